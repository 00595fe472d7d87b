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

// maxRounds bounds the search. New costs give a new schedule, in which jobs
// take new times, so it need not settle at once.
const maxRounds = 20

// costs has one cost for each entry of the experiment's tasks, since the copies of an entry share their cost.
type costs []sched.Slot

// search finds costs with which a steady run has no overrun. Then it raises them until the longer check has no
// overrun either.
func (f *finder) search() error {
	first, err := f.runToSteadyState(f.base)
	if err != nil {
		return err
	}
	found, runs, err := f.steadyCosts(first)
	if err != nil {
		return err
	}
	f.conclude(found, runs)
	if !f.Feasible {
		return nil // costs that have failed already need no check
	}
	found, runs, err = f.raiseUntilNoOverrun(found, f.check)
	if err != nil {
		return err
	}
	f.conclude(found, runs)
	return nil
}

// steadyCosts raises the costs from those of the first run's shortest jobs until a steady run has no overrun, and
// tries once to lower them.
func (f *finder) steadyCosts(first trial) (costs, trials, error) {
	if f.scheduleIgnoresCosts() {
		runs := trials{first}
		found := f.costsCovering(runs.longestJob)
		// Another run could only show that the overruns are gone, which they are not if a cost exceeds its period.
		exceedsPeriod := !slices.Equal(f.withinPeriods(found), found)
		if first.Overruns == 0 || exceedsPeriod {
			return found, runs, nil
		}
		return f.raiseUntilNoOverrun(found, f.try)
	}
	shortestJob := func(task int) units.Cycle { return first.Tasks[task].ExecutionCycles.Min }
	found, runs, err := f.raiseUntilNoOverrun(f.costsCovering(shortestJob), f.try)
	if err != nil {
		return nil, nil, err
	}
	if lower := f.costsCovering(runs.longestJob); runs.overruns() == 0 && !slices.Equal(lower, found) {
		again, err := f.try(lower)
		if err != nil {
			return nil, nil, err
		}
		if slices.Equal(f.raise(lower, again), lower) && again[0].LateJobs <= runs[0].LateJobs {
			return lower, again, nil
		}
	}
	return found, runs, nil
}

// scheduleIgnoresCosts reports whether every job runs at the same times whatever costs are found, so that one run
// stands for all. Jobs run on to their ends, so that holds if no priority, core or lock point depends on a cost.
func (f *finder) scheduleIgnoresCosts() bool {
	options := f.base.Scheduler.Options
	ranksWithoutCosts := slices.Contains([]string{"edf", "fp", "pedf", "pfp"}, options.Policy)
	if !ranksWithoutCosts || options.CacheAware || options.Custom != nil || options.Chooser != nil {
		return false
	}
	traits := sched.TraitsOf(options.Policy)
	if options.Spread && !traits.IsBaseline() {
		return false
	}
	return !slices.ContainsFunc(f.Tasks, func(task Task) bool {
		t := &f.base.Tasks[task.entry]
		isPlacedByWeight := traits.Partitioned && t.Core == nil
		takesItsGroupsWeight := !task.Measured && t.Group != ""
		hasSubtaskDelays := t.MaxSubtaskDelay > 0 || len(t.SubtaskDelays) > 0
		return isPlacedByWeight || takesItsGroupsWeight || hasSubtaskDelays || len(t.Sections)+len(t.After) > 0
	})
}

// trials are the runs with one set of costs, the longest first.
type trials []trial

func (all trials) withLongestJobOf(task int) trial {
	return slices.MaxFunc(all, func(a, b trial) int {
		return cmp.Compare(a.Tasks[task].LongestJobCycles, b.Tasks[task].LongestJobCycles)
	})
}

func (all trials) longestJob(task int) units.Cycle {
	return all.withLongestJobOf(task).Tasks[task].LongestJobCycles
}

func (all trials) overruns() (sum int64) {
	for _, t := range all {
		sum += t.Overruns
	}
	return sum
}

// raiseUntilNoOverrun tries costs and raises them, until that would change nothing in the next run or the rounds are
// up. It returns the last costs and their runs.
func (f *finder) raiseUntilNoOverrun(found costs, try func(costs) (trials, error)) (costs, trials, error) {
	for round := 1; ; round++ {
		runs, err := try(found)
		if err != nil || round == maxRounds {
			return found, runs, err
		}
		raised := f.raise(found, runs)
		onlyAddsMargin := runs.overruns() == 0 && f.scheduleIgnoresCosts()
		if onlyAddsMargin || slices.Equal(f.withinPeriods(raised), f.withinPeriods(found)) {
			return raised, runs, nil
		}
		found = raised
	}
}

