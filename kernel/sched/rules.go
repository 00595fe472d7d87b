package sched

import "math/bits"

// This file holds the three spread rules. Without them the early release is
// zero and nothing is urgent, so the same code runs the M best released quanta.

// enqueue files a task's next quantum by its status in the coming slot, and
// sets a timer for when that status changes by itself.
func (s *Scheduler) enqueue(t *taskState) {
	if t.eligibleAt() > s.now {
		s.timers.set(t.id, t.eligibleAt())
		return
	}
	t.urgent = t.group != nil && t.index <= t.group.flagged
	t.key = s.priority(t)
	change := never
	t.queue = &t.cluster.ready
	if t.urgent {
		t.cluster.urgent++
	} else if s.isEarly(t) {
		t.queue, change = &t.cluster.early, t.rank.Release+s.early
	}
	t.queue.push(t.key)
	if t.rank.Promote && !s.isPromoted(t) {
		change = min(change, t.rank.PromoteAt+s.early)
	}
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

func (s *Scheduler) isEarly(t *taskState) bool { return s.now < t.rank.Release+s.early }

func (s *Scheduler) isPromoted(t *taskState) bool {
	return t.rank.Promote && s.now >= t.rank.PromoteAt+s.early
}

// priority is the Priorities rule: the policy's order, then the urgent, then
// the group, which the task's number stands for.
func (s *Scheduler) priority(t *taskState) key {
	const bias = 1 << 62
	k := key{
		high: uint64(min(max(t.rank.Priority, -bias), bias-1) + bias),
		low:  uint64(int64(t.rank.Tie)+1<<31)<<tieShift | uint64(t.id),
	}
	if !s.isPromoted(t) {
		k.high |= notPromoted
	}
	if t.rank.HeavierFirst {
		k.low |= t.weightRank << weightShift
	}
	if !t.urgent {
		k.low |= notUrgent
	}
	return k
}

// flagUrgent is the Urgent Tasks rule: a member has just been the first to run
// this quantum, so the others must follow.
func (s *Scheduler) flagUrgent(g *group, quantum int64) {
	g.flagged = quantum
	for _, member := range g.members {
		if member.index == quantum && member.queue != nil {
			s.dequeue(member)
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
