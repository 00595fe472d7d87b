package report

import (
	"cmp"
	"slices"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/kernel/sched"
)

// A taskEntry is one item of an experiment's list of tasks. With a count it makes several tasks, which share a row.
type taskEntry struct {
	name string
	// Its tasks have the indices [first, end).
	first, end int
}

func taskEntriesOf(spec arch.Spec) (all []taskEntry) {
	next := 0
	for _, t := range spec.Tasks {
		entry := taskEntry{name: withCount(t.Name, t.Count), first: next, end: next + max(1, t.Count)}
		if t.Count == 1 {
			entry.name += ".0"
		}
		all = append(all, entry)
		next = entry.end
	}
	return all
}

// An entryOutcome has the summed counts of an entry's tasks, and the worst of their times in quanta.
type entryOutcome struct {
	taskEntry
	sched.Events
	jobs                        int64
	response, lateness, longest float64
	// bound is the response-time bound, which is nil unless every task has one.
	bound            *sched.Slot
	accesses, misses int64
}

func (d deadlineReport) outcomeOf(entry taskEntry) entryOutcome {
	o := entryOutcome{taskEntry: entry, bound: new(sched.Slot)}
	for i := entry.first; i < entry.end; i++ {
		t := &d.Tasks[i]
		o.jobs += t.Jobs
		o.LateJobs += t.LateJobs
		o.Overruns += t.Overruns
		o.OverdueJobs += t.OverdueJobs
		o.AbortedJobs += t.AbortedJobs
		if t.Analysis == nil || t.Analysis.Bound == nil || o.bound == nil {
			o.bound = nil
		} else {
			*o.bound = max(*o.bound, *t.Analysis.Bound)
		}
		response := float64(t.Response.Max)
		lateness := float64(t.MaxLateness)
		if d.hasSimulatedJobs() {
			times := d.run.Tasks[i].JobTimes
			quantum := float64(d.run.QuantumCycles)
			response = float64(times.ResponseCycles.Max) / quantum
			lateness = float64(times.MaxLatenessCycles) / quantum
			o.longest = max(o.longest, float64(times.LongestJobCycles)/quantum)
		}
		o.response = max(o.response, response)
		o.lateness = max(o.lateness, lateness)
		if d.run != nil {
			shared := d.spec.Machine.SharedCounts(&d.run.Tasks[i].Tally)
			o.accesses += shared.Accesses
			o.misses += shared.Misses
		}
	}
	// A bound rests on the declared costs, which simulated jobs need not keep to.
	if d.hasSimulatedJobs() {
		o.bound = nil
	}
	return o
}

// severity ranks late jobs above overruns, and overruns above neither.
func (o entryOutcome) severity() int64 {
	return 2*min(1, o.LateJobs+o.AbortedJobs) + min(1, o.Overruns)
}

// slack returns what the bound, or else the longest response, leaves of the task's deadline.
func (o entryOutcome) slack(t *sched.Task) float64 {
	deadline := float64(cmp.Or(t.Deadline, t.Period))
	if o.bound != nil {
		return deadline - float64(*o.bound)
	}
	return deadline - o.response
}

func (o entryOutcome) latenessCell(format timeFormat) string {
	switch {
	case o.LateJobs <= 0:
		return none
	case o.lateness <= 0:
		return "aborted"
	case o.OverdueJobs > 0:
		return "≥ " + format.fraction(o.lateness)
	}
	return format.fraction(o.lateness)
}

// taskTable is the one table that supports a verdict. If a summary cannot show every row, the worst come first.
func (d deadlineReport) taskTable() *Table {
	format := timeFormatOf(d.spec)
	declared := d.spec.SchedulerConfig().Tasks
	missHeading := d.spec.Machine.SharedName() + " miss"
	table := NewTable("<task", "core", "jobs", "late", "late by", "deadline", "response", "bound", "slack",
		"cost", "longest job", missHeading)
	table.BriefRows = 10
	var outcomes []entryOutcome
	for _, entry := range taskEntriesOf(d.spec) {
		outcomes = append(outcomes, d.outcomeOf(entry))
	}
	if len(outcomes) > table.BriefRows+1 {
		slices.SortStableFunc(outcomes, func(a, b entryOutcome) int {
			bySlack := cmp.Compare(a.slack(&declared[a.first]), b.slack(&declared[b.first]))
			return cmp.Or(cmp.Compare(b.severity(), a.severity()), bySlack)
		})
	}
	for _, o := range outcomes {
		t := &declared[o.first]
		core, bound := none, none
		analysis := d.Tasks[o.first].Analysis
		isOnOneCore := o.end == o.first+1 || t.Core != nil
		if analysis != nil && isOnOneCore && d.spec.Machine.Cores > 1 && !d.hasSimulatedJobs() {
			core = count(analysis.Core)
		}
		if o.bound != nil {
			bound = format.quanta(*o.bound)
		}
		table.Add(
			o.name,
			core,
			count(o.jobs),
			count(o.LateJobs),
			o.latenessCell(format),
			format.quanta(cmp.Or(t.Deadline, t.Period)),
			cellIf(o.jobs > 0, format.fraction(o.response)),
			bound,
			cellIf(d.LateJobs == 0 && o.jobs > 0, format.fraction(o.slack(t))),
			format.quanta(t.Cost),
			cellIf(d.hasSimulatedJobs(), format.fraction(o.longest)),
			cellIf(o.accesses > 0, shareOf(o.misses, o.accesses)),
		)
	}
	table.dropEmpty("core", "late by", "bound", "slack", "longest job", missHeading)
	table.dropZeros("late")
	return table
}
