package budget

import (
	"strings"
	"testing"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/configs"
	"github.com/spreadsim/spreadsim/kernel/sched"
)

func find(t *testing.T, settings ...string) *Result {
	t.Helper()
	spec, err := configs.Load("one_proc", append([]string{
		"machine={cores: 1, context_switch: 0, l2: {size: 256KiB}, l1d: {policy: lru}}",
		"scheduler={policy: edf, spread: false, quantum: 1ms}",
		"quanta=8",
		"tasks=[{name: a, cost: 1, period: 4}]",
		"workload={kind: pointer-chase, window: 30000, code: 0, repeat: job}",
	}, settings...)...)
	if err != nil {
		t.Fatal(err)
	}
	result, err := Find(t.Context(), spec, Options{})
	if err != nil {
		t.Fatal(err)
	}
	if result.Feasible {
		if run, err := arch.Run(t.Context(), result.Budgeted); err != nil || run.Overruns > 0 {
			t.Fatalf("the costs found do not hold: %v", err)
		}
	}
	return result
}

// Each of the job's 30,000 loads takes 505 cycles, which makes 3.03 quanta.
func TestAJobOfKnownLength(t *testing.T) {
	for _, setting := range []string{"seed=1", "scheduler.policy=pd2", "tasks.a.overrun=abort", "quanta=1"} {
		r := find(t, setting)
		a := r.Tasks[0]
		hasKnownLength := a.Alone == 15_150_000 && a.Stressed == a.Alone && a.Shared >= 15_149_000
		if !r.Feasible || !hasKnownLength || a.Cost != 4 || a.AtLeast {
			t.Errorf("%s: got %+v, %s", setting, a, r.Reason)
		}
	}
}

func TestCostsThatDoNotFitAreSaidAndStillGiven(t *testing.T) {
	for setting, want := range map[string]string{
		"tasks.a.period=3": "cost of 4, above its period of 3",
		"tasks.a.count=2":  "the total weight, 2,",
	} {
		if r := find(t, setting); r.Feasible || r.Tasks[0].Cost != 4 || !strings.Contains(r.Reason, want) {
			t.Errorf("%s: got %+v, %s", setting, r.Tasks[0], r.Reason)
		}
	}
}

const besideAStream = `tasks=[
	{name: a, cost: 1, period: 40, core: 1,
	 workload: {kind: pointer-chase, window: 1000, code: 0, repeat: job, passes: 4}},
	{name: s, weight: 1, core: 0, workload: {repeat: loop, compute: 60, code: 0}}]`

func TestNeighboursSlowAJobAndAreNamed(t *testing.T) {
	r := find(t, "machine.cores=2", "scheduler.quantum=100us", besideAStream)
	a := r.Tasks[0]
	// Alone, only the first of the four passes misses. Beside the stream, all do.
	isSlowed := a.Alone == 1000*505+3000*15 && a.Shared >= 4000*505 && a.Stressed > a.Shared
	if !isSlowed || a.EvictedBy[0].Task != "s" || a.Cost != sched.Slot(a.Shared/500_000+1) {
		t.Errorf("got %+v", a)
	}
	if s := r.Tasks[1]; s.Measured || s.Cost != 1 {
		t.Errorf("got %+v", s)
	}
}

// In one way of eight the job's 1,000 lines miss every time, also when it is alone.
func TestATaskAloneKeepsThePartitionOfItsCore(t *testing.T) {
	r := find(t, "machine.cores=2", "scheduler={policy: pedf, quantum: 100us}", besideAStream,
		"machine.l2.partitions=[{ways: 1, cores: [1]}, {ways: 7, cores: [0]}]")
	if a := r.Tasks[0]; a.Alone < 3000*505 {
		t.Errorf("got %+v", a)
	}
}

func TestAGroupKeepsEqualWeights(t *testing.T) {
	r := find(t, "machine.cores=2", `tasks=[
		{name: a, weight: 1/5, group: g},
		{name: b, weight: 2/10, group: g, workload: {window: 1, repeat: job}}]`)
	if !r.Feasible || r.Tasks[0].Cost != 4 || r.Tasks[1].Cost != 8 {
		t.Errorf("got %+v, %s", r.Tasks, r.Reason)
	}
}

func TestTheRunReachesADeadlineBeyondThePeriod(t *testing.T) {
	if got := withJobsRunningOn(find(t, "quanta=1", "tasks.a.deadline=9").Experiment).Quanta; got != 9 {
		t.Errorf("it lasts %d quanta", got)
	}
}

// One weight for both would be 1, since their periods have no common divisor.
func TestAGroupOfUnequalWeightsKeepsThemApart(t *testing.T) {
	r := find(t, "quanta=40", `tasks=[{name: a, cost: 1, period: 9, group: g},
		{name: b, cost: 1, period: 5, group: g, workload: {window: 10, repeat: job}}]`)
	if !r.Feasible || r.Tasks[0].Cost != 4 || r.Tasks[1].Cost != 1 {
		t.Errorf("got %+v, %s", r.Tasks, r.Reason)
	}
}
