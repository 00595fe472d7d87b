package recording

import (
	"cmp"
	"encoding/binary"
	"errors"
	"hash/crc32"
	"io"
	"slices"
	"sync"

	"github.com/klauspost/compress/zstd"

	"github.com/spreadsim/spreadsim/internal/base/fault"
	"github.com/spreadsim/spreadsim/units"
)

// Reader reads a recording chunk by chunk. Every error names the file and the byte offset.
//
// Call Next to reach a chunk of events, Enter if its thread is wanted, and then Events until that returns none.
type Reader struct {
	Dictionary
	// Warning is the text that the recording ends with, if any. It is set once Next has returned io.EOF.
	Warning string
	// FoldsRepeats leaves out the events that [Block.IsFolded] reports.
	FoldsRepeats bool
	// Waits, if it is set, has been filled in once Next has returned io.EOF.
	Waits     *Waits
	waitBytes int
	// DefersDefinitions puts off decoding the definitions until Functions is called, or they grow large. It is for
	// callers that read no events.
	DefersDefinitions bool
	deferred          [][]byte
	deferredBytes     int

	name     string
	in       io.Reader
	offset   int64
	checksum uint32
	version  uint32

	// definitionChecksums holds the checksum after each chunk of definitions that any pass over the file has taken.
	definitionChecksums []uint32
	// definitionChunks counts the chunks of definitions in this pass.
	definitionChunks int
	// firstGeneration is the dictionary's Generation at the start of this pass.
	firstGeneration int

	// The other fields are the current chunk.
	header         chunkHeader
	chunkOffset    int64
	frame, content []byte
	events         eventDecoder
}

// NewReader starts on a file that begins with Magic.
func NewReader(name string, in io.Reader) *Reader { return &Reader{name: name, in: in} }

// Rewind starts another pass over the same file. It keeps the definitions, unless the file has forgotten any blocks.
func (r *Reader) Rewind(in io.Reader) {
	r.in = in
	r.offset = 0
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

// read returns the file's next n bytes. They last until the next call.
func (r *Reader) read(n int) ([]byte, error) {
	r.frame = slices.Grow(r.frame[:0], n)[:n]
	got, err := io.ReadFull(r.in, r.frame)
	r.offset += int64(got)
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		err = fault.At(r.name, "byte offset %d: the recording is cut off here", r.offset)
	}
	return r.frame, err
}

func (r *Reader) damaged(cause any) error {
	return fault.At(r.name, "byte offset %d: the recording is damaged: %v", r.chunkOffset, cause)
}

func (r *Reader) readFileHeader() error {
	start, err := r.read(len(Magic) + 4)
	if err != nil {
		return err
	}
	if !HasMagic(start) {
		return fault.At(r.name, "byte offset 0: this is not a recording, or one that must be unpacked first")
	}
	r.version = binary.LittleEndian.Uint32(start[len(Magic):])
	if r.version == 0 || r.version > version {
		const unknown = "byte offset %d: the recording is damaged, or of a later format: " +
			"version %d, where this program reads 1 to %d"
		return fault.At(r.name, unknown, len(Magic), r.version, version)
	}
	r.checksum = crc32.Checksum(start, castagnoli)
	return nil
}

// readChunk reads the next chunk's header and frame, and verifies its checksum.
func (r *Reader) readChunk() error {
	r.chunkOffset = r.offset
	b, err := r.read(headerSize)
	if err != nil {
		return err
	}
	r.header = decodeHeader(b)
	r.checksum = crc32.Update(r.checksum, castagnoli, b)
	if max(r.header.frameSize, r.header.contentSize) > largestChunk {
		return r.damaged("a chunk is too long")
	}
	b, err = r.read(int(r.header.frameSize) + checksumSize)
	if err != nil {
		return err
	}
	r.frame = b[:r.header.frameSize]
	r.checksum = crc32.Update(r.checksum, castagnoli, r.frame)
	if r.checksum != binary.LittleEndian.Uint32(b[r.header.frameSize:]) {
		return r.damaged("the checksum of the chunk that starts here is wrong")
	}
	return nil
}

// decompress turns the current chunk's frame into its content.
func (r *Reader) decompress() error {
	decoder, err := decompressor()
	if err != nil {
		return err
	}
	size := int(r.header.contentSize)
	r.content, err = decoder.DecodeAll(r.frame, slices.Grow(r.content[:0], size))
	if err == nil && len(r.content) != size {
		return errMalformed
	}
	return err
}

// NextChunk goes on to the next chunk of events and returns its thread, or io.EOF after the last. It takes in
// the chunks
// of other kinds on the way.
func (r *Reader) NextChunk() (thread uint64, err error) {
	if r.offset == 0 {
		if err := r.readFileHeader(); err != nil {
			return 0, err
		}
	}
	for {
		if err := r.readChunk(); err != nil {
			return 0, err
		}
		switch r.header.kind {
		case eventsChunk:
			return r.header.thread, nil
		case definitionsChunk:
			err = r.takeDefinitions()
		case waitsChunk:
			err = r.takeWaits()
		case endChunk:
			return 0, r.takeEnd()
		default:
			err = errMalformed
		}
		if err != nil {
			return 0, r.damaged(err)
		}
	}
}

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
	if r.DefersDefinitions && r.deferredBytes < largestChunk {
		r.deferredBytes += len(r.content) + headerSize
		r.deferred = append(r.deferred, slices.Clone(r.content))
		return nil
	}
	return cmp.Or(r.decodeDeferred(), r.decodeDefinitions(r.content))
}

// decodeDeferred decodes the definitions that have been put off, and ends the deferring.
func (r *Reader) decodeDeferred() (err error) {
	for _, definitions := range r.deferred {
		err = cmp.Or(err, r.decodeDefinitions(definitions))
	}
	r.DefersDefinitions = false
	r.deferred = nil
	return err
}

// Functions returns the name of the function that each instruction is in, or "".
func (r *Reader) Functions() map[units.Addr]string {
	_ = r.decodeDeferred() // whoever reads the events gets the same error
	return r.functions()
}

// takeEnd returns io.EOF if the file ends with the current chunk, as it must.
func (r *Reader) takeEnd() error {
	if err := r.decompress(); err != nil {
		return r.damaged(err)
	}
	r.Warning = string(r.content)
	n, err := io.ReadFull(r.in, make([]byte, 1))
	if n > 0 {
		return fault.At(r.name, "byte offset %d: the recording ends here, and the file goes on", r.offset)
	}
	return err
}

// EnterChunk decompresses the chunk that Next has come to, for Events.
func (r *Reader) EnterChunk() error {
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

// Version returns the version of the file's format, once Next has been called.
func (r *Reader) Version() int { return int(r.version) }
