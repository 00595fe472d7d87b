package recording

import (
	"bytes"
	"encoding/binary"
	"hash/crc32"
)

// Magic starts every recording. The version follows it in four bytes.
const Magic = "\x89spreadsim\n\x00"

// version is the format's version that is written. All earlier ones are read too.
const version = 3

// firstCountedVersion is the first version whose chunks have Counts, and can be passed without being read.
const firstCountedVersion = 3

// fileHeaderSize is the length of Magic and the version.
const fileHeaderSize = len(Magic) + 4

// HasMagic reports whether a file that begins with head is a recording, even one that is cut off within Magic.
func HasMagic(head []byte) bool {
	return len(head) > 0 && bytes.HasPrefix([]byte(Magic), head[:min(len(head), len(Magic))])
}

// The kinds of chunk.
const (
	definitionsChunk = 'D'
	eventsChunk      = 'E'
	waitsChunk       = 'W'
	periodicChunk    = 'P'
	totalsChunk      = 'T'
	endChunk         = 'Z'
)

// Counts says how much a thread does in some of its events.
type Counts struct {
	// Instructions is the sum of [Block.Work], without the runs that [Block.IsFolded] reports.
	Instructions int64
	// Calls counts the ends of calls.
	Calls int64
}

func (c Counts) plus(other Counts) Counts {
	return Counts{Instructions: c.Instructions + other.Instructions, Calls: c.Calls + other.Calls}
}

// A chunkHeader starts each chunk, and a zstd frame follows it. The header has a checksum of its own, so that a reader
// can trust it without reading the frame.
//
// Before version 3 a header ends after contentSize, and one checksum of all headers and frames so far follows the
// frame.
type chunkHeader struct {
	kind   byte
	thread uint64
	// frameSize is the length of the zstd frame, and contentSize that of what it decompresses to.
	frameSize, contentSize uint32
	counts                 Counts
	frameChecksum          uint32
}

const (
	headerSize          = 37
	uncountedHeaderSize = 17
	checksumSize        = 4
	// trailerSize is the length of the file's last field, which is the offset of the chunk of totals.
	trailerSize  = 8
	largestChunk = 1 << 22
)

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

// encode fills in the header of a chunk that starts at that offset in the file.
func (h chunkHeader) encode(b []byte, offset int64) {
	b[0] = h.kind
	binary.LittleEndian.PutUint64(b[1:], h.thread)
	binary.LittleEndian.PutUint32(b[9:], h.frameSize)
	binary.LittleEndian.PutUint32(b[13:], h.contentSize)
	binary.LittleEndian.PutUint64(b[17:], uint64(h.counts.Instructions))
	binary.LittleEndian.PutUint32(b[25:], uint32(h.counts.Calls))
	binary.LittleEndian.PutUint32(b[29:], h.frameChecksum)
	binary.LittleEndian.PutUint32(b[33:], headerChecksum(b, offset))
}

// headerChecksum covers the chunk's offset too, so that a chunk that is lost or out of place is noticed.
func headerChecksum(header []byte, offset int64) uint32 {
	var place [8]byte
	binary.LittleEndian.PutUint64(place[:], uint64(offset))
	return crc32.Update(crc32.Checksum(place[:], castagnoli), castagnoli, header[:headerSize-checksumSize])
}

// decodeHeader takes a header of either size.
func decodeHeader(b []byte) chunkHeader {
	h := chunkHeader{
		kind:        b[0],
		thread:      binary.LittleEndian.Uint64(b[1:]),
		frameSize:   binary.LittleEndian.Uint32(b[9:]),
		contentSize: binary.LittleEndian.Uint32(b[13:]),
	}
	if len(b) == headerSize {
		h.counts.Instructions = int64(binary.LittleEndian.Uint64(b[17:]))
		h.counts.Calls = int64(binary.LittleEndian.Uint32(b[25:]))
		h.frameChecksum = binary.LittleEndian.Uint32(b[29:])
	}
	return h
}
