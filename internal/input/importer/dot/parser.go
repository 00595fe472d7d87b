package dot

import (
	"fmt"
	"maps"
	"strings"

	"github.com/spreadsim/spreadsim/internal/base/fault"
)

const (
	maxDepth = 100
	// maxSize bounds the edges, subgraphs, memberships and attributes that a file expands to. A short statement
	// such as {a b c} -> {d e f} multiplies them.
	maxSize = 3_000_000
	// subgraphSize is what an empty subgraph counts towards maxSize.
	subgraphSize = 10
)

// A parser descends DOT's grammar, and builds each graph as it goes. After its first error it sees only the end of the
// file, so that every loop stops.
type parser struct {
	scanner
	file  string
	next  token
	err   error
	depth int
	size  int

	// These belong to the graph that is being read.
	graph    *Graph
	isStrict bool
	nodes    map[string]*Node
	edges    map[edgeID]*Edge // those that a later statement can name again
}

type edgeID struct {
	tail, head *Node
	key        string
}

func newParser(file, text string) *parser {
	p := &parser{scanner: scanner{rest: text, line: 1}, file: file}
	p.advance()
	return p
}

// StartsGraph reports whether a text starts with the head of a graph, after any comments.
func StartsGraph(text string) bool {
	p := newParser("", text)
	p.readHead()
	return p.graph != nil
}

// Parse returns the graphs in the text of a file. An error names the file and the line.
func Parse(file, text string) ([]*Graph, error) {
	p := newParser(file, text)
	var graphs []*Graph
	for p.next.kind != endOfFile {
		p.readHead()
		if p.err != nil {
			break
		}
		p.readBody(&p.graph.Subgraph)
		graphs = append(graphs, p.graph)
	}
	if p.err != nil {
		return nil, p.err
	}
	return graphs, nil
}

func (p *parser) fail(format string, args ...any) {
	if p.err == nil {
		p.err = fault.At(fmt.Sprintf("%s:%d", p.file, p.next.line), format, args...)
	}
	p.next.kind = endOfFile
}

func (p *parser) failExpecting(what string) {
	p.fail("this is not valid DOT: expected %s, and found %v", what, p.next)
}

// grow counts towards maxSize what is about to be built.
func (p *parser) grow(size int) {
	p.size += size
	if p.size > maxSize {
		p.fail("the file expands to more than the limit of %d edges, nodes and attributes; "+
			"put one node with a cost between two wide stages", maxSize)
	}
}

// advance consumes the next token, and returns it.
func (p *parser) advance() token {
	taken := p.next
	if p.err != nil {
		return taken
	}
	p.next = p.scan()
	if p.next.kind == malformed {
		p.fail("this is not valid DOT: %s", p.next.text)
	}
	return taken
}

// accept consumes the next token if it is of the kind.
func (p *parser) accept(kind string) bool {
	if p.next.kind != kind {
		return false
	}
	p.advance()
	return true
}

func (p *parser) expect(kind string) {
	if !p.accept(kind) {
		p.failExpecting(`"` + kind + `"`)
	}
}

func (p *parser) isAtID() bool { return p.next.kind == bareID || p.next.kind == quotedID }

// readID reads a name, a numeral, or strings joined by plus signs.
func (p *parser) readID(what string) string {
	if !p.isAtID() {
		p.failExpecting(what)
		return ""
	}
	first := p.advance()
	parts := []string{first.text}
	for first.kind == quotedID && p.accept("+") {
		if p.next.kind != quotedID {
			p.failExpecting("a string in double quotes")
		}
		parts = append(parts, p.advance().text)
	}
	return strings.Join(parts, "")
}

// readHead reads up to a graph's opening brace, and starts the graph if the brace is there.
func (p *parser) readHead() {
	p.isStrict = p.accept("strict")
	isDirected := p.accept("digraph")
	if !isDirected && !p.accept("graph") {
		p.failExpecting(`"digraph"`)
	}
	name := ""
	if p.isAtID() {
		name = p.readID("the graph's name")
	}
	if p.next.kind != "{" {
		p.failExpecting(`"{"`)
		return
	}
	p.graph = &Graph{Subgraph: *newSubgraph(name, nil), IsDirected: isDirected}
	p.nodes = map[string]*Node{}
	p.edges = map[edgeID]*Edge{}
}

func (p *parser) readBody(s *Subgraph) {
	p.expect("{")
	for p.next.kind != "}" && p.next.kind != endOfFile {
		p.readStatement(s)
		p.accept(";")
	}
	p.expect("}")
}

func (p *parser) readStatement(s *Subgraph) {
	graphKind := OfSubgraph
	if s.parent == nil {
		graphKind = OfGraph
	}
	switch p.next.kind {
	case "graph":
		s.setAttributes(p.readDefaults(graphKind)...)
	case "node":
		s.ownDefaults[OfNode].set(p.readDefaults(OfNode))
	case "edge":
		s.ownDefaults[OfEdge].set(p.readDefaults(OfEdge))
	case "subgraph", "{":
		p.readChain(s, p.readEnd(s))
	default:
		line := p.next.line
		id := p.readID("a node, a subgraph or an attribute")
		if p.next.kind == "=" {
			s.setAttributes(p.readValue(id, graphKind))
		} else {
			p.readChain(s, p.readNodeList(s, id, line))
		}
	}
}

