package report

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/internal/base/fault"
	"github.com/spreadsim/spreadsim/internal/output/csvout"
	"github.com/spreadsim/spreadsim/kernel/sched"
)

// Schedule lays out a schedule.
func Schedule(s *arch.ScheduleResult) *Report {
	r := &Report{Title: title(s.Experiment, s.Guarantees), Rows: csvout.Schedule(s)}
	judged := deadlineReport{s.Header, s.Experiment, s.Guarantees, s.Summary, nil, s.Judgement}
	judged.add(r, spreadNotes(s.Guarantees, s.Summary)...)
	if g := scheduleGantt(s); g != nil {
		r.Sections = slices.Insert(r.Sections, 1, Section{Gantt: g, Figure: true, Depth: g.depth()})
	}
	r.addWarnings(s.Warnings)
	r.addDependencies(s.Experiment, s.Summary)
	r.atDepth(Detailed, func() {
		r.add(slotSection(s))
		r.addScheduling(s.Experiment, s.Guarantees, s.Summary)
	})
	if s.Explanation != nil {
		r.addExplanation(s.Explanation)
	}
	if s.Search != nil {
		r.addSearch(s.Search)
	}
	return r
}

func title(spec arch.Spec, g sched.Guarantees) string {
	format := timeFormatOf(spec)
	rules := ""
	switch {
	case g.Spread:
		rules = " with the spread rules"
	case g.CacheAware:
		rules = ", cache-aware"
	case slices.ContainsFunc(spec.Tasks, func(t arch.Task) bool { return t.Group != "" }):
		rules = " without the spread rules"
	}
	length := format.quanta(spec.Quanta) + " in quanta of " + format.quanta(1)
	if format.countsQuanta {
		length = Plural(spec.Quanta, "quantum")
	}
	text := fmt.Sprintf("%s%s, %s, %s", policyName(g.Policy), rules, Plural(spec.Machine.Cores, "core"), length)
	if spec.Name == "" {
		return text
	}
	return spec.Name + ": " + text
}

func slotSection(s *arch.ScheduleResult) Section {
	const maxSlots = 240
	headings := []string{"slot"}
	for core := range s.Experiment.Machine.Cores {
		headings = append(headings, fmt.Sprint("<core ", core))
	}
	t := NewTable(headings...)
	for slot, names := range s.Slots[:min(len(s.Slots), maxSlots)] {
		row := []any{slot}
		for _, name := range names {
			row = append(row, *cmp.Or(name, new(none)))
		}
		t.Add(row...)
	}
	section := Section{Heading: "Slots", Table: t, Only: Terminal}
	if len(s.Slots) > maxSlots {
		note := fmt.Sprintf("These are the first %d of %s; JSON and CSV have them all.", maxSlots, count(len(s.Slots)))
		section.Notes = []string{note}
	}
	return section
}

// addScheduling adds the sections on the scheduler, which a run and a schedule both have.
func (r *Report) addScheduling(spec arch.Spec, g sched.Guarantees, s sched.Summary) {
	r.add(analysisSection(spec, s))
	r.add(guaranteeSection(g, s))
	r.add(spreadsSection(s))
	r.add(taskSchedulingSection(spec, s))
}

func spreadsSection(s sched.Summary) Section {
	groups := NewTable("<group", "size", "min", "mean", "max", "<quanta by spread")
	for _, group := range s.Groups {
		var bars []string
		for _, bar := range group.Spread.Histogram {
			bars = append(bars, fmt.Sprintf("%d: %s", bar.Spread, count(bar.Quanta)))
		}
		if group.Spread.Unmeasured > 0 {
			bars = append(bars, "too far apart to measure: "+count(group.Spread.Unmeasured))
		}
		switch spread := group.Spread; {
		case spread.Quanta > 0:
			groups.Add(group.Name, group.Size, spread.Min, decimal(spread.Mean), spread.Max, strings.Join(bars, "  "))
		case group.Uneven:
			const why = "not defined, since the members differ in weight or arrivals"
			groups.Add(group.Name, group.Size, none, none, none, why)
		default:
			groups.Add(group.Name, group.Size, none, none, none, "no quantum has been run by every member")
		}
	}
	return Section{Heading: "Spreads, in quanta", Table: groups}
}

func taskSchedulingSection(spec arch.Spec, s sched.Summary) Section {
	format := timeFormatOf(spec)
	tasks := NewTable("<task", "<group", "weight", "quanta", "mean response",
		"missed", "tardiness", "preemptions", "migrations")
	for _, t := range s.Tasks {
		mean := none
		if t.Jobs > 0 {
			mean = format.fraction(t.Response.Mean)
		}
		tasks.Add(t.Name, cmp.Or(t.Group, none), fmt.Sprintf("%d/%d", t.Cost, t.Period), count(t.Quanta), mean,
			count(t.DeadlineMisses), format.quanta(t.MaxTardiness), count(t.Preemptions), count(t.Migrations))
	}
	tasks.dropZeros("group")
	return Section{Heading: "Scheduling by task" + format.headingSuffix(), Table: tasks}
}

// analysisSection is empty unless every task has a response-time analysis.
func analysisSection(spec arch.Spec, s sched.Summary) Section {
	format := timeFormatOf(spec)
	table := NewTable("<task", "core", "bound")
	for _, t := range s.Tasks {
		if t.Analysis == nil {
			return Section{}
		}
		bound := "none"
		if t.Analysis.Bound != nil {
			bound = format.quanta(*t.Analysis.Bound)
		}
		table.Add(t.Name, cellIf(t.Analysis.Core >= 0, count(t.Analysis.Core)), bound)
	}
	table.dropEmpty("core")
	notes := []string{"A bound holds at any phase, if no job takes more than its cost."}
	if s.Overruns > 0 {
		notes = []string{"No bound holds, since jobs needed more than their cost."}
	}
	return Section{Heading: "Bounds on responses" + format.headingSuffix(), Table: table, Notes: notes}
}

