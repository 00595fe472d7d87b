package bench

import (
	"fmt"
	"testing"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/internal/base/rng"
	"github.com/spreadsim/spreadsim/kernel/sched"
	"github.com/spreadsim/spreadsim/units"
)

// A shape gives the predecessors of a node, which come before it.
var shapes = []struct {
	name   string
	nodes  int
	before func(node int, r *rng.Source) []int
}{
	{"16-pipelines", 64, func(node int, _ *rng.Source) []int { return []int{node - 16} }},
	{"reduction-tree", 63, func(node int, _ *rng.Source) []int { return []int{2*node - 64, 2*node - 63} }},
	{"layers-of-16", 64, layersOf(16)},
	{"layers-of-4", 64, layersOf(4)},
}

func layersOf(width int) func(int, *rng.Source) []int {
	return func(node int, r *rng.Source) []int {
		first := (node/width - 1) * width
		return []int{first + int(r.Below(uint64(width))), first + int(r.Below(uint64(width)))}
	}
}

// One job of each graph runs on the default machine, whose L2 has 2 MiB.
func BenchmarkDepthFirstBesideBreadthFirst(b *testing.B) {
	for _, shape := range shapes {
		for _, output := range []units.Bytes{32 * units.KiB, 128 * units.KiB, 512 * units.KiB, 2 * units.MiB} {
			spec, r := load(b, "camera"), rng.New(1)
			spec.Machine, spec.Quanta = arch.DefaultSpec().Machine, 10_000
			spec.Tasks = []arch.Task{{Task: sched.Task{Name: "start", Cost: 1, Period: spec.Quanta}}}
			for node := range shape.nodes {
				task := arch.Task{Task: sched.Task{Name: fmt.Sprint(node), Cost: 1000, After: []string{"start"}},
					Output: output}
				for _, before := range shape.before(node, &r) {
					if before >= 0 {
						task.After = append(task.After, fmt.Sprint(before))
					}
				}
				spec.Tasks = append(spec.Tasks, task)
			}
			b.Run(fmt.Sprint(shape.name, "/", output), func(b *testing.B) { compareOrders(b, spec) })
		}
	}
}

func compareOrders(b *testing.B, spec arch.Spec) {
	var misses, responses []float64
	once(b, func() {
		for _, spec.Scheduler.NodeOrder = range []string{"breadth-first", "depth-first"} {
			spec.Scheduler.Overload = true
			result, err := arch.Run(b.Context(), spec)
			if err != nil {
				b.Fatal(err)
			}
			misses = append(misses, float64(result.L2.Misses))
			responses = append(responses, float64(*result.Graphs[0].Response))
		}
	})
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(100*(misses[1]/misses[0]-1), "%-more-misses")
	b.ReportMetric(100*(responses[1]/responses[0]-1), "%-longer")
}
