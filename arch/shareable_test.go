package arch_test

import (
	"cmp"
	"fmt"
	"testing"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/configs"
	"github.com/spreadsim/spreadsim/internal/recording"
	"github.com/spreadsim/spreadsim/internal/testkit/simtest"
	"github.com/spreadsim/spreadsim/units"
)

var explained = arch.Options{Explain: true}

func loaded(t *testing.T, name string, settings ...string) arch.Spec {
	t.Helper()
	spec, err := configs.Load(name, settings...)
	if err != nil {
		t.Fatal(err)
	}
	return spec
}

// The members take turns on one core, and each quantum's 2,048 lines push all earlier ones out of the caches.
func TestShareableReadsByHand(t *testing.T) {
	const trio = "tasks=[{name: a, weight: 1/3, count: 3, group: g}]"
	for _, tt := range []struct {
		name     string
		settings []string
		want     string
	}{
		{"the second member reads it all again", nil, "0.500"},
		{"the second and third do", []string{trio}, "0.667"},
		{"a member's own earlier lines do not count", []string{"workload.slide=0"}, "0.500"},
		{"whole jobs lie between", []string{"tasks=[{name: a, weight: 6/12, count: 2, group: g}]"}, "0.500"},
		{"after a warm-up", []string{"warmup.quanta=9"}, "0.667"},
		{"private data", []string{"workload.private=1"}, "0.000"},
		{"members that run together", []string{"machine.cores=2"}, "0.000"},
		{"a cache that keeps the lines", []string{"machine.l2.size=1MiB"}, "0.000"},
	} {
		spec := loaded(t, "one_proc", append([]string{
			"machine.l1d.size=4KiB", "machine.l2.size=16KiB", "scheduler={policy: edf, spread: false}", "quanta=12",
			"workload={window: 2048, slide: 2048, code: 0}", "tasks=[{name: a, weight: 1/2, count: 2, group: g}]",
		}, tt.settings...)...)
		share := simtest.MustRun(t, spec, explained).Groups[0].ShareableReads
		simtest.Expect(t, tt.name, fmt.Sprintf("%.3f", *share), tt.want)
	}
}

func TestShareableReadsNeedAnExplainedRunAndEvenMembers(t *testing.T) {
	short := loaded(t, "basic", "quanta=2", "scheduler.spread=false")
	simtest.Expect(t, "unexplained", simtest.MustRun(t, short, arch.Options{}).Groups[0].ShareableReads == nil, true)
	short.Tasks[0].Group = short.Tasks[1].Group
	simtest.Expect(t, "uneven", simtest.MustRun(t, short, explained).Groups[0].ShareableReads == nil, true)
}

// The first thread reads 2,048 lines in its first quantum, and so does the second, after it or once it has waited.
func TestNoReadIsShareableAcrossAWait(t *testing.T) {
	for waits, want := range map[bool]string{false: "0.50", true: "0.00"} {
		path := simtest.Threaded(t, func(s *simtest.Script) {
			read := func(thread uint64) {
				s.Switch(thread)
				for line := range units.Addr(2048) {
					s.At(0x1000)
					s.Load(0, 1<<20+64*line, 4)
					s.Branch(recording.Jump, true, 0x1000)
				}
			}
			read(1)
			if waits {
				s.Do(1, recording.Post, 1)
				s.Do(0, recording.Await, 1)
			}
			read(0)
		})
		spec := threadsAsTasks(t, path, 2, "machine.l1d.size=4KiB", "machine.l2.size=64KiB", "scheduler.quantum=2ms")
		share := simtest.MustRun(t, spec, explained).Groups[0].ShareableReads
		simtest.Expect(t, fmt.Sprint("with a wait: ", waits), fmt.Sprintf("%.2f", *share), want)
	}
}

func TestShareableReadsForetellTheGainOnThePapersSets(t *testing.T) {
	// NO_PARA has no groups, so here its tasks are one, whose members share nothing.
	unrelated := []string{"tasks=[{name: a, weight: 1/4, count: 16, group: g}]", "workload.private=1", "workload.hot=0"}
	sets := map[string][]string{
		"basic": nil, "longer_basic": nil, "one_proc": nil, "max_para": nil, "no_para": unrelated,
	}
	for name, settings := range sets {
		for _, policy := range []string{"pd2", "edf"} {
			spec := loaded(t, name, append(settings, "scheduler.policy="+policy)...)
			withRules := simtest.MustRun(t, spec, arch.Options{})
			spec.Scheduler.Spread = false
			for i, g := range simtest.MustRun(t, spec, explained).Groups {
				gain := 1 - float64(withRules.Groups[i].MemoryReads)/float64(g.MemoryReads)
				// Where the rules gain nothing, they must not be recommended either.
				most := cmp.Or(map[string]float64{"max_para": 0.05, "no_para": 0.05}[name], gain+0.11)
				if share := *g.ShareableReads; share < gain-0.02 || share >= most {
					t.Errorf("%s, %s, %s: %.3f is foretold, and %.3f gained", name, policy, g.Name, share, gain)
				}
			}
		}
	}
}
