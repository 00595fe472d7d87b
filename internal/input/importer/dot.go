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
	ids        []string
	attributes map[string]map[string]string // by node
	own        map[string]string
	edges      [][2]string
	hasDelays  bool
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
		d := &dotGraph{attributes: map[string]map[string]string{}, own: map[string]string{}}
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

// gather returns the nodes that the statements name.
func (d *dotGraph) gather(statements []ast.Stmt, defaults map[string]string) (ids []string) {
	defaults = maps.Clone(defaults)
	for _, statement := range statements {
		switch s := statement.(type) {
		case *ast.Attr:
			setAll(d.own, s)
		case *ast.AttrStmt:
			setAll(map[ast.Kind]map[string]string{ast.GraphKind: d.own, ast.NodeKind: defaults, ast.EdgeKind: {}}[s.Kind], s.Attrs...)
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

func (d *dotGraph) nodesOf(v ast.Vertex, defaults map[string]string) []string {
	if subgraph, isOne := v.(*ast.Subgraph); isOne {
		return d.gather(subgraph.Stmts, defaults)
	}
	id := unquoted(v.(*ast.Node).ID)
	if d.attributes[id] == nil {
		d.ids, d.attributes[id] = append(d.ids, id), maps.Clone(defaults)
	}
	return []string{id}
}

func (d *dotGraph) gatherEdges(s *ast.EdgeStmt, defaults map[string]string) (ids []string) {
	const mostEdges = 5_000_001 // one more than an experiment takes
	attributes, tails := map[string]string{}, d.nodesOf(s.From, defaults)
	setAll(attributes, s.Attrs...)
	d.hasDelays = d.hasDelays || attributes["communication_time"] != ""
	for edge := s.To; edge != nil; edge = edge.To {
		heads := d.nodesOf(edge.Vertex, defaults)
		for _, tail := range tails {
			for _, head := range heads[:min(len(heads), mostEdges-len(d.edges))] {
				d.edges = append(d.edges, [2]string{tail, head})
			}
		}
		ids, tails = append(ids, tails...), heads
	}
	return append(ids, tails...)
}

// addDOT takes the timing from the graph's attributes or, as mive93/DAG-scheduling writes it, from a node i that has no cost.
func (r *graphReader) addDOT(d *dotGraph) {
	g := r.newGraph(r.name)
	timeOf := func(attributes map[string]string, place string, keys ...string) (time *big.Rat) {
		for _, key := range keys {
			if time == nil {
				time = r.time(attributes[key], key, place)
			}
		}
		return time
	}
	for _, id := range d.ids {
		own, place := d.attributes[id], r.name+": node "+id
		if id == "i" && cmp.Or(own["t"], own["d"]) != "" {
			maps.Copy(d.own, own)
			continue
		}
		n := r.addNode(g, id, place)
		n.cost = timeOf(own, place, "cost", "wcet", "execution_time", "c", "weight", "label")
		n.period, n.deadline = timeOf(own, place, "period"), timeOf(own, place, "deadline", "end_to_end_deadline")
		if cmp.Or(own["p"], own["s"]) != "" {
			r.leaveOut(enginesLeftOut)
		}
	}
	g.period, g.deadline = timeOf(d.own, r.name, "period", "t"), timeOf(d.own, r.name, "deadline", "d")
	for _, edge := range d.edges {
		r.addEdge(g, edge[0], edge[1], r.name)
	}
	if d.hasDelays {
		r.leaveOut(communicationLeftOut)
	}
}
