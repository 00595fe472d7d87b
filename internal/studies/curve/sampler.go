package curve

import (
	"context"
	"math"
	"slices"
	"sync"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/internal/base/fault"
	"github.com/spreadsim/spreadsim/internal/base/header"
	"github.com/spreadsim/spreadsim/internal/base/parallel"
	"github.com/spreadsim/spreadsim/memhier"
	"github.com/spreadsim/spreadsim/units"
)

// Shadow tags are tag arrays of other sizes that see a run's accesses. Each costs about a sixth of a run. But a real
// cache of another size would change the timing, and so the order of the accesses. So shadow tags are trusted only
// between two sizes that have been simulated, and only in two cases:
//   - the curve is level between those sizes;
//   - one task runs alone, so that nothing can change the order, and the shadow tags have predicted both runs.
// Every other size is simulated.

const (
	// tolerance is half of the one percentage point by which a ratio may be off.
	tolerance = 0.005
	// With fewer accesses than this, chance alone moves a ratio by the tolerance.
	minAccesses = 20_000
)

// A runFunc simulates a machine, with shadow tags of the given sizes beside its shared cache.
type runFunc func(ctx context.Context, m arch.Machine, shadows []units.Bytes) (*runResult, error)

// A runResult is what the curve needs from one run.
type runResult struct {
	clients  []client
	warnings []string
	cutOff   bool
	// isMostlyCompulsory says that most reads from memory were of lines that had never been read.
	isMostlyCompulsory bool
}

// A client is a task or a trace, with its accesses to the shared cache in one run.
type client struct {
	name, group string
	counts      *memhier.Counts
	shadows     *arch.Curve
}

// A column holds each client's point at one size.
type column []Point

// An interval lies between two sizes that have been simulated, which it gives by their indices.
type interval struct{ low, high int }

func (i interval) width() int  { return i.high - i.low }
func (i interval) middle() int { return (i.low + i.high) / 2 }

func (i interval) halves() []interval {
	return []interval{{i.low, i.middle()}, {i.middle(), i.high}}
}

// A sampler chooses the sizes to simulate, by bisection, and fills in the others from shadow tags.
type sampler struct {
	machine arch.Machine
	sizes   []units.Bytes
	run     runFunc

	runs    []*runResult // by size; nil unless that size has been simulated
	columns []column     // by size
	// predicted holds the shadow tags' column at every size if one task runs alone, and is otherwise nil.
	predicted []column
}

// measure finds the curve at the given sizes.
func measure(ctx context.Context, name string, m arch.Machine, sizes []units.Bytes, run runFunc) (*Result, error) {
	if err := m.CheckSizes(sizes); err != nil {
		return nil, err
	}
	s := &sampler{
		machine: m,
		sizes:   sizes,
		run:     run,
		runs:    make([]*runResult, len(sizes)),
		columns: make([]column, len(sizes)),
	}
	open, err := s.runFirstSizes(ctx)
	for err == nil && len(open) > 0 {
		open, err = s.refine(ctx, open)
	}
	if err != nil {
		return nil, err
	}
	r := &Result{
		Header:  header.New("curve"),
		Name:    name,
		Level:   m.SharedName(),
		RunSize: int64(m.Shared().Size),
		Groups:  []Part{},
	}
	isListed := func(warning string) bool { return slices.Contains(r.Warnings, warning) }
	for _, result := range s.runs {
		if result == nil {
			continue
		}
		r.Runs++
		if result.cutOff {
			const cutOff = "work was cut off at some sizes, whose ratios cover only what ran"
			result.warnings = append(result.warnings, cutOff)
		}
		r.Warnings = append(r.Warnings, slices.DeleteFunc(result.warnings, isListed)...)
	}
	r.Warnings = append(r.Warnings, s.compulsoryWarnings()...)
	r.addParts(s.runs[0].clients, s.columns)
	return r, nil
}

// compulsoryWarnings name the sizes at which the curve says more about the run's length than about the cache.
func (s *sampler) compulsoryWarnings() []string {
	var sizes []string
	for i, run := range s.runs {
		if run != nil && run.isMostlyCompulsory {
			sizes = append(sizes, s.sizes[i].String())
		}
	}
	if len(sizes) == 0 {
		return nil
	}
	return []string{"at " + fault.SomeOf(sizes) + ", most reads from memory are compulsory, " +
		"so the curve may level off only because the run is short; " +
		"--set instructions.warmup=N warms the cache first"}
}

