//go:build integration

package integration

import (
	"flag"
	"fmt"
	"os"
	"os/exec"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/spreadsim/spreadsim/internal/input/importer/dot"
)

// listGraph is a gvpr program. It prints a line for each node, edge, subgraph and member of a subgraph, with the
// attributes that drawAttributes writes. Anonymous subgraphs, whose names Graphviz makes up, are all called "%".
const listGraph = `
BEGIN {
	string attributes(obj_t o) { return sprintf("cost=%s period=%s", aget(o, "cost"), aget(o, "period")); }
}
BEG_G {
	graph_t queue[int];
	string paths[int];
	int at, count;
	graph_t s;
	node_t n;
	queue[0] = $G;
	paths[0] = "root";
	count = 1;
	for (at = 0; at < count; at++) {
		printf("graph %s %s\n", paths[at], attributes(queue[at]));
		for (n = fstnode(queue[at]); n; n = nxtnode_sg(queue[at], n))
			printf("member %s %s\n", paths[at], n.name);
		for (s = fstsubg(queue[at]); s; s = nxtsubg(s)) {
			queue[count] = s;
			if (index(s.name, "%") == 0) paths[count] = sprintf("%s/%%", paths[at]);
			else paths[count] = sprintf("%s/%s", paths[at], s.name);
			count++;
		}
	}
}
N { printf("node %s %s\n", $.name, attributes($)); }
E { printf("edge %s %s %s\n", $.tail.name, $.head.name, attributes($)); }
`

func listAttributes(attributes dot.Attributes) string {
	var pairs []string
	for _, name := range []string{"cost", "period"} {
		value := ""
		if attribute := attributes[name]; attribute != nil {
			value = attribute.Value
		}
		pairs = append(pairs, name+"="+value)
	}
	return strings.Join(pairs, " ")
}

func listSubgraph(s *dot.Subgraph, path string) []string {
	lines := []string{fmt.Sprintf("graph %s %s", path, listAttributes(s.Attributes))}
	for _, n := range s.Nodes {
		lines = append(lines, fmt.Sprintf("member %s %s", path, n.ID))
	}
	for _, child := range s.Subgraphs {
		name := child.Name
		if name == "" {
			name = "%"
		}
		lines = append(lines, listSubgraph(child, path+"/"+name)...)
	}
	return lines
}

// listAsGvpr returns the lines that listGraph prints, in another order.
func listAsGvpr(g *dot.Graph) []string {
	lines := listSubgraph(&g.Subgraph, "root")
	for _, n := range g.Nodes {
		lines = append(lines, fmt.Sprintf("node %s %s", n.ID, listAttributes(n.Attributes)))
	}
	for _, e := range g.Edges {
		lines = append(lines, fmt.Sprintf("edge %s %s %s", e.Tail.ID, e.Head.ID, listAttributes(e.Attributes)))
	}
	return lines
}

func drawOneOf(t *rapid.T, label string, choices ...string) string {
	return rapid.SampledFrom(choices).Draw(t, label)
}

func drawAssignment(t *rapid.T) string {
	name := drawOneOf(t, "attribute", "cost", "period", `"cost"`, "Cost")
	value := drawOneOf(t, "value", "1", "2", "3", "-.5", `""`, `"1" + "0"`, `<4>`, `"a\"b\\"`, "\"5\\\n6\"")
	return name + "=" + value
}

func drawAttributes(t *rapid.T) string {
	assignments := rapid.SliceOfN(rapid.Custom(drawAssignment), 0, 2).Draw(t, "assignments")
	return "[" + strings.Join(assignments, drawOneOf(t, "separator", ",", ";", " ", "][")) + "]"
}

// There are few names, so that nodes and subgraphs are often met again.
func drawNodes(t *rapid.T) string {
	ids := rapid.SampledFrom([]string{"a", "b", "c", "d", "7", `"a"`, `"e" + "f"`, "ef", "b:p", "c:p:n", "é"})
	return strings.Join(rapid.SliceOfN(ids, 1, 2).Draw(t, "nodes"), ", ")
}

func drawSubgraph(t *rapid.T, depth int) string {
	head := drawOneOf(t, "head", "subgraph s", "subgraph t", `SubGraph "s"`, "subgraph", "")
	return head + drawBody(t, depth-1)
}

func drawEnd(t *rapid.T, depth int) string {
	if depth > 0 && rapid.Bool().Draw(t, "is a subgraph") {
		return drawSubgraph(t, depth)
	}
	return drawNodes(t)
}

func drawStatement(t *rapid.T, depth int) string {
	switch drawOneOf(t, "statement", "nodes", "subgraph", "edges", "defaults", "assignment") {
	case "nodes":
		return drawNodes(t) + drawAttributes(t)
	case "subgraph":
		if depth == 0 {
			return drawNodes(t)
		}
		return drawSubgraph(t, depth) + drawOneOf(t, "stray attributes", "", "[cost=9]")
	case "edges":
		end := rapid.Custom(func(t *rapid.T) string { return drawEnd(t, depth) })
		return strings.Join(rapid.SliceOfN(end, 2, 3).Draw(t, "ends"), " -> ") + drawAttributes(t)
	case "defaults":
		return drawOneOf(t, "kind", "node", "edge", "graph", "NODE") + drawAttributes(t)
	}
	return drawAssignment(t)
}

func drawBody(t *rapid.T, depth int) string {
	statement := rapid.Custom(func(t *rapid.T) string { return drawStatement(t, depth) })
	statements := rapid.SliceOfN(statement, depth, 2+2*depth).Draw(t, "statements")
	return "{" + strings.Join(statements, drawOneOf(t, "gap", "; ", ";\n", "; /* } */ ", "; // }\n", ";\n# }\n")) + "}"
}

// seedProperty does for one test what testkit.PropertyMain does for a package.
func seedProperty(t *testing.T) {
	t.Helper()
	values := map[string]string{"rapid.checks": "400", "rapid.nofailfile": "true"}
	if os.Getenv("FRESH_SEEDS") == "" {
		values["rapid.seed"] = "1"
	}
	flag.Visit(func(given *flag.Flag) { delete(values, given.Name) })
	for name, value := range values {
		if err := flag.Set(name, value); err != nil {
			t.Fatal(err)
		}
	}
}

func TestDOTIsReadAsGraphvizReadsIt(t *testing.T) {
	seedProperty(t)
	rapid.Check(t, func(t *rapid.T) {
		text := drawOneOf(t, "head", "digraph ", `digraph "ns::g" `, "/* x */ strict digraph g ") + drawBody(t, 3)
		gvpr := exec.CommandContext(t.Context(), "gvpr", "-q", listGraph)
		gvpr.Stdin = strings.NewReader(text + "\n")
		output, err := gvpr.CombinedOutput()
		if err != nil {
			t.Fatalf("gvpr, from Debian's graphviz: %v\n%s", err, output)
		}
		want := strings.Split(strings.TrimSuffix(string(output), "\n"), "\n")

		graphs, err := dot.Parse("g.dot", text)
		if err != nil {
			t.Fatalf("%s\n%v", text, err)
		}
		got := listAsGvpr(graphs[0])
		slices.Sort(got)
		slices.Sort(want)
		if !slices.Equal(got, want) {
			t.Fatalf("%s\nwe read:\n%s\nGraphviz reads:\n%s", text, strings.Join(got, "\n"), strings.Join(want, "\n"))
		}
	})
}
