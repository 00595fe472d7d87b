package report

import (
	"cmp"
	"slices"

	"github.com/spreadsim/spreadsim/arch"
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
	hasBounds := false
	for _, t := range s.Tasks {
		b := t.Blocking
		if b == nil {
			continue
		}
		bound, by := "none", none
		if b.Bound != nil {
			bound = format.span(*b.Bound)
			hasBounds = true
		}
		if len(b.By) > 0 {
			by = cmp.Or(b.By[0].Task, "a quantum's end") + ", over " + b.By[0].Lock
		}
		table.Add(t.Name, format.span(b.Max), bound, by)
	}
	if len(table.Rows) == 0 {
		return Section{}
	}
	table.BriefRows = 5
	protocol := cmp.Or(spec.Scheduler.Locking, "none")
	note := "A bound holds if no job is late and no section takes longer than it says."
	if !hasBounds {
		note = "The protocol gives no bound for this set."
	} else if protocol == "zones" {
		note = "The bounds are derived here, and hold if no section takes longer than it says."
	}
	wasBlocked := func(t sched.TaskSummary) bool { return t.Blocking != nil && t.Blocking.Max > 0 }
	if !slices.ContainsFunc(s.Tasks, wasBlocked) {
		note = "No job met a held lock with these arrivals; with other offsets some may. " + note
	}
	heading := "Blocking of a job, with locking: " + protocol + format.headingSuffix()
	return Section{Heading: heading, Table: table, Notes: []string{note}}
}

func graphName(g sched.GraphSummary) string {
	if len(g.CriticalPath) == 0 {
		return none
	}
	return g.CriticalPath[0] + " to " + g.CriticalPath[len(g.CriticalPath)-1]
}

func graphsSection(s sched.Summary, format timeFormat) Section {
	table := NewTable("<graph", "nodes", "longest path", "response", "bound", "deadline")
	var notes []string
	for _, g := range s.Graphs {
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
			note += " It holds if no node takes more than its cost."
		}
		if !slices.Contains(notes, note) {
			notes = append(notes, note)
		}
	}
	table.BriefRows = 4
	return Section{Heading: "Graphs" + format.headingSuffix(), Table: table, Notes: notes}
}

func flowsSection(s sched.Summary, format timeFormat) Section {
	table := NewTable("<flow", "reaction", "data age", "reduced age", "Davare's bound")
	var notes []string
	show := func(quanta *sched.Slot) string {
		if quanta == nil {
			return none
		}
		return format.quanta(*quanta)
	}
	for _, f := range s.Flows {
		bound := show(f.Bound)
		if f.IsObserved {
			bound = "*" + bound
			notes = []string{"* From the responses of this run, since the analysis bounds none or they passed it."}
		}
		table.Add(f.Name, show(f.Reaction), show(f.Age), show(f.ReducedAge), bound)
	}
	if slices.ContainsFunc(s.Flows, func(f sched.FlowSummary) bool { return f.Reaction == nil }) {
		notes = append(notes, "A flow has no figures until its last task has written twice; raise quanta.")
	}
	table.BriefRows = 4
	return Section{Heading: "Flows" + format.headingSuffix(), Table: table, Notes: notes}
}
