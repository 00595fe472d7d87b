package llclog

import (
	"bufio"
	"context"
	"encoding/binary"
	"io"
	"slices"

	"github.com/spreadsim/spreadsim/internal/base/tempfile"
)

// A Use is a record that needs its line, given by how many records are left from there to the log's end. So the use
// that lies furthest in the future is the least, and Never is less than any.
type Use uint64

// Never is the next use of a line that is not needed again.
const Never Use = 0

// A Future knows each line's next use, for Belady's rule. It finds them in one pass backwards over the log, and keeps
// them in a temporary file with an entry for each record. Its memory grows only with the lines that the program uses.
type Future struct {
	// next holds the next use of each line, by blocks of neighbours.
	next      map[uint64]*useBlock
	lastKey   uint64
	lastBlock *useBlock

	file *tempfile.File
	// uses yields, for each record that is still to come, the next use of its line after it.
	uses *bufio.Reader
	err  error
}

type useBlock [16]Use

const useSize = 8

// NewFuture reads a log that has so many records. Close the Future after use.
//
// An LLC that is not inclusive takes a victim in without reading it from memory, and so need not keep the line for it.
func NewFuture(ctx context.Context, log *io.SectionReader, records int64, isInclusive bool) (*Future, error) {
	file, err := tempfile.New()
	if err != nil {
		return nil, err
	}
	f := &Future{next: map[uint64]*useBlock{}, file: file}
	var left Use
	var encoded []byte
	err = eachBackwards(log, func(in *Interval) error {
		encoded = slices.Grow(encoded[:0], len(in.Records)*useSize)[:len(in.Records)*useSize]
		for i, record := range slices.Backward(in.Records) {
			left++
			next := f.entryOf(record.Line())
			binary.LittleEndian.PutUint64(encoded[i*useSize:], uint64(*next))
			if !record.Kind().IsVictim() {
				*next = left
			} else if !isInclusive {
				*next = Never
			}
		}
		if int64(left) > records {
			return ErrDamaged
		}
		if _, err := file.WriteAt(encoded, (records-int64(left))*useSize); err != nil {
			return err
		}
		return ctx.Err()
	})
	if err != nil {
		file.Discard()
		return nil, err
	}
	f.uses = bufio.NewReaderSize(tempfile.FromStart(file), 64<<10)
	return f, nil
}

func (f *Future) entryOf(line uint64) *Use {
	const size = uint64(len(useBlock{}))
	if key := line / size; f.lastBlock == nil || key != f.lastKey {
		f.lastKey = key
		f.lastBlock = f.next[key]
		if f.lastBlock == nil {
			f.lastBlock = new(useBlock)
			f.next[key] = f.lastBlock
		}
	}
	return &f.lastBlock[line%size]
}

// Pass moves past the log's next record, which is for this line, and returns the line's next use.
func (f *Future) Pass(line uint64) Use {
	encoded, err := f.uses.Peek(useSize)
	if err != nil {
		f.err = err
		return Never
	}
	next := Use(binary.LittleEndian.Uint64(encoded))
	_, _ = f.uses.Discard(useSize) // The bytes are in the buffer.
	*f.entryOf(line) = next
	return next
}

// NextUse returns the next use of any line.
func (f *Future) NextUse(line uint64) Use { return *f.entryOf(line) }

// Close removes the temporary file, and returns any error in reading it.
func (f *Future) Close() error {
	f.file.Discard()
	return f.err
}
