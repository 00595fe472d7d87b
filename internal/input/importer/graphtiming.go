package importer

import (
	"cmp"
	"math/big"
	"slices"
)

// This file gives every node of a graph its period, its deadline and its offset.

// shorter returns the shorter of two times, either of which may be nil.
func shorter(a, b *big.Rat) *big.Rat {
	if a == nil || b != nil && b.Cmp(a) < 0 {
		return b
	}
	return a
}

// longer returns the longer of two times, either of which may be nil.
func longer(a, b *big.Rat) *big.Rat {
	if a == nil || b != nil && b.Cmp(a) > 0 {
		return b
	}
	return a
}

// samePeriod reports whether an edge between the nodes is one of precedence. An edge between two periods only passes
// data on.
func samePeriod(a, b *node) bool { return a.period == b.period || a.period.Cmp(b.period) == 0 }

// resolvePeriods gives a period to each node that has none.
func (r *graphReader) resolvePeriods(g *graph) {
	var shortest, latestDeadline *big.Rat
	work := new(big.Rat)
	for _, n := range g.nodes {
		r.dropZeroDeadlines(n)
		shortest = shorter(shortest, n.period)
		latestDeadline = longer(latestDeadline, longer(n.deadline, n.graphDeadline))
		work.Add(work, n.cost)
	}
	guessed := g.inheritPeriods()
	r.listNodes(g, guessed,
		"Warning: these nodes have no period, and follow nodes of several periods, so each gets the shortest of those")
	rest := slices.DeleteFunc(slices.Clone(g.nodes), func(n *node) bool { return n.period != nil })
	if len(rest) == 0 {
		return
	}
	switch {
	case shortest != nil:
		r.listNodes(g, rest,
			"Warning: these nodes are joined to no node with a period, so they get the shortest in their graph")
	case latestDeadline != nil:
		r.noteOnce("Warning: the file gives no period, so the graph's is its deadline.")
	default:
		g.isUntimed = true
		r.noteOnce("Warning: the file gives no period or deadline, so both are the sum of the costs, " +
			"which any schedule meets; look at the graph's response.")
	}
	for _, n := range rest {
		n.period = cmp.Or(shortest, latestDeadline, work)
	}
}

// dropZeroDeadlines takes a deadline of 0 for none, as the other formats do.
func (r *graphReader) dropZeroDeadlines(n *node) {
	for _, deadline := range []**big.Rat{&n.deadline, &n.graphDeadline} {
		if *deadline != nil && (*deadline).Sign() == 0 {
			*deadline = nil
			r.noteOnce("Warning: a deadline of 0 is taken to mean that none is given.")
		}
	}
}

// inheritPeriods passes periods along the edges to the nodes without one. It returns the nodes whose predecessors
// differ in their periods.
func (g *graph) inheritPeriods() (guessed []*node) {
	var timed []*node
	for _, n := range g.sorted {
		if n.period == nil {
			var longest *big.Rat
			for _, before := range n.predecessors {
				n.period = shorter(n.period, before.period)
				longest = longer(longest, before.period)
			}
			if longest != nil && longest.Cmp(n.period) != 0 {
				guessed = append(guessed, n)
			}
		}
		if n.period != nil {
			timed = append(timed, n)
		}
	}
	// A node that follows no period takes the shortest that it is joined to in any direction.
	slices.SortStableFunc(timed, func(a, b *node) int { return a.period.Cmp(b.period) })
	for _, n := range timed {
		n.spreadPeriod()
	}
	return guessed
}

// spreadPeriod gives the node's period to all that it reaches through nodes without one.
func (n *node) spreadPeriod() {
	for _, neighbour := range slices.Concat(n.predecessors, n.successors) {
		if neighbour.period == nil {
			neighbour.period = n.period
			neighbour.spreadPeriod()
		}
	}
}

// resolveDeadlines puts a graph's deadline on its last nodes. A node without cost ends when its predecessors do, so
// its deadline passes to them. Where several deadlines meet in one node, the earliest holds.
func (r *graphReader) resolveDeadlines(g *graph) {
	var passed []*node
	for _, n := range slices.Backward(g.sorted) {
		isLast := !slices.ContainsFunc(n.successors, func(next *node) bool {
			return next.graphDeadline == n.graphDeadline && samePeriod(n, next)
		})
		if n.cost.Sign() == 0 && n.deadline != nil && len(n.predecessors) > 0 {
			passed = append(passed, n)
		}
		if isLast {
			n.deadline = shorter(n.deadline, n.graphDeadline)
		}
		for _, before := range n.predecessors {
			if n.cost.Sign() == 0 && samePeriod(before, n) {
				before.deadline = shorter(before.deadline, n.deadline)
			}
		}
	}
	slices.Reverse(passed)
	r.listNodes(g, passed, "The deadlines of these nodes, which cost nothing, pass to their predecessors")
}

// resolveOffsets gives all tasks of one graph the offset at which the first of them can start, since a graph's job
// arrives as a whole. It names the nodes that the file would start later.
func (r *graphReader) resolveOffsets(g *graph) {
	start := map[*node]*big.Rat{}
	arrival := map[*node]*big.Rat{} // by the graph's root
	zero := new(big.Rat)
	for _, n := range g.sorted {
		start[n] = cmp.Or(n.offset, zero)
		for _, before := range n.predecessors {
			if samePeriod(before, n) {
				start[n] = longer(start[n], start[before])
			}
		}
		if n.isTask {
			arrival[n.root()] = shorter(arrival[n.root()], start[n])
		}
	}
	var dropped []*node
	for _, n := range g.nodes {
		if !n.isTask {
			continue
		}
		n.offset = arrival[n.root()]
		if start[n].Cmp(n.offset) > 0 {
			dropped = append(dropped, n)
		}
	}
	r.listNodes(g, dropped, "Warning: a graph has one offset here, its earliest, "+
		"so these nodes may start sooner than the file's offsets allow")
}
