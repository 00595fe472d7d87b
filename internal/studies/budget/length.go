package budget

import (
	"context"
	"slices"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/internal/base/fault"
	"github.com/spreadsim/spreadsim/internal/base/limits"
	"github.com/spreadsim/spreadsim/internal/input/specfile"
	"github.com/spreadsim/spreadsim/kernel/sched"
	"github.com/spreadsim/spreadsim/units"
)

const (
	// checkFactor is how many times the experiment's length the costs are checked for.
	checkFactor = 10
	mostQuanta  = 100_000_000
	// A run with more instructions than this is not doubled again.
	mostInstructions = 20_000_000_000
	// A job that does not end gets so many doublings.
	mostDoublings = 6
)

// Length returns for how many quanta at least Find will check the costs, or why it cannot.
func Length(spec arch.Spec) (sched.Slot, error) {
	if !specfile.RepeatsByJob(spec) {
		return 0, fault.At("", "no task's work repeats by job, so every job takes whatever cost it is given; give a workload repeat: job")
	}
	length := checkFactor * runningOn(spec).Quanta
	if limit := longestRun(spec); length > limit {
		return 0, fault.At("", "the costs must be checked for %d quanta, which is %d times the run or the way to the last task's first deadline, and the limit is %d; "+
			"give a longer quantum, or fewer", length, checkFactor, limit)
	}
	return length, nil
}

// runningOn lets every job run to its end, and the run cover each task's first period and deadline.
func runningOn(spec arch.Spec) arch.Spec {
	spec.Scheduler.Execution, spec.Scheduler.Overrun, spec.Scheduler.Overload = "simulated", "continue", true
	spec.Tasks = slices.Clone(spec.Tasks)
	// Each node of a graph gets the timing that one states for all.
	resolved, first := spec.SchedulerConfig().Tasks, 0
	for i := range spec.Tasks {
		t, own := &spec.Tasks[i], &resolved[first]
		t.Period, t.Offset, t.MaxDelay, t.Arrivals = own.Period, own.Offset, own.MaxDelay, own.Arrivals
		first += max(1, t.Count)
	}
	var jitter sched.Slot // by which the first arrivals may move
	for _, t := range spec.Tasks {
		jitter = max(jitter, t.Jitter)
	}
	for i := range spec.Tasks {
		t := &spec.Tasks[i]
		t.Overrun = ""
		arrival := jitter + t.Offset + t.MaxDelay + t.MaxSubtaskDelay
		if len(t.Arrivals) > 0 {
			arrival = t.Arrivals[0]
		}
		if len(t.SubtaskDelays) > 0 {
			arrival += t.SubtaskDelays[0]
		}
		spec.Quanta = max(spec.Quanta, arrival+max(t.Period, t.Deadline))
	}
	return spec
}

func longestRun(spec arch.Spec) sched.Slot {
	return min(mostQuanta, sched.Slot(limits.LongestRun*units.Second/spec.Scheduler.Quantum))
}

// A trial is a run, with the core of each task's longest job.
type trial struct {
	*arch.Result
	cores []int
}

func (m *meter) run(ctx context.Context, spec arch.Spec) (t trial, err error) {
	longest := make([]units.Cycle, len(m.Tasks))
	t.cores = make([]int, len(m.Tasks))
	t.Result, err = arch.RunWith(ctx, spec, arch.Options{Jobs: func(job arch.Job) error {
		if i := m.index[job.Task]; job.Execution > longest[i] {
			longest[i], t.cores[i] = job.Execution, job.Core
		}
		return nil
	}})
	m.step()
	return t, err
}

// runSteadily runs a set for longer, within reason, until it has been in a steady state.
func (m *meter) runSteadily(spec arch.Spec) (trial, error) {
	for spec.Quanta = m.steady; ; spec.Quanta = min(2*spec.Quanta, longestRun(spec)) {
		t, err := m.run(m.ctx, spec)
		if err != nil {
			return t, err
		}
		isStuck := m.anyCutShort(t.Result) && spec.Quanta < m.base.Quanta<<mostDoublings
		if !isStuck && !t.Filling && !m.lacksCalls(t.Result) || spec.Quanta == longestRun(spec) || t.Instructions > mostInstructions {
			m.steady = spec.Quanta
			return t, nil
		}
	}
}

// lacksCalls passes over a task that will never come to them: one that starves, or has few arrivals.
func (m *meter) lacksCalls(result *arch.Result) bool {
	for i, t := range result.Tasks {
		goesOn := t.Jobs > 0 && t.Jobs != int64(len(m.base.Tasks[m.Tasks[i].entry].Arrivals))
		if m.Tasks[i].Measured && goesOn && t.Calls != nil && t.Calls.Covered < t.Calls.Recorded {
			return true
		}
	}
	return false
}

func (m *meter) anyCutShort(result *arch.Result) bool {
	for i := range result.Tasks {
		if m.Tasks[i].Measured && isCutShort(&result.Tasks[i]) {
			return true
		}
	}
	return false
}

func isCutShort(t *arch.TaskResult) bool {
	return t.Jobs == 0 || t.LongestJobCycles > t.ExecutionCycles.Max
}
