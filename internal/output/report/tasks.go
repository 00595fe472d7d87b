package report

import (
	"cmp"
	"slices"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/kernel/sched"
)

// A family is the copies of one entry of an experiment, which share a row.
type family struct {
	name string
	// first and end bound its tasks' indices.
	first, end int
}

func familiesOf(spec arch.Spec) (all []family) {
	next := 0
	for _, t := range spec.Tasks {
		all = append(all, family{withCount(t.Name, t.Count), next, next + max(1, t.Count)})
		if t.Count == 1 {
			all[len(all)-1].name += ".0"
		}
		next += max(1, t.Count)
	}
	return all
}

// outcome is a family's sums, and the worst of its times in quanta.
type outcome struct {
	family
	sched.Events
	jobs                        int64
	response, lateness, longest float64
	bound                       *sched.Slot
	accesses, misses            int64
}

func (v deadlines) outcomeOf(f family) outcome {
	o := outcome{family: f, bound: new(sched.Slot)}
	for i := f.first; i < f.end; i++ {
		t := &v.Tasks[i]
		o.jobs, o.LateJobs, o.Overruns = o.jobs+t.Jobs, o.LateJobs+t.LateJobs, o.Overruns+t.Overruns
		o.OverdueJobs, o.AbortedJobs = o.OverdueJobs+t.OverdueJobs, o.AbortedJobs+t.AbortedJobs
		response, lateness := float64(t.Response.Max), float64(t.MaxLateness)
		if t.Analysis == nil || t.Analysis.Bound == nil || o.bound == nil {
			o.bound = nil
		} else {
			*o.bound = max(*o.bound, *t.Analysis.Bound)
		}
		if v.isTimed() {
			times, quantum := v.run.Tasks[i].JobTimes, float64(v.run.QuantumCycles)
			response, lateness = float64(times.ResponseCycles.Max)/quantum, float64(times.MaxLatenessCycles)/quantum
			o.longest = max(o.longest, float64(times.LongestJobCycles)/quantum)
		}
		if v.run != nil {
			shared := v.spec.Machine.SharedCounts(&v.run.Tasks[i].Tally)
			o.accesses, o.misses = o.accesses+shared.Accesses, o.misses+shared.Misses
		}
		o.response, o.lateness = max(o.response, response), max(o.lateness, lateness)
	}
	return o
}

// trouble puts the rows first that a summary must not leave out.
func (o outcome) trouble() int64 { return 2*min(1, o.LateJobs+o.AbortedJobs) + min(1, o.Overruns) }

// tasks is the one table that supports a verdict.
func (v deadlines) tasks() *Table {
	const brief = 10
	clock, declared, level := clockOf(v.spec), v.spec.SchedulerConfig().Tasks, v.spec.Machine.SharedName()
	table := NewTable("<task", "core", "jobs", "late", "late by", "deadline", "response", "bound", "slack", "cost", "longest job", level+" miss")
	var outcomes []outcome
	for _, f := range familiesOf(v.spec) {
		outcomes = append(outcomes, v.outcomeOf(f))
	}
	// The slack is what the bound, or else the longest response, leaves of the deadline.
	slackOf := func(o outcome) float64 {
		t := &declared[o.first]
		if o.bound != nil && !v.isTimed() {
			o.response = float64(*o.bound)
		}
		return float64(cmp.Or(t.Deadline, t.Period)) - o.response
	}
	if len(outcomes) > brief+1 {
		slices.SortStableFunc(outcomes, func(a, b outcome) int {
			return cmp.Or(cmp.Compare(b.trouble(), a.trouble()), cmp.Compare(slackOf(a), slackOf(b)))
		})
	}
	when := func(holds bool, cell string) string { return map[bool]string{true: cell, false: none}[holds] }
	for _, o := range outcomes {
		t, analysis := &declared[o.first], cmp.Or(v.Tasks[o.first].Analysis, &sched.Analysis{})
		hasCore := v.Tasks[o.first].Analysis != nil && v.spec.Machine.Cores > 1 && (o.end == o.first+1 || t.Core != nil)
		lateness := map[bool]string{true: "≥ "}[o.OverdueJobs > 0] + clock.fraction(o.lateness)
		if o.lateness <= 0 {
			lateness = "aborted"
		}
		// A bound rests on the costs, which simulated jobs need not keep to.
		table.Add(o.name, when(hasCore && !v.isTimed(), count(analysis.Core)), count(o.jobs), count(o.LateJobs), when(o.LateJobs > 0, lateness),
			clock.quanta(cmp.Or(t.Deadline, t.Period)), when(o.jobs > 0, clock.fraction(o.response)), when(o.bound != nil && !v.isTimed(), clock.quanta(*cmp.Or(o.bound, new(sched.Slot)))),
			when(v.LateJobs == 0 && o.jobs > 0, clock.fraction(slackOf(o))), clock.quanta(t.Cost), when(v.isTimed(), clock.fraction(o.longest)), when(o.accesses > 0, shareOf(o.misses, o.accesses)))
	}
	table.dropEmpty("core", "late by", "bound", "slack", "longest job", level+" miss")
	table.dropZeros("late")
	table.Brief = brief
	return table
}
