package sched

import (
	"fmt"
	"slices"
	"strings"

	"github.com/spreadsim/spreadsim/internal/locking"
	"github.com/spreadsim/spreadsim/kernel/sched/internal/runq"
	"github.com/spreadsim/spreadsim/units"
)

// lockManager is the slot loop's side of package locking. It has either a table or zones.
type lockManager struct {
	table *locking.Table
	zones *locking.Zones
	stats *locking.Stats // of whichever it has
	names []string       // by lock
	// zonesAreTimed says that the simulated cores take the jobs through their zones, by way of ReachLockPoint.
	zonesAreTimed bool
	deadlock      error

	// These are scratch space for one slot.
	requesters       []*taskState
	running, pending []int
}

func newLockState(c Config) *lockManager {
	model := newLockModel(c)
	l := &lockManager{names: model.names}
	if c.Options.usesZones() {
		l.zones = locking.NewZones(&model.set)
		l.stats = &l.zones.Stats
		l.zonesAreTimed = hasTimedSections(c)
	} else {
		l.table = locking.NewTable(&model.set, c.Options.protocol())
		l.stats = &l.table.Stats
	}
	return l
}

// hasLockTable reports whether the set has locks that change hands on quantum boundaries.
func (s *Scheduler) hasLockTable() bool { return s.locks != nil && s.locks.table != nil }

// Err returns the first deadlock. Its jobs never run again.
func (s *Scheduler) Err() error {
	if s.locks == nil {
		return nil
	}
	return s.locks.deadlock
}

// chooseWithLocks has the chosen jobs make their requests, and chooses again whenever one suspends.
func (s *Scheduler) chooseWithLocks() {
	table := s.locks.table
	table.Now = locking.Time(s.now)
	for {
		s.chooseAll()
		anySuspended := s.requestLocks()
		if !anySuspended {
			break
		}
		for _, t := range s.chosen {
			s.prepare(t)
			s.enqueue(t)
		}
		s.requeueChanged()
	}
	// Only spinning can have changed anything since, and a job that spins has its core already.
	table.Changed = table.Changed[:0]
}

// requestLocks makes the chosen jobs' requests in the order of their base priorities, until one job suspends.
func (s *Scheduler) requestLocks() (anySuspended bool) {
	l := s.locks
	l.requesters = append(l.requesters[:0], s.chosen...)
	slices.SortFunc(l.requesters, func(a, b *taskState) int {
		return l.table.BasePriority(a.index).Compare(l.table.BasePriority(b.index))
	})
	for _, t := range l.requesters {
		state := l.table.Request(t.index)
		t.spins = state == locking.Spins
		if state != locking.Holds && l.deadlock == nil {
			l.deadlock = s.deadlockError(l.table.Deadlock(t.index))
		}
		if state == locking.Suspended {
			t.deps.isRunning = false
			return true
		}
	}
	return false
}

// deadlockError describes a cycle of waiting jobs. It returns nil for a nil cycle.
func (s *Scheduler) deadlockError(cycle []int) error {
	if cycle == nil {
		return nil
	}
	var steps []string
	for _, task := range cycle {
		t := s.byIndex[task]
		steps = append(steps, fmt.Sprintf("job %d of %s %s", t.currentJob().job, t.Task.Name, s.describeLockWait(t)))
	}
	return fmt.Errorf("deadlock in slot %d: %s", s.now, strings.Join(steps, "; "))
}

var lockStateNames = [...]string{locking.Holds: "holds", locking.Spins: "spins", locking.Suspended: "waits"}

// describeLockWait says which lock a job spins or waits for, or returns "".
func (s *Scheduler) describeLockWait(t *taskState) string {
	if !s.hasLockTable() {
		return ""
	}
	lock, holder, state := s.locks.table.Awaited(t.index)
	if lock == locking.None {
		return ""
	}
	return fmt.Sprintf("%s for lock %s, which %s holds",
		lockStateNames[state], s.locks.names[lock], s.config.Tasks[holder].Name)
}

