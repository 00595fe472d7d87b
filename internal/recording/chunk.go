package recording

import (
	"bytes"
	"encoding/binary"
	"hash/crc32"
)

// Magic starts every recording. The version follows it in four bytes.
const Magic = "\x89spreadsim\n\x00"

// version is the format's version that is written. All earlier ones are read too.
const version = 2

// HasMagic reports whether a file that begins with head is a recording, even one that is cut off within Magic.
func HasMagic(head []byte) bool {
	return len(head) > 0 && bytes.HasPrefix([]byte(Magic), head[:min(len(head), len(Magic))])
}

// The kinds of chunk.
const (
	definitionsChunk = 'D'
	eventsChunk      = 'E'
	waitsChunk       = 'W'
	endChunk         = 'Z'
)

// A chunkHeader starts each chunk. A zstd frame follows it, and then a checksum of all headers and frames so far, so
// that a chunk that is lost or out of place is noticed too.
type chunkHeader struct {
	kind   byte
	thread uint64
	// frameSize is the length of the zstd frame, and contentSize that of what it decompresses to.
	frameSize, contentSize uint32
}

const (
	headerSize   = 17
	checksumSize = 4
	largestChunk = 1 << 22
)

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

func (h chunkHeader) encode(b []byte) {
	b[0] = h.kind
	binary.LittleEndian.PutUint64(b[1:], h.thread)
	binary.LittleEndian.PutUint32(b[9:], h.frameSize)
	binary.LittleEndian.PutUint32(b[13:], h.contentSize)
}

func decodeHeader(b []byte) chunkHeader {
	return chunkHeader{
		kind:        b[0],
		thread:      binary.LittleEndian.Uint64(b[1:]),
		frameSize:   binary.LittleEndian.Uint32(b[9:]),
		contentSize: binary.LittleEndian.Uint32(b[13:]),
	}
}
