package recording

import (
	"encoding/binary"
	"errors"
	"io"
	"maps"
	"math"
	"slices"
)

// Totals is what a whole recording holds. A file of version 3 says it at its end, so that nobody need read the rest.
type Totals struct {
	// Version is that of the format in which the program was recorded. Rewriting a file keeps it, since the events
	// of version 1 lack the threads' waits in any format.
	Version int
	// Threads has an element for each thread that has events. The elements are zero unless HasCounts.
	Threads   map[uint64]Counts
	HasCounts bool
	// Only Survey fills in the waits, and the warning that the recording ends with.
	Waits   Waits
	Warning string
	// Periodic is nil unless the program was recorded by its periods.
	Periodic *Periodic
}

func (t *Totals) add(thread uint64, counts Counts) {
	if t.Threads == nil {
		t.Threads = map[uint64]Counts{}
	}
	t.Threads[thread] = t.Threads[thread].plus(counts)
}

// flushTotals writes at least one chunk. Each holds the version, and then some threads with their counts.
func (w *Writer) flushTotals() {
	content := []byte{byte(w.totals.Version)}
	for _, thread := range slices.Sorted(maps.Keys(w.totals.Threads)) {
		if len(content) > largestChunk/4 {
			w.writeChunk(chunkHeader{kind: totalsChunk}, content)
			content = content[:1]
		}
		counts := w.totals.Threads[thread]
		content = binary.AppendUvarint(content, thread)
		content = binary.AppendUvarint(content, uint64(counts.Instructions))
		content = binary.AppendUvarint(content, uint64(counts.Calls))
	}
	w.writeChunk(chunkHeader{kind: totalsChunk}, content)
}

func (r *Reader) takeTotals() error {
	// mostThreads bounds the memory that a file can ask for.
	const mostThreads = 1 << 22
	if err := r.decompress(); err != nil {
		return err
	}
	if r.totalsOffset == 0 {
		r.totalsOffset = r.chunkOffset
	}
	s := &scanner{rest: r.content}
	r.totals.HasCounts = true
	r.totals.Version = int(s.varint(version))
	for len(s.rest) > 0 {
		thread := s.varint(math.MaxUint64)
		instructions := s.varint(math.MaxInt64)
		calls := s.varint(math.MaxInt64)
		r.totals.add(thread, Counts{Instructions: int64(instructions), Calls: int64(calls)})
	}
	if s.failed || r.totals.Version == 0 || len(r.totals.Threads) > mostThreads {
		return errMalformed
	}
	return nil
}

// Survey returns a recording's totals, and decodes neither definitions nor events. Of an [io.SectionReader]
// of version 3 it reads only the end.
func Survey(name string, in io.Reader) (Totals, error) {
	if file, canSeek := in.(*io.SectionReader); canSeek {
		r := NewReader(name, io.NewSectionReader(file, 0, file.Size()))
		if r.seekTotals(file) {
			totals, err := r.surveyRest()
			if err == nil {
				return totals, nil
			}
		}
	}
	// Where the end is damaged or missing, the way from header to header finds the place.
	return NewReader(name, in).surveyRest()
}

// seekTotals goes to where the file's last field says that the totals are, and reports whether it could.
func (r *Reader) seekTotals(file *io.SectionReader) bool {
	if r.readFileHeader() != nil || !r.HasCounts() {
		return false
	}
	var trailer [trailerSize]byte
	if _, err := file.ReadAt(trailer[:], file.Size()-trailerSize); err != nil {
		return false
	}
	offset := int64(binary.LittleEndian.Uint64(trailer[:]))
	return offset >= r.offset && r.seek(offset)
}

func (r *Reader) surveyRest() (Totals, error) {
	r.ignoresDefinitions = true
	r.Waits = &r.totals.Waits
	for {
		thread, err := r.NextChunk()
		if errors.Is(err, io.EOF) {
			r.totals.Warning = r.Warning
			return r.totals, nil
		}
		if err != nil {
			return Totals{}, err
		}
		if !r.HasCounts() {
			r.totals.add(thread, Counts{})
		}
	}
}
