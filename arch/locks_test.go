package arch_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/internal/recording"
	"github.com/spreadsim/spreadsim/internal/testkit/simtest"
	"github.com/spreadsim/spreadsim/kernel/sched"
)

func episodes(r *arch.Result) (all []string) {
	for _, e := range r.Locks {
		all = append(all, fmt.Sprintf("%s %s %v-%v", r.Tasks[e.Task].Name, e.State, e.From, e.To))
	}
	return all
}

// The holder's 30,000 loads take 505 cycles each, and a quantum has 500,000.
func TestMissesStretchASection(t *testing.T) {
	spec := chaser(t, "scheduler={policy: fp, locking: inherit, quantum: 100us, execution: simulated}", "quanta=60",
		`tasks=[
		{name: low, cost: 6, period: 100, sections: [{lock: a, start: 2, length: 3}]},
		{name: high, cost: 1, period: 50, offset: 12, sections: [{lock: a, length: 1}],
		 workload: {window: 1, repeat: job}}]`)
	r := simtest.MustRun(t, spec, simtest.Everything)
	// 10,000 loads before it are 10.1 quanta, and 15,000 within it 15.15.
	simtest.Expect(t, "episodes", episodes(r), []string{"low holds 11-27", "high waits 12-27", "high holds 27-28"})
	simtest.Expect(t, "blocking and bound", []any{r.Tasks[1].Blocking.Max, r.Tasks[1].Blocking.Bound}, []any{15, 3})
	simtest.Expect(t, "waits for boundaries", r.Tasks[0].WaitCycles, 27*500_000-25_000*505)
	simtest.Expect(t, "the doubt", strings.Contains(strings.Join(r.Doubts, " "), "blocked for longer than the bound"),
		true)
}

// Each job is 1,000 loads of 505 cycles, and its middle half is the section.
func TestZonesSpinToTheCycle(t *testing.T) {
	spec := chaser(t, "machine={cores: 2, context_switch: 0, memory: {bus_occupancy: 0}}",
		"scheduler={policy: pd2, locking: zones, quantum: 1ms, execution: simulated}",
		"quanta=1", "workload.window=1000",
		"tasks=[{name: a, count: 2, weight: 1, sections: [{lock: x, start: 0.25, length: 0.5}]}]")
	r := simtest.MustRun(t, spec, simtest.Everything)
	// The second is two cycles behind, since the cores share the way to memory, and wakes a cycle after the unlock.
	simtest.Expect(t, "waits", []any{r.Tasks[0].WaitCycles, r.Tasks[1].WaitCycles, r.WaitCycles},
		[]any{0, 500*505 - 1, 500*505 - 1})
	simtest.Expect(t, "ends", []any{r.Tasks[0].ResponseCycles.Max, r.Tasks[1].ResponseCycles.Max},
		[]any{1000 * 505, 1500*505 + 2})
}

func TestASectionCoversItsShareOfEachCall(t *testing.T) {
	path := simtest.Assemble(t, func(a *recording.Assembler) {
		for _, instructions := range []int{4000, 12_000} {
			for range instructions / 10 {
				a.At(0x1000)
				for range 9 {
					a.Compute(recording.Integer, 0)
				}
				a.Branch(recording.Jump, true, 0x1000)
			}
			a.EndCall()
		}
	})
	spec := chaser(t, "machine={cores: 1, clock: 1GHz, width: 1, context_switch: 0}",
		"scheduler={policy: fp, quantum: 100ns, execution: simulated}",
		"quanta=600", fmt.Sprintf("workload={kind: trace, file: %q}",
			path), "tasks=[{name: a, cost: 160, period: 200, sections: [{lock: x, start: 40, length: 80}]}]")
	simtest.Expect(t, "the warm calls", episodes(simtest.MustRun(t, spec, simtest.Everything))[1:],
		[]string{"a holds 230-290", "a holds 410-430"})
}

func TestADeadlockStopsTheRun(t *testing.T) {
	spec := chaser(t, "scheduler={policy: fp, quantum: 1ms}", `tasks=[
		{name: h, cost: 2, period: 9, offset: 1, sections: [{lock: b, length: 2}, {lock: a, start: 1, length: 1}]},
		{name: l, cost: 3, period: 20, sections: [{lock: a, length: 3}, {lock: b, start: 2, length: 1}]}]`)
	_, runErr := arch.Run(t.Context(), spec)
	_, scheduleErr := arch.Schedule(t.Context(), spec, arch.ScheduleOptions{})
	for _, err := range []error{runErr, scheduleErr} {
		simtest.Expect(t, "error", strings.HasPrefix(fmt.Sprint(err), "deadlock in slot 3: "), true)
	}
}

func TestABufferIsReadWhereItWasWritten(t *testing.T) {
	for _, repeat := range []string{"job", "quantum"} {
		for size, misses := range map[string]int{"1MiB": 1, "32KiB": 1 + 4096} {
			spec := chaser(t, "machine={cores: 1, l2: {size: "+size+"}}", "quanta=8",
				"workload={window: 1, code: 0, repeat: "+repeat+"}",
				"tasks=[{name: a, cost: 1, period: 8, output: 256KiB}, {name: b, cost: 1, after: a}]")
			r := simtest.MustRun(t, spec, arch.Options{})
			simtest.Expect(t, repeat+size, []any{r.Tasks[0].L1D.Accesses, r.Tasks[1].L1D.Accesses,
				r.Tasks[1].L2.Misses}, []any{4097, 4097, misses})
		}
	}
}

func TestTimedSectionsExcludeAndLoseNoWork(t *testing.T) {
	traces := simtest.EveryKindOfTrace(t)
	rapid.Check(t, func(t *rapid.T) {
		spec := simtest.RandomDependencies(simtest.Shrinking(t), traces)
		spec.Warmup, spec.Scheduler.Execution, spec.Scheduler.Overrun = arch.Warmup{}, "simulated", "continue"
		for i := range spec.Tasks {
			spec.Tasks[i].Arrivals, spec.Tasks[i].MaxDelay = []sched.Slot{0}, 0
		}
		spec.Quanta = 120
		r, freeFrom := simtest.MustRun(t, spec, simtest.Everything), map[string]sched.Span{}
		for _, e := range slices.DeleteFunc(r.Locks, func(e sched.Episode) bool { return e.State != "holds" }) {
			if e.From < freeFrom[e.Lock] {
				t.Fatalf("%+v begins while another holds the lock", e)
			}
			freeFrom[e.Lock] = e.To
		}
		for i := range spec.Tasks {
			spec.Tasks[i].Sections = nil
		}
		for i, free := range simtest.MustRun(t, spec, arch.Options{}).Tasks {
			task := r.Tasks[i]
			isByJob := !slices.ContainsFunc(spec.Tasks, func(t arch.Task) bool { return t.Workload.Repeat != "job" })
			if isByJob && task.Jobs+free.Jobs == 2 &&
				(task.Instructions != free.Instructions || task.L1D.Accesses != free.L1D.Accesses) {
				t.Fatalf("with sections %+v, and without %+v", task.Usage, free.Usage)
			}
			if task.StallCycles+task.WaitCycles+task.SwitchCycles > task.Cycles {
				t.Fatalf("the cycles do not add up: %+v", task.Usage)
			}
		}
	})
}