// costsCovering returns the least costs that hold jobs of the given lengths, plus the margin.
func (f *finder) costsCovering(length func(task int) units.Cycle) costs {
	least := make(costs, len(f.base.Tasks))
	for i, t := range f.Tasks {
		cost := t.DeclaredCost
		if t.Measured {
			cost = sched.Slot((length(i) + f.QuantumCycles - 1) / f.QuantumCycles)
			cost += sched.Slot(math.Ceil(float64(cost)*f.Margin - 1e-9))
		}
		least[t.entry] = max(least[t.entry], cost, leastCost(&f.base, t.entry))
	}
	return f.equalizeGroups(least)
}

// raise returns costs that are no lower than the old, cover the longest jobs, and give a task that overran at least
// one quantum more.
func (f *finder) raise(old costs, runs trials) costs {
	raised := f.costsCovering(runs.longestJob)
	for i, t := range f.Tasks {
		raised[t.entry] = max(raised[t.entry], old[t.entry])
		overran := slices.ContainsFunc(runs, func(run trial) bool { return run.Tasks[i].Overruns > 0 })
		if overran && old[t.entry] <= t.Period {
			raised[t.entry] = max(raised[t.entry], old[t.entry]+1)
		}
	}
	return f.equalizeGroups(raised)
}

// equalizeGroups gives a group's members the least weight that suffices for all. A weight
// that they can share is a multiple of one over their periods' common divisor.
func (f *finder) equalizeGroups(c costs) costs {
	divisors := map[string]*big.Int{} // by group
	for _, t := range f.base.Tasks {
		soFar := cmp.Or(divisors[t.Group], new(big.Int))
		divisors[t.Group] = new(big.Int).GCD(nil, nil, soFar, big.NewInt(int64(t.Period)))
	}
	// A task's cost must be a multiple of its step, and the same multiple for all members of its group.
	step := func(t arch.Task) sched.Slot { return t.Period / sched.Slot(divisors[t.Group].Int64()) }
	multiples := map[string]sched.Slot{}
	isUnequal := f.unequalGroups()
	for entry, t := range f.base.Tasks {
		multiples[t.Group] = max(multiples[t.Group], (c[entry]+step(t)-1)/step(t))
	}
	for entry, t := range f.base.Tasks {
		if t.Group != "" && !isUnequal[t.Group] {
			c[entry] = multiples[t.Group] * step(t)
		}
	}
	return c
}

// unequalGroups returns the groups whose members were given different weights, as the threads of one process may be.
// The spread rules refuse such a group, so nothing asks for its weights to be equal.
func (f *finder) unequalGroups() map[string]bool {
	isUnequal := map[string]bool{}
	firstWeight := map[string]*big.Rat{}
	for _, t := range f.base.Tasks {
		weight := big.NewRat(int64(t.Cost), int64(t.Period))
		firstWeight[t.Group] = cmp.Or(firstWeight[t.Group], weight)
		if weight.Cmp(firstWeight[t.Group]) != 0 {
			isUnequal[t.Group] = true
		}
	}
	return isUnequal
}

// withinPeriods cuts each cost down to its period, which is the most that can be run.
func (f *finder) withinPeriods(c costs) costs {
	c = slices.Clone(c)
	for entry, t := range f.base.Tasks {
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

// try makes one steady run with some costs.
func (f *finder) try(c costs) (trials, error) {
	t, err := f.runToSteadyState(withCosts(f.base, f.withinPeriods(c)))
	return trials{t}, err
}

// check makes one long run with the experiment's seed, and shorter ones with other seeds.
func (f *finder) check(c costs) (trials, error) {
	f.expect(f.checkQuanta())
	all := make(trials, checkSeeds)
	return all, parallel.Each(f.ctx, checkSeeds, func(ctx context.Context, i int) (err error) {
		spec := withCosts(f.base, f.withinPeriods(c))
		spec.Seed += uint64(i)
		spec.Quanta = f.checkLength(i)
		all[i], err = f.run(ctx, spec)
		return err
	})
}

// checkLength returns the length of the check's i-th run.
func (f *finder) checkLength(i int) sched.Slot {
	if i == 0 {
		return max(f.steadyQuanta, checkFactor*f.base.Quanta)
	}
	return max(f.steadyQuanta, 3*f.base.Quanta)
}
