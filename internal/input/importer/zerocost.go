package importer

import (
	"fmt"
	"iter"
	"math/big"
	"slices"

	"github.com/spreadsim/spreadsim/internal/base/fault"
)

// A task costs at least one quantum, so a node without cost is left out and its predecessors are joined to its
// successors. It stays, at the cost of a quantum, only where its graph would otherwise fall apart or lose a period.

// maxEdges is more than an experiment's file can list.
const maxEdges = 1_500_000

// chooseTasks decides which nodes become tasks, and fills their inputs.
func (r *graphReader) chooseTasks(g *graph) error {
	for _, n := range g.nodes {
		n.isTask = n.cost.Sign() > 0 || n.touchesAnotherPeriod()
	}
	inputs, err := g.nearestTasks(slices.All(g.sorted), func(n *node) []*node { return n.predecessors })
	if err != nil {
		return err
	}
	for _, n := range g.nodes {
		n.inputs = inputs[n]
		if n.isTask {
			n.unite(n.inputs)
		}
	}
	// An exit is kept rather than an entry, since its quantum delays no other node of its graph.
	g.keepExits()
	if g.countParts() > 1 {
		if err := g.keepEntries(); err != nil {
			return err
		}
	}
	r.noteZeroCosts(g)
	return nil
}

func (n *node) touchesAnotherPeriod() bool {
	differs := func(other *node) bool { return !samePeriod(n, other) }
	return slices.ContainsFunc(n.predecessors, differs) || slices.ContainsFunc(n.successors, differs)
}

// nearestTasks returns each node's neighbours on one side, with those that are not tasks replaced by their own.
// In the given order, every node must come after those neighbours.
func (g *graph) nearestTasks(order iter.Seq2[int, *node], neighbours func(*node) []*node) (map[*node][]*node, error) {
	nearest := map[*node][]*node{}
	listedFor := map[*node]*node{} // the last node in whose list each task stands
	edges := 0
	steps := 0 // these also count the edges that turn out to be repeated
	for _, n := range order {
		var list []*node
		for _, neighbour := range neighbours(n) {
			tasks := nearest[neighbour]
			if neighbour.isTask {
				tasks = []*node{neighbour}
			}
			for _, t := range tasks {
				if listedFor[t] != n {
					listedFor[t] = n
					list = append(list, t)
				}
			}
			steps += len(tasks)
			if edges+len(list) > maxEdges || steps > 10*maxEdges {
				return nil, g.tooManyEdges(neighbour)
			}
		}
		nearest[n] = list
		edges += len(list)
	}
	return nearest, nil
}

// tooManyEdges blames the node at which the limit was passed, if that node is being left out.
func (g *graph) tooManyEdges(last *node) error {
	if last.isTask {
		return fault.At(g.place, "the graph has more than the limit of %d edges; "+
			"put one node with a cost between two wide stages", maxEdges)
	}
	return fault.At(last.place, "node %q costs nothing, and joining its predecessors to its successors passes the "+
		"limit of %d edges; give the node a cost above 0", last.id, maxEdges)
}

// root returns the node that stands for all the tasks that precedence joins to this one.
func (n *node) root() *node {
	root := n
	for root.parent != nil {
		root = root.parent
	}
	for n != root {
		n.parent, n = root, n.parent
	}
	return root
}

// unite puts the tasks of the node's own period into the node's graph.
func (n *node) unite(tasks []*node) {
	for _, t := range tasks {
		if samePeriod(n, t) && t.root() != n.root() {
			n.root().parent = t.root()
		}
	}
}

func areInSeveralGraphs(tasks []*node) bool {
	return slices.ContainsFunc(tasks, func(t *node) bool { return t.root() != tasks[0].root() })
}

// countParts returns how many graphs, or tasks on their own, the experiment makes of the graph.
func (g *graph) countParts() (parts int) {
	for _, n := range g.nodes {
		if n.isTask && n.parent == nil {
			parts++
		}
	}
	return parts
}

// keepExits makes a task of each node without cost that alone joins its predecessors.
func (g *graph) keepExits() {
	for _, n := range slices.Backward(g.sorted) {
		if !n.isTask && areInSeveralGraphs(n.inputs) {
			n.isTask = true
			n.unite(n.inputs)
		}
	}
}

// keepEntries makes a task of each node without cost that alone joins its successors.
func (g *graph) keepEntries() error {
	outputs, err := g.nearestTasks(slices.Backward(g.sorted), func(n *node) []*node { return n.successors })
	if err != nil {
		return err
	}
	for _, n := range g.sorted {
		if n.isTask || !areInSeveralGraphs(outputs[n]) {
			continue
		}
		n.isTask = true
		n.unite(outputs[n])
		for _, output := range outputs[n] {
			output.inputs = append(output.inputs, n)
		}
	}
	return nil
}

func (r *graphReader) noteZeroCosts(g *graph) {
	var kept, dropped []*node
	for _, n := range g.nodes {
		switch {
		case !n.isTask:
			dropped = append(dropped, n)
		case n.cost.Sign() == 0:
			kept = append(kept, n)
		}
	}
	r.listNodes(g, dropped, "These nodes cost nothing, so they are left out and their edges are joined")
	r.listNodes(g, kept, "Warning: these nodes cost nothing, but they hold the graph together, "+
		"so each gets the least cost of one quantum, which the graph's response includes")
	if parts := g.countParts(); parts > 1 {
		r.list("Parts of a graph that do not wait for each other have responses of their own",
			fmt.Sprintf("%s has %d parts", g.place, parts))
	}
}

// fitGraphsToQuantum sets the times that depend on the quantum: the cost of a node that has none, and the period of a
// graph that has none, which must cover the costs once they are rounded up.
func (s *taskSet) fitGraphsToQuantum(quantum *big.Rat) {
	work := map[*big.Rat]*big.Rat{} // by the period, whose pointer the tasks of one graph share
	for i := range s.tasks {
		t := &s.tasks[i]
		if t.cost.Sign() == 0 {
			t.cost = quantum
		}
		if !t.periodIsWork {
			continue
		}
		if work[t.period] == nil {
			work[t.period] = new(big.Rat)
		}
		t.period = work[t.period]
		rounded := big.NewRat(int64(toQuanta(t.cost, quantum, roundUp)), 1)
		t.period.Add(t.period, rounded.Mul(rounded, quantum))
	}
}
