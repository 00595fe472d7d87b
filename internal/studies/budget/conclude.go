package budget

import (
	"fmt"
	"slices"
	"strings"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/internal/base/fault"
	"github.com/spreadsim/spreadsim/internal/verdict"
	"github.com/spreadsim/spreadsim/kernel/sched"
)

// conclude takes every figure from the runs with the costs found, so that all belong to one schedule and placement.
func (f *finder) conclude(found costs, runs trials) {
	longest := runs[0]
	f.final = withCosts(f.base, f.withinPeriods(found))
	f.final.Quanta = longest.Experiment.Quanta
	f.CheckedQuanta = longest.Experiment.Quanta
	f.Seeds = len(runs)
	f.Optimistic = longest.Optimistic
	f.Checked = longest.Checked
	f.Assumed = longest.Assumed
	f.Warnings = slices.Clone(longest.Warnings)
	if f.base.Quanta > f.Experiment.Quanta {
		f.Warnings = append(f.Warnings, fmt.Sprintf(
			"the run of %d quanta is too short to judge every task, and is taken to have %d",
			f.Experiment.Quanta, f.base.Quanta))
	}

	f.Judgement = longest.Judgement
	f.LateJobs = 0
	for _, run := range runs {
		f.LateJobs = max(f.LateJobs, run.LateJobs)
		if run.Verdict != longest.Verdict {
			f.Judgement = verdict.Worse(f.Judgement, run.Judgement)
		}
	}
	f.TotalWeight, f.ExactWeight = 0, 0
	for i := range f.Tasks {
		f.concludeTask(i, found, runs)
	}

	f.Budgeted = withCosts(f.Experiment, found)
	f.Budgeted.Scheduler.Execution = "simulated"
	f.Budgeted.Scheduler.Overload = false
	f.Budgeted.Quanta = f.base.Quanta
	f.Reason = f.whyInfeasible(runs)
	f.Feasible = f.Reason == ""
	if !f.Feasible && f.Verdict == verdict.Observed {
		doubts := []string{"The costs do not fit, so the set was not run with them."}
		f.Judgement = verdict.Worse(arch.Judgement{Verdict: verdict.Unjudged, Doubts: doubts}, f.Judgement)
	}
}

// concludeTask takes a task's figures from the run that has its longest job, and adds them to the weights.
func (f *finder) concludeTask(i int, found costs, runs trials) {
	t := &f.Tasks[i]
	worst := runs.withLongestJobOf(i)
	observed := &worst.Tasks[i]
	t.Cost = found[t.entry]
	t.Shared = observed.LongestJobCycles
	t.AtLeast = t.Measured && isCutShort(observed)
	t.longestJobCore = worst.cores[i]
	t.Partition = observed.Partition
	t.steadyJobs = max(1, min(runs[0].Tasks[i].Jobs, int64(f.periodsToSteadyState(t))))
	if observed.Analysis != nil && sched.TraitsOf(f.base.Scheduler.Policy).Partitioned {
		t.Core = &observed.Analysis.Core
	}
	f.TotalWeight += float64(t.Cost) / float64(t.Period)
	f.ExactWeight += float64(t.Shared) / float64(f.QuantumCycles) / float64(t.Period)
}

// whyInfeasible returns the Reason why the costs found will not do, or "".
func (f *finder) whyInfeasible(runs trials) string {
	problems := fault.Of(f.Budgeted.Validate())
	outgrowing := f.taskOutgrowingZones()
	switch {
	case len(problems) > 0:
		cause, _, _ := strings.Cut(problems[0].Cause, ";") // what follows is advice that does not apply here
		return cause
	case outgrowing != "":
		return "with them, a section of " + outgrowing + " is longer than a quantum, which zones do not take"
	case runs.overruns() > 0:
		return fmt.Sprintf("jobs still overran them after %d rounds of raising them", maxRounds)
	case slices.ContainsFunc(runs[0].Tasks, func(t arch.TaskResult) bool { return t.Jobs == 0 }):
		return "with them, some task's first job never ends"
	case f.Verdict == verdict.Late:
		return "with them no job overruns, but some are late, so the schedule does not fit the deadlines"
	case f.Verdict == verdict.Unjudged:
		return "the run is too short to judge them"
	}
	return ""
}
