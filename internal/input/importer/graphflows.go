package importer

import (
	"fmt"
	"slices"

	"github.com/spreadsim/spreadsim/kernel/sched"
)

// maxFlows bounds the flows of one graph, whose paths can be exponentially many.
const maxFlows = 64

// A flowFinder lists the paths from a graph's first tasks to its last ones along which the period changes.
type flowFinder struct {
	// followsChange marks the tasks to which some path leads along which the period changes.
	followsChange map[*node]bool
	paths         [][]*node // at most one more than maxFlows
}

// addFlows turns the edges between periods, which cannot be precedence, into flows.
func (r *graphReader) addFlows(g *graph) {
	f := flowFinder{followsChange: map[*node]bool{}}
	isInput := map[*node]bool{}
	var unjudged []*node
	tasks := slices.DeleteFunc(slices.Clone(g.sorted), func(n *node) bool { return !n.isTask })
	for _, n := range tasks {
		for _, input := range n.inputs {
			isInput[input] = true
			f.followsChange[n] = f.followsChange[n] || f.followsChange[input] || !samePeriod(input, n)
		}
		if f.followsChange[n] && n.deadline != nil {
			unjudged = append(unjudged, n)
		}
	}
	for _, n := range tasks {
		if !isInput[n] {
			f.extend([]*node{n}, false)
		}
	}
	if len(f.paths) == 0 {
		return
	}
	r.noteOnce("Warning: some edges join nodes of different periods. Each node keeps its period, and reads the " +
		"latest data along such an edge without waiting. A node without a period takes its predecessors'. " +
		"The paths with such an edge become `flows`.")
	if len(f.paths) > maxFlows {
		f.paths = f.paths[:maxFlows]
		r.noteOnce("Warning: only the first %d such paths of a graph become flows, and a path that is left out "+
			"may be slower; add those that matter to `flows`.", maxFlows)
	}
	r.listNodes(g, unjudged, "Warning: no verdict covers an end-to-end deadline across periods; compare it with "+
		"the flows' reaction times. The deadlines of these nodes count from their own arrivals")
	for _, path := range f.paths {
		r.addFlow(g, path)
	}
}

// extend follows a path, which is listed from its end, back to the graph's first tasks.
func (f *flowFinder) extend(path []*node, hasChange bool) {
	first := path[len(path)-1]
	if len(f.paths) > maxFlows || !hasChange && !f.followsChange[first] {
		return
	}
	if len(first.inputs) == 0 {
		forwards := slices.Clone(path)
		slices.Reverse(forwards)
		f.paths = append(f.paths, forwards)
	}
	for _, input := range first.inputs {
		f.extend(append(path, input), hasChange || !samePeriod(input, first))
	}
}

// addFlow puts an end-to-end deadline into the flow's name, so that results show it beside the flow's latencies.
func (r *graphReader) addFlow(g *graph, path []*node) {
	flow := sched.Flow{Name: fmt.Sprint("path ", len(r.spec.Flows)+1)}
	if deadline := path[len(path)-1].deadline; deadline != nil {
		flow.Name += fmt.Sprintf(" (deadline %s not judged)", r.formatTime(deadline))
	}
	for _, n := range path {
		flow.Tasks = append(flow.Tasks, g.taskName(n))
	}
	r.spec.Flows = append(r.spec.Flows, flow)
}
