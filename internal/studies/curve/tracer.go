package curve

import (
	"context"
	"math"
	"slices"
	"sync"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/internal/base/header"
	"github.com/spreadsim/spreadsim/internal/base/parallel"
	"github.com/spreadsim/spreadsim/memhier"
	"github.com/spreadsim/spreadsim/units"
)

// Shadow tags count a run's accesses at other sizes for a sixth of a run each. But another size
// changes the timing, and so the order of the accesses. So shadows are only believed between two
// sizes that have been run: where the curve is level, or where they have foretold both runs and
// one task runs alone, whose order nothing can change. Every other size is run.

const (
	// tolerance is half of the point by which a ratio may be off.
	tolerance = 0.005
	// With fewer accesses than this, chance alone moves a ratio by as much.
	fewestAccesses = 20_000
)

// An outcome is what a run tells of each of its tasks or traces.
type outcome struct {
	users    []user
	warnings []string
	cutOff   bool
}

type user struct {
	name, group string
	counts      *memhier.Counts
	shadows     *arch.Curve
}

// A column has a point for each user.
type column []Point

// A stretch is the sizes between two that have been run, by index.
type stretch struct{ low, high int }

type tracer struct {
	machine arch.Machine
	sizes   []units.Bytes
	run     func(ctx context.Context, m arch.Machine, shadows []units.Bytes) (*outcome, error)

	outcomes []*outcome // by size; nil unless it has been run
	columns  []column
	// foretold is what the shadows of a lone task's first run say.
	foretold []column
}

func follow(ctx context.Context, name string, m arch.Machine, sizes []units.Bytes, run func(context.Context, arch.Machine, []units.Bytes) (*outcome, error)) (*Result, error) {
	if err := m.CheckSizes(sizes); err != nil {
		return nil, err
	}
	t := &tracer{machine: m, sizes: sizes, run: run, outcomes: make([]*outcome, len(sizes)), columns: make([]column, len(sizes))}
	open, err := t.start(ctx)
	for err == nil && len(open) > 0 {
		open, err = t.narrow(ctx, open)
	}
	if err != nil {
		return nil, err
	}
	r := &Result{Header: header.New("curve"), Name: name, Level: m.SharedName(), RunSize: int64(m.Shared().Size), Groups: []Part{}}
	for _, o := range slices.DeleteFunc(slices.Clone(t.outcomes), func(o *outcome) bool { return o == nil }) {
		r.Runs++
		if o.cutOff {
			o.warnings = append(o.warnings, "work was cut off at some sizes, whose ratios cover only what ran")
		}
		r.Warnings = append(r.Warnings, slices.DeleteFunc(o.warnings, func(w string) bool { return slices.Contains(r.Warnings, w) })...)
	}
	r.partsOf(t.outcomes[0].users, t.columns)
	return r, nil
}

// runAt runs one size with shadows for some others, and returns their columns.
func (t *tracer) runAt(ctx context.Context, at int, shadowed []units.Bytes) ([]column, error) {
	m := t.machine
	if m.L3 != nil {
		m.L3 = new(*m.L3)
	}
	m.Shared().Size = t.sizes[at]
	o, err := t.run(ctx, m, shadowed)
	if err != nil {
		return nil, err
	}
	t.outcomes[at], t.columns[at] = o, nil
	columns := make([]column, len(shadowed))
	for _, u := range o.users {
		c := u.counts
		t.columns[at] = append(t.columns[at], Point{Size: int64(t.sizes[at]), Accesses: c.Accesses, Misses: c.Misses, Prefetches: c.Prefetches, Exact: true})
		for i, size := range shadowed {
			columns[i] = append(columns[i], Point{Size: int64(size), Accesses: u.shadows.Accesses, Misses: u.shadows.Misses[i]})
		}
	}
	return columns, nil
}

