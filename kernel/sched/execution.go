package sched

import (
	"cmp"
	"slices"
)

// With simulated execution a job may need more or less than its task's cost. The task's own cursor then walks through
// its budgets, of cost quanta each, and its execution through the jobs that those budgets serve. The two part only
// when a throttled job goes on in a later budget.

// An overrunRule says what becomes of a job that is not done when its budget is spent.
type overrunRule uint8

const (
	runOn    overrunRule = iota // it keeps its rank until it ends
	throttle                    // it waits for the next budget
	abort                       // it is dropped
)

// An execution follows the job that a task is serving.
type execution struct {
	cursor      // at the job's first quantum
	used   Slot // the quanta that the job has run so far
	rule   overrunRule
	// isPastBudget says that the budget is spent, and that the job runs on with the rank of its last quantum.
	isPastBudget bool
	// abortedDue holds, in order, the deadlines of aborted jobs that have not come yet.
	abortedDue []Slot
}

func (o Options) overrunRule(task *Task) overrunRule {
	switch rule := cmp.Or(task.Overrun, o.Overrun); {
	case rule == "abort":
		return abort
	// Pfair ranks subtasks, and has no rank for one beyond the last.
	case rule == "throttle" || o.traits().Pfair:
		return throttle
	}
	return runOn
}

// currentJob returns a cursor in the job that the task's next quantum works on.
func (t *taskState) currentJob() *cursor {
	if t.execution != nil {
		return &t.execution.cursor
	}
	return &t.cursor
}

func (t *taskState) isPastBudget() bool { return t.execution != nil && t.execution.isPastBudget }

// chargeBudget accounts for a quantum of simulated execution. done says whether the job's work ended in it.
func (s *Scheduler) chargeBudget(t *taskState, a *Assignment, done bool) {
	e := t.execution
	budgetIsSpent := t.isLastStep()
	e.used++
	beginsOverrun := !done && e.used == t.Task.Cost
	if beginsOverrun {
		t.stats.Overruns++
	}
	a.Overrun = beginsOverrun || e.used > t.Task.Cost
	a.Aborted = !done && budgetIsSpent && e.rule == abort
	a.EndsJob = done || a.Aborted
	// A job that holds a lock is not throttled, or it would keep others waiting.
	e.isPastBudget = !a.EndsJob && budgetIsSpent && (e.rule == runOn || s.holdsLock(t))
	if a.EndsJob {
		s.countJob(t, a)
		e.nextJob(s.policy.Policy)
		e.used = 0
	}

	// What a job leaves of a budget goes only to a job that was already waiting when the budget began.
	budgetGoesOn := !budgetIsSpent && e.jobArrival <= t.jobArrival
	if a.EndsJob && t.isPipelined() {
		budgetGoesOn = budgetGoesOn && t.deps.node.nextJobIsReadyBy(t.jobArrival)
	}
	switch {
	case e.isPastBudget:
	case budgetGoesOn:
		s.countMiss(t, a, false)
		t.advance(s.policy.Policy)
	default:
		s.countMiss(t, a, true)
		s.replenishBudget(t)
	}
}

// replenishBudget starts the next budget when the current job arrives, but no sooner than a period after the last.
func (s *Scheduler) replenishBudget(t *taskState) {
	dropped := t.skipToLastStep()
	if dropped > 0 {
		t.stats.endedEarly = true
	}
	if t.execution.Arrival < t.Arrival+t.Task.Period || t.isPipelined() {
		t.isPeriodic = true
		t.advance(s.policy.Policy)
		return
	}
	subtask := t.subtask + 1
	t.cursor = t.execution.cursor
	t.subtask = subtask
}

// countAborted counts an aborted job. It counts as late, too, only once its deadline has come.
func (t *taskState) countAborted(now Slot) {
	e := t.execution
	t.stats.AbortedJobs++
	e.abortedDue = append(e.abortedDue, e.due())
	passed := e.abortedDueBy(now)
	t.stats.LateJobs += int64(passed)
	e.abortedDue = slices.Delete(e.abortedDue, 0, passed)
}

// abortedDueBy returns how many of the deadlines in abortedDue have come by a slot.
func (e *execution) abortedDueBy(now Slot) int {
	passed, _ := slices.BinarySearch(e.abortedDue, now+1)
	return passed
}

// Unfinished yields each job that has arrived and not ended, task by task. Only
// the Task, Job, Arrival and Late of an assignment are set.
// It is for package kernel, and may change.
func (s *Scheduler) Unfinished(yield func(Assignment) bool) {
	for _, t := range s.byIndex {
		for c := *t.currentJob(); c.jobArrival < s.now; c.nextJob(s.policy.Policy) {
			if !yield(Assignment{Task: t.index, Job: c.job, Arrival: c.jobArrival, Late: c.due() <= s.now}) {
				return
			}
		}
	}
}
