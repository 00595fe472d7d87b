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

// Measure times every microbenchmark again and again, in turn, so that each has its share of the quiet moments.
func Measure(ctx context.Context, options Options) (*Readings, error) {
	r := &Readings{Processor: processorName(), Page: units.Bytes(os.Getpagesize())}
	var err error
	r.Core, r.Cores, err = chooseCore(options)
	if err != nil {
		return nil, err
	}
	r.Listed = listedCaches(fmt.Sprintf("/sys/devices/system/cpu/cpu%d", r.Core))
	// The last pages are for the core's own benchmarks.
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
	outcomes := Outcomes(4 * LongestPattern)
	core := newCoreBenchmarks(pages, int(r.Page), outcomes)
	generated := newGeneratedBenchmarks()
	defer generated.release()
	clock := core.chained["integer"]
	memory := &memoryBenchmarks{
		arena: arena, pageSize: int(r.Page), cores: []int{r.Core}, streams: map[Loop]*samples{},
	}
	for _, other := range r.Cores {
		if other.Number != r.Core {
			memory.cores = append(memory.cores, other.Number)
		}
	}
	// The core is sampled between the pieces of a round through memory. Its two clocks show any preemption.
	var wallTime, cpuTime time.Duration
	var sustained samples // the length of a cycle at each of those moments
	memory.sampleCore = func() {
		began := time.Now()
		cpuBefore := readClock(unix.CLOCK_THREAD_CPUTIME_ID)
		core.sample()
		generated.sample()
		sustained.add(readCycle())
		wallTime += time.Since(began)
		cpuTime += readClock(unix.CLOCK_THREAD_CPUTIME_ID) - cpuBefore
		options.reportProgress(start)
	}
	var patterns curve
	var cycles samples // the length of a cycle in each round
	for len(cycles) == 0 || time.Since(start) < options.Duration {
		first := len(clock.samples)
		if err := cmp.Or(ctx.Err(), memory.sample()); err != nil {
			return err
		}
		samplePatterns(&patterns, outcomes)
		cycles = append(cycles, clock.samples[first:].lowerQuartile())
	}
	r.Clock = rateOf(sustained.median())
	r.ClockRange = [2]units.Hertz{rateOf(sustained.quantile(0.95)), rateOf(sustained.quantile(0.05))}
	// The core's loops had their best times when the clock was at its fastest.
	cycle := clock.best()
	r.Loops = bestCycles(core.loops, cycle)
	r.Chained = bestCycles(core.chained, cycle)
	r.Independent = bestCycles(core.independent, cycle)
	r.ByPattern = patterns.points(samples.lowerQuartile)
	generated.fillIn(r, cycle)
	memory.fillIn(r, sustained.median())
	r.Steadiness = Steadiness{
		Rounds:       len(cycles),
		Preempted:    max(0, 1-float64(cpuTime)/float64(wallTime)),
		Slowed:       slowedShare(core.loops[Slots].samples, clock.samples),
		SlowestClock: slices.Min(cycles) / slices.Max(cycles),
	}
	return nil
}

func (o Options) reportProgress(start time.Time) {
	if o.Progress != nil {
		o.Progress(min(1, float64(time.Since(start))/float64(max(1, o.Duration))))
	}
}

// sharedSlowdown is how many times longer than at best the nops must take for the core to count as shared.
const sharedSlowdown = 1.1

// slowedShare returns Steadiness.Slowed. It divides each sample by the cycle's length at that time, so that a clock
// that moves is not taken for another hardware thread.
func slowedShare(slots, cycles samples) float64 {
	best := slots.best() / cycles.best()
	slowed := 0
	for i := range slots {
		if slots[i]/cycles[i] > sharedSlowdown*best {
			slowed++
		}
	}
	return float64(slowed) / float64(len(slots))
}

// chooseCore times all cores. Unless the options name one, it chooses the first that is about as fast as any.
func chooseCore(options Options) (chosen int, cores []Core, err error) {
	if err := Check(options); err != nil {
		return 0, nil, err
	}
	allowed, err := allowedCores()
	if err != nil {
		return 0, nil, err
	}
	clocks, widths := make([]*benchmark, len(allowed)), make([]*benchmark, len(allowed))
	for i := range allowed {
		clocks[i], widths[i] = clockBenchmark(), slotBenchmark()
	}
	for start := time.Now(); len(clocks[0].samples) == 0 || time.Since(start) < options.Duration/20; {
		for i, core := range allowed {
			err := onCore(core, func() error {
				for range 100 {
					clocks[i].sample()
					widths[i].sample()
				}
				return nil
			})
			if err != nil {
				return 0, nil, err
			}
		}
	}
	var fastest float64
	for i, core := range allowed {
		cores = append(cores, Core{Number: core, Cycles: 1 / clocks[i].best(), Instructions: 1 / widths[i].best()})
		fastest = max(fastest, cores[i].Instructions)
	}
	if options.Core != Fastest {
		return options.Core, cores, nil
	}
	first := slices.IndexFunc(cores, func(c Core) bool { return c.Instructions >= 0.9*fastest })
	return cores[first].Number, cores, nil
}
