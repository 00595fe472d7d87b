package trace

import (
	"errors"
	"io"
	"slices"
	"sync"

	"github.com/spreadsim/spreadsim/internal/recording"
	"github.com/spreadsim/spreadsim/units"
)

// Contents is what a recording holds besides its accesses.
type Contents struct {
	// Threads are in rising order, which is that of their creation.
	Threads   []uint64
	Waits     recording.Waits
	Version   int // of the format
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

// Survey checks a whole recording without decoding its accesses. For any other
// kind of trace it returns nil.
func Survey(name string, file io.Reader) (*Contents, error) {
	in, release, err := decompress(name, file)
	if err != nil {
		return nil, err
	}
	defer release()
	if head, _ := in.Peek(len(recording.Magic)); !recording.HasMagic(head) {
		return nil, nil //nolint:nilnil // another kind of trace is not an error
	}
	reader := recording.NewReader(name, in)
	reader.DefersDefinitions = true
	c := &Contents{functions: sync.OnceValue(reader.Functions)}
	reader.Waits = &c.Waits
	for {
		thread, err := reader.NextChunk()
		if errors.Is(err, io.EOF) {
			c.Version = reader.Version()
			return c, nil
		}
		if err != nil {
			return nil, err
		}
		if i, known := slices.BinarySearch(c.Threads, thread); !known {
			c.Threads = slices.Insert(c.Threads, i, thread)
		}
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
