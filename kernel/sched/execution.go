package sched

import (
	"cmp"
	"slices"
)

// With simulated execution a task's cursor walks through its budgets, of cost
// quanta each, and its work through the jobs that they serve. The two part only
// when a throttled job goes on in a later budget.

type overrunRule uint8

const (
	runOn overrunRule = iota
	throttle
	abort
)

// work is the job that a task is serving.
type work struct {
	cursor      // at the job's first quantum
	used   Slot // quanta so far
	rule   overrunRule
	// runningOn says that the budget is spent, and the job keeps its last rank.
	runningOn bool
	// abortedDue holds the deadlines of aborted jobs that have not come yet.
	abortedDue []Slot
}

func (c Config) overrunRule(task *Task) overrunRule {
	switch rule := cmp.Or(task.Overrun, c.Options.Overrun); {
	case rule == "abort":
		return abort
	// Pfair ranks subtasks, and has no rank for one beyond the last.
	case rule == "throttle" || c.Options.traits().pfair:
		return throttle
	}
	return runOn
}

// served returns the job that the task's next quantum works on.
func (t *taskState) served() *cursor {
	if t.work != nil {
		return &t.work.cursor
	}
	return &t.cursor
}

func (t *taskState) isRunningOn() bool { return t.work != nil && t.work.runningOn }

// charge settles a quantum of simulated execution, after which the job's work is done or not.
func (s *Scheduler) charge(t *taskState, a *Assignment, done bool) {
	w, spent := t.work, t.endsJob()
	w.used++
	if !done && w.used == t.Task.Cost {
		t.tally.Overruns++
	}
	a.Overrun = w.used > t.Task.Cost || !done && w.used == t.Task.Cost
	a.Aborted = !done && spent && w.rule == abort
	a.EndsJob = done || a.Aborted
	w.runningOn = !a.EndsJob && spent && (w.rule == runOn || s.isInSection(t))
	if a.EndsJob {
		s.endJob(t, a)
		w.nextJob(s.policy.Policy)
		w.used = 0
	}

	// What a job leaves of a budget goes only to one that was waiting when that began.
	budgetGoesOn := !spent && w.jobStart <= t.jobStart
	if a.EndsJob && t.isPipelined() {
		budgetGoesOn = budgetGoesOn && t.coupling.node.nextIsReadyBy(t.jobStart)
	}
	switch {
	case w.runningOn:
	case budgetGoesOn:
		s.judgeQuantum(t, a, false)
		t.advance(s.policy.Policy)
	default:
		s.judgeQuantum(t, a, true)
		s.renewBudget(t)
	}
}

// renewBudget starts the next budget when the served job arrives, but no sooner
// than a period after the last.
func (s *Scheduler) renewBudget(t *taskState) {
	if t.skipToLast() > 0 {
		t.tally.endedEarly = true
	}
	if t.work.Arrival < t.Arrival+t.Task.Period || t.isPipelined() {
		t.periodic = true
		t.advance(s.policy.Policy)
		return
	}
	index := t.index + 1
	t.cursor = t.work.cursor
	t.index = index
}

// noteAborted counts an aborted job as late once its deadline has come.
func (t *taskState) noteAborted(now Slot) {
	w := t.work
	t.tally.AbortedJobs++
	w.abortedDue = append(w.abortedDue, w.due())
	passed := w.abortedDueBy(now)
	t.tally.LateJobs += int64(passed)
	w.abortedDue = slices.Delete(w.abortedDue, 0, passed)
}

func (w *work) abortedDueBy(now Slot) int {
	passed, _ := slices.BinarySearch(w.abortedDue, now+1)
	return passed
}

// Unfinished yields each job that has arrived and not ended, task by task. Only
// the Task, Job, Arrival and Late of an assignment are set.
// It is for package kernel, and may change.
func (s *Scheduler) Unfinished(yield func(Assignment) bool) {
	for _, t := range s.byDeclared {
		for c := *t.served(); c.jobStart < s.now; c.nextJob(s.policy.Policy) {
			if !yield(Assignment{Task: t.declared, Job: c.job, Arrival: c.jobStart, Late: c.due() <= s.now}) {
				return
			}
		}
	}
}
