package sched

import (
	"iter"

	"github.com/spreadsim/spreadsim/kernel/sched/internal/runq"
)

// This file has priority inheritance for the locks of recorded threads. The chip keeps those locks, so the scheduler
// learns only between slots who waits for whom.

// InheritsAmongThreads reports whether the scheduler is to be told of the holders that threads wait for.
// It is for package kernel, and may change.
func (s *Scheduler) InheritsAmongThreads() bool {
	return s.config.Suspends && s.config.Options.Locking == "inherit" && s.policy.allowsLocks && !s.policy.Pfair
}

// SetThreadWaits takes every task that waits for a recorded lock, with the lock's holder. From the next slot on, each
// holder runs at the highest priority of those that wait for it. Call it before End.
// It is for package kernel, and may change.
func (s *Scheduler) SetThreadWaits(waits iter.Seq2[int, int]) {
	for _, t := range s.awaitedThreads {
		t.deps.threadWaiters = t.deps.threadWaiters[:0]
	}
	s.changed = append(s.changed, s.awaitedThreads...)
	s.awaitedThreads = s.awaitedThreads[:0]
	for waiter, holder := range waits {
		t := s.byIndex[holder]
		if len(t.deps.threadWaiters) == 0 {
			s.awaitedThreads = append(s.awaitedThreads, t)
		}
		t.deps.threadWaiters = append(t.deps.threadWaiters, s.byIndex[waiter])
	}
	s.changed = append(s.changed, s.awaitedThreads...)
}

// inheritFromThreads notes a job's own key, and then puts what the job inherits in it.
func (s *Scheduler) inheritFromThreads(t *taskState) {
	t.deps.ownKey = t.key
	if best := t.bestKeyOfWaiters(len(s.awaitedThreads)); best != t.key {
		t.inherit(best)
	}
}

// bestKeyOfWaiters includes the job's own. It follows at most depth waiters in a row, since in a deadlock they form
// a cycle.
func (t *taskState) bestKeyOfWaiters(depth int) runq.Key {
	best := t.deps.ownKey
	if depth == 0 {
		return best
	}
	for _, waiter := range t.deps.threadWaiters {
		if key := waiter.bestKeyOfWaiters(depth - 1); key.Before(best) {
			best = key
		}
	}
	return best
}
