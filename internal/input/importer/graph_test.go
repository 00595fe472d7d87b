package importer_test

import (
	"fmt"
	"strconv"
	"strings"
	"testing"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/internal/input/importer"
)

const nodesAndLinks = `{"directed": true,
"nodes": [{"execution_time": 1, "period": 8, "id": 1}, {"execution_time": 3, "id": 2}, {"execution_time": 2, "id": 3},
{"execution_time": 1, "end_to_end_deadline": 7, "id": 4}],
"links": [{"communication_time": 1, "source": 1, "target": 2}, {"source": 1, "target": 3},
{"source": 2, "target": 4}, {"source": 3, "target": 4}]}`

// Each file holds the same diamond of four nodes, whose response time on two cores is 5. The timing is its period
// and its deadline.
func TestEachFormatOfGraphs(t *testing.T) {
	for _, c := range []struct{ text, timing, note string }{
		{"digraph Task {\ni [shape=box, D=7.9, T=8.5];\n" +
			"1 [label=\"1\", p=7];\n2 [label=\"3\"];\n3 [label=\"2\"];\n4 [label=\"1\"];\n" +
			"1 -> 2;\n1 -> 3;\n2 -> 4;\n3 -> 4;\n}", "8 7", "cores and engines"},
		{"// mine\ndigraph { period=8; node [cost=1]; n1 -> {n2 n3} -> n4; n2 [cost=3]; n3 [cost=2] }",
			"8 8", "no unit"},
		{"4\n0 0 0\n1 1 1 0\n2 3 1 1\n3 2 1 1\n4 1 2 2 3\n5 0 1 4\n# a remark\n", "7 7", "no period or deadline"},
		{"tasks:\n- t: 8\n  d: 7\n  vertices: [{id: 1, c: 1, p: 0}, {id: 2, c: 3}, {id: 3, c: 2}, {id: 4, c: 1}]\n" +
			"  edges: [{from: 1, to: 2}, {from: 1, to: 3}, {from: 2, to: 4}, {from: 3, to: 4}]\n",
			"8 7", "cores and engines"},
		{"graph: {}\n" +
			"links: [{source: 1, target: 2}, {source: 1, target: 3},\n" +
			"  {source: 2, target: 4}, {source: 3, target: 4}]\n" +
			"nodes:\n- {execution_time: 1, id: 1, period: 8}\n- {execution_time: 3, id: 2, period: 8}\n" +
			"- {execution_time: 2, id: 3}\n- {execution_time: 1, id: 4}\n", "8 8", "no unit"},
		{nodesAndLinks, "8 7", "communication"},
		{strconv.Quote(nodesAndLinks), "8 7", "communication"},
	} {
		spec, notes, err := importer.Import(t.Context(), "g", []byte(c.text), importer.Options{})
		if err != nil {
			t.Fatalf("%s: %v", c.text, err)
		}
		spec.Machine.Cores = 2
		result, err := arch.Schedule(t.Context(), spec, arch.ScheduleOptions{})
		if err != nil {
			t.Fatal(err)
		}
		g := result.Graphs[0]
		got := fmt.Sprint(g.CriticalPath, *g.Response, spec.Tasks[0].Period, g.Deadline)
		if got != "[n1 n2 n4] 5 "+c.timing || !strings.Contains(strings.Join(notes, " "), c.note) {
			t.Errorf("%s: got %s, with %q", c.text, got, notes)
		}
	}
}

func TestGraphsThatAreRefused(t *testing.T) {
	for text, want := range map[string]string{
		"digraph { node [cost=1]; a -> b -> a }":                        "in a cycle",
		"digraph { a -> b }":                                            `node "a" has no cost`,
		"digraph { a [cost=slow] }":                                     `"slow" is no time`,
		"digraph { a -> }":                                              "not valid DOT",
		"graph { a -- b }":                                              "no direction",
		"2\n0 0 0\n1 1 1 0\n2 1 1 9\n3 0 1 2\n":                         `g:4: the edge from "9" to "2" names "9"`,
		"9\n0 0 0\n1 1 1 0\n":                                           "promises 9 nodes",
		"tasks: [{t: 0, vertices: [{id: 0, c: 1}]}]":                    "period is 0",
		"tasks: [{t: 5, vertices: [{id: 0, c: 1}, {id: 0, c: 1}]}]":     "id of its own",
		"graph [\n  directed 1\n  node [ id 0 C 3 ]\n]":                 "GML",
		`<?xml version="1.0"?><am:Amalthea xmlns:am="x"></am:Amalthea>`: "Amalthea",
		`{"tasks": {"a": {"run": 1}}, "global": {"pi_enabled": true}}`:  "rt-app",
	} {
		_, _, err := importer.Import(t.Context(), "g", []byte(text), importer.Options{})
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", text, err, want)
		}
	}
}
