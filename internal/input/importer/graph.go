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

// A graph is one as a file has it. Times that it does not give are nil.
type graph struct {
	place            string
	period, deadline *big.Rat
	nodes            []*node
	byID             map[string]*node
}

type node struct {
	id, place                      string
	cost, period, deadline, offset *big.Rat
	before                         []*node
	hasSuccessor                   bool
}

// A graphReader carries on past problems.
type graphReader struct {
	*source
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
	g.nodes, g.byID[id] = append(g.nodes, n), n
	return n
}

func (r *graphReader) addEdge(g *graph, from, to, place string) {
	for _, id := range []string{from, to} {
		if g.byID[id] == nil {
			r.problems.AddAt(place, "", "the edge from %q to %q names %q, which is no node", from, to, id)
			return
		}
	}
	g.byID[to].before, g.byID[from].hasSuccessor = append(g.byID[to].before, g.byID[from]), true
}

// time returns nil for no text.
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

// leaveOut notes once what the file says and the experiment does not.
func (r *graphReader) leaveOut(what string) {
	if note := "Warning: " + what; !slices.Contains(r.notes, note) {
		r.note("%s", note)
	}
}

func (s *source) readGraphs(text string, options Options, read func(*graphReader, string) error) error {
	if options.Columns+options.Priority != "" {
		return fault.At(s.name, "--columns and --priority are for tables, and this is a graph")
	}
	r := &graphReader{source: s, unit: options.Unit}
	if s.inQuanta = options.Unit == "" || options.Unit == "quanta"; options.Unit == "" {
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
	s.assume("scheduler.policy", "The policy is edf, under which a graph's job starts each node as soon as it can.")
	return r.problems.Err()
}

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
	r.settleTiming(g)
	for _, n := range g.nodes {
		if n.cost.Sign() == 0 {
			r.leaveOut("nodes that cost nothing are left out, and their edges joined; parts that only they held together become graphs of their own.")
			continue
		}
		t := task{place: n.place, name: n.name(prefix), cost: n.cost, period: g.period, deadline: n.deadline}
		if !n.hasSuccessor {
			t.deadline = cmp.Or(t.deadline, g.deadline)
		}
		for _, before := range n.workBefore() {
			t.after = append(t.after, before.name(prefix))
		}
		r.tasks = append(r.tasks, t)
	}
}

// workBefore lists the predecessors, looking through those that cost nothing.
func (n *node) workBefore() (found []*node) {
	isSeen := map[*node]bool{}
	for open := slices.Clone(n.before); len(open) > 0; open = open[1:] {
		switch next := open[0]; {
		case isSeen[next]:
		case next.cost.Sign() == 0:
			isSeen[next], open = true, append(open, next.before...)
		default:
			isSeen[next], found = true, append(found, next)
		}
	}
	return found
}

// settleTiming gives a graph one period, and hands the deadlines of ends that cost nothing to those before them.
func (r *graphReader) settleTiming(g *graph) {
	work, latest := new(big.Rat), g.deadline
	for _, n := range g.nodes {
		work.Add(work, n.cost)
		if n.period != nil && g.period != nil && n.period.Cmp(g.period) != 0 {
			r.leaveOut("a graph has one period here, so all its nodes get the shortest of the file's; `flows` join tasks that keep their own.")
		}
		if n.period != nil && (g.period == nil || n.period.Cmp(g.period) < 0) {
			g.period = n.period
		}
		if n.deadline != nil && (latest == nil || n.deadline.Cmp(latest) > 0) {
			latest = n.deadline
		}
		if n.offset != nil && n.offset.Sign() > 0 {
			r.leaveOut("the offsets of nodes are left out.")
		}
		if n.cost.Sign() == 0 && !n.hasSuccessor {
			for _, before := range n.workBefore() {
				before.deadline = cmp.Or(before.deadline, n.deadline, g.deadline)
			}
		}
	}
	switch {
	case g.period == nil && latest != nil:
		g.period = latest
		r.leaveOut("the file gives no period, so the graph's is its deadline.")
	case g.period == nil:
		g.period = work
		r.leaveOut("the file gives no period or deadline, so both are the sum of the costs, which any schedule meets; look at the graph's response.")
	}
	if g.period.Sign() == 0 {
		r.problems.AddAt(g.place, "", "the graph's period is 0")
	}
}
