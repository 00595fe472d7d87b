package machines

import (
	"context"
	"fmt"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/internal/base/rng"
	"github.com/spreadsim/spreadsim/internal/recording"
	"github.com/spreadsim/spreadsim/memhier"
	"github.com/spreadsim/spreadsim/units"
	"github.com/spreadsim/spreadsim/workloads"
)

// A sweeper is a microbenchmark that touches one word in each stride of a buffer, again and again.
type sweeper struct {
	buffer, stride   units.Bytes
	writes, isRandom bool
}

// record writes the loop's instructions as a compiler would. A random sweeper loads each index from a table.
func (s sweeper) record(f folder) (workloads.Spec, error) {
	const loopStart, data, table = 0x1000, 1 << 30, 1 << 29
	const pointer, place, value, sum = 32, 33, 34, 35 // registers
	places := int64(s.buffer / s.stride)
	w, err := f.record(func(a *recording.Assembler, round int64) {
		a.At(loopStart)
		at := round
		base := uint8(pointer)
		if s.isRandom {
			source := rng.New(uint64(round))
			at = int64(source.Below(uint64(places)))
			base = place
			a.Load(place, units.Addr(table+4*round), 4, pointer)
			a.Compute(recording.Integer, place, place)
		}
		addr := data + units.Addr(at)*units.Addr(s.stride)
		if s.writes {
			a.Store(value, addr, 4, base)
		} else {
			a.Load(value, addr, 4, base)
		}
		a.Compute(recording.Integer, pointer, pointer)
		a.Compute(recording.Integer, recording.Flags, pointer)
		if !s.writes {
			a.Compute(recording.Integer, sum, sum, value)
		}
		a.Branch(recording.Conditional, true, loopStart, recording.Flags)
	}, 1, places)
	w.Repeat = "loop"
	return w, err
}

// A contention is an experiment with IsolBench's `bandwidth`: a victim that reads 48 KiB, beside co-runners that each
// sweep 4 MiB.
type contention struct {
	preset    string
	coRunners int
	writes    bool
	// The co-runners' budgets under MemGuard, in MiB a second; 0 for none.
	readLimit, writeLimit units.Bytes
}

func (s contention) slowdown(ctx context.Context) (float64, error) {
	beside, err := s.nanoseconds(ctx)
	if err != nil {
		return 0, err
	}
	s.coRunners = 0
	alone, err := s.nanoseconds(ctx)
	return beside / alone, err
}

// nanoseconds returns the time that the victim takes for each cache line.
func (s contention) nanoseconds(ctx context.Context) (float64, error) {
	return inFolder(func(f folder) (float64, error) {
		victim, err := sweeper{buffer: 48 * units.KiB, stride: line}.record(f)
		if err != nil {
			return 0, err
		}
		coRunner, err := sweeper{buffer: 4 * units.MiB, stride: line, writes: s.writes}.record(f)
		if err != nil {
			return 0, err
		}
		tasks := []arch.Task{task("victim", 0, victim), task("co-runner", s.coRunners, coRunner)}
		t, err := bench{preset: s.preset, tasks: tasks[:1+min(1, s.coRunners)], change: s.configure}.run(ctx)
		return t.nanoseconds(t.cycles), err
	})
}

// configure places the pages as Linux does, and runs for long enough that a starved victim makes several passes.
func (s contention) configure(spec *arch.Spec) {
	spec.Scheduler.Quantum = 4 * units.Millisecond
	spec.Machine.PagePlacement = "random"
	if s.readLimit > 0 {
		perPeriod := func(limit units.Bytes) units.Lines { return units.Lines(limit * units.MiB / line / 1000) }
		budget := memhier.Budget{Cores: []int{1, 2, 3}, Reads: perPeriod(s.readLimit), Writes: perPeriod(s.writeLimit)}
		spec.Machine.Regulator = &memhier.Regulator{Period: units.Millisecond, Budgets: []memhier.Budget{budget}}
	}
}

const cacheDOS = "Bechtel and Yun, in mbechtel2/CacheDOS"

func pi3Interference() Comparison {
	c := Comparison{
		Name:   "interference",
		Preset: "pi3",
		Title:  "slowdown of a task that reads 48 KiB, beside co-runners",
		Source: cacheDOS,
	}
	// The times are the victim's beside 0, 1, 2 and 3 co-runners.
	add := func(name string, s contention, nanoseconds ...float64) {
		s.preset = c.Preset
		for s.coRunners = 1; s.coRunners <= 3; s.coRunners++ {
			r := row(fmt.Sprint(s.coRunners, " ", name), nanoseconds[s.coRunners]/nanoseconds[0], s.slowdown)
			r.Fitted = !s.writes // the L2's replacement policy was chosen by the rows with readers
			c.Rows = append(c.Rows, r)
		}
	}
	add("reading", contention{}, 5.94, 5.88, 6.20, 6.35)
	add("writing", contention{writes: true}, 5.96, 16.20, 1124.70, 1854.18)
	add("writing, limited to 1000 MiB/s read and 100 written",
		contention{writes: true, readLimit: 1000, writeLimit: 100}, 5.31, 6.67, 8.09, 8.67)
	add("writing, limited to 500 and 100",
		contention{writes: true, readLimit: 500, writeLimit: 100}, 5.46, 6.38, 7.96, 8.66)
	add("writing, limited to 500 and 50",
		contention{writes: true, readLimit: 500, writeLimit: 50}, 5.46, 6.15, 6.87, 7.49)
	return c
}

func pi3Victim() Comparison {
	return Comparison{
		Name:   "victim alone",
		Preset: "pi3",
		Title:  "nanoseconds for each line of that task alone",
		Source: cacheDOS,
		Rows:   []Row{row("48KiB", 5.94, contention{preset: "pi3"}.nanoseconds)},
	}
}

func odroidInterference() Comparison {
	threeWriters := contention{preset: "odroid-c2", coRunners: 3, writes: true}
	return Comparison{
		Name:   "interference",
		Preset: "odroid-c2",
		Title:  "slowdown of the same task",
		Source: cacheDOS,
		Note: "The figure is a label in the script of a plot, " +
			"and is taken to be for three writers by its place there.",
		Rows: []Row{fitted(row("3 writing", 64.48, threeWriters.slowdown))},
	}
}
