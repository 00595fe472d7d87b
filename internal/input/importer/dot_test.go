package importer

import "testing"

func TestTheAttributeThatHoldsCostsIsNamedOrAskedFor(t *testing.T) {
	const labelled = `digraph { period=100; a [label="1", time=30]; b [label="2", time=50]; a -> b }`
	checkRefused(t, labelled, Options{},
		`label="1", time="30"; say which attribute holds the costs (--cost label, --cost time)`)
	checkImport(t, labelled, Options{Cost: "Time"}, "750us; a 30/100; b 50/100",
		`read from the attribute "time"`, `Not carried over: "label" of nodes (f:1)`)
	checkRefused(t, `digraph { p [size="4"] }`, Options{}, "(--cost size)")
	checkRefused(t, `digraph { 1 [label=1]; 2 [label=2] }`, Options{}, "(--cost label)")
	checkImport(t, `digraph { a [label=3, fontsize=9] }`, Options{}, "750us; a 3/3", `from the attribute "label"`)

	const mixed = "digraph { a [cost=3]\nb [label=2] }"
	checkRefused(t, mixed, Options{}, `f:2: node "b" has no cost`)
	checkImport(t, mixed, Options{Cost: "cost, label"}, "750us; a 3/5; b 2/5", `attribute "cost" or "label"`)
	checkRefused(t, "c,t\n1,2\n", Options{Cost: "c"}, "--cost is for graphs in DOT")
}

func TestLabelsAsDAGSchedulingSavesThem(t *testing.T) {
	const text = `digraph { i [shape=box, label="D=15 T=20"]; 0 [label="3(0, p:0)"]; 1 [label="4(1)"]; 0 -> 1 }`
	checkImport(t, text, Options{}, "750us; n0 3/20; n1 4/20 d=15", "cores and engines")
	checkRefused(t, `digraph { 0 [label="3(7)"] }`, Options{}, `"3(7)" is no time`)
}

func TestANodeNamedIWithEdgesIsATask(t *testing.T) {
	checkImport(t, "digraph { node [cost=1]; i [d=4]; i -> j }", Options{}, "750us; i 1/2; j 1/2", `"d" of nodes`)
}
