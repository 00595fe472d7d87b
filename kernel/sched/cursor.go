package sched

import "github.com/spreadsim/spreadsim/internal/base/rng"

// never is later than any slot, with room left to add to it.
const never = Slot(1) << 56

// A cursor walks through a task's quanta in order.
type cursor struct {
	Quantum
	rank     Rank
	index    int64 // of the quantum in the task's life, from 1
	job      int64 // from 1
	jobStart Slot  // the job's arrival without later subtask delays
	periodic bool
	// With jitter, the job may run from release on.
	release, eagerUntil Slot
	// A group's members start with equal sources, so their delays agree.
	delays rng.Source
}

func newCursor(task *Task, cores int, delays rng.Source, plan jitterPlan) cursor {
	return cursor{
		Quantum:  Quantum{Task: task, Step: task.Cost, Arrival: plan.offsetOf(task) - task.Period, Cores: cores},
		periodic: task.periodic(), delays: delays, eagerUntil: plan.eagerUntil,
	}
}

// advance moves to the next quantum and has the policy rank it.
func (c *cursor) advance(policy Policy) {
	c.index++
	if c.Step++; c.Step > c.Task.Cost {
		c.job++
		c.Step = 1
		c.Arrival += c.Task.Period
	}
	if !c.periodic {
		c.delay()
	}
	if c.Step == 1 {
		c.jobStart = c.Arrival
	}
	c.rerank(policy)
}

func (c *cursor) rerank(policy Policy) {
	c.Deadline = c.Arrival + c.Task.relativeDeadline()
	c.rank = policy.Rank(c.Quantum)
	c.rank.Release = max(c.rank.Release, c.Arrival, c.release)
	if c.rank.Deadline == 0 {
		c.rank.Deadline = c.Deadline
	}
}

func (c *cursor) delay() {
	task := c.Task
	switch {
	case c.Step > 1:
	case len(task.Arrivals) == 0:
		c.Arrival += Slot(c.delays.Below(uint64(task.MaxDelay) + 1))
	case c.job <= int64(len(task.Arrivals)):
		c.Arrival = task.Arrivals[c.job-1]
	default:
		c.Arrival = never
	}
	if task.Jitter > 0 && c.Step == 1 {
		c.release = c.Arrival + c.drawJitter()
	}
	if subtask := Slot(c.job-1)*task.Cost + c.Step; subtask <= Slot(len(task.SubtaskDelays)) {
		c.Arrival += task.SubtaskDelays[subtask-1]
	}
	if task.MaxSubtaskDelay > 0 {
		c.Arrival += Slot(c.delays.Below(uint64(task.MaxSubtaskDelay) + 1))
	}
}

// nextJob moves to the first quantum of the next job.
func (c *cursor) nextJob(policy Policy) {
	// Each subtask's delay moves the later jobs too.
	for c.Task.intraSporadic() && !c.endsJob() {
		c.advance(policy)
	}
	c.skipToLast()
	c.advance(policy)
}

// skipToLast passes over all but the last of the job's quanta, and returns how many.
func (c *cursor) skipToLast() Slot {
	skipped := c.Task.Cost - c.Step
	c.Step += skipped
	c.index += int64(skipped)
	return skipped
}

// due is the job's deadline as the user wrote it.
func (c *cursor) due() Slot { return c.jobStart + c.Task.relativeDeadline() }

func (c *cursor) endsJob() bool { return c.Step == c.Task.Cost }

// hasOwnDeadline keeps a late job from counting once for each of its quanta.
func (c *cursor) hasOwnDeadline() bool { return c.endsJob() || c.rank.Deadline < c.Deadline }
