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
	deadlines{s.Header, s.Experiment, s.Guarantees, s.Summary, nil, s.Judgement}.add(r, spreadNotes(s.Guarantees, s.Summary)...)
	if g := scheduleGantt(s); g != nil {
		r.Sections = slices.Insert(r.Sections, 1, Section{Gantt: g, Figure: true, Depth: g.depth()})
	}
	r.addWarnings(s.Warnings)
	r.addCoupling(s.Experiment, s.Summary)
	r.at(Detailed, func() {
		r.add(slotSection(s))
		r.addObserved(s.Experiment, s.Guarantees, s.Summary)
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
	rules, clock := "", clockOf(spec)
	switch {
	case g.Spread:
		rules = " with the spread rules"
	case g.CacheAware:
		rules = ", cache-aware"
	case slices.ContainsFunc(spec.Tasks, func(t arch.Task) bool { return t.Group != "" }):
		rules = " without the spread rules"
	}
	length := clock.quanta(spec.Quanta) + " in quanta of " + clock.quanta(1)
	if clock.countsQuanta {
		length = Plural(spec.Quanta, "quantum")
	}
	text := fmt.Sprintf("%s%s, %s, %s", policyName(g.Policy), rules, Plural(spec.Machine.Cores, "core"), length)
	if spec.Name == "" {
		return text
	}
	return spec.Name + ": " + text
}

func slotSection(s *arch.ScheduleResult) Section {
	const most = 240
	headings := []string{"slot"}
	for core := range s.Experiment.Machine.Cores {
		headings = append(headings, fmt.Sprint("<core ", core))
	}
	t := NewTable(headings...)
	for slot, names := range s.Slots[:min(len(s.Slots), most)] {
		row := []any{slot}
		for _, name := range names {
			row = append(row, *cmp.Or(name, new(none)))
		}
		t.Add(row...)
	}
	section := Section{Heading: "Slots", Table: t, Only: Terminal}
	if len(s.Slots) > most {
		section.Notes = []string{fmt.Sprintf("These are the first %d of %s; JSON and CSV have them all.", most, count(len(s.Slots)))}
	}
	return section
}

// addObserved adds what a run and a schedule both say of the scheduling.
func (r *Report) addObserved(spec arch.Spec, g sched.Guarantees, s sched.Summary) {
	r.add(analysisSection(spec, s))
	r.add(guaranteeSection(g, s))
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
			groups.Add(group.Name, group.Size, none, none, none, "not defined, since the members differ in weight or arrivals")
		default:
			groups.Add(group.Name, group.Size, none, none, none, "no quantum has been run by every member")
		}
	}
	r.add(Section{Heading: "Spreads, in quanta", Table: groups})
	tasks, clock := NewTable("<task", "<group", "weight", "quanta", "mean response", "missed", "tardiness", "preemptions", "migrations"), clockOf(spec)
	for _, t := range s.Tasks {
		mean := none
		if t.Jobs > 0 {
			mean = clock.fraction(t.Response.Mean)
		}
		tasks.Add(t.Name, cmp.Or(t.Group, none), fmt.Sprintf("%d/%d", t.Cost, t.Period), count(t.Quanta), mean,
			count(t.DeadlineMisses), clock.quanta(t.MaxTardiness), count(t.Preemptions), count(t.Migrations))
	}
	tasks.dropZeros("group")
	r.add(Section{Heading: "Scheduling by task" + clock.inHeading(), Table: tasks})
}

func analysisSection(spec arch.Spec, s sched.Summary) Section {
	table, clock := NewTable("<task", "core", "bound"), clockOf(spec)
	for _, t := range s.Tasks {
		if t.Analysis == nil {
			return Section{}
		}
		bound := "none"
		if t.Analysis.Bound != nil {
			bound = clock.quanta(*t.Analysis.Bound)
		}
		table.Add(t.Name, t.Analysis.Core, bound)
	}
	return Section{Heading: "Bounds on responses" + clock.inHeading(), Table: table, Notes: []string{"A bound holds at any phase, if no job takes more than its cost."}}
}

func largestSpread(s sched.Summary) (largest sched.Slot) {
	for _, group := range s.Groups {
		largest = max(largest, group.Spread.Max)
	}
	return largest
}

// spreadNotes are what a summary says of the groups.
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
	t.Add("spread", orNone(g.SpreadBound), observed, why)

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
	t.Add("tardiness", orNone(g.TardinessBound), count(s.MaxTardiness), why)
	return Section{Heading: "Guarantees", Table: t, Notes: []string{
		fmt.Sprintf("Total weight %.6g, early release %d, shift %d. Preemptions: %s. Migrations: %s.",
			g.TotalWeight, g.EarlyRelease, g.Shift, count(s.Preemptions), count(s.Migrations)),
		missesNote(g, s.Events),
	}}
}

func missesNote(g sched.Guarantees, e sched.Events) string {
	if e.Overruns > 0 {
		return fmt.Sprintf("Deadline misses as the scheduler counts them: %s. Its deadlines lie %s after your own, and a throttled job gets that of the budget in which it runs.",
			count(e.DeadlineMisses), Plural(g.Shift, "quantum"))
	}
	if g.Shift == 0 {
		return fmt.Sprintf("Deadline misses: %s.", count(e.DeadlineMisses))
	}
	return fmt.Sprintf("Deadline misses against the shifted deadlines, which lie %s after your own: %s.", Plural(g.Shift, "quantum"), count(e.DeadlineMisses))
}

// addExplanation, like addSearch, makes what was asked for the CSV.
func (r *Report) addExplanation(e *arch.Explanation) {
	t := NewTable("<task", "quantum", "<window", "<status", "core", "<why")
	var rows []csvout.Row
	for _, v := range e.Verdicts {
		core := none
		if v.Core != nil {
			core = fmt.Sprint(*v.Core)
		}
		t.Add(v.Task, v.Quantum, fmt.Sprintf("[%d, %d)", v.Release, v.Deadline), v.Status, core, v.Reason)
		rows = append(rows, csvout.Row{}.With("task", v.Task, "quantum", v.Quantum, "release", v.Release, "deadline", v.Deadline,
			"status", v.Status, "core", v.Core, "reason", v.Reason))
	}
	r.Rows = slices.Values(rows)
	r.add(Section{Heading: fmt.Sprintf("Slot %d, highest priority first", e.Slot), Table: t})
}

func (r *Report) addSearch(s *sched.EarlyReleaseSearch) {
	t := NewTable("early release", "largest spread")
	var rows []csvout.Row
	for early, spread := range s.MaxSpreads {
		t.Add(early, spread)
		rows = append(rows, csvout.Row{}.With("early_release", early, "observed_max_spread", spread, "meets_target", spread <= s.Target))
	}
	r.Rows = slices.Values(rows)
	note := fmt.Sprintf("No early release up to %d keeps the spread within %d.", len(s.MaxSpreads)-1, s.Target)
	if s.Smallest != nil {
		note = fmt.Sprintf("The smallest early release that keeps the spread within %d is %d.", s.Target, *s.Smallest)
	}
	r.add(Section{Heading: "Smallest early release, with the spread rules on", Table: t, Notes: []string{
		note, fmt.Sprintf("This is observed over %s, one hyperperiod after any offsets, not proved.", Plural(s.Slots, "slot")),
	}})
}