// start runs both ends, and the machine's own size.
func (t *tracer) start(ctx context.Context) (open []stretch, err error) {
	last := len(t.sizes) - 1
	first := slices.Compact([]int{0, max(0, slices.Index(t.sizes, t.machine.Shared().Size)), last})
	err = parallel.Each(ctx, len(first), func(ctx context.Context, i int) error {
		_, err := t.runAt(ctx, first[i], nil)
		return err
	})
	for i := 1; i < len(first); i++ {
		open = append(open, stretch{first[i-1], first[i]})
	}
	const worthIt = 5 // sizes, below which the shadows of all cost more than they can save
	if err != nil || len(t.sizes)-len(first) < worthIt || len(t.outcomes[0].users) > 1 || !t.suitsShadows(stretch{0, last}) {
		return open, err
	}
	widest := slices.MaxFunc(open, func(a, b stretch) int { return (a.high - a.low) - (b.high - b.low) })
	middle := (widest.low + widest.high) / 2
	t.foretold, err = t.runAt(ctx, middle, t.sizes)
	return append(slices.DeleteFunc(open, func(s stretch) bool { return s == widest }), stretch{widest.low, middle}, stretch{middle, widest.high}), err
}

// narrow fills in or halves each stretch, and returns those that are left.
func (t *tracer) narrow(ctx context.Context, open []stretch) (left []stretch, err error) {
	var lock sync.Mutex
	err = parallel.Each(ctx, len(open), func(ctx context.Context, i int) error {
		s := open[i]
		if s.high-s.low < 2 {
			return nil
		}
		if t.foretold != nil && t.suitsShadows(s) && areClose(t.foretold[s.low], t.columns[s.low]) && areClose(t.foretold[s.high], t.columns[s.high]) {
			copy(t.columns[s.low+1:s.high], t.foretold[s.low+1:s.high])
			return nil
		}
		isFilled, err := t.halve(ctx, s)
		lock.Lock()
		defer lock.Unlock()
		if middle := (s.low + s.high) / 2; !isFilled {
			left = append(left, stretch{s.low, middle}, stretch{middle, s.high})
		}
		return err
	})
	return left, err
}

// halve runs a stretch's middle. If the curve is level there, that run's shadows may fill the rest in.
func (t *tracer) halve(ctx context.Context, s stretch) (isFilled bool, err error) {
	middle := (s.low + s.high) / 2
	if s.high-s.low < 3 || !t.suitsShadows(s) || !areClose(t.columns[s.low], t.columns[s.high]) {
		_, err := t.runAt(ctx, middle, nil)
		return false, err
	}
	shadows, err := t.runAt(ctx, middle, t.sizes[s.low+1:s.high])
	strays := func(c column) bool { return !areClose(c, t.columns[s.low]) || !areClose(c, t.columns[s.high]) }
	if err != nil || strays(t.columns[middle]) || slices.ContainsFunc(shadows, strays) {
		return false, err
	}
	shadows[middle-s.low-1] = t.columns[middle]
	copy(t.columns[s.low+1:s.high], shadows)
	return true, nil
}

// suitsShadows rules out what they do not model, and what is too slight to judge them by.
func (t *tracer) suitsShadows(s stretch) bool {
	shared := t.machine.Shared()
	isSlight := func(p Point) bool { return p.Accesses > 0 && p.Accesses < fewestAccesses }
	return shared.Prefetch == "none" && !shared.Exclusive && !t.outcomes[s.low].cutOff && !t.outcomes[s.high].cutOff &&
		!slices.ContainsFunc(t.columns[s.low], isSlight) && !slices.ContainsFunc(t.columns[s.high], isSlight)
}

// areClose wants each user's ratio, and its number of accesses, to be nearly the same.
func areClose(a, b column) bool {
	return slices.EqualFunc(a, b, func(p, q Point) bool {
		return math.Abs(p.ReadRatio()-q.ReadRatio()) <= tolerance && math.Abs(float64(p.Accesses-q.Accesses)) <= tolerance*float64(p.Accesses)
	})
}
