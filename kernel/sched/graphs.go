package sched

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/spreadsim/spreadsim/internal/base/fault"
)

// precedence is the graphs that the key after makes of a set.
type precedence struct {
	edges
	graphOf []int // by task; -1 for one on its own
	graphs  []graph
}

type graph struct {
	nodes  []int // in the file's order
	sorted []int // each after its predecessors
	// isPipelined makes each node a task of its own, in place of a part of the graph's job.
	isPipelined bool
}

func (c Config) hasGraphs() bool {
	return slices.ContainsFunc(c.Tasks, func(t Task) bool { return len(t.After) > 0 })
}

// precedence returns nil if there are no graphs, or if they have problems.
func (c Config) precedence() (p *precedence, problems fault.List) {
	if !c.hasGraphs() {
		return nil, nil
	}
	p = &precedence{}
	if p.edges, problems = c.readEdges(); len(problems) > 0 {
		return nil, problems
	}
	if ring := p.cycle(); ring != nil {
		problems.Add(fault.Index("tasks", ring[0])+".after", "the tasks follow each other in a cycle: %s", c.describeCycle(ring))
		return nil, problems
	}
	var count int
	p.graphOf, count = p.components()
	p.graphs = make([]graph, count)
	alwaysPipelined, groupsAreKept := c.Options.traits().pfair || c.Options.Pipelined && !c.Options.traits().fixed, c.Options.rulesApply()
	for i, task := range p.walk(false) {
		if number := p.graphOf[task]; number >= 0 {
			p.graphs[number].sorted = append(p.graphs[number].sorted, task)
		}
		if number := p.graphOf[i]; number >= 0 {
			g := &p.graphs[number]
			g.nodes, g.isPipelined = append(g.nodes, i), g.isPipelined || alwaysPipelined || groupsAreKept && c.Tasks[i].Group != ""
		}
	}
	return p, nil
}

// nodes has the names of the tasks that are in graphs.
func (c Config) nodes() map[string]bool {
	isNode := map[string]bool{}
	for i := range c.Tasks {
		for _, name := range c.Tasks[i].After {
			isNode[name], isNode[c.Tasks[i].Name] = true, true
		}
	}
	return isNode
}

func (c Config) indexByName() map[string]int {
	index := make(map[string]int, len(c.Tasks))
	for i := range c.Tasks {
		index[c.Tasks[i].Name] = i
	}
	return index
}

func unknownTask(name string, index map[string]int) string {
	if _, hasCopies := index[name+".0"]; hasCopies {
		return fmt.Sprintf("%q has a count; name one of its copies, such as %q", name, name+".0")
	}
	if nearest := fault.Nearest(name, slices.Sorted(maps.Keys(index))); nearest != "" {
		return fmt.Sprintf("no task is named %q; did you mean %q?", name, nearest)
	}
	return fmt.Sprintf("no task is named %q", name)
}

func (c Config) readEdges() (e edges, problems fault.List) {
	const mostProblems = 10
	e, index := newEdges(len(c.Tasks)), c.indexByName()
	lastSuccessor := slices.Repeat([]int{-1}, len(c.Tasks))
	for to := range c.Tasks {
		for _, name := range c.Tasks[to].After {
			switch from, isKnown := index[name]; {
			case !isKnown && len(problems) < mostProblems:
				problems.Add(fault.Index("tasks", to)+".after", "%s", unknownTask(name, index))
			case isKnown && lastSuccessor[from] != to:
				e.add(from, to)
				lastSuccessor[from] = to
			}
		}
	}
	return e, problems
}

func (c Config) describeCycle(ring []int) string {
	const shown = 12
	var names []string
	for _, task := range ring[:min(len(ring), shown)] {
		names = append(names, c.Tasks[task].Name)
	}
	if len(ring) > shown {
		names = append(names, fmt.Sprintf("%d more", len(ring)-shown))
	}
	return strings.Join(append(names, names[0]), " -> ")
}

// Resolved returns the set with each graph's period, arrivals and priority in all its nodes.
// It is for package arch, and may change.
func (c Config) Resolved() Config {
	resolved, _ := c.resolve()
	return resolved
}

func (c Config) resolve() (Config, fault.List) {
	p, problems := c.precedence()
	if p == nil {
		return c, problems
	}
	c.Tasks = slices.Clone(c.Tasks)
	for _, g := range p.graphs {
		problems = append(problems, c.shareTiming(g.nodes)...)
		// A node need not be due sooner than those after it.
		for _, task := range slices.Backward(g.sorted) {
			t, latest := &c.Tasks[task], Slot(0)
			for _, successor := range p.after[task] {
				latest = max(latest, c.Tasks[successor].Deadline)
			}
			if t.Deadline == 0 && latest > t.Period {
				t.Deadline = latest
			}
		}
	}
	return c, append(problems, c.checkNodes(p)...)
}

