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
	maxQuanta   = 100_000_000
	// A run with more instructions than this is not doubled again.
	maxInstructions = 20_000_000_000
	// maxDoublings is how often a run is doubled in length for the sake of a job that has not ended.
	maxDoublings = 6
)

// Length returns for how many quanta at least Find will check the costs, or why it cannot.
func Length(spec arch.Spec) (sched.Slot, error) {
	if !specfile.RepeatsByJob(spec) {
		return 0, fault.At("", "no task's work repeats by job, so every job takes whatever cost it is given; "+
			"give a workload repeat: job")
	}
	length := checkFactor * withJobsRunningOn(spec).Quanta
	if limit := longestRun(spec); length > limit {
		return 0, fault.At("", "the costs must be checked for %d quanta, "+
			"which is %d times the run or the way to the last task's first deadline, and the limit is %d; "+
			"give a longer quantum, or fewer", length, checkFactor, limit)
	}
	return length, nil
}

// withJobsRunningOn lets every job run to its end, and the run cover each task's first period and deadline.
func withJobsRunningOn(spec arch.Spec) arch.Spec {
	spec.Scheduler.Execution = "simulated"
	spec.Scheduler.Overrun = "continue"
	spec.Scheduler.Overload = true
	spec.Tasks = slices.Clone(spec.Tasks)
	// Each node of a graph gets the timing that one states for all.
	resolved := spec.SchedulerConfig().Tasks
	firstCopy := 0
	for i := range spec.Tasks {
		t, timing := &spec.Tasks[i], &resolved[firstCopy]
		t.Period = timing.Period
		t.Offset = timing.Offset
		t.MaxDelay = timing.MaxDelay
		t.Arrivals = timing.Arrivals
		firstCopy += max(1, t.Count)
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

// longestRun returns the most quanta that any run of an experiment may have.
func longestRun(spec arch.Spec) sched.Slot {
	return min(maxQuanta, sched.Slot(limits.LongestRun*units.Second/spec.Scheduler.Quantum))
}

// A trial is a run, with the core of each task's longest job.
type trial struct {
	*arch.Result
	cores []int
}

func (f *finder) run(ctx context.Context, spec arch.Spec) (t trial, err error) {
	longest := make([]units.Cycle, len(f.Tasks))
	t.cores = make([]int, len(f.Tasks))
	t.Result, err = arch.RunWith(ctx, spec, arch.Options{Jobs: func(job arch.Job) error {
		if i := f.indexOf[job.Task]; job.Execution > longest[i] {
			longest[i] = job.Execution
			t.cores[i] = job.Core
		}
		return nil
	}})
	f.step()
	return t, err
}

// runToSteadyState doubles the length of a run, within limits, until the longest jobs have ended, the caches have
// filled and all recorded calls have been reached.
func (f *finder) runToSteadyState(spec arch.Spec) (trial, error) {
	for spec.Quanta = f.steadyQuanta; ; spec.Quanta = min(2*spec.Quanta, longestRun(spec)) {
		t, err := f.run(f.ctx, spec)
		if err != nil {
			return t, err
		}
		awaitsJob := f.anyCutShort(t.Result) && spec.Quanta < f.base.Quanta<<maxDoublings
		isSteady := !awaitsJob && !t.Filling && !f.hasUnreachedCalls(t.Result)
		if isSteady || spec.Quanta == longestRun(spec) || t.Instructions > maxInstructions {
			f.steadyQuanta = spec.Quanta
			return t, nil
		}
	}
}

// hasUnreachedCalls reports whether a longer run would reach more of some recording's calls. It passes over a task
// that never will: one that starves, or whose listed arrivals are over.
func (f *finder) hasUnreachedCalls(result *arch.Result) bool {
	for i, t := range result.Tasks {
		goesOn := t.Jobs > 0 && t.Jobs != int64(len(f.base.Tasks[f.Tasks[i].entry].Arrivals))
		if f.Tasks[i].Measured && goesOn && t.Calls != nil && t.Calls.Covered < t.Calls.Recorded {
			return true
		}
	}
	return false
}

func (f *finder) anyCutShort(result *arch.Result) bool {
	for i := range result.Tasks {
		if f.Tasks[i].Measured && isCutShort(&result.Tasks[i]) {
			return true
		}
	}
	return false
}

// isCutShort reports whether the run ended before the task's longest job did.
func isCutShort(t *arch.TaskResult) bool {
	return t.Jobs == 0 || t.LongestJobCycles > t.ExecutionCycles.Max
}