// applyLocks tells the table a job's base priority, and puts what the job inherits in its key. It reports whether
// the job is suspended on a lock.
func (s *Scheduler) applyLocks(t *taskState) (isSuspended bool) {
	table := s.locks.table
	base := locking.Priority{High: t.key.High, Low: t.key.Low | notUrgent}
	table.SetBasePriority(t.index, base)
	if effective := table.EffectivePriority(t.index); effective != base {
		t.inherit(runq.Key{High: effective.High, Low: effective.Low})
	}
	_, _, state := table.Awaited(t.index)
	return state == locking.Suspended
}

// inherit gives a job another's key but for the id, by which the queues know it. A job that others wait for is never
// early.
func (t *taskState) inherit(key runq.Key) {
	t.key = runq.Key{High: key.High, Low: key.Low&^idMask | uint64(t.id)}
	t.releasedAt = t.eligibleAt
}

// beginWithLocks counts the blocking in a slot that has been decided, or plays out its zones.
func (s *Scheduler) beginWithLocks() {
	l := s.locks
	l.running = l.running[:0]
	for _, t := range s.chosen {
		l.running = append(l.running, t.index)
	}
	switch {
	case l.zones != nil && !l.zonesAreTimed:
		slices.Sort(l.running)
		l.zones.RunQuantum(l.running, zoneTime(s.now), zoneTime(s.now+1))
	case l.table != nil && l.table.AnyHeld():
		l.pending = l.pending[:0]
		for _, t := range s.byIndex {
			if t.deps.pendingFrom <= s.now {
				l.pending = append(l.pending, t.index)
			}
		}
		l.table.CountBlocking(l.running, l.pending)
	}
}

// zoneTime returns the start of a slot in the unit that zones count.
func zoneTime(slot Slot) locking.Time { return locking.Time(Span(slot) * WholeQuantum) }

// ReachLockPoint tells the scheduler that a running job has come to one of its Config.LockPoints, elapsed cycles into
// a quantum. stop is that point's number, counted from 1. It reports whether the job may go on, and returns another
// task that may now go on too, or Idle. It is for package kernel, and may change.
func (s *Scheduler) ReachLockPoint(task, stop int, elapsed, quantum units.Cycle) (goesOn bool, woken int) {
	l := s.locks
	if l.zones != nil {
		now := zoneTime(s.now) + locking.Time(Span(elapsed)*WholeQuantum/Span(quantum))
		return l.zones.ReachLockPoint(task, now, zoneTime(s.now+1))
	}
	// In a table locks change hands on quantum boundaries, so a job waits at a new lock point until the slot ends.
	goesOn = stop <= l.table.LockPointsPassed(task)
	s.byIndex[task].deps.isAtLockPoint = !goesOn
	return goesOn, Idle
}

// endQuantumWithLocks tells the locks that a job has run a quantum, and reports whether the job can be done by now.
func (s *Scheduler) endQuantumWithLocks(t *taskState) (mayBeDone bool) {
	l := s.locks
	if l.zones != nil {
		l.zones.EndQuantum(t.index, zoneTime(s.now+1))
		return l.zones.HasEndedAllSections(t.index)
	}
	l.table.Now = locking.Time(s.now + 1)
	switch {
	case s.config.TimedByCores == nil || !s.config.TimedByCores[t.index]:
		l.table.RunQuantum(t.index)
	case t.deps.isAtLockPoint:
		l.table.PassLockPoint(t.index)
	}
	t.deps.isAtLockPoint = false
	return true
}

// releaseLocks releases whatever a job still holds when it ends.
func (s *Scheduler) releaseLocks(t *taskState) {
	if l := s.locks; l.zones != nil {
		l.zones.EndJob(t.index, zoneTime(s.now+1))
	} else {
		l.table.EndJob(t.index)
	}
}

// holdsLock reports whether a job holds a lock between two slots. Under zones none is meant to.
func (s *Scheduler) holdsLock(t *taskState) bool {
	return s.hasLockTable() && len(s.locks.table.HeldBy(t.index)) > 0
}
