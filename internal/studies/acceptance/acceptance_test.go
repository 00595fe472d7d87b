package acceptance

import (
	"testing"

	"pgregory.net/rapid"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/configs"
	"github.com/spreadsim/spreadsim/internal/studies/taskgen"
	"github.com/spreadsim/spreadsim/internal/testkit"
	"github.com/spreadsim/spreadsim/internal/verdict"
	"github.com/spreadsim/spreadsim/kernel/sched"
	"github.com/spreadsim/spreadsim/units"
)

func TestMain(m *testing.M) { testkit.PropertyMain(m, 60) }

func templateOf(policy string, cores int) arch.Spec {
	spec := arch.DefaultSpec()
	spec.Machine.Cores = cores
	spec.Scheduler.Policy = policy
	spec.Scheduler.Spread = false
	spec.Quanta = 0
	return spec
}

func uunifast(cores, tasks int, utilization float64) taskgen.Parameters {
	p := taskgen.DefaultParameters()
	p.Method = "uunifast"
	p.Cores, p.Tasks, p.Utilization = cores, tasks, utilization
	p.MaxGroup, p.MaxWeight = 1, "1"
	return p
}

func judge(t *testing.T, template arch.Spec, p taskgen.Parameters, sets int) *Tally {
	t.Helper()
	p.Sets = sets
	tally, err := (&Batch{Parameters: p}).Judge(t.Context(), template)
	if err != nil {
		t.Fatal(err)
	}
	return tally
}

// The proof is a test of the weights, so the schedules are also followed, as those of a set without a proof would be.
func TestPD2AcceptsEverySetUpToTheNumberOfCores(t *testing.T) {
	for _, cores := range []int{1, 2, 4, 8} {
		full := taskgen.DefaultParameters()
		full.Cores, full.MaxWeight = cores, "1"
		half, nearlyFull := uunifast(cores, 3*cores, float64(cores)/2), uunifast(cores, 3*cores, float64(cores))
		for _, p := range []taskgen.Parameters{half, nearlyFull, full} {
			template := templateOf("pd2", cores)
			if tally := judge(t, template, p, 50); tally.Proved != 50 {
				t.Errorf("%+v: %+v", p, tally)
			}
			for set := range 3 {
				spec, _ := NewGenerator(t.Context(), template, p).Draw(set)
				o, err := follow(t.Context(), spec.SchedulerConfig(), taskgen.Table1Slots, 500)
				if err != nil || o.verdict != verdict.Observed {
					t.Errorf("set %d of %+v: %+v, %v", set, p, o, err)
				}
			}
		}
	}
	if tally := judge(t, templateOf("pd2", 4), uunifast(4, 12, 4.25), 20); tally.Refused != 20 {
		t.Errorf("beyond the cores: %+v", tally)
	}
}

func TestASetGetsTheVerdictOfItsWholeSchedule(t *testing.T) {
	seen := map[string]bool{}
	rapid.Check(t, func(rt *rapid.T) {
		cores := rapid.IntRange(2, 3).Draw(rt, "cores")
		policies := []string{"edf", "fp", "pedf", "pfp", "pd2", "epdf", "gfl", "edzl"}
		template := templateOf(rapid.SampledFrom(policies).Draw(rt, "policy"), cores)
		template.Scheduler.Spread = rapid.Bool().Draw(rt, "spread")
		template.Scheduler.CacheAware = template.Scheduler.Spread && rapid.Bool().Draw(rt, "cache-aware")
		template.Quanta = rapid.SampledFrom([]sched.Slot{2000, 300, 12}).Draw(rt, "quanta")
		load := rapid.SampledFrom([]float64{0.9, 1, 0.8, 0.5}).Draw(rt, "load")
		p := uunifast(cores, 3*cores, load*float64(cores))
		p.Seed = rapid.Uint64().Draw(rt, "seed")
		p.MaxGroup = rapid.IntRange(1, 2).Draw(rt, "largest group")
		p.MaxPeriod = rapid.SampledFrom([]int64{100, 12}).Draw(rt, "longest period")
		generator := NewGenerator(t.Context(), template, p)
		got, err := generator.judge(t.Context(), 0)
		if err != nil {
			rt.Fatal(err)
		}
		spec, _ := generator.Draw(0)
		want := refused
		if result, err := arch.Schedule(t.Context(), spec, arch.ScheduleOptions{SummaryOnly: true}); err == nil {
			want = result.Verdict
		}
		seen[want] = true
		counts := map[string]int{
			verdict.Proved: got.Proved, verdict.Observed: got.Observed, verdict.Late: got.Late,
			verdict.Unjudged: got.Unjudged, refused: got.Refused,
		}
		if counts[want] != 1 || got.Sets != 1 || !got.IsValid() {
			rt.Fatalf("got %+v, want %s", got, want)
		}
	})
	if len(seen) < 4 {
		t.Errorf("the sets had only the verdicts %v", seen)
	}
}

