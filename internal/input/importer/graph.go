package importer

import (
	"cmp"
	"fmt"
	"math/big"
	"slices"
	"strings"
	"unicode"

	"github.com/spreadsim/spreadsim/internal/base/fault"
	"github.com/spreadsim/spreadsim/internal/base/number"
	"github.com/spreadsim/spreadsim/kernel/sched"
)

// A graph is a task graph (DAG) as a file gives it.
type graph struct {
	place  string
	prefix string  // of its tasks' names, if the file has several graphs
	nodes  []*node // in the file's order
	sorted []*node // each after its predecessors
	byID   map[string]*node
	// isUntimed marks a graph with neither a period nor a deadline.
	isUntimed bool
}

// A node's times are nil where the file does not give them.
type node struct {
	id, place                      string
	cost, period, deadline, offset *big.Rat
	// graphDeadline is that of the graph or subgraph around the node. All its nodes share the pointer.
	graphDeadline            *big.Rat
	predecessors, successors []*node

	// isTask is set for the nodes that have a cost, and for those without one that the experiment needs.
	isTask bool
	// inputs are the nearest tasks before the node, past any nodes that are not tasks.
	inputs []*node
	// parent is the node's parent in a union-find forest, whose trees are the experiment's graphs.
	parent *node
}

// A graphReader holds the graphs of one file. It carries on past problems, so that the user sees all at once.
type graphReader struct {
	*taskSet
	unit      string
	costNames []string // from Options.Cost, or nil
	graphs    []*graph
	omitted   omissions
	listings  []listing
	problems  fault.List
}

// A listing is a note that ends in a list. One listing serves all the graphs of a file.
type listing struct {
	sentence string
	items    []string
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
	tail.successors = append(tail.successors, head)
}

// time reads a time, in quanta or nanoseconds. It returns nil for empty text.
func (r *graphReader) time(text, key, place string) *big.Rat {
	if text == "" {
		return nil
	}
	value, err := number.Exact(text)
	switch {
	case err != nil || value.Sign() < 0:
		r.problems.AddAt(place, key, "%.64q is no time from 0 up; write a number alone, such as 2.5, "+
			"and give its unit with --unit", text)
		return new(big.Rat)
	case r.inQuanta:
		return value
	}
	return inNanoseconds(value, r.unit)
}

// noteOnce adds a note unless it has been added already, for another graph of the file.
func (r *graphReader) noteOnce(format string, args ...any) {
	if note := fmt.Sprintf(format, args...); !slices.Contains(r.notes, note) {
		r.note("%s", note)
	}
}

// list adds an item to the note that starts with the sentence.
func (r *graphReader) list(sentence, item string) {
	at := slices.IndexFunc(r.listings, func(l listing) bool { return l.sentence == sentence })
	if at < 0 {
		at = len(r.listings)
		r.listings = append(r.listings, listing{sentence: sentence})
	}
	r.listings[at].items = append(r.listings[at].items, item)
}

func (r *graphReader) listNodes(g *graph, nodes []*node, sentence string) {
	for _, n := range nodes {
		r.list(sentence, fmt.Sprintf("%.64q", g.prefix+n.id))
	}
}

// leaveOut records a key or an attribute that is not read. Where its meaning is known, it also says what follows.
func (r *graphReader) leaveOut(key, owner, place string) {
	r.omitted.addAt(describeKey(key, owner), place)
	switch {
	case owner == "nodes" && (key == "p" || key == "s"):
		r.noteOnce("Warning: the cores and engines to which nodes are assigned are left out, " +
			"so any node runs on any core.")
	case owner == "edges" && slices.Contains([]string{"communication_time", "weight", "cost", "size"}, key):
		r.noteOnce("Warning: the costs of communication along edges are left out; " +
			"`output` has buffers take the time that the caches give them.")
	}
}

