package trace

import (
	"context"
	"errors"
	"io"

	"github.com/spreadsim/spreadsim/internal/base/fault"
	"github.com/spreadsim/spreadsim/internal/recording"
)

// Blocks is one core's part of a trace, in the form that the cores run.
type Blocks interface {
	// Next returns the next events, which are valid until the next call, or none at the end.
	Next() ([]uint64, error)
	// Skip passes the next events without decoding them, as far as the format allows that and they hold fewer than
	// so many instructions. It returns how many they hold, as [recording.Counts] counts them.
	Skip(fewerThan int64) (passed int64, err error)
	// Dictionary returns the blocks that those events refer to.
	Dictionary() *recording.Dictionary
	// Format returns the format that is being read, once Next has returned events.
	Format() string
	// Warnings returns what the user should know about the trace so far.
	Warnings() []string
	// Close closes the file.
	Close() error
}

// Recorded is the Blocks of one thread of a recording. It needs no goroutine, since there is nothing to parse.
type Recorded struct {
	ctx       context.Context
	name      string
	thread    uint64
	reader    *recording.Reader
	file      io.Closer
	release   func()
	hasEvents bool // some thread has events, not necessarily this one
	isOver    bool
}

// NewRecorded returns a reader of one thread's blocks. Call Start to give it the file.
func NewRecorded(ctx context.Context, name string, thread uint64) *Recorded {
	reader := recording.NewReader(name, nil)
	reader.FoldsRepeats = true
	return &Recorded{ctx: ctx, name: name, thread: thread, reader: reader}
}

// Start starts reading a file from its beginning. It may be called again with the same recording, whose
// block definitions are then not decoded again.
func (r *Recorded) Start(file io.ReadCloser) error {
	in, release, err := openRecording(r.name, file)
	if err != nil {
		return errors.Join(err, file.Close())
	}
	r.file = file
	r.release = release
	r.isOver = false
	r.reader.Rewind(in)
	return nil
}

// Next returns the thread's next events, or none at the end.
func (r *Recorded) Next() ([]uint64, error) {
	for !r.isOver {
		words, err := r.reader.NextBatch()
		if len(words) > 0 || err != nil {
			return words, err
		}
		isOwn, err := r.nextChunk()
		if isOwn && err == nil {
			err = r.reader.EnterChunk()
		}
		if err != nil {
			return nil, err
		}
	}
	return nil, nil
}

// Skip passes whole chunks by their headers. It passes nothing within a chunk, or in a recording without counts.
func (r *Recorded) Skip(fewerThan int64) (passed int64, err error) {
	for !r.isOver && r.reader.IsBetweenChunks() {
		isOwn, err := r.nextChunk()
		if err != nil {
			return passed, err
		}
		if !isOwn {
			continue
		}
		instructions := r.reader.ChunkCounts().Instructions
		// A chunk without instructions is entered, so that whatever is passed shows in the count.
		if instructions == 0 || instructions >= fewerThan-passed {
			return passed, r.reader.EnterChunk()
		}
		passed += instructions
	}
	return passed, nil
}

// nextChunk moves to the next chunk of events, and reports whether there is one and it belongs to the thread.
func (r *Recorded) nextChunk() (isOwn bool, err error) {
	thread, err := r.reader.NextChunk()
	switch {
	case errors.Is(err, io.EOF) && !r.hasEvents:
		return false, fault.At(r.name, emptyTrace)
	case errors.Is(err, io.EOF):
		r.isOver = true
		return false, nil
	case err != nil:
		return false, err
	}
	r.hasEvents = true
	return thread == r.thread, r.ctx.Err()
}

// Dictionary returns the blocks that the events refer to.
func (r *Recorded) Dictionary() *recording.Dictionary { return &r.reader.Dictionary }

// Format returns the name of the recording format.
func (*Recorded) Format() string { return nativeFormat }

// Warnings returns the warning that is stored at the recording's end, once that has been read.
func (r *Recorded) Warnings() []string { return warningsOf(r.name, r.reader.Warning) }

// Close closes the file that Start was given.
func (r *Recorded) Close() error {
	r.release()
	return r.file.Close()
}
