package sched

import "math/bits"

// This file holds the three spread rules. Without them the early release is
// zero and nothing is urgent, so the same code runs the M best released quanta.

// prepare works out when and how a task's next quantum competes. The key is the Priorities rule: the policy's order,
// then the urgent quanta, then the group, which the task's id stands for.
func (s *Scheduler) prepare(t *taskState) {
	rank := &t.rank
	if t.deps != nil {
		s.rankWithDependencies(t)
	}
	t.eligibleAt = rank.Release - rank.Early
	t.releasedAt = rank.Release + s.earlyRelease
	t.promotedAt = never
	if rank.Promote {
		t.promotedAt = rank.PromoteAt + s.earlyRelease
	}
	t.key = newKey(rank, t.id)
	if rank.HeavierFirst {
		t.key.Low |= t.weightRank << weightShift
	}
	t.urgent = t.group != nil && t.subtask <= t.group.urgentUpTo && !t.isPastBudget()
	// A budget that comes before the release of its job must wait for the job.
	if t.execution != nil && t.execution.jobRelease > t.eligibleAt {
		t.eligibleAt = t.execution.jobRelease
		t.releasedAt = t.execution.jobRelease + s.earlyRelease
	}
	if t.deps != nil {
		s.prepareWithDependencies(t)
	} else if t.nonPreemptive && t.midJob {
		t.keepCore()
	}
}

// keepCore puts a running job that is not preemptive ahead of all others. Only a spent budget, which puts off the
// job's next quantum, takes the core from it.
func (t *taskState) keepCore() {
	if t.eligibleAt <= t.lastSlot+1 {
		t.key.High = holdsCore
		t.releasedAt = t.eligibleAt
		t.promotedAt = never
	}
}

// enqueue files a task's next quantum by its status in the coming slot, and
// sets a timer for when that status changes by itself.
func (s *Scheduler) enqueue(t *taskState) {
	if t.eligibleAt > s.now {
		s.timers.Set(t.id, int64(t.eligibleAt))
		return
	}
	nextChange := t.promotedAt
	if s.now >= t.promotedAt {
		t.key.High &^= notPromoted
		nextChange = never
	}
	t.queue = &t.cluster.ready
	if t.urgent {
		t.key.Low &^= notUrgent
		t.cluster.urgent++
	} else if s.isEarly(t) {
		t.queue = &t.cluster.early
		nextChange = min(nextChange, t.releasedAt)
	}
	t.queue.Push(t.key)
	if nextChange != never {
		s.timers.Set(t.id, int64(nextChange))
	}
}

// dequeue undoes enqueue.
func (s *Scheduler) dequeue(t *taskState) {
	s.timers.Cancel(t.id)
	if t.queue == nil {
		return
	}
	t.queue.Remove(int(t.id))
	t.queue = nil
	if t.urgent {
		t.cluster.urgent--
	}
}

func (s *Scheduler) isEarly(t *taskState) bool { return s.now < t.releasedAt }

// flagUrgent is the Urgent Tasks rule. A member has just been the first to run this quantum, so the others must
// follow, also with any earlier quanta that the first has dropped.
func (s *Scheduler) flagUrgent(g *group, subtask int64) {
	g.urgentUpTo = subtask
	for _, member := range g.members {
		switch {
		case member.subtask > subtask || member.urgent || member.isPastBudget():
		case member.queue == nil:
			member.urgent = true
		default:
			s.dequeue(member)
			member.urgent = true
			s.enqueue(member)
		}
	}
}

// choose is the Early-Release Eligibility rule. The paper admits the best M-|U|-|H| early quanta, where U holds the
// urgent quanta and H the released ones that outrank an urgent one. Taking ready quanta in order until no urgent one
// is left takes exactly U and H, so early ones compete for the cores that remain.
func (s *Scheduler) choose(c *cluster) {
	for range bits.OnesCount64(c.cores) {
		from := &c.ready
		if c.urgent == 0 && c.early.Len() > 0 && (c.ready.Len() == 0 || c.early.First().Before(c.ready.First())) {
			from = &c.early
		}
		if from.Len() == 0 {
			return
		}
		t := &s.tasks[from.First().Task()]
		s.dequeue(t)
		s.chosen = append(s.chosen, t)
	}
}
