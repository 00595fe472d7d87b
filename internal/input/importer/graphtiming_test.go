package importer

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/internal/testkit"
)

func TestMain(m *testing.M) { testkit.PropertyMain(m, 300) }

func TestEachSubgraphKeepsItsPeriod(t *testing.T) {
	const clusters = `digraph { subgraph cluster_fast { period=10; a [cost=6]; b [cost=6]; a -> b }
		subgraph cluster_slow { period=100; c [cost=1]; d [cost=1]; c -> d } }`
	checkImport(t, clusters, Options{}, "750us; a 6/10; b 6/10; c 1/100; d 1/100", "f has 2 parts")
	if result, _ := importAndSchedule(t, clusters, Options{}, 2); result.LateJobs == 0 {
		t.Error("a path of 12 quanta is in time for a period of 10")
	}
	for text, want := range map[string]string{
		`period=100; a; subgraph { period=20; b; subgraph { period=10; c } d }`: "a 1/100; b 1/20; c 1/10; d 1/20",
		`period=10; subgraph s { a } period=100; subgraph t { b }`:              "a 1/10; b 1/100",
		`period=50; subgraph s { deadline=9; a -> b } {a b} -> c`:               "a 1/50; b 1/50 d=9; c 1/50",
		`a -> b -> c; b [period=7]`:                                             "a 1/7; b 1/7; c 1/7",
	} {
		checkImport(t, "digraph { node [cost=1]; "+text+" }", Options{}, "750us; "+want)
	}
	checkRefused(t, "digraph { node [cost=1]; { period=5; a } { period=6; a } }", Options{},
		`node "a" is in two subgraphs, which give it 5 and 6`)
}

func TestDeadlinesOfNodesWithoutCostPassToTheirPredecessors(t *testing.T) {
	for text, want := range map[string]string{
		`digraph { period=100; a [cost=4]; b [cost=4]; log [cost=0, deadline=50]; brake [cost=0, deadline=5]
			a -> b -> {log brake} }`: "750us; a 4/100; b 4/100 d=5",
		`digraph { period=100; a [cost=8]; b [cost=4]; brake [cost=0, deadline=5]
			a -> brake -> b }`: "750us; a 8/100 d=5; b 4/100",
		`{nodes: [{id: a, execution_time: 8, period: 100, end_to_end_deadline: 60}, {id: y, execution_time: 0},
			{id: z, execution_time: 0, end_to_end_deadline: 5}],
			links: [{source: a, target: y}, {source: y, target: z}]}`: "750us; a 8/100 d=5",
	} {
		text = strings.ReplaceAll(text, "\t", " ")
		checkImport(t, text, Options{}, want, "pass to their predecessors")
		if result, _ := importAndSchedule(t, text, Options{}, 2); result.LateJobs == 0 {
			t.Errorf("%s: no job is late", text)
		}
	}
}

func TestNodesWithoutCostStillHoldAGraphTogether(t *testing.T) {
	// Three nodes of 4 quanta take 8 on two cores, and the node that joins them takes one more.
	for _, text := range []string{
		"3\n0 0 0\n1 4 1 0\n2 4 1 0\n3 4 1 0\n4 0 3 1 2 3\n",
		"digraph { node [cost=4]; fork [cost=0]; fork -> {a b c} }",
	} {
		result, notes := importAndSchedule(t, text, Options{}, 2)
		if len(result.Graphs) != 1 || *result.Graphs[0].Response != 9 || !strings.Contains(notes, "one quantum") {
			t.Errorf("%q: got %+v, and the notes %s", text, result.Graphs, notes)
		}
		if result, _ := importAndSchedule(t, text, Options{}, 1); result.LateJobs != 0 {
			t.Errorf("%q: the period that stands in for none is too short for one core", text)
		}
	}
	checkImport(t, "digraph { node [cost=1.5]; a -> b }", Options{}, "750us; a 2/4; b 2/4")
}

func TestAWideNodeWithoutCostIsRefused(t *testing.T) {
	var before, after strings.Builder
	for i := range 10_000 {
		fmt.Fprintf(&before, "a%d ", i)
		fmt.Fprintf(&after, "b%d ", i)
	}
	text := fmt.Sprintf("digraph { node [cost=1]; z [cost=0]; {%s} -> z -> {%s} }", &before, &after)
	checkRefused(t, text, Options{}, `f:1: node "z" costs nothing, and joining`)
}

