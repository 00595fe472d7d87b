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
type Reader struct {
	Dictionary
	// Warning is what the recording's end has to say, if anything.
	Warning string
	// FoldsRepeats leaves out the events that [Block.IsFolded] reports.
	FoldsRepeats bool
	// Waits, if it is set, is filled in by the recording's end.
	Waits     *Waits
	waitBytes int
	// DefersDefinitions is for those who read no events, and may never ask for Functions.
	DefersDefinitions bool
	deferred          [][]byte
	deferredBytes     int

	name     string
	in       io.Reader
	offset   int64
	checksum uint32
	version  uint32
	// defined holds the checksum after each chunk of definitions, and passed counts those of this reading.
	defined []uint32
	passed  int
	// firstGeneration is that in which this reading started.
	firstGeneration int

	chunk           header
	chunkAt         int64
	packed, content []byte
	events          eventDecoder
}

// NewReader starts on a file that begins with Magic.
func NewReader(name string, in io.Reader) *Reader { return &Reader{name: name, in: in} }

// Rewind starts on the same file again, and keeps the definitions if none was forgotten.
func (r *Reader) Rewind(in io.Reader) {
	r.in, r.offset, r.passed = in, 0, 0
	r.events.stop()
	if r.Generation > r.firstGeneration {
		r.forget()
		r.Names, r.nameBytes, r.defined, r.firstGeneration = nil, 0, nil, r.Generation
	}
}

var unpacker = sync.OnceValues(func() (*zstd.Decoder, error) {
	return zstd.NewReader(nil, zstd.WithDecoderMaxMemory(largestChunk), zstd.WithDecodeAllCapLimit(true))
})

func (r *Reader) read(n int) ([]byte, error) {
	r.packed = slices.Grow(r.packed[:0], n)[:n]
	got, err := io.ReadFull(r.in, r.packed)
	r.offset += int64(got)
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		err = fault.At(r.name, "byte offset %d: the recording is cut off here", r.offset)
	}
	return r.packed, err
}

func (r *Reader) damaged(cause any) error {
	return fault.At(r.name, "byte offset %d: the recording is damaged: %v", r.chunkAt, cause)
}

func (r *Reader) readStart() error {
	start, err := r.read(len(Magic) + 4)
	if err != nil {
		return err
	}
	if !Starts(start) {
		return fault.At(r.name, "byte offset 0: this is not a recording, or one that must be unpacked first")
	}
	r.version = binary.LittleEndian.Uint32(start[len(Magic):])
	if r.version == 0 || r.version > version {
		return fault.At(r.name, "byte offset %d: the recording is damaged, or of a later format: version %d, where this program reads 1 to %d", len(Magic), r.version, version)
	}
	r.checksum = crc32.Checksum(start, castagnoli)
	return nil
}

func (r *Reader) readChunk() error {
	r.chunkAt = r.offset
	b, err := r.read(headerSize)
	if err != nil {
		return err
	}
	r.chunk, r.checksum = headerOf(b), crc32.Update(r.checksum, castagnoli, b)
	if max(r.chunk.packed, r.chunk.unpacked) > largestChunk {
		return r.damaged("a chunk is too long")
	}
	if b, err = r.read(int(r.chunk.packed) + checksumSize); err != nil {
		return err
	}
	r.packed = b[:r.chunk.packed]
	r.checksum = crc32.Update(r.checksum, castagnoli, r.packed)
	if r.checksum != binary.LittleEndian.Uint32(b[r.chunk.packed:]) {
		return r.damaged("the checksum of the chunk that starts here is wrong")
	}
	return nil
}

func (r *Reader) unpack() error {
	decoder, err := unpacker()
	if err == nil {
		r.content, err = decoder.DecodeAll(r.packed, slices.Grow(r.content[:0], int(r.chunk.unpacked)))
	}
	if err == nil && len(r.content) != int(r.chunk.unpacked) {
		return errMalformed
	}
	return err
}

// Next goes on to the next chunk of events, and returns whose they are, or io.EOF after the last.
func (r *Reader) Next() (thread uint64, err error) {
	if r.offset == 0 {
		if err := r.readStart(); err != nil {
			return 0, err
		}
	}
	for {
		if err := r.readChunk(); err != nil {
			return 0, err
		}
		if r.chunk.kind == eventsChunk {
			return r.chunk.thread, nil
		}
		err := errMalformed
		switch r.chunk.kind {
		case definitionsChunk:
			err = r.takeDefinitions()
		case waitsChunk:
			err = r.takeWaits()
		case lastChunk:
			if err = r.unpack(); err == nil {
				return 0, r.end()
			}
		}
		if err != nil {
			return 0, r.damaged(err)
		}
	}
}

func (r *Reader) takeDefinitions() error {
	r.passed++
	if r.passed <= len(r.defined) {
		if r.defined[r.passed-1] != r.checksum {
			return errors.New("it has changed since it was first read")
		}
		return nil
	}
	r.defined = append(r.defined, r.checksum)
	if err := r.unpack(); err != nil {
		return err
	}
	if r.DefersDefinitions && r.deferredBytes < largestChunk {
		r.deferredBytes += len(r.content) + headerSize
		r.deferred = append(r.deferred, slices.Clone(r.content))
		return nil
	}
	return cmp.Or(r.catchUp(), r.define(r.content))
}

func (r *Reader) catchUp() (err error) {
	for _, definitions := range r.deferred {
		err = cmp.Or(err, r.define(definitions))
	}
	r.DefersDefinitions, r.deferred = false, nil
	return err
}

// Functions returns the name of the function that each instruction is in, or "".
func (r *Reader) Functions() map[units.Addr]string {
	_ = r.catchUp() // whoever reads the events meets the same fault
	return r.functions()
}

func (r *Reader) end() error {
	r.Warning = string(r.content)
	n, err := io.ReadFull(r.in, make([]byte, 1))
	if n > 0 {
		return fault.At(r.name, "byte offset %d: the recording ends here, and the file goes on", r.offset)
	}
	return err
}

// Enter unpacks the chunk that Next has come to, for Events.
func (r *Reader) Enter() error {
	err := r.unpack()
	if err == nil {
		err = r.events.start(&r.Dictionary, r.content, r.version)
	}
	if err != nil {
		return r.damaged(err)
	}
	return nil
}

// Events returns the chunk's next events, or none at its end. They last until the next call.
func (r *Reader) Events() ([]uint64, error) {
	words, err := r.events.next(&r.Dictionary, r.FoldsRepeats)
	if err != nil {
		return nil, r.damaged(err)
	}
	return words, nil
}

// Version returns that of the file's format, once Next has been called.
func (r *Reader) Version() int { return int(r.version) }
