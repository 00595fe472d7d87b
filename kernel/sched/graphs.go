package sched

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/spreadsim/spreadsim/internal/base/fault"
	"github.com/spreadsim/spreadsim/kernel/sched/internal/digraph"
)

// taskGraphs are the DAGs that the tasks' After lists make of a set. Vertices are indexes into Config.Tasks.
type taskGraphs struct {
	tasks   []Task
	edges   digraph.Graph
	graphOf []int // by task: an index into all, or digraph.Isolated
	all     []graph
}

// A graph is a set of tasks that precedence joins. They are its nodes.
type graph struct {
	nodes  []int // in the order of Config.Tasks
	sorted []int // in topological order
	// isPipelined makes each node a task of its own, in place of a part of the graph's job.
	isPipelined bool
}

// newTaskGraphs returns nil if the set has no graphs, or if their edges have problems.
func newTaskGraphs(c Config) (*taskGraphs, fault.List) {
	if !c.hasGraphs() {
		return nil, nil
	}
	edges, problems := readEdges(c)
	if len(problems) > 0 {
		return nil, problems
	}
	if cycle := edges.Cycle(); cycle != nil {
		problems.Add(fault.Index("tasks", cycle[0])+".after", "the tasks follow each other in a cycle: %s",
			describeCycle(c.Tasks, cycle))
		return nil, problems
	}
	graphOf, count := edges.Components()
	all := make([]graph, count)
	for _, task := range edges.TopologicalSort(digraph.BreadthFirst) {
		if number := graphOf[task]; number != digraph.Isolated {
			all[number].sorted = append(all[number].sorted, task)
		}
	}
	// Pfair policies and the spread rules work on each task's own windows, so they need a pipeline.
	traits := c.Options.traits()
	allArePipelined := traits.Pfair || c.Options.Pipelined && !traits.FixedPriority
	usesSpreadRules := c.Options.usesSpreadRules()
	for task, number := range graphOf {
		if number == digraph.Isolated {
			continue
		}
		g := &all[number]
		g.nodes = append(g.nodes, task)
		if allArePipelined || usesSpreadRules && c.Tasks[task].Group != "" {
			g.isPipelined = true
		}
	}
	return &taskGraphs{tasks: c.Tasks, edges: edges, graphOf: graphOf, all: all}, nil
}

// nodeNames returns the names of the tasks that are in graphs.
func nodeNames(tasks []Task) map[string]bool {
	isNode := map[string]bool{}
	for i := range tasks {
		for _, predecessor := range tasks[i].After {
			isNode[predecessor] = true
			isNode[tasks[i].Name] = true
		}
	}
	return isNode
}

// readEdges turns the After lists into edges. A predecessor that is named twice gives one edge.
func readEdges(c Config) (edges digraph.Graph, problems fault.List) {
	const maxProblems = 10
	edges = digraph.New(len(c.Tasks))
	index := c.indexByName()
	lastSuccessor := slices.Repeat([]int{-1}, len(c.Tasks))
	for to := range c.Tasks {
		for _, name := range c.Tasks[to].After {
			switch from, isKnown := index[name]; {
			case !isKnown && len(problems) < maxProblems:
				problems.Add(fault.Index("tasks", to)+".after", "%s", describeUnknownTask(name, index))
			case isKnown && lastSuccessor[from] != to:
				edges.AddEdge(from, to)
				lastSuccessor[from] = to
			}
		}
	}
	return edges, problems
}

func describeCycle(tasks []Task, cycle []int) string {
	const shown = 12
	var names []string
	for _, task := range cycle[:min(len(cycle), shown)] {
		names = append(names, tasks[task].Name)
	}
	if len(cycle) > shown {
		names = append(names, fmt.Sprintf("%d more", len(cycle)-shown))
	}
	return strings.Join(append(names, names[0]), " -> ")
}

// Resolved returns the set with each graph's period, arrivals and priority in all its nodes.
// It is for package arch, and may change.
func (c Config) Resolved() Config {
	resolved, _ := resolveGraphs(c)
	return resolved
}

// resolveGraphs is Resolved, with the problems that it finds. It leaves the caller's tasks unchanged.
func resolveGraphs(c Config) (Config, fault.List) {
	graphs, problems := newTaskGraphs(c)
	if graphs == nil {
		return c, problems
	}
	c.Tasks = slices.Clone(c.Tasks)
	graphs.tasks = c.Tasks
	for _, g := range graphs.all {
		problems = append(problems, graphs.shareTiming(g, c.Options.traits())...)
		graphs.inheritDeadlines(g)
	}
	return c, append(problems, graphs.checkNodes(c.Options)...)
}

