package arch_test

import (
	"context"
	"fmt"
	"log"
	"testing"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/configs"
	"github.com/spreadsim/spreadsim/internal/testkit/simtest"
	"github.com/spreadsim/spreadsim/kernel/sched"
)

func TestTheChooserBeatsThePaper(t *testing.T) {
	// These are the built-in hungry set and others of its kind, a tenth as large.
	hungry := func(cores, tasks, fit int, weight string) []string {
		return []string{
			"hungry", fmt.Sprintf("machine={cores: %d, context_switch: 500, l1d: {size: 2KiB}, l2: {size: %dKiB}}",
				cores, 32*fit), "scheduler.quantum=50us",
			"workload.window=400", fmt.Sprintf("tasks=[{name: big, weight: %s, count: %d}]", weight, tasks),
		}
	}
	for _, tt := range []struct {
		most     float64
		settings []string
	}{
		{0.48, []string{"basic"}}, {0.50, []string{"one_proc"}}, {0.20, []string{"max_para"}},
		{0.805, []string{"no_para"}},
		{0.32, []string{"longer_basic", "scheduler.early_release=4"}},
		{0.03, hungry(4, 3, 2, "3/5")}, {0.03, hungry(8, 5, 3, "3/5")}, {0.03, hungry(6, 7, 2, "1/4")},
	} {
		t.Run(tt.settings[0], func(t *testing.T) {
			t.Parallel()
			spec, err := configs.Load(tt.settings[0],
				append(tt.settings[1:], "scheduler.cache_aware=true", "quanta=120")...)
			if err != nil {
				t.Fatal(err)
			}
			if r := simtest.MustRun(t, spec, arch.Options{}); r.L2.MissRatio > tt.most || r.DeadlineMisses > 0 {
				t.Errorf("%v: a miss ratio of %.3f, and %d deadline misses", tt.settings, r.L2.MissRatio,
					r.DeadlineMisses)
			}
		})
	}
}

// throttler runs one task fewer after a slot in which most accesses missed.
type throttler struct{ limit int }

func (t *throttler) Observe(ran []sched.Counters) {
	var accesses, misses int64
	for _, counted := range ran {
		accesses += counted.Accesses
		misses += counted.Misses
	}
	if 2*misses > accesses {
		t.limit = max(1, len(ran)-1)
	}
}

func (t *throttler) Choose(s *sched.Situation) int {
	if len(s.Running) >= t.limit {
		return -1
	}
	soonest := 0
	for i, early := range s.Early {
		if early.Release < s.Early[soonest].Release {
			soonest = i
		}
	}
	return soonest
}

func Example_chooser() {
	spec, err := configs.Load("hungry", "scheduler.early_release=2", "quanta=10")
	if err != nil {
		log.Fatal(err)
	}
	spec.Scheduler.Chooser = &throttler{limit: spec.Machine.Cores}
	result, err := arch.Run(context.Background(), spec)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("L2 miss ratio %.2f, %d deadline misses\n", result.L2.MissRatio, result.DeadlineMisses)
	// Output: L2 miss ratio 0.02, 0 deadline misses
}
