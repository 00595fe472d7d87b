package report

import (
	"cmp"
	"slices"
	"strings"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/internal/base/fault"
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
	// jobs counts those that have ended or come due, and so includes every late one.
	jobs                        int64
	response, lateness, longest float64
	// bound is the response-time bound, which is nil unless every task has one.
	bound *sched.Slot
	// isUnfinished says that the response is the least that an overdue job can still have.
	isUnfinished     bool
	accesses, misses int64
}

// rounding is less than any true difference between two times in quanta.
const rounding = 1e-9

func deadlineOf(t *sched.Task) float64 { return float64(cmp.Or(t.Deadline, t.Period)) }

func (d deadlineReport) outcomeOf(entry taskEntry, declared *sched.Task) entryOutcome {
	o := entryOutcome{taskEntry: entry, bound: new(sched.Slot)}
	for i := entry.first; i < entry.end; i++ {
		t := &d.Tasks[i]
		o.jobs += t.Jobs + t.AbortedJobs + t.OverdueJobs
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
	if overdue := deadlineOf(declared) + o.lateness; o.OverdueJobs > 0 && overdue > o.response+rounding {
		o.response = overdue
		o.isUnfinished = true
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
	if o.bound != nil {
		return deadlineOf(t) - float64(*o.bound)
	}
	return deadlineOf(t) - o.response
}

func (o entryOutcome) responseCell(format timeFormat) string {
	if o.isUnfinished {
		return "≥ " + format.fraction(o.response)
	}
	return cellIf(o.response > 0, format.fraction(o.response))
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

// taskSection has the one table that supports a verdict.
func (d deadlineReport) taskSection() Section {
	format := timeFormatOf(d.spec)
	declared := d.spec.SchedulerConfig().Tasks
	missHeading := d.spec.Machine.SharedName() + " miss"
	table := NewTable("<task", "core", "jobs", "late", "late by", "deadline", "response", "bound", "slack",
		"cost", "longest job", missHeading)
	table.BriefRows = 10
	var outcomes []entryOutcome
	for _, entry := range taskEntriesOf(d.spec) {
		outcomes = append(outcomes, d.outcomeOf(entry, &declared[entry.first]))
	}
	worseFirst := func(a, b entryOutcome) int {
		bySeverity := cmp.Compare(b.severity(), a.severity())
		byLateness := cmp.Compare(b.lateness, a.lateness)
		bySlack := cmp.Compare(a.slack(&declared[a.first]), b.slack(&declared[b.first]))
		return cmp.Or(bySeverity, byLateness, bySlack)
	}
	outcomes, orderNotes := worstFirst(table, outcomes, worseFirst, "the latest, or with the least slack")
	var mayBeLate []string
	for _, o := range outcomes {
		t := &declared[o.first]
		core, bound := none, none
		analysis := d.Tasks[o.first].Analysis
		isOnOneCore := o.end == o.first+1 || t.Core != nil
		if analysis != nil && analysis.Core >= 0 && isOnOneCore && d.spec.Machine.Cores > 1 && !d.hasSimulatedJobs() {
			core = count(analysis.Core)
		}
		if o.bound != nil {
			bound = format.quanta(*o.bound)
		}
		if o.bound != nil && o.slack(t) < 0 && d.LateJobs == 0 {
			mayBeLate = append(mayBeLate, o.name)
		}
		table.Add(
			o.name,
			core,
			count(o.jobs),
			count(o.LateJobs),
			o.latenessCell(format),
			format.fraction(deadlineOf(t)),
			o.responseCell(format),
			bound,
			cellIf(d.LateJobs == 0 && o.response > 0, format.fraction(o.slack(t))),
			format.quanta(t.Cost),
			cellIf(d.hasSimulatedJobs(), format.fraction(o.longest)),
			cellIf(o.accesses > 0, shareOf(o.misses, o.accesses)),
		)
	}
	table.dropEmpty("core", "late by", "bound", "slack", "longest job", missHeading)
	table.dropZeros("late")

	section := Section{Table: table}
	if format.countsQuanta {
		section.Notes = []string{"Times are in quanta."}
	}
	section.Notes = slices.Concat(section.Notes, orderNotes, d.incompleteJobNotes())
	if mayBeLate != nil {
		section.Notes = append(section.Notes,
			"A bound and its slack cover any offsets, and with others "+fault.SomeOf(mayBeLate)+" may be late.")
	}
	return section
}

// incompleteJobNotes say how many of the jobs in the table did not complete.
func (d deadlineReport) incompleteJobNotes() []string {
	var parts []string
	if d.OverdueJobs > 0 {
		parts = append(parts, count(d.OverdueJobs)+" overdue and unfinished")
	}
	if d.AbortedJobs > 0 {
		parts = append(parts, count(d.AbortedJobs)+" aborted")
	}
	if parts == nil {
		return nil
	}
	return []string{"The jobs include " + strings.Join(parts, ", and ") + "."}
}

// worstFirst orders the items for a table of which a summary shows only the first rows, and returns a note that says
// so. The items of a shorter table keep the order of the experiment.
func worstFirst[T any](table *Table, items []T, compare func(a, b T) int, worst string) (ordered []T, notes []string) {
	if len(items) <= table.BriefRows+1 {
		return items, nil
	}
	ordered = slices.SortedStableFunc(slices.Values(items), compare)
	return ordered, []string{"The worst of the " + count(len(items)) + " rows come first: " + worst + "."}
}
