package sched

import "fmt"

// A coupling ties a task to others by locks, edges or flows. In a set that has any, every task has
// one. Policies stay pure: what the others change is put in the task's key after it has been ranked.
type coupling struct {
	node  *node
	flows []flowStage
	// level stands for the priority under fp.
	level int64
	// pendingFrom is when the job could run but for locks.
	pendingFrom Slot
	startedAt   Slot // the job's first slot
	// isRunning says that the job ran in the last slot, and has neither ended nor suspended.
	isRunning   bool
	isAtEdge    bool // its work has come to a section's start or end
	isSuspended bool
}

func (c Config) isCoupled() bool {
	return c.hasSections() || c.hasGraphs() || len(c.Flows) > 0 || c.Suspends
}

// couple comes before the tasks' first quanta are ranked.
func (s *Scheduler) couple() {
	c := s.config
	s.tiesByNumber = !c.bendsPriorities() && (c.hasSections() && !c.hasZones() || s.precedence != nil)
	for i := range s.tasks {
		t := &s.tasks[i]
		t.coupling, t.keepsCore = &coupling{level: c.Options.fixedLevel(t.Task, t.declared)}, false
		if s.tiesByNumber {
			t.weightRank = uint64(t.id)
		}
	}
	if s.precedence != nil {
		s.linkNodes()
	}
	if c.hasSections() {
		s.locks = newLocks(c)
	}
	s.linkFlows()
}

// rankCoupled changes a quantum's rank before its key is made. Where a job may take another's place in
// the order, the ties that go by the task's number are settled higher up in the key, so that they move with it.
func (s *Scheduler) rankCoupled(t *taskState) {
	if n := t.coupling.node; n != nil {
		s.rankNode(t, n)
	}
	if s.policy.fixed {
		t.rank.Priority = t.coupling.level
	}
	t.rank.HeavierFirst = t.rank.HeavierFirst || s.tiesByNumber
}

// keyCoupled changes a key that has been made, and holds back a job that must wait.
func (s *Scheduler) keyCoupled(t *taskState) {
	c := t.coupling
	c.pendingFrom = t.eligible
	waitsForLock := s.locks != nil && s.locks.table != nil && s.rankByLocks(t)
	if c.node != nil && c.isRunning && !c.node.isPipelined {
		t.key.low &^= notUrgent
	}
	if c.isRunning && !t.Task.isPreemptive() && t.eligible <= t.lastSlot+1 {
		t.key.high, t.released, t.promoted = holdsCore, t.eligible, never
	}
	// A job that waits for a thread or a predecessor is not blocked, whoever runs meanwhile.
	if c.isSuspended || c.node != nil && c.node.readyAt() == never {
		c.pendingFrom, t.eligible = never, never
	}
	if waitsForLock {
		t.eligible = never
	}
}

// SetSuspended comes before End, in a set that Suspends. It is for package kernel, and may change.
func (s *Scheduler) SetSuspended(task int, isSuspended bool) {
	t := s.byDeclared[task]
	t.coupling.isSuspended, s.changed = isSuspended, append(s.changed, t)
}

// beginCoupled follows the choice of a slot's jobs.
func (s *Scheduler) beginCoupled() {
	for _, t := range s.chosen {
		t.coupling.isRunning = false
	}
	for _, t := range s.ranLast {
		if t.coupling.isRunning {
			t.coupling.isRunning = false
			s.changed = append(s.changed, t)
		}
	}
	s.ranLast = append(s.ranLast[:0], s.chosen...)
	if s.locks != nil {
		s.beginLocks()
	}
}

func (s *Scheduler) settleCoupled(t *taskState, done bool) {
	c, a := t.coupling, &s.assignments[t.lastCore]
	if !t.midJob {
		c.startedAt = s.now
	}
	if t.spins {
		t.lastSlot, t.midJob, c.isRunning = s.now, true, true
		return
	}
	if s.locks != nil {
		done = s.endSections(t) && done
	}
	due := t.served().due()
	s.settle(t, done)
	if c.isRunning = !a.EndsJob; c.isRunning {
		return
	}
	if s.locks != nil {
		s.giveLocksBack(t)
	}
	if c.node != nil {
		s.endNode(c.node)
	}
	for _, stage := range c.flows {
		if !a.Aborted {
			stage.endJob(jobTimes{a.Arrival, c.startedAt, s.now + 1, due})
		}
	}
}

// refresh files the tasks anew whose state others have changed. None of them may be chosen.
func (s *Scheduler) refresh() {
	if s.locks != nil && s.locks.table != nil {
		for _, task := range s.locks.table.Changed {
			s.changed = append(s.changed, s.byDeclared[task])
		}
		s.locks.table.Changed = s.locks.table.Changed[:0]
	}
	for _, t := range s.changed {
		s.dequeue(t)
		s.prepare(t)
		s.enqueue(t)
	}
	s.changed = s.changed[:0]
}

// coupledPhase describes what else a task's future depends on.
func (s *Scheduler) coupledPhase(t *taskState) string {
	text := fmt.Sprint(t.coupling.isRunning, " ")
	if arrival := t.served().jobStart; arrival < never {
		text += fmt.Sprint(arrival-s.now, " ")
	}
	if n := t.coupling.node; n != nil {
		text += n.phase(s.now)
	}
	switch l := s.locks; {
	case l == nil:
	case l.zones != nil:
		text += l.zones.Phase(t.declared)
	default:
		text += l.table.Phase(t.declared)
	}
	return text
}
