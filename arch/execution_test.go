package arch_test

import (
	"fmt"
	"reflect"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/configs"
	"github.com/spreadsim/spreadsim/internal/testkit/simtest"
	"github.com/spreadsim/spreadsim/units"
)

// chaser has a job of 30,000 loads of 505 cycles: 15,150,000 cycles, or 3.03 ms.
func chaser(t *testing.T, settings ...string) arch.Spec {
	t.Helper()
	spec, err := configs.Load("one_proc", append([]string{
		"machine={cores: 1, context_switch: 0, l2: {size: 256KiB}}",
		"scheduler={policy: edf, spread: false, quantum: 1ms, execution: simulated}",
		"quanta=16ms", "tasks=[{name: a, cost: 1ms, period: 4ms}]",
		"workload={kind: pointer-chase, window: 30000, code: 0, repeat: job}",
	}, settings...)...)
	if err != nil {
		t.Fatal(err)
	}
	return spec
}

func TestAnOverrunThatContinues(t *testing.T) {
	r, jobs := simtest.JobsOf(t, chaser(t))
	a := r.Tasks[0]
	simtest.Expect(t, "execution", a.ExecutionCycles,
		arch.Times[units.Cycle]{Min: 15_150_000, Mean: 15_150_000, P99: 15_150_000, Max: 15_150_000})
	simtest.Expect(t, "response", []any{a.ResponseCycles.Max, a.ResponseSeconds.Max, a.Response.Max},
		[]any{15_150_000, 0.00303, 4})
	simtest.Expect(t, "completed, overruns, late, cut off", []any{a.Jobs, a.Overruns, a.LateJobs, a.CutOff},
		[]any{4, 4, 0, 0})
	simtest.Expect(t, "the second job", jobs[1], arch.Job{
		Task: "a", Number: 2, Outcome: "completed", Arrival: 20e6, Deadline: 40e6, Start: 20e6, End: 35_150_000,
		Quanta: 4, Execution: 15_150_000, SharedMisses: 30_000, Overrun: true,
	})
	simtest.Expect(t, "where it ends", r.Timeline[3][0].JobEnd, 150_000)
	simtest.Expect(t, "the bound is lost", []any{r.Guarantees.TardinessBound,
		strings.Contains(r.Guarantees.NoTardinessBound, "overran")}, []any{nil, true})

	// Job k ends 4k-1 quanta and 0.03 ms in, and is due at 3k. The fifth is unfinished.
	a = simtest.MustRun(t, chaser(t, "tasks.a.period=3"), arch.Options{}).Tasks[0]
	simtest.Expect(t, "with period 3: completed, late, latest", []any{a.Jobs, a.LateJobs, a.MaxLatenessCycles},
		[]any{4, 5, 15_150_000})
}

func TestAnOverrunThatIsThrottled(t *testing.T) {
	// A quantum issues 9,901 loads, whose last returns while the task waits. That leaves 297.
	for _, settings := range []string{"scheduler.overrun=throttle", "tasks.a.overrun=throttle",
		"scheduler.policy=pd2"} {
		r, jobs := simtest.JobsOf(t, chaser(t, settings))
		simtest.Expect(t, settings, []any{jobs[0].End, r.Tasks[0].Jobs, r.LateJobs, r.OverdueJobs, len(jobs)},
			[]any{60_000_000 + 297*505, 1, 4, 3, 4})
		simtest.Expect(t, "the bound holds for the budgets",
			[]any{r.Guarantees.TardinessBound != nil, r.Guarantees.Uncovered}, []any{true, []string{"a"}})
	}
}

func TestAnOverrunThatIsAborted(t *testing.T) {
	r := simtest.MustRun(t, chaser(t, "scheduler.overrun=abort"), arch.Options{})
	simtest.Expect(t, "completed, aborted, late, undone", []any{r.Tasks[0].Jobs, r.AbortedJobs, r.LateJobs, r.Undone},
		[]any{0, 4, 4, 4 * (30_000 - 9901)})
}

func TestAJobThatEndsEarlyDropsItsOtherQuanta(t *testing.T) {
	// The first pass misses 1,000 times, and the others hit in the L2.
	r, jobs := simtest.JobsOf(t, chaser(t, "machine.l1d.policy=lru", "workload.window=1000", "workload.passes=3",
		"tasks.a.cost=3", "scheduler.spread=true"))
	simtest.Expect(t, "execution", []any{jobs[0].Execution, jobs[1].Execution, r.Tasks[0].Quanta},
		[]any{1000*505 + 2000*15, 3000 * 15, 4})
	simtest.Expect(t, "the spread bound is lost, the other kept",
		[]any{strings.Contains(fmt.Sprint(r.Guarantees.FailedPremises), "ended early"),
			r.Guarantees.TardinessBound != nil}, []any{true, true})
}

