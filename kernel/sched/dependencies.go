package sched

import (
	"fmt"

	"github.com/spreadsim/spreadsim/kernel/sched/internal/runq"
)

// dependencies tie a task to others by locks, precedence, flows or suspensions. In a set that has any of those,
// every task has dependencies, and the slot loop calls the hooks in this file. Policies stay pure: whatever other
// tasks change is applied after the policy has ranked the quantum.
type dependencies struct {
	node  *node // nil unless the task is in a graph
	flows []flowStage
	// priorityLevel replaces the priority under a fixed-priority policy.
	priorityLevel int64
	// threadWaiters wait for recorded locks that the job holds, and ownKey is its key before it inherits theirs.
	threadWaiters []*taskState
	ownKey        runq.Key
	// pendingFrom is the slot from which the job could run but for locks.
	pendingFrom Slot
	startedAt   Slot // the job's first slot
	// isRunning says that the job ran in the last slot, and has neither ended nor suspended.
	isRunning bool
	// isAtLockPoint says that the job's simulated work has come to the start or the end of a section.
	isAtLockPoint bool
	isSuspended   bool
}

// initDependencies must run before the tasks' first quanta are ranked.
func (s *Scheduler) initDependencies() {
	c := s.config
	hasLockTable := c.hasSections() && !c.Options.usesZones()
	s.idInWeightField = !c.mayInvertPriorities() && (hasLockTable || s.graphs != nil || s.InheritsAmongThreads())
	for i := range s.tasks {
		t := &s.tasks[i]
		t.deps = &dependencies{priorityLevel: c.Options.priorityLevel(t.Task, t.index)}
		if s.idInWeightField {
			t.weightRank = uint64(t.id)
		}
	}
	if s.graphs != nil {
		s.initNodes()
	}
	if c.hasSections() {
		s.locks = newLockState(c)
	}
	s.initFlows()
}

// rankWithDependencies changes a quantum's rank before its key is made. Where a job may take another's place in the
// order, the tie-break by id is moved higher up in the key, so that it goes with that place.
func (s *Scheduler) rankWithDependencies(t *taskState) {
	if n := t.deps.node; n != nil {
		s.rankNode(t, n)
	}
	if s.policy.FixedPriority {
		t.rank.Priority = t.deps.priorityLevel
	}
	t.rank.HeavierFirst = t.rank.HeavierFirst || s.idInWeightField
}

// prepareWithDependencies changes a key that has been made, and holds back a job that must wait.
func (s *Scheduler) prepareWithDependencies(t *taskState) {
	d := t.deps
	d.pendingFrom = t.eligibleAt
	waitsForLock := false
	if s.hasLockTable() {
		waitsForLock = s.applyLocks(t)
	}
	if s.config.Suspends {
		s.inheritFromThreads(t)
	}
	// The nodes of a graph's job do not preempt each other: the running one wins the tie.
	if d.node != nil && d.isRunning && !d.node.isPipelined {
		t.key.Low &^= notUrgent
	}
	if t.nonPreemptive && d.isRunning {
		t.keepCore()
	}
	// A job that waits for a thread or a predecessor is not blocked, whoever runs meanwhile.
	if d.isSuspended || d.node != nil && d.node.readyAt() == never {
		d.pendingFrom = never
		t.eligibleAt = never
	}
	if waitsForLock {
		t.eligibleAt = never
	}
}

// SetSuspended suspends or resumes a task from the next slot on. Call it before End, and only if the Config Suspends.
// It is for package kernel, and may change.
func (s *Scheduler) SetSuspended(task int, isSuspended bool) {
	t := s.byIndex[task]
	t.deps.isSuspended = isSuspended
	s.changed = append(s.changed, t)
}

// beginWithDependencies runs once a slot's jobs have been chosen.
func (s *Scheduler) beginWithDependencies() {
	// The chosen jobs are marked as running again when their quanta end.
	for _, t := range s.chosen {
		t.deps.isRunning = false
	}
	// Any job that is still marked has been preempted, and loses what running added to its key.
	for _, t := range s.ranLastSlot {
		if t.deps.isRunning {
			t.deps.isRunning = false
			s.changed = append(s.changed, t)
		}
	}
	s.ranLastSlot = append(s.ranLastSlot[:0], s.chosen...)
	if s.locks != nil {
		s.beginWithLocks()
	}
}

// endQuantumWithDependencies is endQuantum, and also tells locks, successors and flows what the job has done.
func (s *Scheduler) endQuantumWithDependencies(t *taskState, done bool) {
	d := t.deps
	a := &s.assignments[t.lastCore]
	if !t.midJob {
		d.startedAt = s.now
	}
	if t.spins {
		// The job keeps its core, and uses none of its cost.
		t.lastSlot = s.now
		t.midJob = true
		d.isRunning = true
		return
	}
	if s.locks != nil {
		mayBeDone := s.endQuantumWithLocks(t)
		done = done && mayBeDone
	}
	due := t.currentJob().due()
	s.endQuantum(t, done)
	d.isRunning = !a.EndsJob
	if d.isRunning {
		return
	}
	if s.locks != nil {
		s.releaseLocks(t)
	}
	if d.node != nil {
		s.endNodeJob(d.node)
	}
	if a.Aborted {
		return // the job has written no output
	}
	for _, stage := range d.flows {
		stage.endJob(jobTimes{arrival: a.Arrival, start: d.startedAt, end: s.now + 1, deadline: due}, s.policy.Policy)
	}
}

// requeueChanged prepares and queues again the tasks whose state others have changed. None of them may be chosen.
func (s *Scheduler) requeueChanged() {
	if s.hasLockTable() {
		table := s.locks.table
		for _, task := range table.Changed {
			s.changed = append(s.changed, s.byIndex[task])
		}
		table.Changed = table.Changed[:0]
	}
	for _, t := range s.changed {
		s.dequeue(t)
		s.prepare(t)
		s.enqueue(t)
	}
	s.changed = s.changed[:0]
}

// snapshotDependencies describes the part of a task's state that comes from its dependencies, relative to now.
func (s *Scheduler) snapshotDependencies(t *taskState) string {
	text := fmt.Sprint(t.deps.isRunning, " ")
	if arrival := t.currentJob().jobArrival; arrival < never {
		text += fmt.Sprint(arrival-s.now, " ")
	}
	if n := t.deps.node; n != nil {
		text += n.snapshot(s.now)
	}
	switch l := s.locks; {
	case l == nil:
	case l.zones != nil:
		text += l.zones.Snapshot(t.index)
	default:
		text += l.table.Snapshot(t.index)
	}
	return text
}
