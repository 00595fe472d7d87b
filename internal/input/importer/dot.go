package importer

import (
	"cmp"
	"fmt"
	"maps"
	"math/big"
	"regexp"
	"slices"
	"strings"

	"github.com/spreadsim/spreadsim/internal/base/fault"
	"github.com/spreadsim/spreadsim/internal/input/importer/dot"
)

// These are the names of the attributes that are read, in lower case. The first that is present counts.
var (
	nodeCostNames      = []string{"cost", "wcet", "execution_time", "c", "weight"}
	nodePeriodNames    = []string{"period"}
	nodeDeadlineNames  = []string{"deadline", "end_to_end_deadline"}
	nodeOffsetNames    = []string{"offset"}
	graphPeriodNames   = []string{"period", "t"}
	graphDeadlineNames = []string{"deadline", "d"}
)

// A dotReader turns one digraph into a task graph. It marks each attribute that it reads, and names all the others.
type dotReader struct {
	*graphReader
	source *dot.Graph
	isRead map[*dot.Attribute]bool
}

func (r *graphReader) readDOT(text string) error {
	graphs, err := dot.Parse(r.name, text)
	if err != nil {
		return err
	}
	for _, source := range graphs {
		if !source.IsDirected {
			return fault.At(r.name, "the graph's edges have no direction; precedence needs a digraph")
		}
		d := dotReader{graphReader: r, source: source, isRead: map[*dot.Attribute]bool{}}
		if err := d.read(); err != nil {
			return err
		}
	}
	return nil
}

func (d *dotReader) read() error {
	timingNode := d.findTimingNode()
	nodes := slices.DeleteFunc(slices.Clone(d.source.Nodes), func(n *dot.Node) bool { return n == timingNode })
	costNames, err := d.chooseCostNames(nodes)
	if err != nil {
		return err
	}
	g := d.newGraph(d.name)
	d.readNodes(g, nodes, costNames)
	for _, edge := range d.source.Edges {
		d.addEdge(g, edge.Tail.ID, edge.Head.ID, d.name)
	}
	d.readGraphTiming(g, timingNode)
	d.leaveOutUnread()
	return nil
}

func (d *dotReader) placeAt(line int) string { return fmt.Sprintf("%s:%d", d.name, line) }

// find returns the attribute with the first of the names that has a value, in any case, or nil. Of two spellings of
// one name it takes the one that is written later.
func find(attributes dot.Attributes, names ...string) (found *dot.Attribute) {
	for _, name := range names {
		for _, a := range attributes {
			if a.Value == "" || !strings.EqualFold(a.Name, name) {
				continue
			}
			if found == nil || a.Index > found.Index {
				found = a
			}
		}
		if found != nil {
			break
		}
	}
	return found
}

// readTime returns an attribute's time, or nil if there is no attribute.
func (d *dotReader) readTime(a *dot.Attribute) *big.Rat {
	if a == nil {
		return nil
	}
	d.isRead[a] = true
	return d.time(a.Value, a.Name, d.placeAt(a.Line))
}

func (d *dotReader) readNodes(g *graph, nodes []*dot.Node, costNames []string) {
	var taken []string
	for _, source := range nodes {
		n := d.addNode(g, source.ID, d.placeAt(source.Line))
		n.period = d.readTime(find(source.Attributes, nodePeriodNames...))
		n.deadline = d.readTime(find(source.Attributes, nodeDeadlineNames...))
		n.offset = d.readTime(find(source.Attributes, nodeOffsetNames...))
		cost := find(source.Attributes, costNames...)
		if cost == nil {
			d.problems.AddAt(n.place, "", "node %q has no cost; give it %s=N, or list the attributes that hold costs "+
				"with --cost, such as --cost cost,label", n.id, costNames[0])
			continue
		}
		n.cost = d.readCost(source, cost)
		if name := fmt.Sprintf("%q", strings.ToLower(cost.Name)); !slices.Contains(taken, name) {
			taken = append(taken, name)
		}
	}
	if len(taken) > 0 {
		names := strings.Join(taken, " or ")
		d.noteOnce("The nodes' costs are read from the attribute %s; --cost names another.", names)
	}
}

// timingLabel matches the label in which mive93/DAG-scheduling saves a graph's deadline and period.
var timingLabel = regexp.MustCompile(`^D=(\S+) T=(\S+)$`)