func TestAJobEndsWithItsLastMiss(t *testing.T) {
	// The only load issues in the first quantum of 300 cycles, and is back in the second.
	r := simtest.MustRun(t, chaser(t, "scheduler.quantum=60ns", "quanta=4", "tasks=[{name: a, cost: 1, period: 4}]",
		"workload={window: 1, code: 0, repeat: job}"), arch.Options{})
	simtest.Expect(t, "execution, overruns", []any{r.Tasks[0].ExecutionCycles.Max, r.Overruns}, []any{505, 1})
}

func TestPassesThatNeverBeganAreUndone(t *testing.T) {
	r := simtest.MustRun(t, solo(t, "window: 50, code: 0, dependent: 1, passes: 3"), arch.Options{})
	simtest.Expect(t, "done, undone", []any{r.L1D.Accesses, r.Undone}, []any{20, 130})
}

func TestAPreemptedJobTakesLongerByItsReloadedLines(t *testing.T) {
	const lines = 1000
	longest := func(intruder string) units.Cycle {
		return simtest.MustRun(t, chaser(t, "machine.l1d.policy=lru", "scheduler.policy=fp", "quanta=10", `tasks=[
			{name: victim, cost: 5, period: 10, priority: 2,
			 workload: {kind: pointer-chase, window: 1000, code: 0, repeat: job, passes: 400}},
			{name: intruder, cost: 1, period: 10, offset: 1, priority: 1,
			 workload: {code: 0, repeat: job, window: `+intruder+`}}]`),
			arch.Options{}).Tasks[0].ExecutionCycles.Max
	}
	// The load under way at the preemption ends during it: after 505,000 cycles of misses, hits of 15 pass the
	// quantum's end by 5.
	simtest.Expect(t, "beside a task that evicts nothing", longest("1"), lines*505+399*lines*15-5)
	simtest.Expect(t, "the delay by a thrasher", longest("10000")-longest("1"), lines*490)
}

func TestThePercentileIsNeverBelowTheExactOne(t *testing.T) {
	r, jobs := simtest.JobsOf(t, chaser(t, "quanta=1200", "scheduler.quantum=1ms",
		"workload={kind: uniform, window: 6000, accesses: 50, dependent: 1, repeat: job}"))
	var times []units.Cycle
	for _, job := range jobs {
		times = append(times, job.Execution)
	}
	slices.Sort(times)
	got, exact := r.Tasks[0].ExecutionCycles, times[296]
	if len(times) != 300 || got.Min != times[0] || got.Max != times[299] || got.P99 < exact ||
		got.P99 > exact+exact/500 || got.P99 == got.Max {
		t.Errorf("got %+v, and the exact percentile is %d", got, exact)
	}
}

func TestWithSimulatedExecutionTheEnginesAgreeAndTheJobsAddUp(t *testing.T) {
	traces := simtest.RandomTraces(t)
	rapid.Check(t, func(t *rapid.T) {
		spec := simtest.RandomSpec(simtest.Shrinking(t), traces)
		spec.Scheduler.Execution, spec.Warmup, spec.Quanta = "simulated", arch.Warmup{}, 2*spec.Quanta
		for i := range spec.Tasks {
			task := &spec.Tasks[i]
			task.Overrun = rapid.SampledFrom([]string{"continue", "throttle", "abort"}).Draw(t, "overrun")
			task.Workload.Repeat = rapid.SampledFrom([]string{"job", "job", task.Workload.Repeat}).Draw(t, "repeat")
			task.Workload.Passes = rapid.Int64Range(0, 3).Draw(t, "passes")
			task.Workload.Window = 1 + task.Workload.Window/8
		}
		fast, jobs := simtest.JobsOf(t, spec)
		if event := simtest.MustRun(t, spec, arch.Options{Timeline: true, EventEngine: true}); !reflect.DeepEqual(fast,
			event) {
			t.Fatalf("fast: %+v\nevent: %+v", fast.Events, event.Events)
		}
		var late, overruns, misses int64
		for _, job := range jobs {
			misses += job.SharedMisses
			if job.Late {
				late++
			}
			if job.Overrun {
				overruns++
			}
			if job.Outcome == "completed" && job.End > job.Deadline && !job.Late {
				t.Fatalf("%+v is not late", job)
			}
		}
		if late != fast.LateJobs || overruns != fast.Overruns || misses != fast.L2.Misses {
			t.Fatalf("the jobs have %d late, %d overruns and %d misses; the run %+v and %d", late, overruns, misses,
				fast.Events, fast.L2.Misses)
		}
	})
}
