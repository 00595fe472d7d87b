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

// Node stands in the column after that of its latest predecessor.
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

// predecessors is by task, and nil if there is no graph. A name that a damaged result lacks is left out.
func predecessors(spec arch.Spec) (all [][]int) {
	tasks, index := spec.SchedulerConfig().Tasks, map[string]int{}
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

// entriesOf returns, by each task's name, its index among the experiment's entries.
func entriesOf(spec arch.Spec) map[string]int {
	entries := map[string]int{}
	for entry, t := range spec.Tasks {
		entries[t.Name] = entry
		for k := range t.Count {
			entries[fmt.Sprint(t.Name, ".", k)] = entry
		}
	}
	return entries
}

func (r *Report) addDrawings(spec arch.Spec, graphs []sched.GraphSummary, clock clock) {
	const mostGraphs, mostNodes = 20, 400
	entries := entriesOf(spec)
	for i, g := range graphs[:min(len(graphs), mostGraphs)] {
		section := Section{Heading: "Graph from " + graphName(g), Only: Page, Notes: []string{"The critical path, which is the longest by cost, is red."}}
		if section.Graph = newGraph(spec, entries, g.Tasks, g.CriticalPath, clock); len(section.Graph.Nodes) > mostNodes {
			section.Graph = newGraph(spec, entries, g.CriticalPath[:min(len(g.CriticalPath), mostNodes)], g.CriticalPath, clock)
			section.Notes = []string{fmt.Sprintf("Of %s nodes, only the critical path is drawn, up to its %dth.", count(len(g.Tasks)), mostNodes)}
		}
		if i == mostGraphs-1 && len(graphs) > mostGraphs {
			section.Notes = append(section.Notes, fmt.Sprintf("%d more graphs are not drawn.", len(graphs)-mostGraphs))
		}
		r.add(section)
	}
}

func newGraph(spec arch.Spec, entries map[string]int, tasks, critical []string, clock clock) *Graph {
	g, nodeOf, places := &Graph{}, map[int]int{}, map[int]int{}
	for place, name := range critical {
		places[entries[name]] = place + 1
	}
	var own []int
	for _, name := range tasks {
		entry := entries[name]
		if _, isKnown := nodeOf[entry]; !isKnown {
			t := &spec.Tasks[entry]
			nodeOf[entry], own = len(g.Nodes), append(own, entry)
			g.Nodes = append(g.Nodes, Node{Name: withCount(t.Name, t.Count), Cost: "cost " + clock.quanta(t.Cost), IsCritical: places[entry] > 0})
		}
	}
	for to, entry := range own {
		for _, name := range spec.Tasks[entry].After {
			if from, isDrawn := nodeOf[entries[name]]; isDrawn {
				g.Edges = append(g.Edges, Edge{from, to, places[entry] > 1 && places[entries[name]] == places[entry]-1})
			}
		}
	}
	g.arrange()
	return g
}

func withCount(name string, copies int) string {
	if copies > 1 {
		return fmt.Sprintf("%s ×%d", name, copies)
	}
	return name
}

// arrange puts each node near the mean row of its predecessors.
func (g *Graph) arrange() {
	for round, moved := 0, true; moved && round < len(g.Nodes); round++ {
		moved = false
		for _, e := range g.Edges {
			if from, to := &g.Nodes[e.From], &g.Nodes[e.To]; to.Column <= from.Column {
				to.Column, moved = from.Column+1, true
			}
		}
	}
	columns, before := map[int][]int{}, map[int][]int{}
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
