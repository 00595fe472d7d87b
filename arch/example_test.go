package arch_test

import (
	"context"
	"fmt"
	"log"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/configs"
	"github.com/spreadsim/spreadsim/memhier"
	"github.com/spreadsim/spreadsim/units"
	"github.com/spreadsim/spreadsim/workloads"
)

// Four tasks read each window, so one access in four misses.
func ExampleRun() {
	spec, err := configs.Load("max_para", "workload={code: 0}")
	if err != nil {
		log.Fatal(err)
	}
	result, err := arch.Run(context.Background(), spec)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(result.L2.MissRatio)
	// Output: 0.25
}

// firstWay always evicts the first way, which pins whatever the others hold.
type firstWay struct{}

func (firstWay) Hit(int, int)                         {}
func (firstWay) Fill(int, int)                        {}
func (firstWay) Victim(_ int, among memhier.Ways) int { return among.First }

// pageWalk reads the first line of each of five pages, which share an L1 set.
type pageWalk struct{ next units.Addr }

func (w *pageWalk) Start(int64) int64 { return 5 }

func (w *pageWalk) Fill(batch []workloads.Access) {
	for i := range batch {
		batch[i] = workloads.Access{Addr: w.next % 5 * 4096}
		w.next++
	}
}

// A replacement policy and a workload of one's own: in each pass after the
// first, the three pinned lines hit.
func ExampleRun_custom() {
	spec, err := configs.Load("one_proc", "workload={}", "tasks=[{name: a, weight: 1}]", "quanta=11")
	if err != nil {
		log.Fatal(err)
	}
	spec.Machine.L1D.Custom = func(int, int, uint64) memhier.Replacement { return firstWay{} }
	spec.Workload.Custom = func(workloads.Member) workloads.Pattern { return &pageWalk{} }
	result, err := arch.Run(context.Background(), spec)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(result.L1D.Hits, "of", result.L1D.Accesses)
	// Output: 30 of 55
}
