package sched_test

import (
	"fmt"
	"math"
	"math/big"
	"testing"

	"github.com/spreadsim/spreadsim/internal/base/rng"
	"github.com/spreadsim/spreadsim/internal/studies/taskgen"
	"github.com/spreadsim/spreadsim/internal/testkit/bench"
	"github.com/spreadsim/spreadsim/kernel/sched"
)

func table1Sets(b *testing.B) (sets []sched.Config) {
	for i := range 64 {
		c := sched.Config{Options: sched.DefaultOptions(), Cores: 4}
		c.Options.Spread = i/4%2 == 0
		c.Options.Policy = []string{"pd2", "pd2", "pd2", "edf"}[i%4]
		weight := []*big.Rat{big.NewRat(1, 3), big.NewRat(1, 2), big.NewRat(3, 4), big.NewRat(1, 2)}[i%4]
		limits := taskgen.Limits{Cores: 4, MaxGroup: 4, MaxWeight: weight}
		groups, err := taskgen.Table1(limits, i%4 == 3, rng.New(uint64(i)))
		if err != nil {
			b.Fatal(err)
		}
		c.Tasks = taskgen.Tasks(groups)
		sets = append(sets, c)
	}
	return sets
}

func BenchmarkSchedulerBesideReference(b *testing.B) {
	sets := table1Sets(b)
	const work = 64 * taskgen.Table1Slots
	bench.CPU.Speedup(b, "slots", bench.AtLeast(3), func() int64 {
		for _, c := range sets {
			run(b, c, taskgen.Table1Slots)
		}
		return work
	}, func() int64 {
		for _, c := range sets {
			r := newReference(c, start(b, c).Guarantees().EarlyRelease)
			for range taskgen.Table1Slots {
				r.next()
			}
		}
		return work
	})
}

// Both sets are pairs with mixed periods that all but fill four cores.
func BenchmarkSlotCostFrom100To10000Tasks(b *testing.B) {
	slotsOf := func(tasks int) func() int64 {
		c := sched.Config{Options: sched.DefaultOptions(), Cores: 4}
		for i := range tasks {
			cost := 1 + i/2%3
			c.Tasks = append(c.Tasks, sched.Task{
				Name: fmt.Sprint(i), Group: fmt.Sprint(i / 2), Cost: sched.Slot(cost),
				Period: sched.Slot(cost*tasks/4 + i/2*7%(tasks/50)),
			})
		}
		s := start(b, c)
		return func() int64 {
			const n = 500_000
			for range n {
				s.Next()
			}
			return n
		}
	}
	bench.CPU.Slowdown(b, "slots", bench.AtMost(math.Log(10_000)/math.Log(100)), slotsOf(10_000), slotsOf(100))
}

func BenchmarkSlotWithTheChooserBesideOneWithout(b *testing.B) {
	slotsWith := func(chooser bool) bench.Work {
		sets := table1Sets(b)
		return func() int64 {
			for _, c := range sets {
				c.Options.CacheAware = chooser
				run(b, c, taskgen.Table1Slots)
			}
			return int64(len(sets)) * taskgen.Table1Slots
		}
	}
	bench.CPU.Slowdown(b, "slots", bench.AtMost(5), slotsWith(true), slotsWith(false))
}

// The time is for checking the graph, one job of it, and its summary and bound.
func BenchmarkGraphOf10000NodesBeside1000(b *testing.B) {
	graphOf := func(nodes int) bench.Work {
		c := oneGraph("edf", 8, sched.Slot(nodes), seededGraph(nodes, 1)...)
		return func() int64 {
			for range 50_000 / nodes {
				if run(b, c, nodes).Summary().Graphs[0].Response == nil {
					b.Fatal("the graph has not ended")
				}
			}
			return int64(50_000 / nodes)
		}
	}
	bench.CPU.Slowdown(b, "graphs", bench.AtMost(15), graphOf(10_000), graphOf(1000))
}