// readDefaults reads a statement such as node [cost=1].
func (p *parser) readDefaults(kind Kind) []*Attribute {
	p.advance()
	if p.next.kind != "[" {
		p.failExpecting(`"["`)
	}
	return p.readAttributes(kind)
}

// readAttributes reads any number of lists in square brackets.
func (p *parser) readAttributes(kind Kind) (list []*Attribute) {
	for p.accept("[") {
		for p.isAtID() {
			list = append(list, p.readValue(p.readID("an attribute"), kind))
			if !p.accept(",") {
				p.accept(";")
			}
		}
		p.expect("]")
	}
	return list
}

// readValue reads the equals sign and the value that follow an attribute's name.
func (p *parser) readValue(name string, kind Kind) *Attribute {
	attribute := &Attribute{Name: name, Kind: kind, Line: p.next.line, Index: len(p.graph.Written)}
	p.expect("=")
	attribute.Value = p.readID("the attribute's value")
	p.graph.Written = append(p.graph.Written, attribute)
	return attribute
}

// An end is what stands on one side of an arrow: a list of nodes, or a subgraph.
type end struct {
	listed   []*Node
	subgraph *Subgraph
}

// nodes is called once the statement has been read, since a later end may open the same subgraph and add to it.
func (e end) nodes() []*Node {
	if e.subgraph != nil {
		return e.subgraph.Nodes
	}
	return e.listed
}

func (p *parser) readEnd(s *Subgraph) end {
	if p.next.kind != "subgraph" && p.next.kind != "{" {
		line := p.next.line
		return p.readNodeList(s, p.readID("a node or a subgraph"), line)
	}
	name := ""
	if p.accept("subgraph") && p.isAtID() {
		name = p.readID("the subgraph's name")
	}
	if p.depth == maxDepth {
		p.fail("subgraphs are nested deeper than the limit of %d levels", maxDepth)
	}
	child := s.open(name)
	p.grow(subgraphSize + len(child.Attributes))
	p.depth++
	p.readBody(child)
	p.depth--
	return end{subgraph: child}
}

// readNodeList reads nodes between commas. The first one's id has been read, at the given line.
func (p *parser) readNodeList(s *Subgraph, id string, line int) (list end) {
	for {
		list.listed = append(list.listed, p.addNode(s, id, line))
		// A port and a compass point say only where on the node an edge is drawn.
		for range 2 {
			if p.accept(":") {
				p.readID("a port")
			}
		}
		if !p.accept(",") {
			return list
		}
		line = p.next.line
		id = p.readID("a node")
	}
}

func (p *parser) addNode(s *Subgraph, id string, line int) *Node {
	n := p.nodes[id]
	if n == nil {
		n = &Node{ID: id, Line: line, Attributes: s.defaults(OfNode)}
		p.nodes[id] = n
		p.grow(len(n.Attributes))
	}
	p.grow(s.include(n))
	return n
}

// readChain reads the rest of a statement such as a -> {b c} -> d [weight=2], which may have no arrow at all.
func (p *parser) readChain(s *Subgraph, first end) {
	arrow, wrongArrow := "--", "->"
	if p.graph.IsDirected {
		arrow, wrongArrow = "->", "--"
	}
	ends := []end{first}
	for p.accept(arrow) {
		ends = append(ends, p.readEnd(s))
	}
	switch {
	case p.next.kind == wrongArrow:
		p.failExpecting(`"` + arrow + `"`)
	case len(ends) > 1:
		p.addEdges(s, ends, p.readAttributes(OfEdge))
	case first.subgraph != nil:
		p.readAttributes(OfSubgraph) // Graphviz applies these to nothing
	default:
		p.setNodeAttributes(first.listed, p.readAttributes(OfNode))
	}
}

func (p *parser) setNodeAttributes(nodes []*Node, own []*Attribute) {
	p.grow(len(nodes) * len(own))
	if p.err != nil {
		return
	}
	for _, n := range nodes {
		n.Attributes.set(own)
	}
}

func (p *parser) addEdges(s *Subgraph, ends []end, own []*Attribute) {
	attributes := s.defaults(OfEdge)
	delete(attributes, "key") // a key names an edge, and has no default
	attributes.set(own)
	p.grow(len(attributes))
	for i := 1; i < len(ends); i++ {
		tails, heads := ends[i-1].nodes(), ends[i].nodes()
		p.grow(len(tails) * len(heads))
		for _, tail := range tails {
			for _, head := range heads {
				if p.err != nil {
					return
				}
				p.addEdge(&Edge{tail, head, attributes}, own)
			}
		}
	}
}

// addEdge adds an edge, unless it repeats one in a strict graph or one with the same key. That edge then gets the
// statement's own attributes.
func (p *parser) addEdge(edge *Edge, own []*Attribute) {
	key := edge.Attributes["key"]
	if !p.isStrict && key == nil {
		p.graph.Edges = append(p.graph.Edges, edge)
		return
	}
	id := edgeID{tail: edge.Tail, head: edge.Head}
	if !p.isStrict {
		id.key = key.Value
	}
	known := p.edges[id]
	if known == nil {
		p.edges[id] = edge
		p.graph.Edges = append(p.graph.Edges, edge)
		return
	}
	known.Attributes = maps.Clone(known.Attributes)
	known.Attributes.set(own)
	p.grow(len(known.Attributes))
}