// readGraphs reads a file in one of the graph formats, and makes a task of each node.
func (s *taskSet) readGraphs(options Options, read func(*graphReader) error) error {
	if options.Columns+options.Priority != "" {
		return fault.At(s.name, "--columns and --priority are for tables, and this is a graph")
	}
	r := &graphReader{taskSet: s, unit: options.Unit}
	r.costNames = splitNames(options.Cost)
	s.inQuanta = options.Unit == "" || options.Unit == "quanta"
	if options.Unit == "" {
		s.note("The file states no unit, so its times are taken as quanta; --unit gives one.")
	}
	if err := cmp.Or(read(r), r.problems.Err()); err != nil {
		return err
	}
	s.noteOmissions(r.omitted)
	for i, g := range r.graphs {
		if len(r.graphs) > 1 {
			g.prefix = fmt.Sprint("g", i, "_")
		}
		if err := r.convert(g); err != nil {
			return err
		}
	}
	for _, l := range r.listings {
		s.note("%s: %s.", l.sentence, fault.SomeOf(l.items))
	}
	s.spec.Scheduler.Policy = "edf"
	s.noteDefault("scheduler.policy",
		"The policy is edf, under which a graph's job starts each node as soon as it can.")
	return nil
}

// splitNames returns the names in a list between commas, or nil if there are none.
func splitNames(list string) (names []string) {
	for name := range strings.SplitSeq(list, ",") {
		if name = strings.TrimSpace(name); name != "" {
			names = append(names, name)
		}
	}
	return names
}

// convert adds a graph's tasks and flows to the task set.
func (r *graphReader) convert(g *graph) error {
	if err := r.checkNodes(g); err != nil {
		return err
	}
	if err := g.sort(); err != nil {
		return err
	}
	r.resolvePeriods(g)
	r.resolveDeadlines(g)
	if err := r.chooseTasks(g); err != nil {
		return err
	}
	r.resolveOffsets(g)
	r.addTasks(g)
	r.addFlows(g)
	return nil
}

func (r *graphReader) checkNodes(g *graph) error {
	for _, n := range g.nodes {
		if n.cost == nil {
			r.problems.AddAt(n.place, "", "node %q has no cost", n.id)
		}
		if n.period != nil && n.period.Sign() == 0 {
			r.problems.AddAt(n.place, "", "the period is 0 for node %q; give one above 0, or none", n.id)
		}
	}
	if count := len(r.tasks) + len(g.nodes); count > sched.MaxTasks {
		r.problems.AddAt(g.place, "", "the file has at least %d nodes, above the limit of %d", count, sched.MaxTasks)
	}
	return r.problems.Err()
}

// sort fills g.sorted, or returns an error that names a cycle.
func (g *graph) sort() error {
	waitsFor := map[*node]int{}
	for _, n := range g.nodes {
		waitsFor[n] = len(n.predecessors)
		if len(n.predecessors) == 0 {
			g.sorted = append(g.sorted, n)
		}
	}
	for i := 0; i < len(g.sorted); i++ {
		for _, next := range g.sorted[i].successors {
			waitsFor[next]--
			if waitsFor[next] == 0 {
				g.sorted = append(g.sorted, next)
			}
		}
	}
	if len(g.sorted) == len(g.nodes) {
		return nil
	}
	// Every node that is left waits for another that is left, so a walk backwards must come round.
	isLeft := func(n *node) bool { return waitsFor[n] > 0 }
	var walk []*node
	isVisited := map[*node]bool{}
	n := g.nodes[slices.IndexFunc(g.nodes, isLeft)]
	for !isVisited[n] {
		isVisited[n] = true
		walk = append(walk, n)
		n = n.predecessors[slices.IndexFunc(n.predecessors, isLeft)]
	}
	cycle := walk[slices.Index(walk, n):]
	slices.Reverse(cycle[1:])
	var ids []string
	for _, member := range cycle {
		ids = append(ids, fmt.Sprintf("%.64q", member.id))
	}
	return fault.At(n.place, "these nodes follow each other in a cycle: %s; remove one of its edges", fault.SomeOf(ids))
}

// taskName returns the name of a node's task, which does not start with a digit.
func (g *graph) taskName(n *node) string {
	if g.prefix == "" && unicode.IsDigit(rune(n.id[0])) {
		return "n" + n.id
	}
	return g.prefix + n.id
}

func (r *graphReader) addTasks(g *graph) {
	for _, n := range g.nodes {
		if !n.isTask {
			continue
		}
		t := task{
			place:        n.place,
			name:         g.taskName(n),
			cost:         n.cost,
			period:       n.period,
			deadline:     n.deadline,
			offset:       n.offset,
			periodIsWork: g.isUntimed,
		}
		for _, input := range n.inputs {
			if samePeriod(input, n) {
				t.after = append(t.after, g.taskName(input))
			}
		}
		r.tasks = append(r.tasks, t)
	}
}
