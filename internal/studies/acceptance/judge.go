package acceptance

import (
	"cmp"
	"context"
	"errors"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/internal/base/fault"
	"github.com/spreadsim/spreadsim/internal/base/registry"
	"github.com/spreadsim/spreadsim/internal/verdict"
	"github.com/spreadsim/spreadsim/kernel/sched"
	"github.com/spreadsim/spreadsim/units"
)

// refused stands in place of a verdict for a set that cannot be placed on the cores.
const refused = "refused"

// An outcome is what became of one set.
type outcome struct {
	verdict string
	// repeats says that the proof is a schedule that repeats, and not a test.
	repeats bool
	// A late set had no late job in its first onTimeFor quanta, and had one within lateWithin.
	onTimeFor, lateWithin sched.Slot
}

// judgeSchedule gives the verdict that arch.Schedule would, but follows the schedule only while that is open. It
// first looks for a late job at the slot firstLook.
func judgeSchedule(ctx context.Context, config sched.Config, quanta, firstLook sched.Slot) (_ outcome, err error) {
	defer registry.Recover(&err)
	config.Options.Execution = "declared"
	if err := config.Validate(); errors.Is(err, fault.ErrUnplaced) {
		return outcome{verdict: refused}, nil
	} else if err != nil {
		return outcome{}, err
	}
	found := sched.Analyze(config)
	failsEveryTest := found.PassedTest == ""
	outlook, err := verdict.OutlookOf(ctx, config, found, quanta, failsEveryTest)
	if err != nil || outlook.Proof != "" {
		return outcome{verdict: verdict.Proved, repeats: failsEveryTest}, err
	}
	return follow(ctx, config, quanta, firstLook)
}

// follow runs a schedule until a job is late or the quanta are up.
func follow(ctx context.Context, config sched.Config, quanta, firstLook sched.Slot) (outcome, error) {
	scheduler, err := sched.New(config)
	if err != nil {
		return outcome{}, err
	}
	for start, end := sched.Slot(0), min(firstLook, quanta); ; start, end = end, nextLook(end, quanta) {
		for range end - start {
			scheduler.Next()
		}
		if err := cmp.Or(scheduler.Err(), ctx.Err()); err != nil {
			return outcome{}, err
		}
		switch summary := scheduler.Summary(); {
		case summary.LateJobs > 0:
			return outcome{verdict: verdict.Late, onTimeFor: start, lateWithin: end}, nil
		case end == quanta:
			return outcome{verdict: verdict.Of(summary, quanta, "").Verdict}, nil
		}
	}
}

// nextLook returns the slot at which to look for late jobs again. A look visits every task, and most late sets are late
// early, so the gaps grow. One look falls at a tenth of the length, which a Tally asks about.
func nextLook(last, quanta sched.Slot) sched.Slot {
	const shortestGap, longestGap = 32, 1 << 16
	next := last + min(max(last/4, shortestGap), longestGap)
	if tenth := quanta / 10; last < tenth {
		return min(next, tenth)
	}
	return min(next, quanta)
}

var errLate = errors.New("a job is late")

// judgeRun simulates a set with the caches, until a job that arrived after the warm-up is late.
func judgeRun(ctx context.Context, spec arch.Spec) (string, error) {
	warmup := spec.Warmup.Quanta
	warmFrom := units.Cycle(warmup) * spec.Machine.Clock.Cycles(spec.Scheduler.Quantum)
	_, err := arch.RunWith(ctx, spec, arch.Options{Jobs: func(job arch.Job) error {
		if job.Arrival >= warmFrom && (job.Late || job.Outcome == "aborted") {
			return errLate
		}
		return nil
	}})
	if errors.Is(err, errLate) {
		return verdict.Late, nil
	}
	for i := range spec.Tasks {
		period := spec.Tasks[i].Period
		firstWarmArrival := (warmup + period - 1) / period * period
		if firstWarmArrival+period > spec.Quanta {
			return verdict.Unjudged, err
		}
	}
	return verdict.Observed, err
}
