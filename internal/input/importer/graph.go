package importer

import (
	"cmp"
	"fmt"
	"math/big"
	"slices"
	"unicode"

	"github.com/spreadsim/spreadsim/internal/base/fault"
	"github.com/spreadsim/spreadsim/internal/base/number"
	"github.com/spreadsim/spreadsim/kernel/sched"
)

// A graph is a task graph (DAG) as a file gives it. Times that the file does not give are nil.
type graph struct {
	place            string
	period, deadline *big.Rat
	nodes            []*node
	byID             map[string]*node
}

type node struct {
	id, place                      string
	cost, period, deadline, offset *big.Rat
	predecessors                   []*node
	hasSuccessor                   bool
}

// A graphReader holds the graphs of one file. It carries on past problems, so that the user sees all at once.
type graphReader struct {
	*taskSet
	unit     string
	graphs   []*graph
	problems fault.List
}

func (r *graphReader) newGraph(place string) *graph {
	r.graphs = append(r.graphs, &graph{place: place, byID: map[string]*node{}})
	return r.graphs[len(r.graphs)-1]
}

func (r *graphReader) addNode(g *graph, id, place string) *node {
	n := &node{id: id, place: place}
	if id == "" || g.byID[id] != nil {
		r.problems.AddAt(place, "", "each node needs an id of its own, and this has %q", id)
	}
	g.nodes = append(g.nodes, n)
	g.byID[id] = n
	return n
}

func (r *graphReader) addEdge(g *graph, from, to, place string) {
	for _, id := range []string{from, to} {
		if g.byID[id] == nil {
			r.problems.AddAt(place, "", "the edge from %q to %q names %q, which is no node", from, to, id)
			return
		}
	}
	tail, head := g.byID[from], g.byID[to]
	head.predecessors = append(head.predecessors, tail)
	tail.hasSuccessor = true
}

// time reads a time, in quanta or nanoseconds. It returns nil for empty text.
func (r *graphReader) time(text, key, place string) *big.Rat {
	if text == "" {
		return nil
	}
	value, err := number.Exact(text)
	switch {
	case err != nil || value.Sign() < 0:
		r.problems.AddAt(place, key, "%.64q is no time from 0 up", text)
		return new(big.Rat)
	case r.inQuanta:
		return value
	}
	return inNanoseconds(value, r.unit)
}

// warnOnce adds a warning about what the experiment leaves out or assumes, unless it has been added already.
func (r *graphReader) warnOnce(what string) {
	if note := "Warning: " + what; !slices.Contains(r.notes, note) {
		r.note("%s", note)
	}
}

// readGraphs reads a file in one of graphFormats, and makes a task of each node.
func (s *taskSet) readGraphs(text string, options Options, read func(*graphReader, string) error) error {
	if options.Columns+options.Priority != "" {
		return fault.At(s.name, "--columns and --priority are for tables, and this is a graph")
	}
	r := &graphReader{taskSet: s, unit: options.Unit}
	s.inQuanta = options.Unit == "" || options.Unit == "quanta"
	if options.Unit == "" {
		s.note("The file states no unit, so its times are taken as quanta; --unit gives one.")
	}
	if err := cmp.Or(read(r, text), r.problems.Err()); err != nil {
		return err
	}
	for i, g := range r.graphs {
		prefix := ""
		if len(r.graphs) > 1 {
			prefix = fmt.Sprint("g", i, "_")
		}
		r.addTasks(g, prefix)
	}
	s.spec.Scheduler.Policy = "edf"
	s.noteDefault("scheduler.policy",
		"The policy is edf, under which a graph's job starts each node as soon as it can.")
	return r.problems.Err()
}

// name returns the name of the node's task, which does not start with a digit.
func (n *node) name(prefix string) string {
	if prefix == "" && unicode.IsDigit(rune(n.id[0])) {
		prefix = "n"
	}
	return prefix + n.id
}

func (r *graphReader) addTasks(g *graph, prefix string) {
	for _, n := range g.nodes {
		if n.cost == nil {
			r.problems.AddAt(n.place, "", "node %q has no cost", n.id)
		}
	}
	if len(g.nodes) > sched.MaxTasks {
		r.problems.AddAt(g.place, "", "the graph has %d nodes, above the limit of %d", len(g.nodes), sched.MaxTasks)
	}
	if len(r.problems) > 0 {
		return
	}
	r.resolveTiming(g)
	for _, n := range g.nodes {
		if n.cost.Sign() == 0 {
			r.warnOnce("nodes that cost nothing are left out, and their edges joined; " +
				"parts that only they held together become graphs of their own.")
			continue
		}
		t := task{place: n.place, name: n.name(prefix), cost: n.cost, period: g.period, deadline: n.deadline}
		if !n.hasSuccessor {
			t.deadline = cmp.Or(t.deadline, g.deadline)
		}
		for _, before := range n.predecessorsWithWork() {
			t.after = append(t.after, before.name(prefix))
		}
		r.tasks = append(r.tasks, t)
	}
}

// predecessorsWithWork lists the node's predecessors. One that costs nothing is replaced by its own predecessors.
func (n *node) predecessorsWithWork() (found []*node) {
	isSeen := map[*node]bool{}
	for queue := slices.Clone(n.predecessors); len(queue) > 0; queue = queue[1:] {
		next := queue[0]
		if isSeen[next] {
			continue
		}
		isSeen[next] = true
		if next.cost.Sign() == 0 {
			queue = append(queue, next.predecessors...)
		} else {
			found = append(found, next)
		}
	}
	return found
}

// resolveTiming gives a graph one period. A sink that costs nothing passes its deadline to its predecessors.
func (r *graphReader) resolveTiming(g *graph) {
	work := new(big.Rat)
	latest := g.deadline
	for _, n := range g.nodes {
		work.Add(work, n.cost)
		if n.period != nil && g.period != nil && n.period.Cmp(g.period) != 0 {
			r.warnOnce("a graph has one period here, so all its nodes get the shortest of the file's; " +
				"`flows` join tasks that keep their own.")
		}
		if n.period != nil && (g.period == nil || n.period.Cmp(g.period) < 0) {
			g.period = n.period
		}
		if n.deadline != nil && (latest == nil || n.deadline.Cmp(latest) > 0) {
			latest = n.deadline
		}
		if n.offset != nil && n.offset.Sign() > 0 {
			r.warnOnce("the offsets of nodes are left out.")
		}
		if n.cost.Sign() == 0 && !n.hasSuccessor {
			for _, before := range n.predecessorsWithWork() {
				before.deadline = cmp.Or(before.deadline, n.deadline, g.deadline)
			}
		}
	}
	switch {
	case g.period == nil && latest != nil:
		g.period = latest
		r.warnOnce("the file gives no period, so the graph's is its deadline.")
	case g.period == nil:
		g.period = work
		r.warnOnce("the file gives no period or deadline, so both are the sum of the costs, " +
			"which any schedule meets; look at the graph's response.")
	}
	if g.period.Sign() == 0 {
		r.problems.AddAt(g.place, "", "the graph's period is 0")
	}
}
