package trace

import (
	"errors"
	"io"
	"slices"
	"sync"

	"github.com/spreadsim/spreadsim/internal/recording"
	"github.com/spreadsim/spreadsim/units"
)

// Contents is what a recording holds beside its accesses.
type Contents struct {
	// Threads are in rising order, which is that of their creation.
	Threads   []uint64
	Waits     recording.Waits
	Version   int // of the format
	functions func() map[units.Addr]string
}

// Function returns the name of the function that a byte of an instruction is in, or "".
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
	if head, _ := in.Peek(len(recording.Magic)); !recording.Starts(head) {
		return nil, nil //nolint:nilnil // that is no fault
	}
	reader := recording.NewReader(name, in)
	reader.DefersDefinitions = true
	c := &Contents{functions: sync.OnceValue(reader.Functions)}
	reader.Waits = &c.Waits
	for {
		thread, err := reader.Next()
		if errors.Is(err, io.EOF) {
			c.Version = reader.Version()
			return c, nil
		} else if err != nil {
			return nil, err
		}
		if i, known := slices.BinarySearch(c.Threads, thread); !known {
			c.Threads = slices.Insert(c.Threads, i, thread)
		}
	}
}

// Opened is a trace as a replay hands it to one core.
type Opened struct {
	Name string
	Read func() io.ReadCloser // from its start
	// Thread is which of the trace's threads the core runs, if it has any.
	Thread   uint64
	Contents *Contents // nil unless it is a recording
}
