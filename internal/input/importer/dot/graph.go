// Package dot reads Graphviz's DOT language, and gives each node and edge the attributes that Graphviz gives it.
//
// Gonum's parser is not used: it refuses joined strings ("1" + "0") and lists of nodes (a, b -> c), and it keeps no
// line numbers.
package dot

// A Graph is one graph of a file. Its Subgraph holds all the nodes.
type Graph struct {
	Subgraph
	IsDirected bool
	Edges      []*Edge
	// Written lists every attribute in the file's order, even one that is overridden or applies to nothing.
	Written []*Attribute
}

// A Subgraph holds all that the file says of it, however often it is opened.
type Subgraph struct {
	Name       string     // empty for an anonymous subgraph
	Attributes Attributes // its own, and those that held around it when it was first opened
	Nodes      []*Node    // with those of its subgraphs, in the order in which they first appear
	Subgraphs  []*Subgraph

	parent   *Subgraph
	byName   map[string]*Subgraph
	isMember map[*Node]bool
	// ownDefaults are for the nodes, edges and subgraphs that first appear in it from here on.
	ownDefaults map[Kind]Attributes
}

// A Node has its own attributes, and the defaults that held where it first appeared.
type Node struct {
	ID         string
	Line       int // of its first appearance
	Attributes Attributes
}

// An Edge has its own attributes, and the defaults that held where it first appeared. Edges may share one map.
type Edge struct {
	Tail, Head *Node
	Attributes Attributes
}

// Kind says what an attribute is written for.
type Kind string

// The kinds, as a message names them.
const (
	OfGraph    Kind = "the graph"
	OfSubgraph Kind = "subgraphs"
	OfNode     Kind = "nodes"
	OfEdge     Kind = "edges"
)

// An Attribute is one name=value in the file. All the nodes or edges that it applies to share it.
type Attribute struct {
	Name, Value string
	Kind        Kind
	Line        int
	Index       int // in Graph.Written
}

// Attributes go by their names, in which case matters.
type Attributes map[string]*Attribute

func (a Attributes) set(list []*Attribute) {
	for _, attribute := range list {
		a[attribute.Name] = attribute
	}
}

func newSubgraph(name string, parent *Subgraph) *Subgraph {
	return &Subgraph{
		Name:        name,
		Attributes:  Attributes{},
		parent:      parent,
		byName:      map[string]*Subgraph{},
		isMember:    map[*Node]bool{},
		ownDefaults: map[Kind]Attributes{OfNode: {}, OfEdge: {}, OfSubgraph: {}},
	}
}

// setAttributes sets the graph's own attributes, which are also the defaults of its subgraphs.
func (s *Subgraph) setAttributes(list ...*Attribute) {
	s.Attributes.set(list)
	s.ownDefaults[OfSubgraph].set(list)
}

// open returns the subgraph of that name directly within s, and creates it if there is none.
func (s *Subgraph) open(name string) *Subgraph {
	if known := s.byName[name]; known != nil {
		return known
	}
	child := newSubgraph(name, s)
	child.Attributes = s.defaults(OfSubgraph)
	s.Subgraphs = append(s.Subgraphs, child)
	if name != "" {
		s.byName[name] = child
	}
	return child
}

// include makes a node a member of s and of all that enclose s. It returns how many of them the node is new to.
func (s *Subgraph) include(n *Node) (added int) {
	for ; s != nil && !s.isMember[n]; s = s.parent {
		s.isMember[n] = true
		s.Nodes = append(s.Nodes, n)
		added++
	}
	return added
}

// defaults returns a new map of the defaults of one kind that hold in s. A subgraph's own default wins, even
// over one that an enclosing graph has set since.
func (s *Subgraph) defaults(kind Kind) Attributes {
	all := Attributes{}
	for ; s != nil; s = s.parent {
		for name, attribute := range s.ownDefaults[kind] {
			if all[name] == nil {
				all[name] = attribute
			}
		}
	}
	return all
}
