package report

import (
	"fmt"
	"slices"
	"strings"

	"github.com/spreadsim/spreadsim/internal/base/fault"
	"github.com/spreadsim/spreadsim/internal/output/csvout"
	"github.com/spreadsim/spreadsim/internal/studies/budget"
	"github.com/spreadsim/spreadsim/internal/verdict"
	"github.com/spreadsim/spreadsim/units"
)

// Budget lays out the costs that the tasks need.
func Budget(b *budget.Result) *Report {
	r := &Report{
		Title: titled(b.Experiment.Name, "budgets, from the longest jobs observed"),
		Rows:  slices.Values(budgetRows(b)),
	}
	format := timeFormatOf(b.Experiment)
	format.countsQuanta = false
	judged := verdictNotes(b.Judgement)
	// A budget chooses its own length, so the usual advice to raise quanta would not help.
	if b.Verdict == verdict.Unjudged {
		judged[0] = "Verdict: unjudged."
	}
	notes := slices.Concat(judged, checkNotes(b), optimismNotes(b.Optimistic, b.Checked),
		assumedNotesOfBudget(b.Assumed))
	var unmeasured, cutShort []string
	var partitioned []partitionedTask
	for _, t := range b.Tasks {
		if !t.Measured {
			unmeasured = append(unmeasured, t.Name)
		}
		if t.AtLeast || t.AloneAtLeast || t.StressedAtLeast {
			cutShort = append(cutShort, t.Name)
		}
		if t.Partition != nil {
			partitioned = append(partitioned, partitionedTask{t.Name, *t.Partition, !b.Feasible})
		}
	}
	notes = append(notes, partitionNotes(b.Experiment.Machine.SharedName(), partitioned)...)
	if len(cutShort) > 0 {
		notes = append(notes, "A time marked \"at least\" is from a run that was given up: "+
			fault.SomeOf(cutShort)+".")
	}
	if len(unmeasured) > 0 {
		notes = append(notes,
			"Not measured, since their work does not repeat by job and takes any cost: "+fault.SomeOf(unmeasured)+".")
	}
	r.add(Section{Lead: budgetLead(b), Table: costsTable(b, format), Notes: notes})
	r.addWarnings(b.Warnings)
	r.add(longestJobsSection(b, format))
	return r
}

func budgetRows(b *budget.Result) (rows []csvout.Row) {
	for _, t := range b.Tasks {
		row := csvout.Row{}.With(
			"name", t.Name, "measured", t.Measured,
			"alone_cycles", t.Alone, "shared_cycles", t.Shared, "stressed_cycles", t.Stressed,
			"slowdown", t.Slowdown, "stressed_slowdown", t.StressedSlowdown, "at_least", t.AtLeast,
			"declared_cost", t.DeclaredCost, "cost", t.Cost, "period", t.Period, "feasible", b.Feasible, "core", t.Core,
		)
		row = append(row, csvout.Verdict(b.Judgement)...)
		rows = append(rows, row.With("alone_at_least", t.AloneAtLeast, "stressed_at_least", t.StressedAtLeast))
	}
	return rows
}

func longestJobsSection(b *budget.Result, format timeFormat) Section {
	m := &b.Experiment.Machine
	table := NewTable("<task", "alone", "in this set", "slowdown", "under stress", "slowdown",
		"<had its "+m.SharedName()+" lines evicted by")
	chart := barChart("task", "longest job (ms)", "alone", "in this set", "under stress", "declared cost")
	show := func(c units.Cycle) string { return format.cycles(float64(c)) }
	perMs := float64(m.Clock) / 1000
	inMs := func(c units.Cycle) float64 { return float64(c) / perMs }
	for _, t := range b.Tasks {
		if !t.Measured {
			continue
		}
		table.Add(
			t.Name,
			atLeast(t.AloneAtLeast)+show(t.Alone),
			atLeast(t.AtLeast)+show(t.Shared),
			cellIf(!t.AloneAtLeast, atLeast(t.AtLeast)+decimal(t.Slowdown)),
			atLeast(t.StressedAtLeast)+show(t.Stressed),
			cellIf(!t.AloneAtLeast, atLeast(t.StressedAtLeast)+decimal(t.StressedSlowdown)),
			topShares(t.Name, t.EvictedBy),
		)
		if len(chart.Ticks) < maxBars && perMs > 0 {
			cost := float64(t.DeclaredCost) * float64(b.QuantumCycles)
			chart.addBars(t.Name, inMs(t.Alone), inMs(t.Shared), inMs(t.Stressed), cost/perMs)
		}
	}
	return Section{
		Heading: "Longest jobs observed", Chart: chart, Table: table, Notes: []string{stressNote(m.Cores)},
		Figure: true, Depth: Detailed,
	}
}

