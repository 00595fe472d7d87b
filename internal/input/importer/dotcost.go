package importer

import (
	"fmt"
	"maps"
	"math/big"
	"regexp"
	"slices"
	"strings"

	"github.com/spreadsim/spreadsim/internal/base/fault"
	"github.com/spreadsim/spreadsim/internal/input/importer/dot"
)

// This file finds the attribute that holds the costs, for which DOT has no standard name.

// neverCosts are the attributes of nodes that hold numbers with a known meaning: those that are read as something
// else, the core and the engine of mive93/DAG-scheduling, and Graphviz's own for drawing.
var neverCosts = slices.Concat(nodePeriodNames, nodeDeadlineNames, nodeOffsetNames, []string{
	"p", "s",
	"color", "distortion", "fillcolor", "fontcolor", "fontsize", "gradientangle", "group", "height", "id", "margin",
	"orientation", "penwidth", "peripheries", "pos", "rects", "sides", "skew", "sortv", "width", "xlp", "z",
})

var (
	startsWithNumber = regexp.MustCompile(`^\s*\.?\d`)
	// savedLabel matches a label as mive93/DAG-scheduling saves it: the cost, and then the id and the core in brackets.
	savedLabel = regexp.MustCompile(`^([\d.e+]+)\((\d+)(, ?p:-?\d+)?\)$`)
)

// chooseCostNames returns the names of the attributes that may hold a node's cost. A label is as often a node's number
// as its cost, so it is taken only if nothing else can be the cost.
func (d *dotReader) chooseCostNames(nodes []*dot.Node) ([]string, error) {
	if d.costNames != nil {
		return d.costNames, nil
	}
	hasCost := func(n *dot.Node) bool { return find(n.Attributes, nodeCostNames...) != nil }
	if len(nodes) == 0 || slices.ContainsFunc(nodes, hasCost) {
		return nodeCostNames, nil
	}
	examples := numericAttributes(nodes)
	if len(examples) == 0 {
		return nil, fault.At(d.placeAt(nodes[0].Line), "node %q has no cost, nor has any other; "+
			"give each node an attribute such as [cost=3], or all of them one with node [cost=3]", nodes[0].ID)
	}
	if len(examples) == 1 && examples["label"] != nil && !labelsAreIDs(nodes) {
		return []string{"label"}, nil
	}
	var found, flags []string
	for _, name := range slices.Sorted(maps.Keys(examples)) {
		found = append(found, fmt.Sprintf("%.40s=%.40q", name, examples[name].Value))
		flags = append(flags, fmt.Sprintf("--cost %.40s", name))
	}
	return nil, fault.At(d.name, "no node has an attribute named cost or wcet, and the nodes have numbers such as %s; "+
		"say which attribute holds the costs (%s)", fault.SomeOf(found), fault.SomeOf(flags))
}

// numericAttributes returns the first attribute of each name that might be a cost, by its name in lower case.
func numericAttributes(nodes []*dot.Node) map[string]*dot.Attribute {
	first := map[string]*dot.Attribute{}
	for _, n := range nodes {
		for _, a := range n.Attributes {
			name := strings.ToLower(a.Name)
			if !startsWithNumber.MatchString(a.Value) || slices.Contains(neverCosts, name) {
				continue
			}
			if first[name] == nil || a.Index < first[name].Index {
				first[name] = a
			}
		}
	}
	return first
}

// labelsAreIDs reports whether every label only repeats its node's id.
func labelsAreIDs(nodes []*dot.Node) bool {
	return !slices.ContainsFunc(nodes, func(n *dot.Node) bool {
		label := find(n.Attributes, "label")
		return label != nil && label.Value != n.ID
	})
}

// readCost reads a number, or a label that mive93/DAG-scheduling has saved.
func (d *dotReader) readCost(n *dot.Node, cost *dot.Attribute) *big.Rat {
	parts := savedLabel.FindStringSubmatch(cost.Value)
	if parts == nil || parts[2] != n.ID {
		return d.readTime(cost)
	}
	d.isRead[cost] = true
	if parts[3] != "" {
		d.leaveOut("p", string(dot.OfNode), d.placeAt(cost.Line))
	}
	return d.time(parts[1], cost.Name, d.placeAt(cost.Line))
}
