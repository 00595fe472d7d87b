package digraph

import (
	"fmt"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/spreadsim/spreadsim/internal/testkit"
)

func TestMain(m *testing.M) { testkit.PropertyMain(m, 300) }

func graphOf(vertices int, edges ...[2]int) Graph {
	g := New(vertices)
	for _, edge := range edges {
		g.AddEdge(edge[0], edge[1])
	}
	return g
}

func TestADiamondByHand(t *testing.T) {
	// Vertex 0 forks into 1 -> 3 and 2, which join in 4. Vertex 5 has no edge, and 7 -> 6 is a second component.
	g := graphOf(8, [][2]int{{0, 1}, {0, 2}, {1, 3}, {3, 4}, {2, 4}, {7, 6}}...)
	weight := func(vertex int) int64 { return []int64{1, 2, 5, 2, 1}[vertex] }
	for want, got := range map[string]string{
		"[0 5 7 1 2 6 3 4]":    fmt.Sprint(g.TopologicalSort(BreadthFirst)),
		"[0 1 3 2 4 5 7 6]":    fmt.Sprint(g.TopologicalSort(DepthFirst)),
		"[0 0 0 0 0 -1 1 1] 2": fmt.Sprint(g.Components()),
		"[0 2 4] 7":            fmt.Sprint(g.LongestPath([]int{0, 1, 2, 3, 4}, weight)),
	} {
		if got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

const vertices = 7

func drawEdges(t *rapid.T) [][2]int {
	vertex := rapid.IntRange(0, vertices-1)
	edge := rapid.Custom(func(t *rapid.T) [2]int { return [2]int{vertex.Draw(t, "from"), vertex.Draw(t, "to")} })
	return rapid.SliceOfN(edge, 0, 12).Draw(t, "edges")
}

// transitiveClosure is Warshall's algorithm.
func transitiveClosure(edges [][2]int) (reaches [vertices][vertices]bool) {
	for _, edge := range edges {
		reaches[edge[0]][edge[1]] = true
	}
	for via := range vertices {
		for from := range vertices {
			for to := range vertices {
				reaches[from][to] = reaches[from][to] || reaches[from][via] && reaches[via][to]
			}
		}
	}
	return reaches
}

func TestSortsAndCyclesAgreeWithTheTransitiveClosure(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		edges := drawEdges(t)
		g, reaches := graphOf(vertices, edges...), transitiveClosure(edges)
		sorted := g.TopologicalSort(rapid.SampledFrom([]Order{BreadthFirst, DepthFirst}).Draw(t, "order"))
		for to := range vertices {
			place, isBehindCycle := slices.Index(sorted, to), false
			for from := range vertices {
				isBehindCycle = isBehindCycle || reaches[from][from] && reaches[from][to]
				if reaches[from][to] && place >= 0 && !slices.Contains(sorted[:place], from) {
					t.Fatalf("%v does not have %d before %d", sorted, from, to)
				}
			}
			if isBehindCycle != (place < 0) {
				t.Fatalf("the order is %v, and %d is behind a cycle: %t", sorted, to, isBehindCycle)
			}
		}
		cycle := g.Cycle()
		if (cycle == nil) != (len(sorted) == vertices) {
			t.Fatalf("the cycle is %v, and the order %v", cycle, sorted)
		}
		for i, from := range cycle {
			if !slices.Contains(edges, [2]int{from, cycle[(i+1)%len(cycle)]}) {
				t.Fatalf("%v is no cycle", cycle)
			}
		}
	})
}

func TestComponentsAgreeWithTheUndirectedClosure(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		edges := drawEdges(t)
		componentOf, _ := graphOf(vertices, edges...).Components()
		for _, edge := range edges {
			edges = append(edges, [2]int{edge[1], edge[0]})
		}
		for a, row := range transitiveClosure(edges) {
			for b, isJoined := range row {
				if isJoined != (componentOf[a] != Isolated && componentOf[a] == componentOf[b]) {
					t.Fatalf("the components are %v, and %d and %d are joined: %t", componentOf, a, b, isJoined)
				}
			}
		}
	})
}

func TestTheLongestPathIsTheBestOfAll(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		edges := slices.DeleteFunc(drawEdges(t), func(edge [2]int) bool { return edge[0] >= edge[1] })
		weights := rapid.SliceOfN(rapid.Int64Range(1, 9), vertices, vertices).Draw(t, "weights")
		g := graphOf(vertices, edges...)
		var longestFrom func(starts []int) int64
		longestFrom = func(starts []int) (longest int64) {
			for _, vertex := range starts {
				longest = max(longest, weights[vertex]+longestFrom(g.Successors[vertex]))
			}
			return longest
		}
		sorted := g.TopologicalSort(BreadthFirst)
		path, length := g.LongestPath(sorted, func(vertex int) int64 { return weights[vertex] })
		var sum int64
		for i, vertex := range path {
			sum += weights[vertex]
			if i > 0 && !slices.Contains(edges, [2]int{path[i-1], vertex}) {
				t.Fatalf("%v is no path", path)
			}
		}
		if want := longestFrom(sorted); length != want || sum != want {
			t.Fatalf("%v weighs %d and is said to weigh %d, want %d", path, sum, length, want)
		}
	})
}
