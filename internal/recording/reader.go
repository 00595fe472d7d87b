package recording

import (
	"errors"
	"io"
	"slices"
	"sync"

	"github.com/klauspost/compress/zstd"

	"github.com/spreadsim/spreadsim/internal/base/fault"
	"github.com/spreadsim/spreadsim/units"
)

// Reader reads a recording chunk by chunk. Every error names the file and the byte offset.
//
// Call NextChunk to reach a chunk of events, EnterChunk if it is wanted, and then NextBatch until that returns none.
// If the file is an [io.SectionReader] of version 3, a chunk of events that is not entered is not read.
type Reader struct {
	Dictionary
	// Warning is the text that the recording ends with, if any. It is set once NextChunk has returned io.EOF.
	Warning string
	// FoldsRepeats leaves out the events that [Block.IsFolded] reports.
	FoldsRepeats bool
	// Waits, if it is set, has been filled in once NextChunk has returned io.EOF.
	Waits                    *Waits
	waitBytes, periodicBytes int
	// ignoresDefinitions is for a pass that reads no events.
	ignoresDefinitions bool

	name   string
	in     io.Reader
	offset int64
	// checksum is the last that has been verified. It covers the current chunk's header and frame.
	checksum uint32
	version  uint32
	// totals holds what the chunks of totals have said in this pass, and totalsOffset is where the first starts.
	totals       Totals
	totalsOffset int64

	// definitionChecksums holds the checksum after each chunk of definitions that any pass over the file has taken.
	definitionChecksums []uint32
	// definitionChunks counts the chunks of definitions in this pass.
	definitionChunks int
	// firstGeneration is the dictionary's Generation at the start of this pass.
	firstGeneration int

	// The other fields are the current chunk.
	header         chunkHeader
	chunkOffset    int64
	isFrameUnread  bool
	frame, content []byte
	events         eventDecoder
}

// NewReader starts on a file that begins with Magic.
func NewReader(name string, in io.Reader) *Reader { return &Reader{name: name, in: in} }

// Rewind starts another pass over the same file. It keeps the definitions, unless the file has forgotten any blocks.
func (r *Reader) Rewind(in io.Reader) {
	r.in = in
	r.offset = 0
	r.isFrameUnread = false
	r.totals = Totals{}
	r.totalsOffset = 0
	r.definitionChunks = 0
	r.events.stop()
	if r.Generation > r.firstGeneration {
		r.forgetBlocks()
		r.Names, r.nameBytes = nil, 0
		r.definitionChecksums = nil
		r.firstGeneration = r.Generation
	}
}

var decompressor = sync.OnceValues(func() (*zstd.Decoder, error) {
	return zstd.NewReader(nil, zstd.WithDecoderMaxMemory(largestChunk), zstd.WithDecodeAllCapLimit(true))
})

// decompress turns the current chunk's frame into its content.
func (r *Reader) decompress() error {
	decoder, err := decompressor()
	if err != nil {
		return err
	}
	size := int(r.header.contentSize)
	r.content, err = decoder.DecodeAll(r.frame, slices.Grow(r.content[:0], size+contentPadding))
	if err == nil && len(r.content) != size {
		return errMalformed
	}
	return err
}

// NextChunk goes on to the next chunk of events and returns its thread, or io.EOF after the last. It takes in
// the chunks of other kinds on the way.
func (r *Reader) NextChunk() (thread uint64, err error) {
	for {
		if err := r.takeChunk(); err != nil {
			return 0, err
		}
		if r.header.kind == eventsChunk {
			return r.header.thread, nil
		}
	}
}

// takeChunk goes on to the next chunk, and takes it in unless it holds events. It returns io.EOF after the last.
func (r *Reader) takeChunk() error {
	if err := r.readHeader(); err != nil {
		return err
	}
	kind := r.header.kind
	if kind == eventsChunk || kind == definitionsChunk && r.ignoresDefinitions {
		return nil
	}
	err := r.readFrame()
	if err != nil {
		return err
	}
	switch {
	case kind == definitionsChunk:
		err = r.takeDefinitions()
	case kind == waitsChunk:
		err = r.takeWaits()
	case kind == periodicChunk && r.HasCounts():
		err = r.takePeriodic()
	case kind == totalsChunk && r.HasCounts():
		err = r.takeTotals()
	case kind == endChunk:
		return r.takeEnd()
	default:
		err = errMalformed
	}
	if err != nil {
		return r.damaged(err)
	}
	return nil
}

// HasCounts reports whether the file's chunks have Counts, once NextChunk has been called.
func (r *Reader) HasCounts() bool { return r.version >= firstCountedVersion }

// ChunkCounts returns the Counts of the chunk that NextChunk has come to, if the file has any.
func (r *Reader) ChunkCounts() Counts { return r.header.counts }

// IsBetweenChunks reports whether NextBatch has nothing left to decode.
func (r *Reader) IsBetweenChunks() bool { return r.events.isExhausted() }

func (r *Reader) takeDefinitions() error {
	r.definitionChunks++
	if r.definitionChunks <= len(r.definitionChecksums) {
		// An earlier pass has taken this chunk.
		if r.definitionChecksums[r.definitionChunks-1] != r.checksum {
			return errors.New("it has changed since it was first read")
		}
		return nil
	}
	r.definitionChecksums = append(r.definitionChecksums, r.checksum)
	if err := r.decompress(); err != nil {
		return err
	}
	return r.decodeDefinitions(r.content)
}

// Functions reads the rest of the file's definitions, and returns the name of the function that each instruction is
// in, or "". It stops at any damage, which whoever reads the events is told of.
func (r *Reader) Functions() map[units.Addr]string {
	for {
		if _, err := r.NextChunk(); err != nil {
			return r.functions()
		}
	}
}

// takeEnd returns io.EOF if the file ends with the current chunk, as it must.
func (r *Reader) takeEnd() error {
	if err := r.decompress(); err != nil {
		return r.damaged(err)
	}
	r.Warning = string(r.content)
	if r.HasCounts() {
		if err := r.readTrailer(); err != nil {
			return err
		}
	}
	n, err := io.ReadFull(r.in, make([]byte, 1))
	if n > 0 {
		return fault.At(r.name, "byte offset %d: the recording ends here, and the file goes on", r.offset)
	}
	return err
}

// EnterChunk decompresses the chunk that NextChunk has come to, for NextBatch.
func (r *Reader) EnterChunk() error {
	if err := r.readFrame(); err != nil {
		return err
	}
	err := r.decompress()
	if err == nil {
		err = r.events.start(&r.Dictionary, r.content, r.version)
	}
	if err != nil {
		return r.damaged(err)
	}
	return nil
}

// NextBatch returns the chunk's next batch of events, or none at its end. The batch lasts until the next call.
func (r *Reader) NextBatch() ([]uint64, error) {
	words, err := r.events.nextBatch(&r.Dictionary, r.FoldsRepeats)
	if err != nil {
		return nil, r.damaged(err)
	}
	return words, nil
}