// runAt simulates the size with an index and stores its column. It returns the columns of the shadowed sizes.
func (s *sampler) runAt(ctx context.Context, at int, shadowed []units.Bytes) ([]column, error) {
	m := s.machine
	if m.L3 != nil {
		m.L3 = new(*m.L3) // a copy, since other sizes run at the same time
	}
	m.Shared().Size = s.sizes[at]
	result, err := s.run(ctx, m, shadowed)
	if err != nil {
		return nil, err
	}
	var exact column
	shadows := make([]column, len(shadowed))
	for _, c := range result.clients {
		exact = append(exact, Point{
			Size:       int64(s.sizes[at]),
			Accesses:   c.counts.Accesses,
			Misses:     c.counts.Misses,
			Prefetches: c.counts.Prefetches,
			Exact:      true,
		})
		for i, size := range shadowed {
			point := Point{Size: int64(size), Accesses: c.shadows.Accesses, Misses: c.shadows.Misses[i]}
			shadows[i] = append(shadows[i], point)
		}
	}
	s.runs[at] = result
	s.columns[at] = exact
	return shadows, nil
}

// runFirstSizes simulates the smallest size, the largest and the machine's own, and returns the intervals between.
// If one task runs alone, it also makes the run whose shadow tags predict every size.
func (s *sampler) runFirstSizes(ctx context.Context) (open []interval, err error) {
	last := len(s.sizes) - 1
	own := max(0, slices.Index(s.sizes, s.machine.Shared().Size))
	first := slices.Compact([]int{0, own, last})
	err = parallel.Each(ctx, len(first), func(ctx context.Context, i int) error {
		_, err := s.runAt(ctx, first[i], nil)
		return err
	})
	if err != nil {
		return nil, err
	}
	for i := 1; i < len(first); i++ {
		open = append(open, interval{first[i-1], first[i]})
	}
	// With fewer sizes left than this, shadow tags for all sizes cost more than they can save.
	const minSizesLeft = 5
	if len(s.sizes)-len(first) < minSizesLeft || len(s.runs[0].clients) > 1 || !s.canUseShadows(interval{0, last}) {
		return open, nil
	}
	widest := slices.MaxFunc(open, func(a, b interval) int { return a.width() - b.width() })
	s.predicted, err = s.runAt(ctx, widest.middle(), s.sizes)
	open = slices.DeleteFunc(open, func(in interval) bool { return in == widest })
	return append(open, widest.halves()...), err
}

// refine fills in or halves each interval, and returns those that are left.
func (s *sampler) refine(ctx context.Context, open []interval) (left []interval, err error) {
	var lock sync.Mutex
	err = parallel.Each(ctx, len(open), func(ctx context.Context, i int) error {
		in := open[i]
		if in.width() < 2 {
			return nil
		}
		if s.predictsBothEnds(in) {
			copy(s.columns[in.low+1:in.high], s.predicted[in.low+1:in.high])
			return nil
		}
		isFilled, err := s.bisect(ctx, in)
		lock.Lock()
		defer lock.Unlock()
		if !isFilled {
			left = append(left, in.halves()...)
		}
		return err
	})
	return left, err
}

// predictsBothEnds reports whether a lone task's shadow tags agree with the runs at both ends of an interval.
func (s *sampler) predictsBothEnds(in interval) bool {
	return s.predicted != nil && s.canUseShadows(in) &&
		areClose(s.predicted[in.low], s.columns[in.low]) && areClose(s.predicted[in.high], s.columns[in.high])
}

// bisect simulates an interval's middle. If the curve is level there, that run's shadow tags fill in the rest.
func (s *sampler) bisect(ctx context.Context, in interval) (isFilled bool, err error) {
	middle := in.middle()
	low, high := s.columns[in.low], s.columns[in.high]
	if in.width() < 3 || !s.canUseShadows(in) || !areClose(low, high) {
		_, err := s.runAt(ctx, middle, nil)
		return false, err
	}
	shadows, err := s.runAt(ctx, middle, s.sizes[in.low+1:in.high])
	differs := func(c column) bool { return !areClose(c, low) || !areClose(c, high) }
	if err != nil || differs(s.columns[middle]) || slices.ContainsFunc(shadows, differs) {
		return false, err
	}
	shadows[middle-in.low-1] = s.columns[middle]
	copy(s.columns[in.low+1:in.high], shadows)
	return true, nil
}

// canUseShadows rules out what shadow tags do not model: prefetching, an exclusive cache, and work that is cut off.
// It also rules out an interval whose ends have too few accesses to check the shadow tags against.
func (s *sampler) canUseShadows(in interval) bool {
	if shared := s.machine.Shared(); shared.Prefetch != "none" || shared.Exclusive {
		return false
	}
	hasFewAccesses := func(p Point) bool { return p.Accesses > 0 && p.Accesses < minAccesses }
	for _, end := range []int{in.low, in.high} {
		if s.runs[end].cutOff || slices.ContainsFunc(s.columns[end], hasFewAccesses) {
			return false
		}
	}
	return true
}

// areClose reports whether each client has nearly the same ratio and number of accesses in two columns.
func areClose(a, b column) bool {
	return slices.EqualFunc(a, b, func(p, q Point) bool {
		return math.Abs(p.ReadRatio()-q.ReadRatio()) <= tolerance &&
			math.Abs(float64(p.Accesses-q.Accesses)) <= tolerance*float64(p.Accesses)
	})
}
