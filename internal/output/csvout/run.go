package csvout

import (
	"cmp"
	"iter"
	"slices"
	"strconv"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/internal/base/header"
	"github.com/spreadsim/spreadsim/internal/studies/sweep"
	"github.com/spreadsim/spreadsim/kernel/sched"
)

// A runScope is what one row of a run is about: the total, a task, a group or a core.
type runScope struct {
	kind, name string
	usage      *arch.Usage
	events     *sched.Events    // nil for a group or a core
	spread     *sched.Spread    // nil except for a group
	task       *arch.TaskResult // nil except for a task
}

func scopesOf(result *arch.Result) []runScope {
	scopes := []runScope{{kind: "total", name: result.Experiment.Name, usage: &result.Usage, events: &result.Events}}
	for i := range result.Tasks {
		t := &result.Tasks[i]
		scopes = append(scopes, runScope{kind: "task", name: t.Name, usage: &t.Usage, events: &t.Events, task: t})
	}
	for i := range result.Groups {
		g := &result.Groups[i]
		scopes = append(scopes, runScope{kind: "group", name: g.Name, usage: &g.Usage, spread: &g.Spread})
	}
	for core := range result.Cores {
		scopes = append(scopes, runScope{kind: "core", name: strconv.Itoa(core), usage: &result.Cores[core]})
	}
	return scopes
}

// Run yields a row for a run's total, and one for each task, group and core.
func Run(result *arch.Result) iter.Seq[Row] {
	return func(yield func(Row) bool) {
		h := result.Header
		l := newLayout(h, &result.Experiment.Machine, &result.Usage)
		dependencies := newDependencyColumns(sweep.SchedulingOf(result))
		judgement := sweep.JudgementOf(result)
		verdict := Verdict(judgement)
		if header.LacksLateJobs(h) {
			verdict = Verdict(arch.Judgement{})
		}
		for _, s := range scopesOf(result) {
			task := cmp.Or(s.task, &arch.TaskResult{})
			var times Row
			if result.Experiment.Scheduler.Execution == "simulated" {
				times = jobTimes(task.JobTimes)
			}
			row := slices.Concat(
				Row{}.With("scope", s.kind, "name", s.name),
				l.common.cells(h, s.usage),
				schedulingEvents(s.events),
				groupSpread(s.spread),
				l.missKinds.cells(h, s.usage),
				lateness(h, s.events),
				times,
				l.machineCells(s.usage),
				verdict,
				l.wait.cells(h, s.usage),
				analysis(task.Analysis),
				dependencies.cells(&task.TaskSummary),
				l.rest.cells(h, s.usage),
				caveat(judgement),
				warmupTimes(result, task.JobTimes),
			)
			if !yield(row) {
				return
			}
		}
	}
}

// groupSpread is blank outside a group's row, and for a group whose spread was never measured.
func groupSpread(s *sched.Spread) Row {
	if s == nil || s.Quanta <= 0 {
		return Row{}.With("mean_spread", nil, "max_spread", nil)
	}
	return Row{}.With("mean_spread", s.Mean, "max_spread", s.Max)
}
