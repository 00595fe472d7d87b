//go:build linux && (amd64 || arm64)

package host

import (
	"cmp"
	"context"
	"fmt"
	"os"
	"slices"
	"time"

	"golang.org/x/sys/unix"

	"github.com/spreadsim/spreadsim/units"
)

// Measure times every loop again and again, in turn, so that each has its share of the quiet moments.
func Measure(ctx context.Context, options Options) (*Readings, error) {
	r := &Readings{Processor: processorName(), Page: units.Bytes(os.Getpagesize())}
	var err error
	if r.Core, r.Cores, err = chooseCore(options); err != nil {
		return nil, err
	}
	r.Listed = listedCaches(fmt.Sprintf("/sys/devices/system/cpu/cpu%d", r.Core))
	// The last pages are for the core's own trials.
	size := arenaSize(r.Listed)
	memory, err := mapMemory(size + FlushedPages*r.Page)
	if err != nil {
		return nil, err
	}
	defer unmap(memory)
	return r, onCore(r.Core, func() error { return r.measure(ctx, options, memory[:size], memory[size:]) })
}

func (r *Readings) measure(ctx context.Context, options Options, arena, pages []byte) error {
	start := time.Now()
	core := newCoreTrials(pages, int(r.Page))
	clock := core.chained["integer"]
	memory := &memoryTrials{arena: arena, pageSize: int(r.Page), cores: []int{r.Core}, streams: map[Loop]*samples{}}
	for _, other := range r.Cores {
		if other.Number != r.Core {
			memory.cores = append(memory.cores, other.Number)
		}
	}
	var passed, used time.Duration
	memory.between = func() {
		began, usedBefore := time.Now(), readClock(unix.CLOCK_THREAD_CPUTIME_ID)
		core.sample()
		passed, used = passed+time.Since(began), used+readClock(unix.CLOCK_THREAD_CPUTIME_ID)-usedBefore
		options.tell(start)
	}
	var cycles samples // of each round
	for len(cycles) == 0 || time.Since(start) < options.Duration {
		first := len(clock.samples)
		if err := cmp.Or(ctx.Err(), memory.sample()); err != nil {
			return err
		}
		cycles = append(cycles, clock.samples[first:].usual())
	}
	cycle := clock.best()
	r.Clock = units.Hertz(1e9 / cycle)
	r.Loops, r.Chained, r.Independent = bestOf(core.loops, cycle), bestOf(core.chained, cycle), bestOf(core.independent, cycle)
	memory.read(r, cycle)
	r.Steadiness = Steadiness{
		Rounds: len(cycles), Preempted: max(0, 1-float64(used)/float64(passed)),
		Slowed: slowedShare(core.loops[Slots].samples, clock.samples), SlowestClock: slices.Min(cycles) / slices.Max(cycles),
	}
	return nil
}

func (o Options) tell(start time.Time) {
	if o.Progress != nil {
		o.Progress(min(1, float64(time.Since(start))/float64(max(1, o.Duration))))
	}
}

// slowedShare sets each sample against the clock at that time, so that a clock that moves is not taken for a neighbour.
func slowedShare(slots, cycles samples) float64 {
	best, slowed := slots.best()/cycles.best(), 0
	for i := range slots {
		if slots[i]/cycles[i] > 1.1*best {
			slowed++
		}
	}
	return float64(slowed) / float64(len(slots))
}

// chooseCore times all cores, and takes the first that is about as fast as any unless the options name one.
func chooseCore(options Options) (chosen int, cores []Core, err error) {
	if err := Check(options); err != nil {
		return 0, nil, err
	}
	allowed, err := allowedCores()
	if err != nil {
		return 0, nil, err
	}
	clocks, widths := make([]*trial, len(allowed)), make([]*trial, len(allowed))
	for i := range allowed {
		clocks[i], widths[i] = clockTrial(), slotTrial()
	}
	for start := time.Now(); len(clocks[0].samples) == 0 || time.Since(start) < options.Duration/20; {
		for i, core := range allowed {
			if err := onCore(core, func() error {
				for range 100 {
					clocks[i].sample()
					widths[i].sample()
				}
				return nil
			}); err != nil {
				return 0, nil, err
			}
		}
	}
	var fastest float64
	for i, core := range allowed {
		cores = append(cores, Core{core, 1 / clocks[i].best(), 1 / widths[i].best()})
		fastest = max(fastest, cores[i].Instructions)
	}
	if options.Core != Fastest {
		return options.Core, cores, nil
	}
	return cores[slices.IndexFunc(cores, func(c Core) bool { return c.Instructions >= 0.9*fastest })].Number, cores, nil
}
