package trace

import (
	"bufio"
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
	// Version is that of the format in which the program was recorded. Converting a recording keeps it.
	Version   int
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
// it returns nil. Of a regular file of version 3 it reads only the end, and of anything else all.
//
// Contents.Function reads the file again, so it names nothing if the file is a pipe or has been closed.
func Survey(name string, file io.Reader) (*Contents, error) {
	whole := sectionOf(file)
	c, err := survey(name, file)
	if c == nil {
		return nil, err
	}
	c.functions = sync.OnceValue(func() map[units.Addr]string {
		if whole == nil {
			return nil
		}
		return readFunctions(name, whole)
	})
	return c, nil
}

// SurveyFile is Survey for a path, which Contents.Function opens again.
func SurveyFile(path string) (*Contents, error) {
	file, err := infile.Open(path)
	if err != nil {
		return nil, fault.File(path, err)
	}
	defer file.Close()
	c, err := survey(path, file)
	if c == nil {
		return nil, err
	}
	c.functions = sync.OnceValue(func() map[units.Addr]string {
		file, err := infile.Open(path)
		if err != nil {
			return nil
		}
		defer file.Close()
		return readFunctions(path, file)
	})
	return c, nil
}

func survey(name string, file io.Reader) (*Contents, error) {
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
	totals, waits, err := recording.Survey(name, in)
	if err != nil {
		return nil, err
	}
	c := &Contents{Threads: slices.Sorted(maps.Keys(totals.Threads)), Waits: waits, Version: totals.Version}
	if totals.HasCounts {
		c.Counts = totals.Threads
	}
	return c, nil
}

func readFunctions(name string, file io.Reader) map[units.Addr]string {
	in, release, err := openRecording(name, file)
	if err != nil {
		return nil
	}
	defer release()
	return recording.NewReader(name, in).Functions()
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