func TestSetsThatAreLateOnlyLaterAreFound(t *testing.T) {
	p := uunifast(4, 12, 3.6)
	template := templateOf("edf", 4)
	generator := NewGenerator(t.Context(), template, p)
	const sets = 12
	var lateAtOnce, lateLater int
	for set := range sets {
		spec, _ := generator.Draw(set)
		short := ShortLength(&spec)
		spec.Quanta = short
		length, err := LengthToLateJob(t.Context(), spec)
		if err != nil {
			t.Fatal(err)
		}
		spec.Quanta = length
		result, err := arch.Schedule(t.Context(), spec, arch.ScheduleOptions{SummaryOnly: true})
		switch {
		case err != nil || length > short && result.Verdict != verdict.Late:
			t.Fatalf("set %d was lengthened to %d quanta for nothing: %v", set, length, err)
		case length > short:
			lateLater++
		case result.Verdict == verdict.Late:
			lateAtOnce++
		}
	}
	tally := judge(t, template, p, sets)
	if lateLater == 0 || tally.Late != lateAtOnce+lateLater {
		t.Errorf("%d sets are late at once and %d later; the study has %+v", lateAtOnce, lateLater, tally)
	}
	template.Quanta = LeastQuanta / 10
	if sooner := judge(t, template, p, sets); tally.SlowToFail == 0 || tally.SlowToFail != tally.Late-sooner.Late {
		t.Errorf("at a tenth of the length %d sets are late, and at the whole %+v", sooner.Late, tally)
	}
}

func withCaches(policy string) arch.Spec {
	spec := templateOf(policy, 2)
	spec.Scheduler.Execution = "simulated"
	spec.Scheduler.Overrun = OverrunRule
	spec.Scheduler.Quantum = 10 * units.Microsecond
	return spec
}

func TestAWorkloadTakesItsCostWhenAlone(t *testing.T) {
	for _, c := range []struct {
		workingSet units.Bytes
		margin     float64
		preset     string
	}{
		{4 * units.KiB, 0, ""}, {64 * units.KiB, 0.25, ""}, {8 * units.MiB, 0, ""},
		{64 * units.KiB, 0, "pi4"}, {64 * units.KiB, 0, "skylake"}, {64 * units.KiB, 0, "odroid-c2"},
	} {
		p := uunifast(2, 4, 1.5)
		p.WorkingSet, p.Margin, p.MinPeriod, p.MaxPeriod = c.workingSet, c.margin, 4, 30
		template := withCaches("edf")
		if c.preset != "" {
			board, err := configs.Load(c.preset)
			if err != nil {
				t.Fatal(err)
			}
			template.Machine = board.Machine
		}
		set, err := NewGenerator(t.Context(), template, p).Experiment(0)
		if err != nil {
			t.Fatal(err)
		}
		for _, task := range set.Tasks {
			alone := set
			alone.Tasks = []arch.Task{task}
			result, err := arch.Run(t.Context(), alone)
			if err != nil {
				t.Fatal(err)
			}
			warm := result.Tasks[0].AfterWarmup
			// A task that is alone keeps its core, so the context switch that its cost allows for is added.
			cycles := float64(warm.LongestJobCycles + set.Machine.ContextSwitch)
			share := cycles * (1 + c.margin) / float64(task.Cost) / float64(result.QuantumCycles)
			if result.LateJobs > result.WarmupLateJobs || share < 0.97 || share > 1 {
				t.Errorf("%+v: a job of %s takes %.3f of its cost, and %d are late once warm",
					c, task.Name, share, result.LateJobs-result.WarmupLateJobs)
			}
		}
	}
}

func TestTheCachesMakeSetsLateUnlessTheCostsLeaveAMargin(t *testing.T) {
	p := uunifast(2, 5, 1.2)
	p.WorkingSet, p.MinPeriod, p.MaxPeriod = 16*units.KiB, 4, 10
	for _, policy := range []string{"pd2", "pedf"} {
		p.Margin = 0
		if tally := judge(t, withCaches(policy), p, 3); tally.LateByCaches != 3 || tally.Late != 3 {
			t.Errorf("%s without a margin: %+v", policy, tally)
		}
		p.Margin = 1
		if tally := judge(t, withCaches(policy), p, 3); tally.Observed != 3 {
			t.Errorf("%s with a margin: %+v", policy, tally)
		}
		short := withCaches(policy)
		short.Quanta = 7
		if tally := judge(t, short, p, 3); tally.Unjudged != 3 {
			t.Errorf("%s for too short a time: %+v", policy, tally)
		}
	}
}
