package sched

import (
	"fmt"

	"github.com/spreadsim/spreadsim/internal/base/fault"
)

// A node is a task of a graph, as the schedule goes on.
type node struct {
	before, after []*taskState
	isPipelined   bool
	deadline      Slot // the graph's
	ended         int64
	// inbox has an entry for the job being served, and for each later one that a predecessor has ended.
	inbox []readiness
}

type readiness struct {
	ended int  // of the predecessors
	at    Slot // when the last did
}

// readyAt returns the slot from which the job being served may run, or never if that is not known yet.
func (n *node) readyAt() Slot {
	switch {
	case len(n.before) == 0:
		return 0
	case len(n.inbox) == 0 || n.inbox[0].ended < len(n.before):
		return never
	}
	return n.inbox[0].at
}

// nextIsReadyBy is about the job after that.
func (n *node) nextIsReadyBy(slot Slot) bool {
	return len(n.before) == 0 || len(n.inbox) > 1 && n.inbox[1].ended == len(n.before) && n.inbox[1].at <= slot
}

func (s *Scheduler) linkNodes() {
	p := s.precedence
	states := func(tasks []int) (all []*taskState) {
		for _, task := range tasks {
			all = append(all, s.byDeclared[task])
		}
		return all
	}
	for i := range p.graphs {
		g := &p.graphs[i]
		first, whole := s.byDeclared[g.nodes[0]], s.config.asOneTask(p, g)
		for _, task := range g.nodes {
			t := s.byDeclared[task]
			t.coupling.node = &node{before: states(p.before[task]), after: states(p.after[task]), isPipelined: g.isPipelined, deadline: whole.Deadline}
			t.delays = first.delays
			if !g.isPipelined {
				t.coupling.level, t.weightRank = s.config.Options.fixedLevel(whole, first.declared), first.weightRank
			}
		}
	}
}

// startPipelined parts a node's budgets, which come as its predecessors end, from its jobs, which arrive with the graph.
func (s *Scheduler) startPipelined(t *taskState) {
	own := &Task{Name: t.Task.Name, Group: t.Task.Group, Cost: t.Task.Cost, Period: t.Task.Period, Preemptive: t.Task.Preemptive}
	t.cursor = newCursor(own, s.config.Cores, t.delays, jitterPlan{})
	t.advance(s.policy.Policy)
}

// rankNode gives a node's next quantum its graph job's priority or, in a pipeline, its own release.
func (s *Scheduler) rankNode(t *taskState, n *node) {
	switch {
	case !n.isPipelined && s.policy.fixed:
		t.rank.Tie = tieOf(t.Arrival)
	case !n.isPipelined:
		t.rank.Priority = int64(t.Arrival + n.deadline)
	case t.Step == 1 && t.work.used == 0 && n.readyAt() < never:
		t.Arrival = max(t.Arrival, t.work.jobStart, n.readyAt())
		t.jobStart = t.Arrival
		t.rerank(s.policy.Policy)
	}
}

// endNode tells the successors that a job has ended.
func (s *Scheduler) endNode(n *node) {
	if len(n.before) > 0 {
		n.dropFirst()
	}
	for _, successor := range n.after {
		next := successor.coupling.node
		ahead := int(n.ended - next.ended)
		if ahead == len(next.inbox) {
			next.inbox = append(next.inbox, readiness{})
		}
		next.inbox[ahead] = readiness{next.inbox[ahead].ended + 1, s.now + 1}
		if ahead == 0 && next.readyAt() < never {
			s.changed = append(s.changed, successor)
		}
	}
	n.ended++
}

// dropFirst keeps the usual single entry's memory, and copies no backlog.
func (n *node) dropFirst() {
	if len(n.inbox) == 1 {
		n.inbox = n.inbox[:0]
	} else {
		n.inbox = n.inbox[1:]
	}
}

// nodeReason names the predecessors that a node waits for, or returns "".
func (t *taskState) nodeReason(now Slot) string {
	n := t.asNode()
	if n == nil || n.readyAt() < never || t.served().jobStart > now {
		return ""
	}
	var names []string
	for _, predecessor := range n.before {
		if predecessor.coupling.node.ended == n.ended {
			names = append(names, predecessor.Task.Name)
		}
	}
	return "waits for " + fault.SomeOf(names)
}

func (n *node) phase(now Slot) (text string) {
	for _, entry := range n.inbox {
		if text += fmt.Sprint(" ", entry.ended); n.isPipelined {
			text += fmt.Sprint("@", entry.at-now)
		}
	}
	return text
}

func (t *taskState) asNode() *node {
	if t.coupling == nil {
		return nil
	}
	return t.coupling.node
}

func (t *taskState) isPipelined() bool { return t.asNode() != nil && t.coupling.node.isPipelined }
