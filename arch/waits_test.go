package arch_test

import (
	"fmt"
	"reflect"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/internal/recording"
	"github.com/spreadsim/spreadsim/internal/testkit/simtest"
	"github.com/spreadsim/spreadsim/kernel/sched"
	"github.com/spreadsim/spreadsim/units"
)

func TestTwoThreadsByHand(t *testing.T) {
	const turn = 10_000
	for name, c := range map[string]struct {
		turns int
		round func(s *simtest.Script, thread, round int)
	}{
		"a short lock": {10, func(s *simtest.Script, thread, _ int) {
			s.Work(thread, turn-10)
			s.Locked(thread, recording.Acquire, 1, 10)
		}},
		"a lock round all work": {20, func(s *simtest.Script, thread,
			_ int) {
			s.Locked(thread, recording.Acquire, 1, turn)
		}},
		"readers": {10, func(s *simtest.Script, thread,
			_ int) {
			s.Locked(thread, recording.Share, 1, turn)
		}},
		"turns by ordered locks": {20, func(s *simtest.Script, thread, _ int) {
			s.Locked(thread, recording.Acquire, 0, 0)
			s.Work(thread, turn)
			s.Locked(thread, recording.Acquire, 0, 0)
		}},
		"turns by semaphore": {20, func(s *simtest.Script, thread, _ int) {
			s.Do(thread, recording.Await, 2+thread)
			s.Work(thread, turn)
			s.Do(thread, recording.Post, 3-thread)
		}},
		"a barrier, with parts of 1 and 3 in turn": {30, func(s *simtest.Script, thread, round int) {
			s.Work(thread, turn*(1+2*((thread+round)%2)))
			if s.Do(thread, recording.Post, 4); thread == 1 {
				s.Do(0, recording.Await, 4)
				s.Do(1, recording.Await, 4)
			}
		}},
	} {
		path := simtest.Threaded(t, func(s *simtest.Script) {
			for step := range 20 {
				c.round(s, step%2, step/2)
			}
		})
		for _, window := range []int{0, 32} {
			m := arch.DefaultSpec().Machine
			m.Width, m.Window = 1, window
			r := simtest.ReplayOn(t, m, arch.Options{}, path)
			if excess := r.ElapsedCycles - units.Cycle(c.turns*turn); excess < 0 || excess > turn/10 {
				t.Errorf("%s, with a window of %d: %d cycles, want %d and a cold start", name, window, r.ElapsedCycles,
					c.turns*turn)
			}
			var booked, drawn units.Cycle
			for _, thread := range r.Traces {
				for _, wait := range thread.Waits {
					booked += wait.Cycles + units.Cycle(wait.Count) // it goes on in the next cycle
				}
				for _, cycles := range thread.WaitHistory.Cycles {
					drawn += cycles
				}
			}
			if booked != r.WaitCycles || drawn > booked || drawn < booked-100 {
				t.Errorf("%s: %d cycles waited, %d by object, and %d over time", name, r.WaitCycles, booked, drawn)
			}
		}
	}
}

func threadsAsTasks(t *testing.T, path string, count int, settings ...string) arch.Spec {
	return chaser(t, append([]string{
		"machine={cores: 1, clock: 1GHz, width: 1, context_switch: 0}",
		"scheduler={policy: fp, quantum: 2us, execution: simulated, overload: true}", "quanta=100",
		fmt.Sprintf("workload={kind: trace, file: %q}", path),
		fmt.Sprintf("tasks=[{name: a, count: %d, group: a, cost: 20, period: 100}]", count),
	}, settings...)...)
}

func TestAThreadThatWaitsIsSuspendedUntilTheBoundaryAfterItsWakeUp(t *testing.T) {
	path := simtest.Threaded(t, func(s *simtest.Script) {
		s.Work(1, 3000)
		s.Do(1, recording.Post, 1)
		s.Work(1, 4000)
		s.Do(0, recording.Await, 1)
		s.Work(0, 1000)
	})
	r, ran := simtest.MustRun(t, threadsAsTasks(t, path, 2), simtest.Everything), ""
	for _, slot := range r.Timeline[:7] {
		ran += fmt.Sprint(slot[0].Task, " ")
	}
	simtest.Expect(t, "who ran", ran, "0 1 1 0 1 1 -1 ")
	simtest.Expect(t, "on its core", r.Tasks[0].WaitCycles, 2000)
	simtest.Expect(t, "in all, with the first fetch", r.Tasks[0].Waits,
		[]arch.Wait{{Object: "object 1", Function: "f", Count: 1, Cycles: 2000 + 3000 + 503}})
	simtest.Expect(t, "the guarantees", r.Guarantees.NoTardinessBound != "" && r.Verdict == "observed" &&
		r.Tasks[0].Analysis == nil, true)
}

