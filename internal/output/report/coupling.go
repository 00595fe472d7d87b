package report

import (
	"cmp"
	"slices"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/kernel/sched"
)

// addCoupling adds what locks, graphs and flows have done.
func (r *Report) addCoupling(spec arch.Spec, s sched.Summary) {
	clock := clockOf(spec)
	r.add(blockingSection(spec, s, clock))
	r.add(graphsSection(s, clock))
	r.add(flowsSection(s, clock))
	r.addDrawings(spec, s.Graphs, clock)
}

func blockingSection(spec arch.Spec, s sched.Summary, clock clock) Section {
	table, hasBounds := NewTable("<task", "longest", "bound", "<most of it by"), false
	for _, t := range s.Tasks {
		b := t.Blocking
		if b == nil {
			continue
		}
		bound, by := "none", none
		if b.Bound != nil {
			bound, hasBounds = clock.span(*b.Bound), true
		}
		if len(b.By) > 0 {
			by = cmp.Or(b.By[0].Task, "a quantum's end") + ", over " + b.By[0].Lock
		}
		table.Add(t.Name, clock.span(b.Max), bound, by)
	}
	if len(table.Rows) == 0 {
		return Section{}
	}
	table.Brief = 5
	protocol, note := cmp.Or(spec.Scheduler.Locking, "none"), "A bound holds if no job is late and no section takes longer than it says."
	if !hasBounds {
		note = "The protocol gives no bound for this set."
	} else if protocol == "zones" {
		note = "The bounds are derived here, and hold if no section takes longer than it says."
	}
	if !slices.ContainsFunc(s.Tasks, func(t sched.TaskSummary) bool { return t.Blocking != nil && t.Blocking.Max > 0 }) {
		note = "No job met a held lock with these arrivals; with other offsets some may. " + note
	}
	return Section{Heading: "Blocking of a job, with locking: " + protocol + clock.inHeading(), Table: table, Notes: []string{note}}
}

func graphName(g sched.GraphSummary) string {
	if len(g.CriticalPath) == 0 {
		return none
	}
	return g.CriticalPath[0] + " to " + g.CriticalPath[len(g.CriticalPath)-1]
}

func graphsSection(s sched.Summary, clock clock) Section {
	table, notes := NewTable("<graph", "nodes", "longest path", "response", "bound", "deadline"), []string(nil)
	for _, g := range s.Graphs {
		response, bound := none, "none"
		if g.Response != nil {
			response = atLeast(g.AtLeast) + clock.quanta(*g.Response)
		}
		if g.Bound != nil {
			bound = clock.fraction(*g.Bound)
		}
		table.Add(graphName(g), len(g.Tasks), clock.quanta(g.Length), response, bound, clock.quanta(g.Deadline))
		note := "The bound is " + g.Basis + "."
		if g.Bound != nil {
			note += " It holds if no node takes more than its cost."
		}
		if !slices.Contains(notes, note) {
			notes = append(notes, note)
		}
	}
	table.Brief = 4
	return Section{Heading: "Graphs" + clock.inHeading(), Table: table, Notes: notes}
}

func flowsSection(s sched.Summary, clock clock) Section {
	table, notes := NewTable("<flow", "reaction", "data age", "reduced age", "Davare's bound"), []string(nil)
	show := func(quanta *sched.Slot) string {
		if quanta == nil {
			return none
		}
		return clock.quanta(*quanta)
	}
	for _, f := range s.Flows {
		bound := show(f.Bound)
		if f.IsObserved {
			bound, notes = "*"+bound, []string{"* From the responses of this run, since the analysis bounds none or they passed it."}
		}
		table.Add(f.Name, show(f.Reaction), show(f.Age), show(f.ReducedAge), bound)
	}
	if slices.ContainsFunc(s.Flows, func(f sched.FlowSummary) bool { return f.Reaction == nil }) {
		notes = append(notes, "A flow has no figures until its last task has written twice; raise quanta.")
	}
	table.Brief = 4
	return Section{Heading: "Flows" + clock.inHeading(), Table: table, Notes: notes}
}
