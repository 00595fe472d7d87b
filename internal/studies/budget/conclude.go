package budget

import (
	"fmt"
	"slices"
	"strings"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/internal/base/fault"
	"github.com/spreadsim/spreadsim/internal/verdict"
)

// conclude takes every figure from the runs with the costs found, so that all belong to one schedule and placement.
func (m *meter) conclude(found costs, runs trials) {
	longest := runs[0]
	m.final, m.CheckedQuanta, m.Seeds = longest.Experiment, longest.Experiment.Quanta, len(runs)
	m.graphs = longest.Graphs
	m.Optimistic, m.Checked, m.Warnings = longest.Optimistic, longest.Checked, slices.Clone(longest.Warnings)
	m.TotalWeight, m.ExactWeight, m.LateJobs, m.Judgement = 0, 0, 0, longest.Judgement
	for _, run := range runs {
		if m.LateJobs = max(m.LateJobs, run.LateJobs); run.Verdict != longest.Verdict {
			m.Judgement = verdict.Worse(m.Judgement, run.Judgement)
		}
	}
	for i := range m.Tasks {
		m.concludeTask(i, found, runs)
	}
	m.Budgeted = withCosts(m.Experiment, found)
	m.Budgeted.Scheduler.Execution, m.Budgeted.Scheduler.Overload, m.Budgeted.Quanta = "simulated", false, m.base.Quanta
	if m.base.Quanta > m.Experiment.Quanta {
		m.Warnings = append(m.Warnings, fmt.Sprintf("the run of %d quanta is too short to judge every task, and is taken to have %d", m.Experiment.Quanta, m.base.Quanta))
	}
	m.Reason = m.whyNot(runs)
	m.Feasible = m.Reason == ""
	if !m.Feasible && m.Verdict == verdict.Observed {
		m.Judgement = verdict.Worse(arch.Judgement{Verdict: verdict.Unjudged, Doubts: []string{"The costs do not fit, so the set was not run with them."}}, m.Judgement)
	}
}

func (m *meter) concludeTask(i int, found costs, runs trials) {
	t, worst := &m.Tasks[i], runs.withLongestJobOf(i)
	own := &worst.Tasks[i]
	t.Cost, t.Shared, t.core, t.AtLeast = found[t.entry], own.LongestJobCycles, worst.cores[i], t.Measured && isCutShort(own)
	t.jobs = max(1, min(runs[0].Tasks[i].Jobs, int64((m.steady+t.Period-1)/t.Period)))
	if policy := m.base.Scheduler.Policy; own.Analysis != nil && (policy == "pedf" || policy == "pfp") {
		t.Core = &own.Analysis.Core
	}
	m.TotalWeight += float64(t.Cost) / float64(t.Period)
	m.ExactWeight += float64(t.Shared) / float64(m.QuantumCycles) / float64(t.Period)
}

func (m *meter) whyNot(runs trials) string {
	problems := fault.Of(m.Budgeted.Validate())
	switch {
	case len(problems) > 0:
		cause, _, _ := strings.Cut(problems[0].Cause, ";")
		return cause
	case m.outgrowsZones() != "":
		return "with them, a section of " + m.outgrowsZones() + " is longer than a quantum, which zones do not take"
	case runs.overruns() > 0:
		return fmt.Sprintf("jobs still overran them after %d rounds of raising them", mostRounds)
	case slices.ContainsFunc(runs[0].Tasks, func(t arch.TaskResult) bool { return t.Jobs == 0 }):
		return "with them, some task's first job never ends"
	case m.Verdict == verdict.Late:
		return "with them no job overruns, but some are late, so the schedule does not fit the deadlines"
	case m.Verdict == verdict.Unjudged:
		return "the run is too short to judge them"
	}
	return ""
}