func TestOffsetsAreUsedOrNamed(t *testing.T) {
	checkImport(t, "digraph { node [cost=1]; a [offset=5, period=9]; a -> b }", Options{},
		"750us; a 1/9 o=5; b 1/9 o=5")
	checkImport(t, "digraph { node [cost=1]; period=9; a [offset=2]; b [offset=5]; {a b} -> c }", Options{},
		"750us; a 1/9 o=2; b 1/9 o=2; c 1/9 o=2", `sooner than the file's offsets allow: "b", "c"`)
}

func TestEdgesBetweenPeriodsBecomeFlows(t *testing.T) {
	const chain = `digraph { a [cost=1, period=10]; b [cost=200, period=5000]; c [cost=1]
		d [cost=1, period=10, deadline=7]; a -> b -> c -> d }`
	spec := checkImport(t, chain, Options{}, "750us; a 1/10; b 200/5000; c 1/5000; d 1/10 d=7",
		"become `flows`", "no verdict covers an end-to-end deadline")
	got := fmt.Sprint(spec.Flows, spec.Tasks[1].After, spec.Tasks[2].After)
	if want := "[{path 1 (deadline 7 not judged) [a b c d] }] [] [b]"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
	checkImport(t, "digraph { node [cost=1]; a [period=10]; b [period=20]; {a b} -> c }", Options{},
		"750us; a 1/10; b 1/20; c 1/10", `so each gets the shortest of those: "c"`)

	layers := "digraph { node [cost=1]; s [period=500]; node [period=1000]; s"
	for i := range 40 {
		layers += fmt.Sprintf(" -> {a%d b%d}", i, i)
	}
	spec, notes, err := Import(t.Context(), "f", []byte(layers+"}"), Options{})
	if err != nil || len(spec.Flows) != maxFlows || !strings.Contains(strings.Join(notes, " "), "only the first 64") {
		t.Errorf("got %d flows, %v, and the notes %q", len(spec.Flows), err, notes)
	}
}

// A drawnNode follows some of the nodes before it in a list. A deadline of 0 is none.
type drawnNode struct {
	cost, deadline int
	after          []int
}

func drawGraph(t *rapid.T) (nodes []drawnNode, text string) {
	text = "digraph { period=100\n"
	for i := range rapid.IntRange(1, 8).Draw(t, "nodes") {
		n := drawnNode{
			cost:     rapid.SampledFrom([]int{0, 0, 2, 3}).Draw(t, "cost"),
			deadline: rapid.SampledFrom([]int{0, 0, 3, 5, 8}).Draw(t, "deadline"),
		}
		text += fmt.Sprintf("v%d [cost=%d, deadline=%d]\n", i, n.cost, n.deadline)
		for before := range i {
			if rapid.IntRange(0, 2).Draw(t, "edge") == 2 {
				n.after = append(n.after, before)
				text += fmt.Sprintf("v%d -> v%d\n", before, i)
			}
		}
		nodes = append(nodes, n)
	}
	return nodes, text + "}"
}

// With a core for every node, a node ends its cost after the last of its predecessors.
func isLateOnEnoughCores(nodes []drawnNode) bool {
	ends := make([]int, len(nodes))
	for i, n := range nodes {
		for _, before := range n.after {
			ends[i] = max(ends[i], ends[before])
		}
		ends[i] += n.cost
		if n.deadline > 0 && ends[i] > n.deadline {
			return true
		}
	}
	return false
}

func TestAnImportedGraphIsLateWhenTheFilesIs(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		nodes, text := drawGraph(t)
		if !slices.ContainsFunc(nodes, func(n drawnNode) bool { return n.cost > 0 }) {
			t.Skip("the graph has no work")
		}
		spec, notes, err := Import(t.Context(), "f", []byte(text), Options{})
		if err != nil {
			t.Fatalf("%s: %v", text, err)
		}
		spec.Machine.Cores = len(nodes)
		result, err := arch.Schedule(t.Context(), spec, arch.ScheduleOptions{SummaryOnly: true})
		if err != nil {
			t.Fatalf("%s: %v", text, err)
		}
		isLate, wantsLate := result.LateJobs > 0, isLateOnEnoughCores(nodes)
		hasAddedQuantum := strings.Contains(strings.Join(notes, " "), "one quantum")
		if isLate != wantsLate && (wantsLate || !hasAddedQuantum) {
			t.Fatalf("%s: late is %v, want %v; the tasks are %s", text, isLate, wantsLate, describe(spec))
		}
	})
}
