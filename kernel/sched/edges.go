package sched

import "slices"

// edges is a directed graph over numbers, in which some may be in none.
type edges struct{ before, after [][]int }

func newEdges(n int) edges { return edges{make([][]int, n), make([][]int, n)} }

func (e edges) add(from, to int) {
	e.before[to], e.after[from] = append(e.before[to], from), append(e.after[from], to)
}

// walk lists the numbers so that each follows its predecessors, and leaves out those in and behind a cycle.
// Depth-first, it goes on with what has just become ready; otherwise with what has been ready longest.
func (e edges) walk(depthFirst bool) (order []int) {
	missing := make([]int, len(e.before))
	var ready, fresh []int
	for i := range missing {
		if missing[i] = len(e.before[i]); missing[i] == 0 {
			fresh = append(fresh, i)
		}
	}
	for len(ready)+len(fresh) > 0 {
		if depthFirst {
			slices.Reverse(fresh)
		}
		ready, fresh = append(ready, fresh...), fresh[:0]
		next, rest := ready[0], ready[1:]
		if depthFirst {
			next, rest = ready[len(ready)-1], ready[:len(ready)-1]
		}
		order, ready = append(order, next), rest
		for _, successor := range e.after[next] {
			if missing[successor]--; missing[successor] == 0 {
				fresh = append(fresh, successor)
			}
		}
	}
	return order
}

// cycle returns one, in the edges' direction, or nil.
func (e edges) cycle() []int {
	isSound := make([]bool, len(e.before))
	for _, i := range e.walk(false) {
		isSound[i] = true
	}
	at := slices.Index(isSound, false)
	if at < 0 {
		return nil
	}
	// Each that is left has a predecessor that is left, so going back must come round.
	var path []int
	places := map[int]int{}
	for places[at] == 0 {
		path = append(path, at)
		places[at] = len(path)
		at = e.before[at][slices.IndexFunc(e.before[at], func(i int) bool { return !isSound[i] })]
	}
	path = path[places[at]-1:]
	slices.Reverse(path)
	return path
}

// components numbers the connected parts in the order of their first members, and gives -1 to what has no edge.
func (e edges) components() (of []int, count int) {
	of = slices.Repeat([]int{-1}, len(e.before))
	for first := range of {
		if of[first] >= 0 || len(e.before[first])+len(e.after[first]) == 0 {
			continue
		}
		of[first] = count
		for open := []int{first}; len(open) > 0; open = open[1:] {
			for _, neighbours := range [][]int{e.before[open[0]], e.after[open[0]]} {
				for _, i := range neighbours {
					if of[i] < 0 {
						of[i], open = count, append(open, i)
					}
				}
			}
		}
		count++
	}
	return of, count
}
