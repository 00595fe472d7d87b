package dot

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"

	"github.com/spreadsim/spreadsim/internal/base/fault"
)

func describe(g *Graph) string {
	withAttributes := func(text string, attributes Attributes) string {
		for _, name := range slices.Sorted(maps.Keys(attributes)) {
			text += fmt.Sprintf("[%s=%s]", name, attributes[name].Value)
		}
		return text
	}
	var parts []string
	for _, n := range g.Nodes {
		parts = append(parts, withAttributes(n.ID, n.Attributes))
	}
	for _, e := range g.Edges {
		parts = append(parts, withAttributes(e.Tail.ID+">"+e.Head.ID, e.Attributes))
	}
	return strings.Join(parts, " ")
}

func TestWhatStatementsMean(t *testing.T) {
	for text, want := range map[string]string{
		`digraph { a, b -> c }`:                                   "a b c a>c b>c",
		`digraph { a, b [c="1" + "0"][d=<<i>x</i>>] }`:            "a[c=10][d=<i>x</i>] b[c=10][d=<i>x</i>]",
		"/* x */ # y\nDiGraph \"ns::g\" { a:p:n -> -1.5 // z\n }": "a -1.5 a>-1.5",
		"digraph { \"a\\\"\\\nb\" }":                              `a"b`,
		`digraph { subgraph s { a; b } x -> subgraph s {} }`:      "a b x x>a x>b",
		`digraph { { subgraph s { a } } x -> subgraph s {} }`:     "a x",
		`digraph { a; node [c=1]; a; b; {a} [c=2] }`:              "a b[c=1]",
		`strict digraph { a -> b [w=1]; edge [v=2]; a -> b }`:     "a b a>b[w=1]",

		`digraph { subgraph s { node [c=5]; a } node [c=1]; subgraph s { b } d }`: "a[c=5] b[c=5] d[c=1]",
	} {
		graphs, err := Parse("f", text)
		if err != nil || !StartsGraph(text) {
			t.Fatalf("%s: %v", text, err)
		}
		if got := describe(graphs[0]); got != want {
			t.Errorf("%s: got %s, want %s", text, got, want)
		}
	}
}

func TestErrorsNameTheLine(t *testing.T) {
	wide := strings.Repeat("a,", 2000) + "a"
	for text, want := range map[string]string{
		"digraph {\na -> }":                       `f:2: this is not valid DOT: expected a node or a subgraph`,
		"digraph {\n\na [cost=5ms] }":             "f:3: this is not valid DOT: 5ms is neither a name nor",
		"digraph { a -- b }":                      `expected "->", and found "--"`,
		"digraph { a":                             `expected "}", and found the end of the file`,
		"digraph { a }\nb":                        `f:2: this is not valid DOT: expected "digraph"`,
		"digraph { \"a }":                         "no closing quote",
		"digraph { a } /* ":                       "has no */",
		"digraph " + strings.Repeat("{", 1e6):     "limit of 100 levels",
		"digraph { " + wide + " -> " + wide + "}": "expands to more than the limit",
	} {
		_, err := Parse("f", text)
		if !errors.Is(err, fault.ErrInput) || !strings.Contains(err.Error(), want) {
			t.Errorf("%.40s: got %v, want %s", text, err, want)
		}
	}
}
