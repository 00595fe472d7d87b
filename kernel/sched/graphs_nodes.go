package sched

import (
	"fmt"

	"github.com/spreadsim/spreadsim/internal/base/fault"
)

// A node is the state of a graph's task as the schedule goes on.
type node struct {
	predecessors, successors []*taskState
	isPipelined              bool
	graphDeadline            Slot // relative to the graph's arrival
	jobsEnded                int64
	// joins has an entry for the current job, and for each later one, once any predecessor has ended that job.
	joins []join
}

// A join counts the predecessors that have ended one job.
type join struct {
	ended int
	at    Slot // when the last of them did
}

// readyAt returns the slot from which the current job may run, or never if that is not known yet.
func (n *node) readyAt() Slot {
	switch {
	case len(n.predecessors) == 0:
		return 0
	case len(n.joins) == 0 || n.joins[0].ended < len(n.predecessors):
		return never
	}
	return n.joins[0].at
}

// nextJobIsReadyBy reports whether all predecessors had ended the job after the current one by a slot.
func (n *node) nextJobIsReadyBy(slot Slot) bool {
	if len(n.predecessors) == 0 {
		return true
	}
	return len(n.joins) > 1 && n.joins[1].ended == len(n.predecessors) && n.joins[1].at <= slot
}

func (s *Scheduler) initNodes() {
	statesOf := func(tasks []int) (states []*taskState) {
		for _, task := range tasks {
			states = append(states, s.byIndex[task])
		}
		return states
	}
	for _, g := range s.graphs.all {
		first := s.byIndex[g.nodes[0]]
		whole := s.graphs.asOneTask(g)
		for _, task := range g.nodes {
			t := s.byIndex[task]
			t.deps.node = &node{
				predecessors:  statesOf(s.graphs.edges.Predecessors[task]),
				successors:    statesOf(s.graphs.edges.Successors[task]),
				isPipelined:   g.isPipelined,
				graphDeadline: whole.Deadline,
			}
			t.delays = first.delays // so that all nodes draw the same arrivals
			if !g.isPipelined {
				t.deps.priorityLevel = s.graphs.nodeLevel(s.config.Options, g, whole, task)
				t.weightRank = first.weightRank
			}
		}
	}
}

// startPipelined gives a node budgets of its own. They come as its predecessors end, while its jobs arrive with the
// graph.
func (s *Scheduler) startPipelined(t *taskState) {
	budgets := &Task{
		Name:       t.Task.Name,
		Group:      t.Task.Group,
		Cost:       t.Task.Cost,
		Period:     t.Task.Period,
		Preemptive: t.Task.Preemptive,
	}
	t.cursor = newCursor(budgets, s.config.Cores, t.delays, jitterPlan{})
	t.advance(s.policy.Policy)
}

// rankNode gives a node's next quantum the priority of its graph's job. In a pipeline it instead starts the node's
// budget, once the predecessors have ended.
func (s *Scheduler) rankNode(t *taskState, n *node) {
	switch {
	case !n.isPipelined && s.policy.FixedPriority:
		t.rank.Tie = arrivalTie(t.Arrival)
	case !n.isPipelined:
		t.rank.Priority = int64(t.Arrival + n.graphDeadline)
	case t.Step == 1 && t.execution.used == 0 && n.readyAt() < never:
		t.Arrival = max(t.Arrival, t.execution.jobArrival, n.readyAt())
		t.jobArrival = t.Arrival
		t.updateRank(s.policy.Policy)
	}
}

// endNodeJob tells a node's successors that its job has ended.
func (s *Scheduler) endNodeJob(n *node) {
	if len(n.predecessors) > 0 {
		n.dropFirstJoin()
	}
	for _, successor := range n.successors {
		next := successor.deps.node
		ahead := int(n.jobsEnded - next.jobsEnded)
		if ahead == len(next.joins) {
			next.joins = append(next.joins, join{})
		}
		next.joins[ahead].ended++
		next.joins[ahead].at = s.now + 1
		if ahead == 0 && next.readyAt() < never {
			s.changed = append(s.changed, successor)
		}
	}
	n.jobsEnded++
}

// dropFirstJoin reuses the memory of the usual single entry, and never copies a backlog.
func (n *node) dropFirstJoin() {
	if len(n.joins) == 1 {
		n.joins = n.joins[:0]
	} else {
		n.joins = n.joins[1:]
	}
}

// describeNodeWait names the predecessors that a job waits for, or returns "".
func (t *taskState) describeNodeWait(now Slot) string {
	n := t.asNode()
	if n == nil || n.readyAt() < never || t.currentJob().jobArrival > now {
		return ""
	}
	var names []string
	for _, predecessor := range n.predecessors {
		if predecessor.deps.node.jobsEnded == n.jobsEnded {
			names = append(names, predecessor.Task.Name)
		}
	}
	return "waits for " + fault.SomeOf(names)
}

// snapshot describes the node's state relative to now, to tell whether a schedule has repeated.
func (n *node) snapshot(now Slot) (text string) {
	for _, j := range n.joins {
		text += fmt.Sprint(" ", j.ended)
		if n.isPipelined {
			text += fmt.Sprint("@", j.at-now)
		}
	}
	return text
}

// asNode returns nil for a task that is in no graph.
func (t *taskState) asNode() *node {
	if t.deps == nil {
		return nil
	}
	return t.deps.node
}

func (t *taskState) isPipelined() bool { return t.asNode() != nil && t.deps.node.isPipelined }
