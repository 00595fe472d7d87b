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
	checkSeeds  = 4
	maxQuanta   = 100_000_000
	// A run with more instructions than this is not made longer.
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
	t.Result, err = arch.RunWith(ctx, spec, arch.Options{Progress: f.options.Step, Jobs: func(job arch.Job) error {
		if i := f.indexOf[job.Task]; job.Execution > longest[i] {
			longest[i] = job.Execution
			t.cores[i] = job.Core
		}
		return nil
	}})
	return t, err
}

// runToSteadyState lengthens a run, within limits, until the longest jobs have ended, the caches have filled and all
// recorded calls have been reached.
func (f *finder) runToSteadyState(spec arch.Spec) (trial, error) {
	var shorter *arch.Result
	for {
		spec.Quanta = f.steadyQuanta
		f.expect(spec.Quanta + f.checkQuanta())
		t, err := f.run(f.ctx, spec)
		if err != nil {
			return t, err
		}
		factor := f.factorToReachCalls(t.Result, shorter)
		awaitsJob := f.anyCutShort(t.Result) && spec.Quanta < f.base.Quanta<<maxDoublings
		if factor > 1 || awaitsJob || t.Filling {
			// One step may go as far as the limit on instructions, and at least doubles the run.
			factor = max(2, min(factor, maxInstructions/max(1, t.Instructions)))
		}
		if factor == 1 || spec.Quanta == longestRun(spec) || t.Instructions > maxInstructions {
			return t, nil
		}
		f.steadyQuanta = min(sched.Slot(min(factor, maxQuanta))*spec.Quanta, longestRun(spec))
		shorter = t.Result
	}
}

// factorToReachCalls returns how many times as long a run must be to reach all recorded calls. It passes over a task
// that never will: one that starves, whose listed arrivals are over, or that has come no further than in the shorter
// run before, which may be nil.
func (f *finder) factorToReachCalls(result, shorter *arch.Result) int64 {
	factor := int64(1)
	for i, t := range result.Tasks {
		if !f.Tasks[i].Measured || t.Calls == nil || t.Calls.Covered == 0 {
			continue
		}
		arrivals := f.base.Tasks[f.Tasks[i].entry].Arrivals
		hasArrivals := t.Jobs != int64(len(arrivals))
		isStuck := shorter != nil && shorter.Tasks[i].Jobs == t.Jobs
		if isStuck && t.Jobs < int64(len(arrivals)) {
			// A task is not stuck if its next job arrives only after the shorter run.
			isStuck = arrivals[t.Jobs] < shorter.Experiment.Quanta
		}
		if hasArrivals && !isStuck {
			factor = max(factor, (t.Calls.Recorded+t.Calls.Covered-1)/t.Calls.Covered)
		}
	}
	return factor
}

func (f *finder) periodsToSteadyState(t *Task) sched.Slot {
	return (f.steadyQuanta + t.Period - 1) / t.Period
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