func largestSpread(s sched.Summary) (largest sched.Slot) {
	for _, group := range s.Groups {
		largest = max(largest, group.Spread.Max)
	}
	return largest
}

// spreadNotes give the largest spread of any group beside its bound, for a summary.
func spreadNotes(g sched.Guarantees, s sched.Summary) []string {
	if largestSpread(s) == 0 {
		return nil
	}
	bound := "No bound holds."
	if g.SpreadBound != nil {
		bound = fmt.Sprintf("The bound is %d.", *g.SpreadBound)
	}
	return []string{fmt.Sprintf("Largest spread: %s. %s", Plural(largestSpread(s), "quantum"), bound)}
}

func guaranteeSection(g sched.Guarantees, s sched.Summary) Section {
	t := NewTable("<in quanta", "bound", "observed", "<why")
	source := map[string]string{"pd2": "equation 2", "edf": "Theorem 2"}[g.Policy]
	why := "the premises hold"
	if len(g.FailedPremises) > 0 {
		why = "no bound: " + strings.Join(g.FailedPremises, "; ")
	}
	if g.X != nil && len(s.Groups) > 0 {
		why = fmt.Sprintf("X = %d by %s; %s", *g.X, source, why)
	}
	observed := none
	if spread := largestSpread(s); spread > 0 {
		observed = count(spread)
	}
	t.Add("spread", valueOrWord(g.SpreadBound), observed, why)

	switch {
	case g.TardinessBound == nil:
		why = "no bound: " + g.NoTardinessBound
	case g.DeviAnderson != nil:
		why = fmt.Sprintf("Devi-Anderson bound Δ = %d", *g.DeviAnderson)
	default:
		why = "PD² is optimal"
	}
	if g.TardinessBound != nil && g.Shift < g.EarlyRelease {
		why += fmt.Sprintf(", plus %d of early release beyond the shift", g.EarlyRelease-g.Shift)
	}
	if len(g.Uncovered) > 0 {
		why += "; it covers budgets, and so not the jobs of " + fault.SomeOf(g.Uncovered) + ", which overran"
	}
	t.Add("tardiness", valueOrWord(g.TardinessBound), count(s.MaxTardiness), why)
	return Section{Heading: "Guarantees", Table: t, Notes: []string{
		fmt.Sprintf("Total weight %.6g, early release %d, shift %d. Preemptions: %s. Migrations: %s.",
			g.TotalWeight, g.EarlyRelease, g.Shift, count(s.Preemptions), count(s.Migrations)),
		missesNote(g, s.Events),
	}}
}

func missesNote(g sched.Guarantees, e sched.Events) string {
	if e.Overruns > 0 {
		return fmt.Sprintf("Deadline misses as the scheduler counts them: %s. Its deadlines lie %s after your own, "+
			"and a throttled job gets that of the budget in which it runs.",
			count(e.DeadlineMisses), Plural(g.Shift, "quantum"))
	}
	if g.Shift == 0 {
		return fmt.Sprintf("Deadline misses: %s.", count(e.DeadlineMisses))
	}
	return fmt.Sprintf("Deadline misses against the shifted deadlines, which lie %s after your own: %s.",
		Plural(g.Shift, "quantum"), count(e.DeadlineMisses))
}

// addExplanation adds the decisions of one slot. They also replace the CSV, since they are what was asked for.
func (r *Report) addExplanation(e *arch.Explanation) {
	t := NewTable("<task", "quantum", "<window", "<status", "core", "<why")
	var rows []csvout.Row
	for _, v := range e.Verdicts {
		core := none
		if v.Core != nil {
			core = fmt.Sprint(*v.Core)
		}
		t.Add(v.Task, v.Quantum, fmt.Sprintf("[%d, %d)", v.Release, v.Deadline), v.Status, core, v.Reason)
		rows = append(rows, csvout.Row{}.With(
			"task", v.Task, "quantum", v.Quantum, "release", v.Release, "deadline", v.Deadline,
			"status", v.Status, "core", v.Core, "reason", v.Reason,
		))
	}
	r.Rows = slices.Values(rows)
	r.add(Section{Heading: fmt.Sprintf("Slot %d, highest priority first", e.Slot), Table: t})
}

// addSearch adds the spread at each early release that was tried. Those rows also replace the CSV.
func (r *Report) addSearch(s *sched.EarlyReleaseSearch) {
	t := NewTable("early release", "largest spread")
	var rows []csvout.Row
	for early, spread := range s.MaxSpreads {
		t.Add(early, spread)
		rows = append(rows, csvout.Row{}.With(
			"early_release", early, "observed_max_spread", spread, "meets_target", spread <= s.Target,
		))
	}
	r.Rows = slices.Values(rows)
	note := fmt.Sprintf("No early release up to %d keeps the spread within %d.", len(s.MaxSpreads)-1, s.Target)
	if s.Smallest != nil {
		note = fmt.Sprintf("The smallest early release that keeps the spread within %d is %d.", s.Target, *s.Smallest)
	}
	r.add(Section{Heading: "Smallest early release, with the spread rules on", Table: t, Notes: []string{
		note,
		"This is observed over " + Plural(s.Slots, "slot") + ", one hyperperiod after any offsets, not proved.",
	}})
}
