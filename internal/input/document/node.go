// Package document holds YAML or JSON as a tree that remembers where each value
// came from, so that an error can point there.
package document

import (
	"slices"
	"strconv"
	"strings"

	"github.com/spreadsim/spreadsim/internal/base/fault"
)

// Shape is the kind of a node.
type Shape uint8

// The shapes.
const (
	Null Shape = iota
	Scalar
	List
	Map
)

func (s Shape) String() string {
	return [...]string{"no value", "a single value", "a list", "a mapping of keys"}[s]
}

// Node is a value in a document. Nodes are shared between trees, and so are never changed.
type Node struct {
	Shape Shape
	Text  string   // a scalar's text, as written
	Keys  []string // a map's keys, one for each item
	Items []*Node
	Place string // where the value was given: "file:line", or a flag
	Dir   string // the folder that a path in the value is relative to
}

// Get returns a map's value for a key, or nil. It is safe on nil.
func (n *Node) Get(key string) *Node {
	if n == nil {
		return nil
	}
	if i := slices.Index(n.Keys, key); i >= 0 {
		return n.Items[i]
	}
	return nil
}

// cutSegment splits a path such as "l2.size" or "[0].cost" after its first key or index.
func cutSegment(path string) (segment, rest string) {
	if index, after, ok := strings.Cut(path, "]"); ok && path[0] == '[' {
		return index[1:], after
	}
	if end := strings.IndexAny(path, ".["); end >= 0 {
		return path[:end], path[end:]
	}
	return path, ""
}

// findChild returns the index of the item that a dotted path starts with, or -1. A list's entries go by number or
// by name. A name may itself hold dots, so the longest name that matches wins.
func (n *Node) findChild(path string) (item int, segment, rest string) {
	path = strings.TrimPrefix(path, ".")
	segment, rest = cutSegment(path)
	if n.Shape != List {
		return slices.Index(n.Keys, segment), segment, rest
	}
	if i, err := strconv.Atoi(segment); err == nil && i >= 0 && i < len(n.Items) {
		return i, segment, rest
	}
	item = -1
	longest := 0
	for i, entry := range n.Items {
		name := entry.Get("name")
		if name != nil && len(name.Text) > longest && strings.HasPrefix(path+".", name.Text+".") {
			item = i
			longest = len(name.Text)
			segment, rest = name.Text, path[longest:]
		}
	}
	return item, segment, rest
}

// PlaceOf returns where a dotted key was given or, if it was not, where its nearest parent was.
func (n *Node) PlaceOf(key string) string {
	if key == "" {
		return n.Place
	}
	if item, _, rest := n.findChild(key); item >= 0 {
		return n.Items[item].PlaceOf(rest)
	}
	return n.Place
}

// With returns a tree in which the dotted key has the value. It copies only the nodes on the way to that key.
func (n *Node) With(key string, value *Node) (*Node, error) {
	if key == "" {
		return value, nil
	}
	changed := Node{Shape: Map, Place: value.Place}
	if n != nil && n.Shape >= List {
		changed = *n
		changed.Keys = slices.Clone(n.Keys)
		changed.Items = slices.Clone(n.Items)
	}
	item, segment, rest := changed.findChild(key)
	switch {
	case segment == "" || strings.Count(key, ".")+strings.Count(key, "[") > maxDepth:
		return nil, fault.At(value.Place, "the key is malformed; write it as in machine.l2.size or tasks[0].cost")
	case item < 0 && changed.Shape == List:
		suggestion := fault.Suggest(segment, changed.entryNames())
		return nil, fault.At(value.Place, "the list has no entry %q; %s", segment, suggestion)
	case item < 0:
		item = len(changed.Items)
		changed.Keys = append(changed.Keys, segment)
		changed.Items = append(changed.Items, nil)
	}
	var err error
	changed.Items[item], err = changed.Items[item].With(rest, value)
	return &changed, err
}

func (n *Node) entryNames() (names []string) {
	for i, entry := range n.Items {
		if name := entry.Get("name"); name != nil {
			names = append(names, name.Text)
		} else {
			names = append(names, strconv.Itoa(i))
		}
	}
	return names
}

// String writes the node on one line, for labels.
func (n *Node) String() string {
	parts := make([]string, len(n.Items))
	for i, item := range n.Items {
		parts[i] = item.String()
		if n.Shape == Map {
			parts[i] = n.Keys[i] + ": " + parts[i]
		}
	}
	switch n.Shape {
	case List:
		return "[" + strings.Join(parts, ", ") + "]"
	case Map:
		return "{" + strings.Join(parts, ", ") + "}"
	case Null:
		return "null"
	default:
		return n.Text
	}
}