// findTimingNode returns the node i in which mive93/DAG-scheduling keeps the period and the deadline, or nil.
// A node i with an edge is an ordinary one.
func (d *dotReader) findTimingNode() *dot.Node {
	at := slices.IndexFunc(d.source.Nodes, func(n *dot.Node) bool { return n.ID == "i" })
	if at < 0 {
		return nil
	}
	n := d.source.Nodes[at]
	label := find(n.Attributes, "label")
	hasTiming := find(n.Attributes, "t", "d") != nil || label != nil && timingLabel.MatchString(label.Value)
	hasEdge := slices.ContainsFunc(d.source.Edges, func(e *dot.Edge) bool { return e.Tail == n || e.Head == n })
	if !hasTiming || hasEdge {
		return nil
	}
	return n
}

// readGraphTiming gives each node the period and the deadline of the innermost subgraph that states one, or else the
// graph's. A node's own period wins.
func (d *dotReader) readGraphTiming(g *graph, timingNode *dot.Node) {
	period := find(d.source.Attributes, graphPeriodNames...)
	deadline := find(d.source.Attributes, graphDeadlineNames...)
	if timingNode != nil {
		period = cmp.Or(find(timingNode.Attributes, graphPeriodNames...), period)
		deadline = cmp.Or(find(timingNode.Attributes, graphDeadlineNames...), deadline)
		if label := find(timingNode.Attributes, "label"); label != nil && period == nil && deadline == nil {
			times := timingLabel.FindStringSubmatch(label.Value) // findTimingNode has matched it
			d.isRead[label] = true
			deadline = &dot.Attribute{Name: "D", Value: times[1], Line: label.Line}
			period = &dot.Attribute{Name: "T", Value: times[2], Line: label.Line}
		}
	}
	periods := d.subgraphAttributes(graphPeriodNames)
	deadlines := d.subgraphAttributes(graphDeadlineNames)
	// Each attribute is read once, so that the nodes of one subgraph share one deadline.
	times := map[*dot.Attribute]*big.Rat{}
	readOnce := func(a *dot.Attribute) *big.Rat {
		if times[a] == nil {
			times[a] = d.readTime(a)
		}
		return times[a]
	}
	for _, n := range g.nodes {
		if n.period == nil {
			n.period = readOnce(cmp.Or(periods[n.id], period))
		}
		n.graphDeadline = readOnce(cmp.Or(deadlines[n.id], deadline))
	}
}

// subgraphAttributes returns, by the nodes' ids, the attribute of the innermost subgraph that has one of the names.
// It is a problem if a node is in two subgraphs that disagree, and neither is within the other.
func (d *dotReader) subgraphAttributes(names []string) map[string]*dot.Attribute {
	chosen := map[string]*dot.Attribute{}
	chosenIn := map[string]int{} // the number of the subgraph, counted in the order of the visits
	visits := 0
	var visit func(s, parent *dot.Subgraph)
	visit = func(s, parent *dot.Subgraph) {
		visits++
		number := visits
		for _, child := range s.Subgraphs {
			visit(child, s)
		}
		own := maps.Clone(s.Attributes)
		maps.DeleteFunc(own, func(name string, a *dot.Attribute) bool { return a == parent.Attributes[name] })
		a := find(own, names...)
		if a == nil {
			return
		}
		for _, n := range s.Nodes {
			switch other := chosen[n.ID]; {
			case other == nil:
				chosen[n.ID] = a
				chosenIn[n.ID] = number
			case chosenIn[n.ID] > number: // that subgraph is within this one
			case other.Value != a.Value:
				d.problems.AddAt(d.placeAt(a.Line), a.Name,
					"node %q is in two subgraphs, which give it %.40s and %.40s; "+
						"name the node in only one of them, and write the edges between them outside both",
					n.ID, other.Value, a.Value)
			default:
				d.isRead[a] = true
			}
		}
	}
	for _, s := range d.source.Subgraphs {
		visit(s, &d.source.Subgraph)
	}
	return chosen
}

// leaveOutUnread names every attribute whose value has not reached the task graph.
func (d *dotReader) leaveOutUnread() {
	describe := func(a *dot.Attribute) string { return describeKey(strings.ToLower(a.Name), string(a.Kind)) }
	isReadElsewhere := map[string]bool{}
	for a := range d.isRead {
		isReadElsewhere[describe(a)] = true
	}
	for _, a := range d.source.Written {
		switch {
		case d.isRead[a] || a.Value == "":
		case isReadElsewhere[describe(a)]:
			d.omitted.addAt("an overridden or unused "+describe(a), d.placeAt(a.Line))
		default:
			d.leaveOut(strings.ToLower(a.Name), string(a.Kind), d.placeAt(a.Line))
		}
	}
}
