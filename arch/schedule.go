package arch

import (
	"context"
	"slices"

	"github.com/spreadsim/spreadsim/internal/base/fault"
	"github.com/spreadsim/spreadsim/internal/base/header"
	"github.com/spreadsim/spreadsim/internal/base/registry"
	"github.com/spreadsim/spreadsim/kernel/sched"
)

// ScheduleOptions choose what Schedule reports.
type ScheduleOptions struct {
	// SummaryOnly leaves out the slots, so that any length fits in memory.
	SummaryOnly bool
	// Explain, if set, is a slot whose decision is to be explained.
	Explain *sched.Slot
	// TargetSpread, if not zero, asks for the smallest early release that reaches it.
	TargetSpread sched.Slot
}

// ScheduleResult is the outcome of Schedule.
type ScheduleResult struct {
	Header
	Experiment  Spec             `json:"experiment"`
	Guarantees  sched.Guarantees `json:"guarantees"`
	SpreadBound *sched.Slot      `json:"spread_bound"`
	Judgement
	sched.Summary
	Warnings []string `json:"warnings,omitempty"`
	// Slots holds, per slot and core, a task's name or nil; Assignments says more of each.
	Slots       [][]*string          `json:"slots,omitempty"`
	Assignments [][]sched.Assignment `json:"assignments,omitempty"`
	// Locks comes with them, and says who held and who waited.
	Locks       []sched.Episode           `json:"locks,omitempty"`
	Explanation *Explanation              `json:"explanation,omitempty"`
	Search      *sched.EarlyReleaseSearch `json:"early_release_search,omitempty"`
}

// Explanation says how one slot was decided.
type Explanation struct {
	Slot     sched.Slot      `json:"slot"`
	Verdicts []sched.Verdict `json:"verdicts"`
}

// Schedule runs an experiment's scheduler alone, without cores or caches.
func Schedule(ctx context.Context, spec Spec, options ScheduleOptions) (*ScheduleResult, error) {
	return schedule(ctx, spec, options)
}

func schedule(ctx context.Context, spec Spec, options ScheduleOptions) (_ *ScheduleResult, err error) {
	defer registry.Recover(&err)
	if err := options.check(spec); err != nil {
		return nil, err
	}
	set := spec.expand()
	config := set.Config
	scheduler, err := sched.New(config)
	if err != nil {
		return nil, err
	}
	spec = spec.forResults()
	result := &ScheduleResult{Header: header.New("schedule"), Experiment: spec, Guarantees: scheduler.Guarantees()}
	if options.TargetSpread > 0 {
		search, err := sched.SmallestEarlyRelease(ctx, config, options.TargetSpread)
		if err != nil {
			return nil, err
		}
		result.Search = &search
	}
	if !options.SummaryOnly {
		scheduler.KeepEpisodes()
	}
	for slot := range spec.Quanta {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		var running []sched.Assignment
		if options.Explain != nil && slot == *options.Explain {
			result.Explanation = &Explanation{Slot: slot}
			running, result.Explanation.Verdicts = scheduler.Explain()
		} else {
			running = scheduler.Next()
		}
		if err := scheduler.Err(); err != nil {
			return nil, err
		}
		if !options.SummaryOnly {
			result.addSlot(running, config.Tasks)
		}
	}
	result.Locks = scheduler.Episodes()
	result.SpreadBound = result.Guarantees.SpreadBound
	result.Summary = scheduler.Summary()
	var costDoubts []string
	if set.simulatesExecution() {
		costDoubts = append(costDoubts,
			"A schedule has no caches, so here each job takes exactly its cost; `run` simulates the execution.")
	}
	if set.hasWaitingThreads(ctx, spec.Machine.Line) {
		costDoubts = append(costDoubts, "A schedule leaves out the waits between recorded threads; `run` keeps them.")
	}
	set.Options.Execution = "declared"
	result.Judgement, result.Warnings, err = set.judge(ctx, result.Summary, spec.Quanta, costDoubts)
	if err != nil {
		return nil, err
	}
	return result, nil
}

func (o ScheduleOptions) check(spec Spec) error {
	if err := spec.Validate(); err != nil {
		return err
	}
	if o.Explain != nil && (*o.Explain < 0 || *o.Explain >= spec.Quanta) {
		return fault.At("", "cannot explain slot %d: the schedule has slots 0 to %d", *o.Explain, spec.Quanta-1)
	}
	if o.SummaryOnly {
		return nil
	}
	return spec.checkTimeline()
}

func (r *ScheduleResult) addSlot(running []sched.Assignment, tasks []sched.Task) {
	names := make([]*string, len(running))
	for core, a := range running {
		if a.Task != sched.Idle {
			names[core] = &tasks[a.Task].Name
		}
	}
	r.Slots = append(r.Slots, names)
	r.Assignments = append(r.Assignments, slices.Clone(running))
}
