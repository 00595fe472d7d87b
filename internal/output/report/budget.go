package report

import (
	"fmt"
	"slices"
	"strings"

	"github.com/spreadsim/spreadsim/internal/base/fault"
	"github.com/spreadsim/spreadsim/internal/output/csvout"
	"github.com/spreadsim/spreadsim/internal/studies/budget"
	"github.com/spreadsim/spreadsim/units"
)

// Budget lays out what the tasks need.
func Budget(b *budget.Result) *Report {
	r := &Report{Title: strings.TrimPrefix(b.Experiment.Name+": budgets, from the longest jobs observed", ": ")}
	spec, clock := b.Experiment, clockOf(b.Experiment)
	clock.countsQuanta = false
	costs := NewTable("<task", "period", "declared cost", "cost needed", "core", "longest alone", "in this set", "under stress")
	times := NewTable("<task", "alone", "in this set", "slowdown", "under stress", "slowdown", "<had its "+spec.Machine.SharedName()+" lines evicted by")
	chart := barChart("task", "longest job (ms)", "alone", "in this set", "under stress", "declared cost")
	var rows []csvout.Row
	var unmeasured []string
	costs.addCosts(b, clock)
	for _, t := range b.Tasks {
		rows = append(rows, csvout.Row{}.With("name", t.Name, "measured", t.Measured, "alone_cycles", t.Alone, "shared_cycles", t.Shared,
			"stressed_cycles", t.Stressed, "slowdown", t.Slowdown, "stressed_slowdown", t.StressedSlowdown, "at_least", t.AtLeast,
			"declared_cost", t.DeclaredCost, "cost", t.Cost, "period", t.Period, "feasible", b.Feasible, "core", t.Core))
		rows[len(rows)-1] = append(rows[len(rows)-1], csvout.Verdict(b.Judgement)...)
		if !t.Measured {
			unmeasured = append(unmeasured, t.Name)
			continue
		}
		show := func(c units.Cycle) string { return clock.cycles(float64(c)) }
		times.Add(t.Name, show(t.Alone), atLeast(t.AtLeast)+show(t.Shared), decimal(t.Slowdown), show(t.Stressed), decimal(t.StressedSlowdown), topShares(t.Name, t.EvictedBy))
		if perMs := float64(spec.Machine.Clock) / 1000; len(chart.Ticks) < mostBars && perMs > 0 {
			chart.addBars(t.Name, float64(t.Alone)/perMs, float64(t.Shared)/perMs, float64(t.Stressed)/perMs, float64(t.DeclaredCost)*float64(b.QuantumCycles)/perMs)
		}
	}
	costs.dropEmpty("core")
	section := Section{Lead: budgetLead(b), Table: costs, Notes: append(verdictNotes(b.Judgement), checkNotes(b)...)}
	section.Notes = append(section.Notes, optimismNotes(b.Optimistic, b.Checked)...)
	if len(unmeasured) > 0 {
		section.Notes = append(section.Notes, "Not measured, since their work does not repeat by job and takes any cost: "+fault.SomeOf(unmeasured)+".")
	}
	r.add(section)
	r.addWarnings(b.Warnings)
	r.add(Section{Heading: "Longest jobs observed", Chart: chart, Figure: true, Depth: Detailed, Table: times, Notes: []string{stressNote(spec.Machine.Cores)}})
	r.Rows = slices.Values(rows)
	return r
}

// addCosts has a row for each entry, with the worst of its copies, and those first whose costs were too low.
func (t *Table) addCosts(b *budget.Result, clock clock) {
	families := slices.DeleteFunc(familiesOf(b.Experiment), func(f family) bool { return f.end > len(b.Tasks) })
	isShort := func(f family) int { return int(min(1, max(0, b.Tasks[f.first].Cost-b.Tasks[f.first].DeclaredCost))) }
	if t.Brief = 10; len(families) > t.Brief {
		slices.SortStableFunc(families, func(x, y family) int { return isShort(y) - isShort(x) })
	}
	for _, f := range families {
		worst := b.Tasks[f.first]
		for _, other := range b.Tasks[f.first+1 : f.end] {
			worst.Alone, worst.Shared, worst.Stressed = max(worst.Alone, other.Alone), max(worst.Shared, other.Shared), max(worst.Stressed, other.Stressed)
			worst.AtLeast, worst.Core = worst.AtLeast || other.AtLeast, nil
		}
		cells := []any{f.name, clock.quanta(worst.Period), clock.quanta(worst.DeclaredCost), clock.quanta(worst.Cost), orDash(worst.Core), none, none, none}
		if worst.Measured {
			cells = append(cells[:5], clock.cycles(float64(worst.Alone)), atLeast(worst.AtLeast)+clock.cycles(float64(worst.Shared)), clock.cycles(float64(worst.Stressed)))
		}
		t.Add(cells...)
	}
}

func orDash(core *int) string {
	if core == nil {
		return none
	}
	return count(*core)
}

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
		fmt.Sprintf("These figures are observed over up to %s, with %s. %s", Plural(b.CheckedQuanta, "quantum"), Plural(b.Seeds, "seed"), caveat),
		fmt.Sprintf("%s %.3g to the total weight.", added, max(0, b.TotalWeight-b.ExactWeight)),
	}
}

func budgetLead(b *budget.Result) string {
	switch {
	case !b.Feasible:
		reason := b.Reason
		if clock := clockOf(b.Experiment); !clock.countsQuanta {
			reason = strings.Replace(reason, "(in quanta)", "(in quanta of "+clock.quanta(1)+")", 1)
		}
		return "The costs that the tasks need do not fit: " + reason + "."
	case b.LateJobs > 0: // as an earlier release stored it
		return fmt.Sprintf("With these costs no job overruns, but %s late: the schedule does not fit the deadlines.", wereOf(b.LateJobs, "job"))
	}
	return fmt.Sprintf("With these costs no job overruns and none is late, at a total weight of %.4g on %s.", b.TotalWeight, Plural(b.Experiment.Machine.Cores, "core"))
}

func wereOf(n int64, noun string) string {
	if n == 1 {
		return Plural(n, noun) + " is"
	}
	return Plural(n, noun) + " are"
}

func stressNote(cores int) string {
	if cores == 1 {
		return "With one core there is no other to cause stress, so that is the same as alone."
	}
	return "Under stress, every other core streams writes through the shared cache, and nothing preempts the task. Co-runners that are made for a board's memory can do worse."
}
