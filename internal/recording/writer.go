package recording

import (
	"encoding/binary"
	"hash/crc32"
	"io"
	"maps"
	"slices"

	"github.com/klauspost/compress/zstd"
)

const (
	// chunkWords keeps a chunk below largestChunk, and in the host's cache.
	chunkWords = 1 << 16
	// mostWaitingWords bounds what all threads together hold back.
	mostWaitingWords = 1 << 21
)

// Writer writes a recording as it is made. Its first error is kept for Close.
type Writer struct {
	Dictionary
	out      io.Writer
	err      error
	checksum uint32

	definitions []byte
	thread      uint64
	words       []uint64 // of that thread
	waiting     map[uint64][]uint64
	waitingSum  int

	events eventEncoder
	packer *zstd.Encoder
	chunk  []byte
}

// NewWriter starts a recording, in thread 0.
func NewWriter(out io.Writer) *Writer {
	w := &Writer{out: out, waiting: map[uint64][]uint64{}}
	start := binary.LittleEndian.AppendUint32([]byte(Magic), version)
	w.checksum = crc32.Checksum(start, castagnoli)
	w.packer, w.err = zstd.NewWriter(nil, zstd.WithEncoderConcurrency(1), zstd.WithEncoderCRC(false))
	w.write(start)
	return w
}

// Err returns the first error.
func (w *Writer) Err() error { return w.err }

func (w *Writer) write(b []byte) {
	if w.err == nil {
		_, w.err = w.out.Write(b)
	}
}

func (w *Writer) writeChunk(kind byte, thread uint64, content []byte) {
	if w.err != nil {
		return
	}
	chunk := w.packer.EncodeAll(content, slices.Grow(w.chunk[:0], headerSize)[:headerSize])
	header{kind, thread, uint32(len(chunk) - headerSize), uint32(len(content))}.put(chunk)
	w.checksum = crc32.Update(w.checksum, castagnoli, chunk)
	w.chunk = binary.LittleEndian.AppendUint32(chunk, w.checksum)
	w.write(w.chunk)
}

// Define adds an encoded name or block.
func (w *Writer) Define(encoded []byte) {
	if w.err == nil {
		w.err = w.define(encoded)
	}
	w.definitions = append(w.definitions, encoded...)
	if len(w.definitions) > largestChunk/4 {
		w.flushDefinitions()
	}
}

func (w *Writer) flushDefinitions() {
	if len(w.definitions) > 0 {
		w.writeChunk(definitionsChunk, 0, w.definitions)
		w.definitions = w.definitions[:0]
	}
}

// Switch makes the following events those of a thread.
func (w *Writer) Switch(thread uint64) {
	if thread == w.thread {
		return
	}
	w.waiting[w.thread] = w.words
	w.waitingSum += cap(w.words) + 8
	w.thread, w.words = thread, nil
	if words, known := w.waiting[thread]; known {
		w.words = words
		w.waitingSum -= cap(words) + 8
		delete(w.waiting, thread)
	}
	if w.waitingSum > mostWaitingWords {
		w.flushAll()
	}
}

// Add appends whole events, of blocks that are defined, and no more than a few thousand words.
func (w *Writer) Add(words ...uint64) {
	w.words = append(w.words, words...)
	if len(w.words) >= chunkWords {
		w.flush(w.thread, w.words)
		w.words = w.words[:0]
	}
}

// Copy adds events that go by another dictionary, and defines the blocks that are new there.
func (w *Writer) Copy(from *Dictionary, words []uint64) {
	if w.Generation != from.Generation {
		w.flushAll()
		w.Define([]byte{forgetsBlocks})
	}
	for i := len(w.Blocks); i < len(from.Blocks) && w.err == nil; i++ {
		w.Define(from.Blocks[i].definition())
	}
	w.Add(words...)
}

// Adopt starts a recording with the names of another. Copy then defines its blocks.
func (w *Writer) Adopt(from *Dictionary) {
	for _, name := range from.Names {
		w.Define(nameDefinition(name))
	}
}

func (w *Writer) flush(thread uint64, words []uint64) {
	if len(words) > 0 && w.err == nil {
		w.flushDefinitions()
		w.writeChunk(eventsChunk, thread, w.events.encode(&w.Dictionary, words))
	}
}

func (w *Writer) flushAll() {
	w.waiting[w.thread] = w.words
	for _, thread := range slices.Sorted(maps.Keys(w.waiting)) {
		w.flush(thread, w.waiting[thread])
	}
	clear(w.waiting)
	w.words, w.waitingSum = w.words[:0], 0
}

// Close ends the recording. A warning, if there is one, is shown to whoever reads it.
func (w *Writer) Close(warning string) error {
	w.flushAll()
	w.writeChunk(lastChunk, 0, []byte(warning))
	return w.err
}
