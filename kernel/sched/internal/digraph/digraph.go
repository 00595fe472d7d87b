// Package digraph has the algorithms on directed graphs that task graphs and nested locks need. Vertices are numbers
// from 0. Nothing here recurses, so a graph may be a chain of any length.
package digraph

import (
	"cmp"
	"slices"
)

// Graph lists each vertex's neighbours in the order in which the edges were added.
type Graph struct{ Predecessors, Successors [][]int }

// New returns a graph with no edges.
func New(vertices int) Graph {
	return Graph{Predecessors: make([][]int, vertices), Successors: make([][]int, vertices)}
}

// AddEdge makes from a predecessor of to.
func (g Graph) AddEdge(from, to int) {
	g.Predecessors[to] = append(g.Predecessors[to], from)
	g.Successors[from] = append(g.Successors[from], to)
}

// An Order says which ready vertex a topological sort takes next.
type Order uint8

const (
	// BreadthFirst takes the vertex that has been ready longest.
	BreadthFirst Order = iota
	// DepthFirst takes the first of the vertices that became ready last.
	DepthFirst
)

// TopologicalSort lists the vertices so that each follows its predecessors. It leaves out the vertices that are in a
// cycle or can be reached from one.
func (g Graph) TopologicalSort(order Order) (sorted []int) {
	missing := make([]int, len(g.Predecessors)) // by vertex, how many predecessors are not listed yet
	var ready, newlyReady []int
	for vertex := range missing {
		missing[vertex] = len(g.Predecessors[vertex])
		if missing[vertex] == 0 {
			newlyReady = append(newlyReady, vertex)
		}
	}
	for len(ready)+len(newlyReady) > 0 {
		var next int
		if order == DepthFirst {
			slices.Reverse(newlyReady)
			ready = append(ready, newlyReady...)
			next, ready = ready[len(ready)-1], ready[:len(ready)-1]
		} else {
			ready = append(ready, newlyReady...)
			next, ready = ready[0], ready[1:]
		}
		sorted = append(sorted, next)
		newlyReady = newlyReady[:0]
		for _, successor := range g.Successors[next] {
			missing[successor]--
			if missing[successor] == 0 {
				newlyReady = append(newlyReady, successor)
			}
		}
	}
	return sorted
}

// Cycle returns the vertices of one cycle in the direction of its edges, or nil if the graph has none.
func (g Graph) Cycle() []int {
	isSorted := make([]bool, len(g.Predecessors))
	for _, vertex := range g.TopologicalSort(BreadthFirst) {
		isSorted[vertex] = true
	}
	at := slices.Index(isSorted, false)
	if at < 0 {
		return nil
	}
	// Each unsorted vertex has an unsorted predecessor, so a walk backwards must meet some vertex twice.
	var path []int
	stepOf := map[int]int{} // from 1
	for stepOf[at] == 0 {
		path = append(path, at)
		stepOf[at] = len(path)
		unsorted := slices.IndexFunc(g.Predecessors[at], func(vertex int) bool { return !isSorted[vertex] })
		at = g.Predecessors[at][unsorted]
	}
	cycle := path[stepOf[at]-1:]
	slices.Reverse(cycle)
	return cycle
}

// Isolated is the component of a vertex that has no edge.
const Isolated = -1

// Components numbers the weakly connected components in the order of their lowest vertices.
func (g Graph) Components() (componentOf []int, count int) {
	componentOf = slices.Repeat([]int{Isolated}, len(g.Predecessors))
	for first := range componentOf {
		if componentOf[first] != Isolated || len(g.Predecessors[first])+len(g.Successors[first]) == 0 {
			continue
		}
		componentOf[first] = count
		for open := []int{first}; len(open) > 0; open = open[1:] {
			for _, neighbours := range [][]int{g.Predecessors[open[0]], g.Successors[open[0]]} {
				for _, vertex := range neighbours {
					if componentOf[vertex] == Isolated {
						componentOf[vertex] = count
						open = append(open, vertex)
					}
				}
			}
		}
		count++
	}
	return componentOf, count
}

// LongestPath returns the path whose vertices have the largest sum of weights, and that sum. The argument sorted
// lists the vertices of one component in topological order, and the weights must be positive.
func (g Graph) LongestPath(sorted []int, weight func(vertex int) int64) (path []int, length int64) {
	lengthTo := make(map[int]int64, len(sorted))
	longestPredecessor := func(vertex int) int {
		return slices.MaxFunc(g.Predecessors[vertex], func(a, b int) int {
			return cmp.Compare(lengthTo[a], lengthTo[b])
		})
	}
	last := sorted[0]
	for _, vertex := range sorted {
		lengthTo[vertex] = weight(vertex)
		if len(g.Predecessors[vertex]) > 0 {
			lengthTo[vertex] += lengthTo[longestPredecessor(vertex)]
		}
		if lengthTo[vertex] > lengthTo[last] {
			last = vertex
		}
	}
	path = []int{last}
	for at := last; len(g.Predecessors[at]) > 0; {
		at = longestPredecessor(at)
		path = append(path, at)
	}
	slices.Reverse(path)
	return path, lengthTo[last]
}
