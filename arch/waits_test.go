package arch_test

import (
	"fmt"
	"reflect"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/internal/base/rng"
	"github.com/spreadsim/spreadsim/internal/recording"
	"github.com/spreadsim/spreadsim/kernel/sched"
	"github.com/spreadsim/spreadsim/units"
)

// A script writes the threads of a recording in an order in which they could have run. Object 0 is an ordered lock.
type script struct {
	*recording.Assembler
	table recording.Waits
}

func threaded(t *testing.T, write func(*script)) string {
	return assemble(t, func(a *recording.Assembler) {
		s := &script{Assembler: a}
		for i := range 6 {
			s.table.Objects = append(s.table.Objects, recording.Object{Name: fmt.Sprint("object ", i), IsOrdered: i == 0})
			s.table.Sites = append(s.table.Sites, recording.Site{Object: i, Function: "f"})
		}
		write(s)
		a.WriteWaits(&s.table)
	})
}

// work takes a cycle for each of its instructions on a core of width 1.
func (s *script) work(thread, instructions int) {
	s.Switch(uint64(thread))
	for range instructions / 10 {
		s.At(0x1000)
		for range 9 {
			s.Compute(recording.Integer, 0)
		}
		s.Branch(recording.Jump, true, 0x1000)
	}
}

func (s *script) do(thread int, action recording.Action, object int) {
	s.Switch(uint64(thread))
	if action.Counts() {
		s.table.Objects[object].Total++
	}
	s.Mark(recording.MarkOf(action, object, s.table.Objects[object].Total))
}

func (s *script) locked(thread int, action recording.Action, object, instructions int) {
	s.do(thread, action, object)
	s.work(thread, instructions)
	s.do(thread, recording.Release, object)
}

func TestTwoThreadsByHand(t *testing.T) {
	const turn = 10_000
	for name, c := range map[string]struct {
		turns int
		round func(s *script, thread, round int)
	}{
		"a short lock":          {10, func(s *script, thread, _ int) { s.work(thread, turn-10); s.locked(thread, recording.Acquire, 1, 10) }},
		"a lock round all work": {20, func(s *script, thread, _ int) { s.locked(thread, recording.Acquire, 1, turn) }},
		"readers":               {10, func(s *script, thread, _ int) { s.locked(thread, recording.Share, 1, turn) }},
		"turns by ordered locks": {20, func(s *script, thread, _ int) {
			s.locked(thread, recording.Acquire, 0, 0)
			s.work(thread, turn)
			s.locked(thread, recording.Acquire, 0, 0)
		}},
		"turns by semaphore": {20, func(s *script, thread, _ int) {
			s.do(thread, recording.Await, 2+thread)
			s.work(thread, turn)
			s.do(thread, recording.Post, 3-thread)
		}},
		"a barrier, with parts of 1 and 3 in turn": {30, func(s *script, thread, round int) {
			s.work(thread, turn*(1+2*((thread+round)%2)))
			if s.do(thread, recording.Post, 4); thread == 1 {
				s.do(0, recording.Await, 4)
				s.do(1, recording.Await, 4)
			}
		}},
	} {
		path := threaded(t, func(s *script) {
			for step := range 20 {
				c.round(s, step%2, step/2)
			}
		})
		for _, window := range []int{0, 32} {
			m := arch.DefaultSpec().Machine
			m.Width, m.Window = 1, window
			r := replayOn(t, m, arch.Options{}, path)
			if excess := r.ElapsedCycles - units.Cycle(c.turns*turn); excess < 0 || excess > turn/10 {
				t.Errorf("%s, with a window of %d: %d cycles, want %d and a cold start", name, window, r.ElapsedCycles, c.turns*turn)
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
		"machine={cores: 1, clock: 1GHz, width: 1, context_switch: 0}", "scheduler={policy: fp, quantum: 2us, execution: simulated, overload: true}", "quanta=100",
		fmt.Sprintf("workload={kind: trace, file: %q}", path), fmt.Sprintf("tasks=[{name: a, count: %d, group: a, cost: 20, period: 100}]", count),
	}, settings...)...)
}

