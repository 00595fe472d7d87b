package report

import (
	"cmp"
	"math"
	"slices"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/internal/base/fault"
	"github.com/spreadsim/spreadsim/kernel/sched"
)

// addDependencies adds the delays that come from locks, task graphs and flows.
func (r *Report) addDependencies(spec arch.Spec, s sched.Summary) {
	format := timeFormatOf(spec)
	r.add(blockingSection(spec, s, format))
	r.add(graphsSection(s, format))
	r.add(flowsSection(s, format))
	r.addGraphDrawings(spec, s.Graphs, format)
}

func blockingSection(spec arch.Spec, s sched.Summary, format timeFormat) Section {
	table := NewTable("<task", "longest", "bound", "<most of it by")
	table.BriefRows = 5
	tasks := slices.DeleteFunc(slices.Clone(s.Tasks), func(t sched.TaskSummary) bool { return t.Blocking == nil })
	tasks, notes := worstFirst(table, tasks, longerBlockedFirst, "those blocked longest")
	hasBounds, exceedsBound := false, false
	for _, t := range tasks {
		b := t.Blocking
		bound, by := "none", none
		if b.Bound != nil {
			bound = format.span(*b.Bound)
			hasBounds = true
			exceedsBound = exceedsBound || b.Max > *b.Bound || b.Overstays > 0
		}
		if len(b.By) > 0 {
			by = cmp.Or(b.By[0].Task, "a quantum's end") + ", over " + b.By[0].Lock
		}
		table.Add(t.Name, format.span(b.Max), bound, by)
	}
	if len(table.Rows) == 0 {
		return Section{}
	}
	protocol := cmp.Or(spec.Scheduler.Locking, "none")
	note := "A bound holds if no job is late and no section takes longer than it says."
	if !hasBounds {
		note = "The protocol gives no bound for this set."
	} else if protocol == "zones" {
		note = "The bounds are derived here, and hold if no section takes longer than it says."
	}
	needsTimelyJobs := protocol != "zones"
	if exceedsBound || hasBounds && needsTimelyJobs && s.LateJobs > 0 {
		note += " This run breaks that premise, so do not rely on the bounds."
	}
	wasBlocked := func(t sched.TaskSummary) bool { return t.Blocking != nil && t.Blocking.Max > 0 }
	if !slices.ContainsFunc(s.Tasks, wasBlocked) {
		note = "No job met a held lock with these arrivals; with other offsets some may. " + note
	}
	heading := "Blocking of a job, with locking: " + protocol + format.headingSuffix()
	return Section{Heading: heading, Table: table, Notes: append(notes, note)}
}

// longerBlockedFirst goes by the blocking that was seen, and then by its bound.
func longerBlockedFirst(a, b sched.TaskSummary) int {
	boundOf := func(t *sched.TaskSummary) sched.Span { return *cmp.Or(t.Blocking.Bound, &t.Blocking.Max) }
	return cmp.Or(cmp.Compare(b.Blocking.Max, a.Blocking.Max), cmp.Compare(boundOf(&b), boundOf(&a)))
}

// lessSlackFirst orders graphs by what their responses leave of their deadlines. No response can be shorter than the
// longest path, which therefore stands in until a job has ended.
func lessSlackFirst(a, b sched.GraphSummary) int {
	slackOf := func(g *sched.GraphSummary) sched.Slot { return g.Deadline - *cmp.Or(g.Response, &g.Length) }
	return cmp.Compare(slackOf(&a), slackOf(&b))
}

// slowerFlowFirst takes a flow that no data has passed yet as the slowest.
func slowerFlowFirst(a, b sched.FlowSummary) int {
	endless := sched.Slot(math.MaxInt64)
	return cmp.Compare(*cmp.Or(b.Reaction, &endless), *cmp.Or(a.Reaction, &endless))
}

func graphName(g sched.GraphSummary) string {
	if len(g.CriticalPath) == 0 {
		return none
	}
	return g.CriticalPath[0] + " to " + g.CriticalPath[len(g.CriticalPath)-1]
}

func graphsSection(s sched.Summary, format timeFormat) Section {
	table := NewTable("<graph", "nodes", "longest path", "response", "bound", "deadline")
	table.BriefRows = 4
	graphs, notes := worstFirst(table, s.Graphs, lessSlackFirst, "those with the least slack")
	for _, g := range graphs {
		response, bound := none, "none"
		if g.Response != nil {
			response = atLeast(g.AtLeast) + format.quanta(*g.Response)
		}
		if g.Bound != nil {
			bound = format.fraction(*g.Bound)
		}
		table.Add(graphName(g), len(g.Tasks), format.quanta(g.Length), response, bound, format.quanta(g.Deadline))
		note := "The bound is " + g.Basis + "."
		if g.Bound != nil {
			note += " It holds if no job takes more than its cost."
		}
		if !slices.Contains(notes, note) {
			notes = append(notes, note)
		}
	}
	return Section{Heading: "Graphs" + format.headingSuffix(), Table: table, Notes: notes}
}

func flowsSection(s sched.Summary, format timeFormat) Section {
	table := NewTable("<flow", "reaction", "data age", "reduced age", "Davare's bound")
	table.BriefRows = 4
	flows, notes := worstFirst(table, s.Flows, slowerFlowFirst, "those with the longest reaction")
	show := func(quanta *sched.Slot) string {
		if quanta == nil {
			return none
		}
		return format.quanta(*quanta)
	}
	for _, f := range flows {
		bound := "none"
		if f.Bound != nil {
			bound = format.quanta(*f.Bound)
		}
		if f.IsObserved {
			bound = "*" + bound
		}
		table.Add(f.Name, show(f.Reaction), show(f.Age), show(f.ReducedAge), bound)
	}
	return Section{Heading: "Flows" + format.headingSuffix(), Table: table, Notes: append(notes, flowNotes(flows)...)}
}

// flowNotes say what the bounds rest on, and why a figure is missing.
func flowNotes(flows []sched.FlowSummary) (notes []string) {
	anyFlow := func(holds func(sched.FlowSummary) bool) bool { return slices.ContainsFunc(flows, holds) }
	if anyFlow(func(f sched.FlowSummary) bool { return f.Bound != nil && !f.IsObserved }) {
		notes = append(notes, "A bound holds at any offsets, if no job takes more than its cost.")
	}
	if anyFlow(func(f sched.FlowSummary) bool { return f.IsObserved }) {
		notes = append(notes, "* From the responses of this run, so other offsets may exceed it.")
	}
	var reasons []string
	unbounded := map[string][]string{} // the names of flows, by reason
	for _, f := range flows {
		if f.NoBound == "" {
			continue
		}
		if unbounded[f.NoBound] == nil {
			reasons = append(reasons, f.NoBound)
		}
		unbounded[f.NoBound] = append(unbounded[f.NoBound], f.Name)
	}
	const maxReasons = 3
	for _, reason := range reasons[:min(len(reasons), maxReasons)] {
		notes = append(notes, "No bound holds for "+fault.SomeOf(unbounded[reason])+", since "+reason+".")
	}
	if len(reasons) > maxReasons {
		notes = append(notes, "--format json says why the other flows have no bound.")
	}
	if anyFlow(func(f sched.FlowSummary) bool { return f.Reaction == nil }) {
		notes = append(notes, "A flow has no figures until its last task has written twice; raise quanta.")
	}
	return notes
}
