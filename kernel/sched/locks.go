package sched

import (
	"fmt"
	"slices"
	"strings"

	"github.com/spreadsim/spreadsim/internal/locking"
	"github.com/spreadsim/spreadsim/units"
)

// locks is the scheduler's side of package locking. It has either a table or zones.
type locks struct {
	table *locking.Table
	zones *locking.Zones
	books *locking.Books
	names []string
	// areTimed says that the cores take the jobs through their zones.
	areTimed bool
	deadlock error

	asking           []*taskState
	running, pending []int
}

func newLocks(c Config) *locks {
	set, names := c.lockSet()
	l := &locks{names: names}
	if c.hasZones() {
		l.zones, l.areTimed = locking.NewZones(set), c.zonesAreTimed()
		l.books = &l.zones.Books
	} else {
		l.table = locking.NewTable(set, locking.Protocols[c.Options.protocol()])
		l.books = &l.table.Books
	}
	return l
}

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
	for s.chooseAll(); !s.allAsk(); s.chooseAll() {
		for _, t := range s.chosen {
			s.prepare(t)
			s.enqueue(t)
		}
		s.refresh()
	}
	table.Changed = table.Changed[:0] // a spinner has its core already
}

func (s *Scheduler) allAsk() (noneSuspends bool) {
	l := s.locks
	l.asking = append(l.asking[:0], s.chosen...)
	slices.SortFunc(l.asking, func(a, b *taskState) int { return l.table.Base(a.declared).Compare(l.table.Base(b.declared)) })
	for _, t := range l.asking {
		state := l.table.Ask(t.declared)
		t.spins = state == locking.Spins
		if state != locking.Holds && l.deadlock == nil {
			l.deadlock = s.deadlockOf(l.table.Cycle(t.declared))
		}
		if state == locking.Waits {
			t.coupling.isRunning = false
			return false
		}
	}
	return true
}

func (s *Scheduler) deadlockOf(cycle []int) error {
	if cycle == nil {
		return nil
	}
	var steps []string
	for _, task := range cycle {
		t := s.byDeclared[task]
		steps = append(steps, fmt.Sprintf("job %d of %s %s", t.served().job, t.Task.Name, s.lockReason(t)))
	}
	return fmt.Errorf("deadlock in slot %d: %s", s.now, strings.Join(steps, "; "))
}

// lockReason says what a job waits for, or returns "".
func (s *Scheduler) lockReason(t *taskState) string {
	if s.locks == nil || s.locks.table == nil {
		return ""
	}
	lock, holder, state := s.locks.table.Awaited(t.declared)
	if lock == locking.Nobody {
		return ""
	}
	verb := map[locking.State]string{locking.Spins: "spins", locking.Waits: "waits"}[state]
	return fmt.Sprintf("%s for lock %s, which %s holds", verb, s.locks.names[lock], s.config.Tasks[holder].Name)
}

// rankByLocks puts what a job inherits in its key, and reports whether it is suspended.
func (s *Scheduler) rankByLocks(t *taskState) (isSuspended bool) {
	const number = MaxTasks - 1
	base := locking.Priority{High: t.key.high, Low: t.key.low | notUrgent}
	if runsAt := s.locks.table.Rank(t.declared, base); runsAt != base {
		t.key, t.released = key{runsAt.High, runsAt.Low&^number | uint64(t.id)}, t.eligible
	}
	_, _, state := s.locks.table.Awaited(t.declared)
	return state == locking.Waits
}

// beginLocks counts the blocking in a slot that has been decided, or plays its zones out.
func (s *Scheduler) beginLocks() {
	l := s.locks
	l.running, l.pending = l.running[:0], l.pending[:0]
	for _, t := range s.chosen {
		l.running = append(l.running, t.declared)
	}
	switch {
	case l.zones != nil && !l.areTimed:
		slices.Sort(l.running)
		l.zones.Run(l.running, s.boundary(0), s.boundary(1))
	case l.table != nil && !l.table.IsQuiet():
		for _, t := range s.byDeclared {
			if t.coupling.pendingFrom <= s.now {
				l.pending = append(l.pending, t.declared)
			}
		}
		l.table.Count(l.running, l.pending)
	}
}

// boundary returns when the slot so many after this one starts, as zones count.
func (s *Scheduler) boundary(later Slot) locking.Time {
	return locking.Time(Span(s.now+later) * WholeQuantum)
}

// Pass takes a running job that has come to one of its Stops, counted from 1, so far into a quantum. It reports whether
// the job may go on, and returns another task that may now too, or Idle. It is for package kernel, and may change.
func (s *Scheduler) Pass(task, stop int, elapsed, quantum units.Cycle) (goesOn bool, woken int) {
	l := s.locks
	if l.zones != nil {
		now := s.boundary(0) + locking.Time(Span(elapsed)*WholeQuantum/Span(quantum))
		return l.zones.Pass(task, now, s.boundary(1))
	}
	goesOn = stop <= l.table.Stage(task)
	s.byDeclared[task].coupling.isAtEdge = !goesOn
	return goesOn, Idle
}

// endSections ends a quantum of a job, and reports whether the job can be done by now.
func (s *Scheduler) endSections(t *taskState) (mayBeDone bool) {
	l := s.locks
	if l.zones != nil {
		l.zones.EndQuantum(t.declared, s.boundary(1))
		return l.zones.IsThrough(t.declared)
	}
	l.table.Now = locking.Time(s.now + 1)
	switch {
	case s.config.Timed == nil || !s.config.Timed[t.declared]:
		l.table.Ran(t.declared)
	case t.coupling.isAtEdge:
		l.table.EndStage(t.declared)
	}
	t.coupling.isAtEdge = false
	return true
}

func (s *Scheduler) giveLocksBack(t *taskState) {
	if l := s.locks; l.zones != nil {
		l.zones.EndJob(t.declared, s.boundary(1))
	} else {
		l.table.EndJob(t.declared)
	}
}

// isInSection reports that a job would keep others waiting if it lost its budget now.
func (s *Scheduler) isInSection(t *taskState) bool {
	return s.locks != nil && s.locks.table != nil && len(s.locks.table.HeldBy(t.declared)) > 0
}
