package recording

import (
	"bytes"
	"encoding/binary"
	"hash/crc32"
)

// Magic starts every recording. The version follows it in four bytes.
const Magic = "\x89spreadsim\n\x00"

// version is the one that is written. All earlier ones are read too.
const version = 2

// Starts reports whether a file that begins with head is a recording, or the stump of one.
func Starts(head []byte) bool {
	return len(head) > 0 && bytes.HasPrefix([]byte(Magic), head[:min(len(head), len(Magic))])
}

// The kinds of chunk.
const (
	definitionsChunk = 'D'
	eventsChunk      = 'E'
	waitsChunk       = 'W'
	lastChunk        = 'Z'
)

// A chunk is its header, a zstd frame, and a checksum of all headers and frames so far.
// So a chunk that is lost or out of place is noticed too.
type header struct {
	kind             byte
	thread           uint64
	packed, unpacked uint32
}

const (
	headerSize   = 17
	checksumSize = 4
	largestChunk = 1 << 22
)

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

func (h header) put(b []byte) {
	b[0] = h.kind
	binary.LittleEndian.PutUint64(b[1:], h.thread)
	binary.LittleEndian.PutUint32(b[9:], h.packed)
	binary.LittleEndian.PutUint32(b[13:], h.unpacked)
}

func headerOf(b []byte) header {
	return header{b[0], binary.LittleEndian.Uint64(b[1:]), binary.LittleEndian.Uint32(b[9:]), binary.LittleEndian.Uint32(b[13:])}
}