// costsTable has a row for each task entry, with the worst figures of its copies. If a summary cannot show every
// row, the entries whose declared costs were too low come first.
func costsTable(b *budget.Result, format timeFormat) *Table {
	table := NewTable("<task", "period", "declared cost", "cost needed", "core",
		"longest alone", "in this set", "under stress")
	table.BriefRows = 10
	entries := slices.DeleteFunc(taskEntriesOf(b.Experiment), func(e taskEntry) bool { return e.end > len(b.Tasks) })
	if len(entries) > table.BriefRows {
		rank := func(e taskEntry) int {
			if t := &b.Tasks[e.first]; t.Cost > t.DeclaredCost {
				return 0
			}
			return 1
		}
		slices.SortStableFunc(entries, func(x, y taskEntry) int { return rank(x) - rank(y) })
	}
	for _, e := range entries {
		worst := b.Tasks[e.first]
		for _, other := range b.Tasks[e.first+1 : e.end] {
			worst.Alone = max(worst.Alone, other.Alone)
			worst.Shared = max(worst.Shared, other.Shared)
			worst.Stressed = max(worst.Stressed, other.Stressed)
			worst.AtLeast = worst.AtLeast || other.AtLeast
			worst.AloneAtLeast = worst.AloneAtLeast || other.AloneAtLeast
			worst.StressedAtLeast = worst.StressedAtLeast || other.StressedAtLeast
			worst.Core = nil
		}
		table.Add(
			e.name,
			format.quanta(worst.Period),
			format.quanta(worst.DeclaredCost),
			format.quanta(worst.Cost),
			countOrNone(worst.Core),
			cellIf(worst.Measured, atLeast(worst.AloneAtLeast)+format.cycles(float64(worst.Alone))),
			cellIf(worst.Measured, atLeast(worst.AtLeast)+format.cycles(float64(worst.Shared))),
			cellIf(worst.Measured, atLeast(worst.StressedAtLeast)+format.cycles(float64(worst.Stressed))),
		)
	}
	table.dropEmpty("core")
	return table
}

// checkNotes say how the costs were checked, and how much they add to the load.
func checkNotes(b *budget.Result) []string {
	const caveat = "They are not worst-case bounds: other inputs, seeds or phasings may take longer."
	if b.Seeds == 0 {
		return []string{"These figures are observed in simulation. " + caveat}
	}
	added := "Rounding to quanta adds"
	if b.Margin > 0 {
		added = fmt.Sprintf("The margin of %.4g%% and rounding to quanta add", 100*b.Margin)
	}
	return []string{
		fmt.Sprintf("These figures are observed over up to %s, with %s. %s",
			Plural(b.CheckedQuanta, "quantum"), Plural(b.Seeds, "seed"), caveat),
		fmt.Sprintf("%s %.3g to the total weight.", added, max(0, b.TotalWeight-b.ExactWeight)),
	}
}

func budgetLead(b *budget.Result) string {
	switch {
	case !b.Feasible:
		reason := b.Reason
		if format := timeFormatOf(b.Experiment); !format.countsQuanta {
			reason = strings.Replace(reason, "(in quanta)", "(in quanta of "+format.quanta(1)+")", 1)
		}
		return "The costs that the tasks need do not fit: " + reason + "."
	case b.LateJobs > 0: // Only an earlier release stored feasible costs with late jobs.
		return fmt.Sprintf("With these costs no job overruns, but %s late: the schedule does not fit the deadlines.",
			pluralWithVerb(b.LateJobs, "job"))
	}
	return fmt.Sprintf("With these costs no job overruns and none is late, at a total weight of %.4g on %s.",
		b.TotalWeight, Plural(b.Experiment.Machine.Cores, "core"))
}

// pluralWithVerb returns "1 job is" or "2 jobs are".
func pluralWithVerb(n int64, noun string) string {
	if n == 1 {
		return Plural(n, noun) + " is"
	}
	return Plural(n, noun) + " are"
}

func stressNote(cores int) string {
	if cores == 1 {
		return "With one core there is no other to cause stress, so that is the same as alone."
	}
	return "Under stress, every other core streams writes through the shared cache, and nothing preempts the task. " +
		"A program's threads run together, and the writes take the cores that they leave idle. " +
		"Co-runners that are made for a board's memory can do worse."
}
