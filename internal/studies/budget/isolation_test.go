package budget

import (
	"fmt"
	"sync/atomic"
	"testing"

	"github.com/spreadsim/spreadsim/internal/recording"
	"github.com/spreadsim/spreadsim/internal/testkit/simtest"
	"github.com/spreadsim/spreadsim/units"
)

func TestTheOnlyTaskIsAsSlowAloneWithItsSections(t *testing.T) {
	for _, scheduler := range []string{"fp, locking: inherit", "pfp, locking: spin", "pd2, locking: zones"} {
		r := find(t, "machine.cores=2", "quanta=100",
			"scheduler={quantum: 20us, policy: "+scheduler+"}",
			"workload={kind: sliding-window, window: 30, slide: 0, compute: 100, repeat: job}",
			"tasks=[{name: only, cost: 3, period: 20, sections: [{lock: l, start: 1, length: 1}]}]")
		if only := r.Tasks[0]; only.Alone != only.Shared || only.Stressed < only.Alone {
			t.Errorf("%s: got %+v", scheduler, only)
		}
	}
}

func TestAGroupWithSectionsUnderZonesIsMeasuredTogether(t *testing.T) {
	r := find(t, "machine.cores=2", "quanta=40", "scheduler={quantum: 20us, policy: pd2, locking: zones}",
		"workload={kind: sliding-window, window: 30, slide: 0, compute: 100, repeat: job}",
		"tasks=[{name: a, count: 2, group: g, cost: 3, period: 20, sections: [{lock: l, start: 1, length: 1}]}]")
	for _, a := range r.Tasks {
		if a.Alone != a.Shared {
			t.Errorf("got %+v", a)
		}
	}
}

// In each of three calls thread 0 starts thread 1, which works for 30,000 cycles, and joins it.
func forkAndJoin(t *testing.T) string {
	return simtest.Threaded(t, func(s *simtest.Script) {
		for range 3 {
			s.Work(0, 1000)
			s.Do(0, recording.Post, 3)
			s.Do(1, recording.Await, 3)
			s.Work(1, 30_000)
			s.Do(1, recording.Post, 4)
			s.EndCall()
			s.Do(0, recording.Await, 4)
			s.EndCall()
		}
	})
}

func threadsOf(path, policy string) []string {
	return []string{
		"machine={cores: 2, clock: 1GHz, width: 1, context_switch: 0}", "quanta=10",
		"scheduler={quantum: 50us, policy: " + policy + "}",
		fmt.Sprintf("workload={kind: trace, file: %q}", path),
		"tasks=[{name: thread, count: 2, group: g, cost: 2, period: 10}]",
	}
}

func TestAProgramsThreadsAreMeasuredTogether(t *testing.T) {
	path := forkAndJoin(t)
	for _, policy := range []string{"edf", "pedf", "pd2"} {
		for _, thread := range find(t, threadsOf(path, policy)...).Tasks {
			// Both threads stay on their cores from the fork to the join.
			hasKnownLength := thread.Alone >= 31_000 && thread.Alone < 33_000 && thread.Stressed >= 31_000
			if !hasKnownLength || thread.AloneAtLeast || thread.StressedAtLeast {
				t.Errorf("%s: got %+v", policy, thread)
			}
		}
	}
}

func TestCallsThatAreNeverReachedEndTheSearch(t *testing.T) {
	r := find(t, append(threadsOf(forkAndJoin(t), "fp, overload: true"), `tasks=[
		{name: starved, count: 2, group: g, cost: 2, period: 10},
		{name: hog, count: 2, cost: 1, period: 1, offset: 5, workload: {kind: uniform, window: 1, accesses: 1}}]`)...)
	if r.Feasible || r.CheckedQuanta > 1000 {
		t.Errorf("feasible: %t, after %d quanta", r.Feasible, r.CheckedQuanta)
	}
}

func TestAJobThatNeverEndsIsGivenUpAndSaysSo(t *testing.T) {
	r := find(t, "machine.cores=2", "scheduler.quantum=10us", "workload.passes=1000000")
	if a := r.Tasks[0]; r.Feasible || !a.AtLeast || !a.AloneAtLeast || !a.StressedAtLeast {
		t.Errorf("got %+v", a)
	}
}

// Alone, only the first of the 100 passes misses. Beside the thrasher every pass does, which takes over 100 quanta.
func TestATaskThatStressMakesFarTooSlowIsGivenUpAfterOneJob(t *testing.T) {
	r := find(t, "machine={cores: 2, l1d: {size: 1KiB}, l2: {size: 8KiB}}", "scheduler.quantum=10us", "quanta=1",
		"workload.window=100", "workload.passes=100", "tasks.a.period=5")
	if a := r.Tasks[0]; a.AloneAtLeast || !a.StressedAtLeast || a.Stressed < 100*100*505 {
		t.Errorf("got %+v", a)
	}
}

// In one way of eight a job's 1,000 lines miss in both passes, but for the 24 that have one of the 512 sets to
// themselves. In the other seven ways they miss only in the first.
func TestEachCopyKeepsItsPartitionInSmallAndLargeSets(t *testing.T) {
	for _, count := range []int{2, maxTasksKept + 1} {
		r := find(t, "machine.l1d.size=4KiB", "workload.window=1000", "workload.passes=2", "scheduler.quantum=200us",
			fmt.Sprintf("tasks=[{name: a, count: %d, cost: 2, period: 70}]", count),
			"machine.l2.partitions=[{ways: 1, tasks: [a.0]}, {ways: 7, tasks: [a]}]", "quanta=1")
		want := []units.Cycle{1976*505 + 24*15, 1000*505 + 1000*15}
		if got := r.Tasks; got[0].Alone != want[0] || got[1].Alone != want[1] {
			t.Errorf("%d copies: got %d and %d, want %d", count, got[0].Alone, got[1].Alone, want)
		}
	}
}

func TestTheStepsComeToAboutWhatWasLastExpected(t *testing.T) {
	spec := find(t, "machine.cores=2", "workload.window=300", "scheduler.quantum=10us").Experiment
	var done atomic.Int64
	var totals []int64
	options := Options{
		Step:   func() { done.Add(1) },
		Expect: func(steps int64) { totals = append(totals, done.Load()+steps) },
	}
	if _, err := Find(t.Context(), spec, options); err != nil {
		t.Fatal(err)
	}
	if last := totals[len(totals)-1]; last < done.Load()*4/5 || last > done.Load()*5/4 {
		t.Errorf("%d steps, where %v were expected", done.Load(), totals)
	}
}
