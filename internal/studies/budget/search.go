package budget

import (
	"cmp"
	"context"
	"math"
	"math/big"
	"slices"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/internal/base/parallel"
	"github.com/spreadsim/spreadsim/kernel/sched"
	"github.com/spreadsim/spreadsim/units"
)

// mostRounds bounds the search. New costs give a new schedule, in which jobs
// take new times, so it need not settle at once.
const mostRounds = 20

// costs are by entry of the experiment's tasks, since the copies of one share theirs.
type costs []sched.Slot

// search raises costs until a steady run has no overrun, and tries once to lower them. Then it raises them until the check has none either.
func (m *meter) search() error {
	first, err := m.runSteadily(m.base)
	if err != nil {
		return err
	}
	m.QuantumCycles = first.QuantumCycles
	found, runs, err := m.raiseUntilKept(m.covering(func(i int) units.Cycle { return first.Tasks[i].ExecutionCycles.Min }), m.try)
	if err != nil {
		return err
	}
	if lower := m.covering(runs.longest); runs.overruns() == 0 && !slices.Equal(lower, found) {
		again, err := m.try(lower)
		if err != nil {
			return err
		}
		if slices.Equal(m.raise(lower, again), lower) && again[0].LateJobs <= runs[0].LateJobs {
			found, runs = lower, again
		}
	}
	// What has failed already needs no check.
	if m.conclude(found, runs); !m.Feasible {
		return nil
	}
	if found, runs, err = m.raiseUntilKept(found, m.check); err == nil {
		m.conclude(found, runs)
	}
	return err
}

// trials are the runs with one set of costs, the longest first.
type trials []trial

func (all trials) withLongestJobOf(task int) trial {
	return slices.MaxFunc(all, func(a, b trial) int {
		return cmp.Compare(a.Tasks[task].LongestJobCycles, b.Tasks[task].LongestJobCycles)
	})
}

func (all trials) longest(task int) units.Cycle {
	return all.withLongestJobOf(task).Tasks[task].LongestJobCycles
}

func (all trials) overruns() (sum int64) {
	for _, t := range all {
		sum += t.Overruns
	}
	return sum
}

func (m *meter) raiseUntilKept(found costs, try func(costs) (trials, error)) (costs, trials, error) {
	for round := 1; ; round++ {
		runs, err := try(found)
		if err != nil || round == mostRounds {
			return found, runs, err
		}
		raised := m.raise(found, runs)
		if slices.Equal(m.withinPeriods(raised), m.withinPeriods(found)) {
			return raised, runs, nil
		}
		found = raised
	}
}

// covering returns the least costs that hold jobs of the given lengths, and the margin.
func (m *meter) covering(length func(task int) units.Cycle) costs {
	least := make(costs, len(m.base.Tasks))
	for i, t := range m.Tasks {
		cost := t.DeclaredCost
		if t.Measured {
			cost = sched.Slot((length(i) + m.QuantumCycles - 1) / m.QuantumCycles)
			cost += sched.Slot(math.Ceil(float64(cost)*m.Margin - 1e-9))
		}
		least[t.entry] = max(least[t.entry], cost, leastCost(&m.base, t.entry))
	}
	return m.evenOut(least)
}

func (m *meter) raise(old costs, runs trials) costs {
	raised := m.covering(runs.longest)
	for i, t := range m.Tasks {
		raised[t.entry] = max(raised[t.entry], old[t.entry])
		if slices.ContainsFunc(runs, func(run trial) bool { return run.Tasks[i].Overruns > 0 }) && old[t.entry] <= t.Period {
			raised[t.entry] = max(raised[t.entry], old[t.entry]+1)
		}
	}
	return m.evenOut(raised)
}

// evenOut gives a group's members the least weight that suffices for all. A weight
// that they can share is a multiple of one over their periods' common divisor.
func (m *meter) evenOut(c costs) costs {
	divisors, multiples := map[string]*big.Int{}, map[string]sched.Slot{}
	for _, t := range m.base.Tasks {
		divisors[t.Group] = new(big.Int).GCD(nil, nil, cmp.Or(divisors[t.Group], new(big.Int)), big.NewInt(int64(t.Period)))
	}
	step := func(t arch.Task) sched.Slot { return t.Period / sched.Slot(divisors[t.Group].Int64()) }
	for entry, t := range m.base.Tasks {
		multiples[t.Group] = max(multiples[t.Group], (c[entry]+step(t)-1)/step(t))
	}
	for entry, t := range m.base.Tasks {
		if t.Group != "" {
			c[entry] = multiples[t.Group] * step(t)
		}
	}
	return c
}

func (m *meter) withinPeriods(c costs) costs {
	c = slices.Clone(c)
	for entry, t := range m.base.Tasks {
		c[entry] = min(c[entry], t.Period)
	}
	return c
}

func withCosts(spec arch.Spec, c costs) arch.Spec {
	spec.Tasks = slices.Clone(spec.Tasks)
	for entry, cost := range c {
		spec.Tasks[entry].Sections = stretchedSections(&spec, entry, cost)
		spec.Tasks[entry].Cost = cost
	}
	return spec
}

func (m *meter) try(c costs) (trials, error) {
	t, err := m.runSteadily(withCosts(m.base, m.withinPeriods(c)))
	return trials{t}, err
}

// check runs for longer, and with other seeds.
func (m *meter) check(c costs) (trials, error) {
	const seeds = 4
	all := make(trials, seeds)
	return all, parallel.Each(m.ctx, seeds, func(ctx context.Context, i int) (err error) {
		spec := withCosts(m.base, m.withinPeriods(c))
		spec.Seed, spec.Quanta = spec.Seed+uint64(i), max(m.steady, 3*m.base.Quanta)
		if i == 0 {
			spec.Quanta = max(m.steady, checkFactor*m.base.Quanta)
		}
		all[i], err = m.run(ctx, spec)
		return err
	})
}
