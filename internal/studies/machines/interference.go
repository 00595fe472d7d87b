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

// A sweeper touches one word in each stride of a buffer, again and again.
type sweeper struct {
	buffer, stride   units.Bytes
	writes, isRandom bool
}

// record writes the loop as a compiler would. One at random takes its places from a table.
func (s sweeper) record(f folder) (workloads.Spec, error) {
	const loopStart, data, table = 0x1000, 1 << 30, 1 << 29
	const pointer, place, value, sum = 32, 33, 34, 35
	places := int64(s.buffer / s.stride)
	w, err := f.record(func(a *recording.Assembler, round int64) {
		a.At(loopStart)
		at, base := round, uint8(pointer)
		if s.isRandom {
			source := rng.New(uint64(round))
			at, base = int64(source.Below(uint64(places))), place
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

// A siege is IsolBench's `bandwidth`: a victim that reads 48 KiB, beside co-runners that each sweep 4 MiB.
type siege struct {
	preset    string
	coRunners int
	writes    bool
	// The co-runners' budgets under MemGuard, in MiB a second; 0 for none.
	readLimit, writeLimit units.Bytes
}

func (s siege) slowdown(ctx context.Context) (float64, error) {
	beside, err := s.nanoseconds(ctx)
	if err != nil {
		return 0, err
	}
	s.coRunners = 0
	alone, err := s.nanoseconds(ctx)
	return beside / alone, err
}

// nanoseconds returns the victim's time for a line.
func (s siege) nanoseconds(ctx context.Context) (float64, error) {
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
		t, err := bench{preset: s.preset, tasks: tasks[:1+min(1, s.coRunners)], change: s.arrange}.run(ctx)
		return t.nanoseconds(t.cycles), err
	})
}

// arrange places the pages as Linux does, and runs for long enough that a starved victim makes several passes.
func (s siege) arrange(spec *arch.Spec) {
	spec.Scheduler.Quantum, spec.Machine.PagePlacement = 4*units.Millisecond, "random"
	if s.readLimit > 0 {
		perPeriod := func(limit units.Bytes) units.Lines { return units.Lines(limit * units.MiB / line / 1000) }
		budget := memhier.Budget{Cores: []int{1, 2, 3}, Reads: perPeriod(s.readLimit), Writes: perPeriod(s.writeLimit)}
		spec.Machine.Regulator = &memhier.Regulator{Period: units.Millisecond, Budgets: []memhier.Budget{budget}}
	}
}

const cacheDOS = "Bechtel and Yun, in mbechtel2/CacheDOS"

func pi3Interference() Comparison {
	c := Comparison{Name: "interference", Preset: "pi3", Title: "slowdown of a task that reads 48 KiB, beside co-runners", Source: cacheDOS}
	add := func(name string, s siege, nanoseconds ...float64) {
		s.preset = c.Preset
		for s.coRunners = 1; s.coRunners <= 3; s.coRunners++ {
			r := row(fmt.Sprint(s.coRunners, " ", name), nanoseconds[s.coRunners]/nanoseconds[0], s.slowdown)
			r.Fitted = !s.writes // they chose the L2's policy
			c.Rows = append(c.Rows, r)
		}
	}
	add("reading", siege{}, 5.94, 5.88, 6.20, 6.35)
	add("writing", siege{writes: true}, 5.96, 16.20, 1124.70, 1854.18)
	add("writing, limited to 1000 MiB/s read and 100 written", siege{writes: true, readLimit: 1000, writeLimit: 100}, 5.31, 6.67, 8.09, 8.67)
	add("writing, limited to 500 and 100", siege{writes: true, readLimit: 500, writeLimit: 100}, 5.46, 6.38, 7.96, 8.66)
	add("writing, limited to 500 and 50", siege{writes: true, readLimit: 500, writeLimit: 50}, 5.46, 6.15, 6.87, 7.49)
	return c
}

func pi3Victim() Comparison {
	return Comparison{Name: "victim alone", Preset: "pi3", Title: "nanoseconds for each line of that task alone", Source: cacheDOS, Rows: []Row{
		row("48KiB", 5.94, siege{preset: "pi3"}.nanoseconds),
	}}
}

func odroidInterference() Comparison {
	return Comparison{
		Name: "interference", Preset: "odroid-c2", Title: "slowdown of the same task", Source: cacheDOS,
		Note: "The figure is a label in the script of a plot, and is taken to be for three writers by its place there.",
		Rows: []Row{fitted(row("3 writing", 64.48, siege{preset: "odroid-c2", coRunners: 3, writes: true}.slowdown))},
	}
}
