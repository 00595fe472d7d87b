package trace

import (
	"bufio"
	"cmp"
	"context"
	"io"
	"maps"
	"slices"
	"sync"

	"github.com/spreadsim/spreadsim/internal/base/fault"
	"github.com/spreadsim/spreadsim/internal/base/infile"
	"github.com/spreadsim/spreadsim/internal/recording"
	"github.com/spreadsim/spreadsim/units"
)

// Contents is what a recording holds besides its accesses.
type Contents struct {
	// Threads are in rising order, which is that of their creation.
	Threads []uint64
	// Counts has each thread's instructions and calls. It is nil for a file before version 3, which does not say them.
	Counts map[uint64]recording.Counts
	Waits  recording.Waits
	// Periodic is nil unless the program was recorded by its periods.
	Periodic *recording.Periodic
	// Version is that of the format in which the program was recorded. Converting a recording keeps it.
	Version int
	// Warnings has the one that the recording ends with, if any.
	Warnings []string

	name string
	// reopen reads the file again, from its start.
	reopen    func() (io.ReadCloser, error)
	memo      *fileMemo
	functions func() map[units.Addr]string
}

// Function returns the name of the function that holds an instruction, or "". addr may be any of the
// instruction's bytes.
func (c *Contents) Function(addr units.Addr) string {
	for back := range units.Addr(recording.LongestInstruction) {
		if name, starts := c.functions()[addr-back]; starts {
			return name
		}
	}
	return ""
}

// Survey finds what a recording holds, without decoding its definitions or its accesses. For any other kind of trace
// it returns nil. Of a regular file of version 3 it reads only the end. It reads any other recording whole, but a
// regular file only once in a process.
//
// The methods of Contents read the file again, which must then be open and no pipe.
func Survey(name string, file io.Reader) (*Contents, error) {
	whole := sectionOf(file)
	return survey(name, file, func() (io.ReadCloser, error) {
		if whole == nil {
			return nil, fault.At(name, "a pipe cannot be read again; give the recording as a file")
		}
		return openSection{io.NewSectionReader(whole, 0, whole.Size())}, nil
	})
}

// SurveyFile is Survey for a path, which the methods of Contents open again.
func SurveyFile(path string) (*Contents, error) {
	open := func() (io.ReadCloser, error) {
		file, err := infile.Open(path)
		if err != nil {
			return nil, fault.File(path, err)
		}
		return file, nil
	}
	file, err := open()
	if err != nil {
		return nil, err
	}
	defer func() { _ = file.Close() }() // it was only read
	return survey(path, file, open)
}

func survey(name string, file io.Reader, reopen func() (io.ReadCloser, error)) (*Contents, error) {
	in, release, err := openRecording(name, file)
	if err != nil {
		return nil, err
	}
	defer release()
	if unpacked, isBuffered := in.(*bufio.Reader); isBuffered {
		if head, _ := unpacked.Peek(len(recording.Magic)); !recording.HasMagic(head) {
			return nil, nil //nolint:nilnil // another kind of trace is not an error
		}
	}
	memo := memoOf(file)
	totals, err := memo.totalsOr(func() (recording.Totals, error) { return recording.Survey(name, in) })
	if err != nil {
		return nil, err
	}
	c := &Contents{
		Threads:  slices.Sorted(maps.Keys(totals.Threads)),
		Waits:    totals.Waits,
		Periodic: totals.Periodic,
		Version:  totals.Version,
		Warnings: warningsOf(name, totals.Warning),
		name:     name,
		reopen:   reopen,
		memo:     memo,
	}
	c.functions = sync.OnceValue(c.readFunctions)
	if totals.HasCounts {
		c.Counts = totals.Threads
	}
	return c, nil
}

// readFunctions returns no names if the file cannot be read, which whoever reads the events is told of.
func (c *Contents) readFunctions() map[units.Addr]string {
	file, err := c.reopen()
	if err != nil {
		return nil
	}
	defer func() { _ = file.Close() }() // it was only read
	in, release, err := openRecording(c.name, file)
	if err != nil {
		return nil
	}
	defer release()
	return recording.NewReader(c.name, in).Functions()
}

// Calls returns how many calls of the recorded function a thread holds. If the file does not say, they are counted,
// once in a process.
func (c *Contents) Calls(ctx context.Context, thread uint64) (int64, error) {
	if c.Counts != nil {
		return c.Counts[thread].Calls, nil
	}
	return c.memo.callsOr(thread, func() (int64, error) { return c.countCalls(ctx, thread) })
}

func (c *Contents) countCalls(ctx context.Context, thread uint64) (calls int64, err error) {
	file, err := c.reopen()
	if err != nil {
		return 0, err
	}
	events := NewRecorded(ctx, c.name, thread)
	if err := events.Start(file); err != nil {
		return 0, err
	}
	for {
		words, err := events.Next()
		if len(words) == 0 {
			return calls, cmp.Or(err, events.Close())
		}
		cursor := recording.Cursor{Words: words, Blocks: events.Dictionary().Blocks}
		calls += cursor.SkipAndCountCalls()
	}
}

// Opened is a trace that the replay command has opened, for one core to run.
type Opened struct {
	Name string
	// Read returns a new reader of the trace, from its start.
	Read func() io.ReadCloser
	// Thread is which of the trace's threads the core runs, if it has any.
	Thread   uint64
	Contents *Contents // nil unless the trace is a recording
}