func TestAThreadThatWaitsIsSuspendedUntilTheBoundaryAfterItsWakeUp(t *testing.T) {
	path := threaded(t, func(s *script) {
		s.work(1, 3000)
		s.do(1, recording.Post, 1)
		s.work(1, 4000)
		s.do(0, recording.Await, 1)
		s.work(0, 1000)
	})
	r, ran := mustRun(t, threadsAsTasks(t, path, 2), everything), ""
	for _, slot := range r.Timeline[:7] {
		ran += fmt.Sprint(slot[0].Task, " ")
	}
	expect(t, "who ran", ran, "0 1 1 0 1 1 -1 ")
	expect(t, "on its core", r.Tasks[0].WaitCycles, 2000)
	expect(t, "in all, with the first fetch", r.Tasks[0].Waits, []arch.Wait{{Object: "object 1", Function: "f", Count: 1, Cycles: 2000 + 3000 + 503}})
	expect(t, "the guarantees", r.Guarantees.NoTardinessBound != "" && r.Verdict == "observed" && r.Tasks[0].Analysis == nil, true)
}

func TestThreadsThatCannotGoOnAreNamed(t *testing.T) {
	path := threaded(t, func(s *script) {
		for thread := range 2 {
			s.do(thread, recording.Acquire, 1+thread)
			s.work(thread, 5000)
			s.do(thread, recording.Acquire, 2-thread)
		}
	})
	for _, options := range []arch.Options{{}, {EventEngine: true}} {
		_, replayErr := arch.Replay(t.Context(), arch.DefaultReplaySpec(path), options)
		_, runErr := arch.RunWith(t.Context(), threadsAsTasks(t, path, 2, "machine.cores=2"), options)
		expect(t, "replay", strings.Contains(fmt.Sprint(replayErr), ":0 waits for object 2 in f, which "+path+":1 holds"), true)
		expect(t, "run", strings.Contains(fmt.Sprint(runErr), "a.1 waits for object 1 in f, which a.0 holds"), true)
	}
	damaged := threaded(t, func(s *script) { s.work(0, 10); s.work(1, 10); s.Mark(recording.MarkOf(recording.Post, 99, 1)) })
	_, err := arch.Replay(t.Context(), arch.DefaultReplaySpec(damaged), arch.Options{})
	expect(t, "an unknown site", strings.Contains(fmt.Sprint(err), "names site 99 of 6"), true)
}

// randomThreads has three threads with two calls each.
func randomThreads(t *testing.T, seed uint64) string {
	d := &dice{rng.New(seed, 't')}
	return threaded(t, func(s *script) {
		for step := range 80 {
			thread := step % 3
			s.work(thread, 10*d.between(1, 9))
			s.Store(1, units.Addr(64*d.between(1000, 1040)), 8)
			if action := pick(d, recording.Acquire, recording.Share, recording.Post, recording.Await); action <= recording.Share {
				s.locked(thread, action, d.between(0, 2), 10*d.between(0, 5))
			} else {
				s.do(thread, action, d.between(3, 5))
			}
			for thread := range 3 * (step % 40 / 39) {
				s.Switch(uint64(thread))
				s.EndCall()
			}
		}
	})
}

// Whatever is cut off, aborted or run again, no thread waits for ever.
func TestThreadsGetOnUnderAnyScheduler(t *testing.T) {
	traces := []string{randomThreads(t, 1), randomThreads(t, 2), randomThreads(t, 3)}
	rapid.Check(t, func(t *rapid.T) {
		spec := randomContention(rapid.Uint64().Draw(t, "seed"), traces)
		own := &spec.Tasks[0]
		own.Count, own.Group, own.Workload.Kind, own.Workload.Chains = 3, "g0", "trace", 0
		spec.Quanta, spec.Warmup, spec.Tasks = sched.Slot(rapid.IntRange(5, 60).Draw(t, "quanta")), arch.Warmup{}, spec.Tasks[:min(2, len(spec.Tasks))]
		spec.Machine.Shared().Partitions = nil
		options := everything
		fast := mustRun(t, spec, options)
		options.EventEngine = true
		if event := mustRun(t, spec, options); !reflect.DeepEqual(fast, event) {
			t.Fatalf("fast: %+v\nevent: %+v", fast.Usage, event.Usage)
		}
		replay := arch.DefaultReplaySpec(own.Workload.File)
		replay.Machine = spec.Machine
		kept, err := arch.Replay(background, replay, arch.Options{})
		event, eventErr := arch.Replay(background, replay, arch.Options{EventEngine: true})
		replay.IgnoreWaits = true
		free, freeErr := arch.Replay(background, replay, arch.Options{})
		if err != nil || eventErr != nil || freeErr != nil || !reflect.DeepEqual(kept, event) || kept.Instructions != free.Instructions || free.WaitCycles != 0 {
			t.Fatalf("%+v, %v\n%+v, %v\n%+v, %v", kept, err, event, eventErr, free, freeErr)
		}
	})
}