// shareTiming gives all nodes what any of them states.
func (c Config) shareTiming(nodes []int) (problems fault.List) {
	var all Task
	for _, task := range nodes {
		t := &c.Tasks[task]
		all.Period, all.Offset, all.MaxDelay = cmp.Or(all.Period, t.Period), cmp.Or(all.Offset, t.Offset), cmp.Or(all.MaxDelay, t.MaxDelay)
		if all.Priority = cmp.Or(all.Priority, t.Priority); all.Arrivals == nil {
			all.Arrivals = t.Arrivals
		}
	}
	for _, task := range nodes {
		t := &c.Tasks[task]
		differs := func(key string, own, shared any, isOdd bool) {
			if isOdd {
				problems.Add(fault.Index("tasks", task)+"."+key, "the tasks of a graph have one %s, and %q has %v where another has %v; "+
					"`flows` join tasks that keep their own", key, t.Name, own, shared)
			}
		}
		differs("period", t.Period, all.Period, t.Period != 0 && t.Period != all.Period)
		differs("offset", t.Offset, all.Offset, t.Offset != 0 && t.Offset != all.Offset)
		differs("max_delay", t.MaxDelay, all.MaxDelay, t.MaxDelay != 0 && t.MaxDelay != all.MaxDelay)
		differs("priority", t.Priority, all.Priority, t.Priority != 0 && t.Priority != all.Priority)
		differs("arrivals", len(t.Arrivals), "other ones", t.Arrivals != nil && !slices.Equal(t.Arrivals, all.Arrivals))
		t.Period, t.Offset, t.MaxDelay, t.Priority, t.Arrivals = all.Period, all.Offset, all.MaxDelay, all.Priority, all.Arrivals
	}
	return problems
}

func (c Config) checkNodes(p *precedence) (problems fault.List) {
	if name := c.Options.traits().name; name != "edf" && name != "fp" && name != "pd2" {
		problems.Add("scheduler.policy", "graphs need edf, fp or pd2, and not %s", name)
	}
	graphOfGroup := map[string]int{}
	for i := range c.Tasks {
		t, key := &c.Tasks[i], fault.Index("tasks", i)
		if number, isKnown := graphOfGroup[t.Group]; isKnown && number != p.graphOf[i] && t.Group != "" && c.Options.rulesApply() {
			problems.Add(key+".group", "members of group %q must arrive together, so all or none must be in one graph", t.Group)
		}
		switch graphOfGroup[t.Group] = p.graphOf[i]; {
		case p.graphOf[i] < 0:
		case len(t.Sections) > 0:
			problems.Add(key+".sections", "a task of a graph cannot have sections; for a pipeline with locks, give the tasks their own periods and join them in `flows`")
		case t.Jitter > 0 || t.intraSporadic():
			problems.Add(key, "a task of a graph cannot have jitter or subtask delays")
		}
	}
	return problems
}

// deadlineOf returns the latest of a graph's last nodes, which EDF goes by.
func (c Config) deadlineOf(p *precedence, g *graph) (latest Slot) {
	for _, task := range g.nodes {
		if len(p.after[task]) == 0 {
			latest = max(latest, c.Tasks[task].relativeDeadline())
		}
	}
	return latest
}

// asOneTask returns what ranks the jobs of a graph that is not pipelined. Its place in the file is its first node's.
func (c Config) asOneTask(p *precedence, g *graph) *Task {
	first := &c.Tasks[g.nodes[0]]
	return &Task{Priority: first.Priority, Period: first.Period, Deadline: c.deadlineOf(p, g)}
}

// reorder deals the numbers that break ties out again within each graph, in the order of its nodes.
func (c Config) reorder(p *precedence, ids []int) {
	if c.Options.NodeOrder == "" || c.Options.NodeOrder == "file" {
		return
	}
	pools := make([][]int, len(p.graphs))
	for number, g := range p.graphs {
		for _, task := range g.nodes {
			pools[number] = append(pools[number], ids[task])
		}
		slices.Sort(pools[number])
	}
	for _, task := range p.walk(c.Options.NodeOrder == "depth-first") {
		if number := p.graphOf[task]; number >= 0 && !p.graphs[number].isPipelined {
			ids[task], pools[number] = pools[number][0], pools[number][1:]
		}
	}
}