// shareTiming gives all nodes of a graph the timing that any of them states. Under a partitioned policy a node may
// keep a priority of its own, as a pinned thread does.
func (tg *taskGraphs) shareTiming(g graph, policy Traits) (problems fault.List) {
	var shared Task
	for _, task := range g.nodes {
		t := &tg.tasks[task]
		shared.Period = cmp.Or(shared.Period, t.Period)
		shared.Offset = cmp.Or(shared.Offset, t.Offset)
		shared.MaxDelay = cmp.Or(shared.MaxDelay, t.MaxDelay)
		shared.Priority = cmp.Or(shared.Priority, t.Priority)
		if shared.Arrivals == nil {
			shared.Arrivals = t.Arrivals
		}
	}
	for _, task := range g.nodes {
		t := &tg.tasks[task]
		conflict := func(key string, own, other any) {
			problems.Add(fault.Index("tasks", task)+"."+key,
				"the tasks of a graph have one %s, and %q has %v where another has %v; "+
					"`flows` join tasks that keep their own", key, t.Name, own, other)
		}
		check := func(key string, own, other int64) {
			if own != 0 && own != other {
				conflict(key, own, other)
			}
		}
		check("period", int64(t.Period), int64(shared.Period))
		check("offset", int64(t.Offset), int64(shared.Offset))
		check("max_delay", int64(t.MaxDelay), int64(shared.MaxDelay))
		if !policy.Partitioned {
			check("priority", int64(t.Priority), int64(shared.Priority))
		}
		if t.Arrivals != nil && !slices.Equal(t.Arrivals, shared.Arrivals) {
			conflict("arrivals", len(t.Arrivals), "other ones")
		}
		t.Period = shared.Period
		t.Offset = shared.Offset
		t.MaxDelay = shared.MaxDelay
		t.Priority = cmp.Or(t.Priority, shared.Priority)
		t.Arrivals = shared.Arrivals
	}
	return problems
}

// inheritDeadlines gives a node without a deadline the latest of its successors', if that is beyond the period.
// A node need not be due sooner than the nodes after it.
func (tg *taskGraphs) inheritDeadlines(g graph) {
	for _, task := range slices.Backward(g.sorted) {
		var latest Slot
		for _, successor := range tg.edges.Successors[task] {
			latest = max(latest, tg.tasks[successor].Deadline)
		}
		if t := &tg.tasks[task]; t.Deadline == 0 && latest > t.Period {
			t.Deadline = latest
		}
	}
}

// checkNodes refuses what cannot be combined with graphs.
func (tg *taskGraphs) checkNodes(o Options) (problems fault.List) {
	if policy := o.policyInfo(); !policy.allowsGraphs {
		problems.Add("scheduler.policy", "graphs need edf, fp, pedf, pfp or pd2, and not %s", policy.name)
	}
	graphOfGroup := map[string]int{}
	for i, number := range tg.graphOf {
		t := &tg.tasks[i]
		key := fault.Index("tasks", i)
		other, isKnown := graphOfGroup[t.Group]
		if isKnown && other != number && t.Group != "" && o.usesSpreadRules() {
			problems.Add(key+".group", "members of group %q must arrive together, so all or none must be in one graph",
				t.Group)
		}
		graphOfGroup[t.Group] = number
		switch {
		case number == digraph.Isolated:
		case len(t.Sections) > 0:
			problems.Add(key+".sections", "a task of a graph cannot have sections; "+
				"for a pipeline with locks, give the tasks their own periods and join them in `flows`")
		case t.Jitter > 0 || t.isIntraSporadic():
			problems.Add(key, "a task of a graph cannot have jitter or subtask delays")
		}
	}
	return problems
}

// deadlineOf returns a graph's relative deadline, by which EDF ranks it: the latest deadline of its sinks.
func (tg *taskGraphs) deadlineOf(g graph) (latest Slot) {
	for _, task := range g.nodes {
		if len(tg.edges.Successors[task]) == 0 {
			latest = max(latest, tg.tasks[task].relativeDeadline())
		}
	}
	return latest
}

// asOneTask returns the task as which the jobs of a graph are ranked, unless the graph is pipelined. In a tie that
// task has the place of the graph's first node.
func (tg *taskGraphs) asOneTask(g graph) *Task {
	first := &tg.tasks[g.nodes[0]]
	return &Task{Priority: first.Priority, Period: first.Period, Deadline: tg.deadlineOf(g)}
}

// nodeLevel returns the fixed priority of a node that is not pipelined, as Options.priorityLevel does. The argument
// whole is the node's graph as one task.
func (tg *taskGraphs) nodeLevel(o Options, g graph, whole *Task, node int) int64 {
	rankedAs := *whole
	rankedAs.Priority = tg.tasks[node].Priority
	return o.priorityLevel(&rankedAs, g.nodes[0])
}

// applyNodeOrder permutes the tie-break ids within each graph that is not pipelined, to follow Options.NodeOrder.
func (tg *taskGraphs) applyNodeOrder(nodeOrder string, ids []int) {
	var order digraph.Order
	switch nodeOrder {
	case "depth-first":
		order = digraph.DepthFirst
	case "breadth-first":
		order = digraph.BreadthFirst
	default:
		return
	}
	unused := make([][]int, len(tg.all)) // each graph's ids, in ascending order
	for number, g := range tg.all {
		for _, task := range g.nodes {
			unused[number] = append(unused[number], ids[task])
		}
		slices.Sort(unused[number])
	}
	for _, task := range tg.edges.TopologicalSort(order) {
		if number := tg.graphOf[task]; number != digraph.Isolated && !tg.all[number].isPipelined {
			ids[task] = unused[number][0]
			unused[number] = unused[number][1:]
		}
	}
}
