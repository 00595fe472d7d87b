package sched

import "math/bits"

// This file holds the three spread rules. Without them the early release is
// zero and nothing is urgent, so the same code runs the M best released quanta.

// prepare works out when and how a task's next quantum competes. The key is the Priorities rule:
// the policy's order, then the urgent, then the group, which the task's number
// stands for.
func (s *Scheduler) prepare(t *taskState) {
	const bias = 1 << 62
	rank := &t.rank
	if t.coupling != nil {
		s.rankCoupled(t)
	}
	t.eligible, t.released, t.promoted = rank.Release-rank.Early, rank.Release+s.early, never
	if rank.Promote {
		t.promoted = rank.PromoteAt + s.early
	}
	t.key = key{
		high: uint64(min(max(rank.Priority, -bias), bias-1)+bias) | notPromoted,
		low:  uint64(int64(rank.Tie)+1<<31)<<tieShift | notUrgent | uint64(t.id),
	}
	if rank.HeavierFirst {
		t.key.low |= t.weightRank << weightShift
	}
	t.urgent = t.group != nil && t.index <= t.group.flagged && !t.isRunningOn()
	if t.work != nil && t.work.release > t.eligible {
		t.eligible, t.released = t.work.release, t.work.release+s.early // the budget has come before its job
	}
	// Only a spent budget takes the core from such a job.
	if t.keepsCore && t.midJob && t.eligible <= s.now+1 {
		t.key.high, t.released, t.promoted = holdsCore, t.eligible, never
	}
	if t.coupling != nil {
		s.keyCoupled(t)
	}
}

// enqueue files a task's next quantum by its status in the coming slot, and
// sets a timer for when that status changes by itself.
func (s *Scheduler) enqueue(t *taskState) {
	if t.eligible > s.now {
		s.timers.set(t.id, t.eligible)
		return
	}
	change := t.promoted
	if s.now >= t.promoted {
		t.key.high, change = t.key.high&^notPromoted, never
	}
	t.queue = &t.cluster.ready
	if t.urgent {
		t.key.low &^= notUrgent
		t.cluster.urgent++
	} else if s.isEarly(t) {
		t.queue, change = &t.cluster.early, min(change, t.released)
	}
	t.queue.push(t.key)
	if change != never {
		s.timers.set(t.id, change)
	}
}

func (s *Scheduler) dequeue(t *taskState) {
	s.timers.cancel(t.id)
	if t.queue == nil {
		return
	}
	t.queue.remove(int(t.id))
	t.queue = nil
	if t.urgent {
		t.cluster.urgent--
	}
}

func (s *Scheduler) isEarly(t *taskState) bool { return s.now < t.released }

// flagUrgent is the Urgent Tasks rule: a member has just been the first to run
// this quantum, so the others must follow, with any before it that it has dropped.
func (s *Scheduler) flagUrgent(g *group, quantum int64) {
	g.flagged = quantum
	for _, member := range g.members {
		switch {
		case member.index > quantum || member.urgent || member.isRunningOn():
		case member.queue == nil:
			member.urgent = true
		default:
			s.dequeue(member)
			member.urgent = true
			s.enqueue(member)
		}
	}
}

// choose is the Early-Release Eligibility rule. The paper admits the best
// M-|U|-|H| early quanta. Taking ready quanta in order until no urgent one is
// left takes exactly U and H, so early ones compete for the cores that remain.
func (s *Scheduler) choose(c *cluster) {
	for range bits.OnesCount64(c.cores) {
		from := &c.ready
		if c.urgent == 0 && len(c.early.keys) > 0 &&
			(len(c.ready.keys) == 0 || c.early.keys[0].before(c.ready.keys[0]) != 0) {
			from = &c.early
		}
		if len(from.keys) == 0 {
			return
		}
		t := &s.tasks[from.keys[0].task()]
		s.dequeue(t)
		s.chosen = append(s.chosen, t)
	}
}
