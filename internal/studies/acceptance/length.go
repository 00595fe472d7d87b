package acceptance

import (
	"context"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/internal/base/limits"
	"github.com/spreadsim/spreadsim/kernel/sched"
	"github.com/spreadsim/spreadsim/units"
)

// A job of a random set is first late when the tasks' phases happen to be bad, and the hyperperiod is mostly out of
// reach. No length finds every such job, so a Tally also counts the sets that needed most of theirs.
const (
	// SchedulePeriods is for how many of its longest periods a schedule is followed, but for LeastQuanta at least.
	SchedulePeriods = 1000
	// LeastQuanta is the least length of a schedule.
	LeastQuanta = 100_000
	// mostSlotsTimesCores keeps a set with very long periods to a few seconds.
	mostSlotsTimesCores = 40_000_000

	// WarmupPeriods is the warm-up of a run with the caches, in longest periods.
	WarmupPeriods = 2
	// CachePeriods is the rest of such a run.
	CachePeriods = 10
)

func longestPeriod(spec *arch.Spec) (longest sched.Slot) {
	for i := range spec.Tasks {
		longest = max(longest, spec.Tasks[i].Period)
	}
	return longest
}

func mostQuanta(spec *arch.Spec) sched.Slot {
	simulable := sched.Slot(limits.LongestRun * units.Second / spec.Scheduler.Quantum)
	return min(simulable, sched.Slot(mostSlotsTimesCores/spec.Machine.Cores))
}

func scheduleLength(spec *arch.Spec) sched.Slot {
	return min(max(LeastQuanta, SchedulePeriods*longestPeriod(spec)), mostQuanta(spec))
}

// ShortLength returns a length that covers the first jobs of each task, and can be run with any workload.
func ShortLength(spec *arch.Spec) sched.Slot {
	const cheapQuanta = 1000
	longest := longestPeriod(spec)
	return min(max(longest, min(2*longest, cheapQuanta)), mostQuanta(spec))
}

// LengthToLateJob returns a valid set's length, or a longer one that shows the first late job if a study would
// find one. So a set does not seem to pass only because its file is short.
func LengthToLateJob(ctx context.Context, spec arch.Spec) (sched.Slot, error) {
	o, err := judgeSchedule(ctx, spec.SchedulerConfig(), scheduleLength(&spec), spec.Quanta)
	return max(spec.Quanta, o.lateWithin), err
}
