package report

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/kernel/sched"
)

// Graph is a task graph to draw. The copies of a task are one node.
type Graph struct {
	Nodes []Node
	Edges []Edge
}

// Node is a task entry. It stands in the column after that of its rightmost predecessor.
type Node struct {
	Name, Cost  string
	Column, Row int
	IsCritical  bool
}

// Edge joins two nodes, by index.
type Edge struct {
	From, To   int
	IsCritical bool
}

// predecessors lists each task's predecessors by index, or returns nil if there is no task graph. It leaves out
// a name that is no task's, which only a damaged result has.
func predecessors(spec arch.Spec) (all [][]int) {
	tasks := spec.SchedulerConfig().Tasks
	index := map[string]int{}
	if !slices.ContainsFunc(tasks, func(t sched.Task) bool { return len(t.After) > 0 }) {
		return nil
	}
	for i := range tasks {
		index[tasks[i].Name] = i
	}
	all = make([][]int, len(tasks))
	for i := range tasks {
		for _, name := range tasks[i].After {
			if before, isKnown := index[name]; isKnown {
				all[i] = append(all[i], before)
			}
		}
	}
	return all
}

// entryIndices maps each task's name to the index of its entry in the experiment.
func entryIndices(spec arch.Spec) map[string]int {
	entries := map[string]int{}
	for entry, t := range spec.Tasks {
		entries[t.Name] = entry
		for k := range t.Count {
			entries[fmt.Sprint(t.Name, ".", k)] = entry
		}
	}
	return entries
}

// addGraphDrawings adds a picture of each task graph to the page.
func (r *Report) addGraphDrawings(spec arch.Spec, graphs []sched.GraphSummary, format timeFormat) {
	const maxGraphs, maxNodes = 20, 400
	entries := entryIndices(spec)
	if len(graphs) > maxGraphs {
		graphs = slices.SortedStableFunc(slices.Values(graphs), lessSlackFirst)
	}
	for i, g := range graphs[:min(len(graphs), maxGraphs)] {
		graph := newGraph(spec, entries, g.Tasks, g.CriticalPath, format)
		notes := []string{"The critical path, which is the longest by cost, is red."}
		if len(graph.Nodes) > maxNodes {
			path := g.CriticalPath[:min(len(g.CriticalPath), maxNodes)]
			graph = newGraph(spec, entries, path, g.CriticalPath, format)
			notes[0] = fmt.Sprintf("Of %s nodes, only the critical path is drawn, up to its %dth.",
				count(len(g.Tasks)), maxNodes)
		}
		if i == maxGraphs-1 && len(graphs) > maxGraphs {
			notes = append(notes, fmt.Sprintf("Of %s graphs, the %d with the least slack are drawn.",
				count(len(graphs)), maxGraphs))
		}
		r.add(Section{Heading: "Graph from " + graphName(g), Graph: graph, Notes: notes, Only: Page})
	}
}

func newGraph(spec arch.Spec, entries map[string]int, tasks, criticalPath []string, format timeFormat) *Graph {
	// step holds an entry's position on the critical path, counted from 1, or 0 if it is not on the path.
	step := map[int]int{}
	for i, name := range criticalPath {
		step[entries[name]] = i + 1
	}
	g := &Graph{}
	nodeOfEntry := map[int]int{}
	var entryOfNode []int
	for _, name := range tasks {
		entry := entries[name]
		if _, hasNode := nodeOfEntry[entry]; hasNode {
			continue
		}
		nodeOfEntry[entry] = len(g.Nodes)
		entryOfNode = append(entryOfNode, entry)
		t := &spec.Tasks[entry]
		g.Nodes = append(g.Nodes, Node{
			Name:       withCount(t.Name, t.Count),
			Cost:       "cost " + format.quanta(t.Cost),
			IsCritical: step[entry] > 0,
		})
	}
	for to, entry := range entryOfNode {
		for _, name := range spec.Tasks[entry].After {
			if from, isDrawn := nodeOfEntry[entries[name]]; isDrawn {
				isCritical := step[entry] > 1 && step[entries[name]] == step[entry]-1
				g.Edges = append(g.Edges, Edge{from, to, isCritical})
			}
		}
	}
	g.assignColumns()
	g.assignRows()
	return g
}

func withCount(name string, copies int) string {
	if copies > 1 {
		return fmt.Sprintf("%s ×%d", name, copies)
	}
	return name
}

// assignColumns moves nodes right until every edge points right. The limit on rounds ends a damaged result's cycle.
func (g *Graph) assignColumns() {
	for range g.Nodes {
		moved := false
		for _, e := range g.Edges {
			if from, to := &g.Nodes[e.From], &g.Nodes[e.To]; to.Column <= from.Column {
				to.Column = from.Column + 1
				moved = true
			}
		}
		if !moved {
			return
		}
	}
}

// assignRows orders each column by the mean row of its nodes' predecessors, so that few edges cross.
func (g *Graph) assignRows() {
	columns := map[int][]int{}
	before := map[int][]int{}
	for i, n := range g.Nodes {
		columns[n.Column] = append(columns[n.Column], i)
	}
	for _, e := range g.Edges {
		before[e.To] = append(before[e.To], e.From)
	}
	meanRow := func(node int) (mean float64) {
		for _, i := range before[node] {
			mean += float64(g.Nodes[i].Row) / float64(len(before[node]))
		}
		return mean
	}
	for column := range len(columns) {
		slices.SortStableFunc(columns[column], func(a, b int) int { return cmp.Compare(meanRow(a), meanRow(b)) })
		for row, i := range columns[column] {
			g.Nodes[i].Row = row
		}
	}
}
