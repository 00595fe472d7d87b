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
	// mostParkedWords bounds the memory that the buffers of all parked threads take together.
	mostParkedWords = 1 << 21
	// parkingOverhead is the words that a parked thread takes besides its buffer.
	parkingOverhead = 8
)

// Writer writes a recording as it is made. After its first error it writes nothing, and Close returns that error.
type Writer struct {
	Dictionary
	out    io.Writer
	err    error
	offset int64

	// definitions have not been written yet. They go out before the next chunk of events.
	definitions []byte
	// words are the current thread's events that have not been written yet.
	thread uint64
	words  []uint64
	// parked holds those of the other threads, so that frequent switches do not make short chunks.
	parked      map[uint64][]uint64
	parkedWords int

	// These go out at the end.
	totals   Totals
	waits    *Waits
	periodic *Periodic

	events     eventEncoder
	compressor *zstd.Encoder
	chunk      []byte
}

// NewWriter starts a recording, in thread 0.
func NewWriter(out io.Writer) *Writer {
	w := &Writer{out: out, parked: map[uint64][]uint64{}}
	w.totals = Totals{Version: version, Threads: map[uint64]Counts{}}
	start := binary.LittleEndian.AppendUint32([]byte(Magic), version)
	// The default level takes twice as long, which is a quarter of a recording's time, for a file that is 5% smaller.
	w.compressor, w.err = zstd.NewWriter(nil,
		zstd.WithEncoderLevel(zstd.SpeedFastest), zstd.WithEncoderConcurrency(1), zstd.WithEncoderCRC(false))
	w.write(start)
	return w
}

// Err returns the first error.
func (w *Writer) Err() error { return w.err }

func (w *Writer) write(b []byte) {
	if w.err == nil {
		_, w.err = w.out.Write(b)
		w.offset += int64(len(b))
	}
}

// writeChunk writes a chunk whose header has all but the lengths and the checksum.
func (w *Writer) writeChunk(header chunkHeader, content []byte) {
	if w.err != nil {
		return
	}
	roomForHeader := slices.Grow(w.chunk[:0], headerSize)[:headerSize]
	w.chunk = w.compressor.EncodeAll(content, roomForHeader)
	frame := w.chunk[headerSize:]
	header.frameSize = uint32(len(frame))
	header.contentSize = uint32(len(content))
	header.frameChecksum = crc32.Checksum(frame, castagnoli)
	header.encode(w.chunk, w.offset)
	w.write(w.chunk)
}

// Define adds an encoded name or block.
func (w *Writer) Define(encoded []byte) {
	if w.err == nil {
		w.err = w.decodeDefinitions(encoded)
	}
	w.definitions = append(w.definitions, encoded...)
	if len(w.definitions) > largestChunk/4 {
		w.flushDefinitions()
	}
}

func (w *Writer) flushDefinitions() {
	if len(w.definitions) > 0 {
		w.writeChunk(chunkHeader{kind: definitionsChunk}, w.definitions)
		w.definitions = w.definitions[:0]
	}
}

// Switch makes the following events those of a thread.
func (w *Writer) Switch(thread uint64) {
	if thread == w.thread {
		return
	}
	w.parked[w.thread] = w.words
	w.parkedWords += cap(w.words) + parkingOverhead
	w.thread = thread
	w.words = nil
	if words, isParked := w.parked[thread]; isParked {
		w.words = words
		w.parkedWords -= cap(words) + parkingOverhead
		delete(w.parked, thread)
	}
	if w.parkedWords > mostParkedWords {
		w.flushAllThreads()
	}
}

// Add appends whole events to the current thread. Their blocks must be defined, and they must not be more than a
// few thousand words.
func (w *Writer) Add(words ...uint64) {
	w.words = append(w.words, words...)
	if len(w.words) >= chunkWords {
		w.flushEvents(w.thread, w.words)
		w.words = w.words[:0]
	}
}

// Copy is Add for events whose blocks are those of another dictionary. It first defines the blocks that are new
// there.
func (w *Writer) Copy(from *Dictionary, words []uint64) {
	if w.Generation != from.Generation {
		w.flushAllThreads()
		w.Define([]byte{forgetBlocksTag})
	}
	for i := len(w.Blocks); i < len(from.Blocks) && w.err == nil; i++ {
		w.Define(encodeBlock(&from.Blocks[i]))
	}
	w.Add(words...)
}

// CopyNames defines the names of another dictionary. Call it before Copy defines that dictionary's blocks.
func (w *Writer) CopyNames(from *Dictionary) {
	for _, name := range from.Names {
		w.Define(encodeName(name))
	}
}

func (w *Writer) flushEvents(thread uint64, words []uint64) {
	if len(words) > 0 && w.err == nil {
		w.flushDefinitions()
		content, counts := w.events.encode(&w.Dictionary, words)
		w.writeChunk(chunkHeader{kind: eventsChunk, thread: thread, counts: counts}, content)
		w.totals.add(thread, counts)
	}
}

func (w *Writer) flushAllThreads() {
	w.parked[w.thread] = w.words
	for _, thread := range slices.Sorted(maps.Keys(w.parked)) {
		w.flushEvents(thread, w.parked[thread])
	}
	clear(w.parked)
	w.words = w.words[:0]
	w.parkedWords = 0
}

// Close ends the recording. A warning, if there is one, is shown to whoever reads it.
func (w *Writer) Close(warning string) error {
	w.flushAllThreads()
	totalsOffset := w.offset
	w.flushTotals()
	w.flushWaits()
	w.flushPeriodic()
	w.writeChunk(chunkHeader{kind: endChunk}, []byte(warning))
	w.write(binary.LittleEndian.AppendUint64(nil, uint64(totalsOffset)))
	return w.err
}
