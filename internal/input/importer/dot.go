package importer

import (
	"cmp"
	"maps"
	"math/big"
	"strings"

	"gonum.org/v1/gonum/graph/formats/dot"
	"gonum.org/v1/gonum/graph/formats/dot/ast"

	"github.com/spreadsim/spreadsim/internal/base/fault"
)

// A dotGraph gathers a digraph's statements. Attributes go by their names in lower case.
type dotGraph struct {
	ids             []string                     // of the nodes, in the order in which they first appear
	attributes      map[string]map[string]string // by node
	graphAttributes map[string]string
	edges           [][2]string
	hasDelays       bool // some edge has a communication time
}

func (r *graphReader) readDOT(text string) error {
	file, err := dot.ParseString(text)
	if err != nil {
		return fault.At(r.name, "this is not valid DOT: %.300v", err)
	}
	for _, parsed := range file.Graphs {
		if !parsed.Directed {
			return fault.At(r.name, "the graph's edges have no direction; precedence needs a digraph")
		}
		d := &dotGraph{attributes: map[string]map[string]string{}, graphAttributes: map[string]string{}}
		d.gather(parsed.Stmts, map[string]string{})
		r.addDOT(d)
	}
	return nil
}

func unquoted(id string) string { return strings.Trim(id, `"`) }

func setAll(into map[string]string, attributes ...*ast.Attr) {
	for _, a := range attributes {
		into[strings.ToLower(unquoted(a.Key))] = unquoted(a.Val)
	}
}

// gather adds the statements to the graph, and returns the nodes that they name. New nodes get the default attributes.
func (d *dotGraph) gather(statements []ast.Stmt, defaults map[string]string) (ids []string) {
	defaults = maps.Clone(defaults)
	for _, statement := range statements {
		switch s := statement.(type) {
		case *ast.Attr:
			setAll(d.graphAttributes, s)
		case *ast.AttrStmt:
			switch s.Kind {
			case ast.GraphKind:
				setAll(d.graphAttributes, s.Attrs...)
			case ast.NodeKind:
				setAll(defaults, s.Attrs...)
			default:
			}
		case *ast.NodeStmt:
			ids = append(ids, d.nodesOf(s.Node, defaults)...)
			setAll(d.attributes[unquoted(s.Node.ID)], s.Attrs...)
		case *ast.Subgraph:
			ids = append(ids, d.nodesOf(s, defaults)...)
		case *ast.EdgeStmt:
			ids = append(ids, d.gatherEdges(s, defaults)...)
		}
	}
	return ids
}

// nodesOf adds a node, or a subgraph's nodes, and returns their ids.
func (d *dotGraph) nodesOf(v ast.Vertex, defaults map[string]string) []string {
	if subgraph, isOne := v.(*ast.Subgraph); isOne {
		return d.gather(subgraph.Stmts, defaults)
	}
	id := unquoted(v.(*ast.Node).ID)
	if d.attributes[id] == nil {
		d.ids = append(d.ids, id)
		d.attributes[id] = maps.Clone(defaults)
	}
	return []string{id}
}

// gatherEdges adds a chain such as a -> {b c} -> d, and returns the nodes in it.
func (d *dotGraph) gatherEdges(s *ast.EdgeStmt, defaults map[string]string) (ids []string) {
	const maxEdges = 5_000_001 // one more than an experiment takes
	tails := d.nodesOf(s.From, defaults)
	attributes := map[string]string{}
	setAll(attributes, s.Attrs...)
	d.hasDelays = d.hasDelays || attributes["communication_time"] != ""
	for edge := s.To; edge != nil; edge = edge.To {
		heads := d.nodesOf(edge.Vertex, defaults)
		for _, tail := range tails {
			for _, head := range heads[:min(len(heads), maxEdges-len(d.edges))] {
				d.edges = append(d.edges, [2]string{tail, head})
			}
		}
		ids = append(ids, tails...)
		tails = heads
	}
	return append(ids, tails...)
}

// addDOT takes the period and deadline from the graph's attributes or, as mive93/DAG-scheduling writes them, from a
// node named i that has no cost.
func (r *graphReader) addDOT(d *dotGraph) {
	g := r.newGraph(r.name)
	// timeOf returns the time under the first of the keys that has one.
	timeOf := func(attributes map[string]string, place string, keys ...string) (time *big.Rat) {
		for _, key := range keys {
			if time == nil {
				time = r.time(attributes[key], key, place)
			}
		}
		return time
	}
	for _, id := range d.ids {
		attributes := d.attributes[id]
		if id == "i" && cmp.Or(attributes["t"], attributes["d"]) != "" {
			maps.Copy(d.graphAttributes, attributes)
			continue
		}
		place := r.name + ": node " + id
		n := r.addNode(g, id, place)
		n.cost = timeOf(attributes, place, "cost", "wcet", "execution_time", "c", "weight", "label")
		n.period = timeOf(attributes, place, "period")
		n.deadline = timeOf(attributes, place, "deadline", "end_to_end_deadline")
		if cmp.Or(attributes["p"], attributes["s"]) != "" {
			r.warnOnce(enginesLeftOut)
		}
	}
	g.period = timeOf(d.graphAttributes, r.name, "period", "t")
	g.deadline = timeOf(d.graphAttributes, r.name, "deadline", "d")
	for _, edge := range d.edges {
		r.addEdge(g, edge[0], edge[1], r.name)
	}
	if d.hasDelays {
		r.warnOnce(communicationLeftOut)
	}
}
