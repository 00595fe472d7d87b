package importer

import (
	"math/big"
	"slices"
	"strings"

	"github.com/spreadsim/spreadsim/internal/base/fault"
	"github.com/spreadsim/spreadsim/internal/input/document"
)

// A mapping is an entry of a YAML or JSON file. It remembers which keys have been read, so that close can name the
// others.
type mapping struct {
	*document.Node
	reader *graphReader
	owner  string // what a note calls such entries, such as "nodes"
	read   []string
}

func (r *graphReader) open(entry *document.Node, owner string) *mapping {
	if entry.Shape != document.Map {
		r.problems.AddAt(entry.Place, "", "expected %v for %s, and found %v", document.Map, owner, entry.Shape)
	}
	return &mapping{Node: entry, reader: r, owner: owner}
}

// take returns a key's value. It returns an empty value if the key is absent or has another shape.
func (m *mapping) take(key string, shape document.Shape) *document.Node {
	m.read = append(m.read, key)
	switch value := m.Get(key); {
	case value == nil || value.Shape == document.Null:
	case value.Shape == shape:
		return value
	default:
		m.reader.problems.AddAt(value.Place, key, "expected %v, and found %v", shape, value.Shape)
	}
	return &document.Node{Shape: shape}
}

func (m *mapping) text(key string) string { return m.take(key, document.Scalar).Text }

func (m *mapping) time(key string) *big.Rat { return m.reader.time(m.text(key), key, m.Place) }

func (m *mapping) list(key string) []*document.Node { return m.take(key, document.List).Items }

// close names the keys that hold something and have not been read.
func (m *mapping) close() {
	for i, key := range m.Keys {
		value := m.Items[i]
		isEmpty := value.Shape == document.Null || value.Text == "" && len(value.Items) == 0
		if !isEmpty && !slices.Contains(m.read, key) {
			m.reader.leaveOut(key, m.owner, value.Place)
		}
	}
}

func (r *graphReader) readEdges(g *graph, entries []*document.Node, fromKey, toKey string) {
	for _, entry := range entries {
		edge := r.open(entry, "edges")
		r.addEdge(g, edge.text(fromKey), edge.text(toKey), entry.Place)
		edge.close()
	}
}

// readVertices reads the YAML of mive93/DAG-scheduling.
func (r *graphReader) readVertices(tree *document.Node) error {
	file := r.open(tree, "the file")
	for _, entry := range file.list("tasks") {
		source := r.open(entry, "tasks")
		g := r.newGraph(entry.Place)
		period := source.time("t")
		deadline := source.time("d")
		for _, item := range source.list("vertices") {
			vertex := r.open(item, "nodes")
			n := r.addNode(g, vertex.text("id"), item.Place)
			n.cost = vertex.time("c")
			n.period = period
			n.graphDeadline = deadline
			vertex.close()
		}
		if len(g.nodes) == 0 {
			r.omitted.addAt("the tasks without vertices", entry.Place)
		}
		r.readEdges(g, source.list("edges"), "from", "to")
		source.close()
	}
	file.close()
	return nil
}

// readNodesAndLinks reads RD-Gen's YAML and JSON, which are in the node-link form of NetworkX.
func (r *graphReader) readNodesAndLinks(tree *document.Node) error {
	file := r.open(tree, "the file")
	if strings.EqualFold(file.text("directed"), "false") {
		return fault.At(r.name, "the graph's edges have no direction; precedence needs `directed: true`")
	}
	file.text("multigraph") // repeated edges mean the same precedence either way
	r.open(file.take("graph", document.Map), "the graph").close()
	g := r.newGraph(r.name)
	for _, item := range file.list("nodes") {
		source := r.open(item, "nodes")
		n := r.addNode(g, source.text("id"), item.Place)
		n.cost = source.time("execution_time")
		n.period = source.time("period")
		n.deadline = source.time("end_to_end_deadline")
		n.offset = source.time("offset")
		source.close()
	}
	r.readEdges(g, file.list("links"), "source", "target")
	r.readEdges(g, file.list("edges"), "source", "target")
	file.close()
	return nil
}