func TestThreadsThatCannotGoOnAreNamed(t *testing.T) {
	path := simtest.Threaded(t, func(s *simtest.Script) {
		for thread := range 2 {
			s.Do(thread, recording.Acquire, 1+thread)
			s.Work(thread, 5000)
			s.Do(thread, recording.Acquire, 2-thread)
		}
	})
	for _, options := range []arch.Options{{}, {EventEngine: true}} {
		_, replayErr := arch.Replay(t.Context(), arch.DefaultReplaySpec(path), options)
		_, runErr := arch.RunWith(t.Context(), threadsAsTasks(t, path, 2, "machine.cores=2"), options)
		simtest.Expect(t, "replay", strings.Contains(fmt.Sprint(replayErr),
			":0 waits for object 2 in f, which "+path+":1 holds"), true)
		simtest.Expect(t, "run", strings.Contains(fmt.Sprint(runErr), "a.1 waits for object 1 in f, which a.0 holds"),
			true)
	}
	damaged := simtest.Threaded(t, func(s *simtest.Script) {
		s.Work(0, 10)
		s.Work(1,
			10)
		s.Mark(recording.MarkOf(recording.Post, 99, 1))
	})
	_, err := arch.Replay(t.Context(), arch.DefaultReplaySpec(damaged), arch.Options{})
	simtest.Expect(t, "an unknown site", strings.Contains(fmt.Sprint(err), "names site 99 of 6"), true)
}

// Whatever is cut off, aborted or run again, no thread waits for ever.
func TestThreadsGetOnUnderAnyScheduler(t *testing.T) {
	traces := simtest.ThreadedRecordings(t)
	rapid.Check(t, func(t *rapid.T) {
		spec := simtest.RandomThreadedRun(simtest.Shrinking(t), traces)
		spec.Scheduler.Locking = rapid.SampledFrom([]string{"none", "inherit"}).Draw(t, "locking")
		options := simtest.Everything
		fast := simtest.MustRun(t, spec, options)
		if share := fast.Groups[0].ShareableReads; share != nil && !(*share >= 0 && *share <= 1) {
			t.Fatalf("%v of the reads are shareable", *share)
		}
		options.EventEngine = true
		if event := simtest.MustRun(t, spec, options); !reflect.DeepEqual(fast, event) {
			t.Fatalf("fast: %+v\nevent: %+v", fast.Usage, event.Usage)
		}
		replay := arch.DefaultReplaySpec(spec.Tasks[0].Workload.File)
		replay.Machine = spec.Machine
		kept, err := arch.Replay(background, replay, arch.Options{})
		event, eventErr := arch.Replay(background, replay, arch.Options{EventEngine: true})
		replay.IgnoreWaits = true
		free, freeErr := arch.Replay(background, replay, arch.Options{})
		if err != nil || eventErr != nil || freeErr != nil || !reflect.DeepEqual(kept, event) ||
			kept.Instructions != free.Instructions || free.WaitCycles != 0 {
			t.Fatalf("%+v, %v\n%+v, %v\n%+v, %v", kept, err, event, eventErr, free, freeErr)
		}
	})
}

// The low thread takes a lock for four quanta on core 1, where a middle task preempts it for ten. On core 0 the high
// thread asks for the lock in its second quantum, and then needs one more.
func TestARecordedHolderInheritsFromAnotherCore(t *testing.T) {
	path := simtest.Threaded(t, func(s *simtest.Script) {
		s.Locked(1, recording.Acquire, 1, 7000)
		s.Work(0, 2500)
		s.Locked(0, recording.Acquire, 1, 1000)
	})
	const tasks = `tasks=[
		{name: high, group: a, cost: 50, period: 100, priority: 1, core: 0},
		{name: low, group: a, cost: 20, period: 100, priority: 3, core: 1},
		{name: middle, cost: 10, period: 100, offset: 1, priority: 2, core: 1, workload: {window: 1}}]`
	for locking, want := range map[string]string{"none": "[15 14 11]", "inherit": "[6 5 14]"} {
		spec := threadsAsTasks(t, path, 2, tasks, "machine.cores=2", "scheduler.policy=pfp",
			"scheduler.locking="+locking)
		var ends []sched.Slot
		for i, task := range simtest.MustRun(t, spec, arch.Options{}).Tasks {
			ends = append(ends, spec.Tasks[i].Offset+task.Response.Max)
		}
		simtest.Expect(t, locking, fmt.Sprint(ends), want)
	}
}
