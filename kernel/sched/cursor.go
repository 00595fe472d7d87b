package sched

import "github.com/spreadsim/spreadsim/internal/base/rng"

// A cursor walks through a task's quanta in order.
type cursor struct {
	Quantum
	rank       Rank
	subtask    int64 // the number of the quantum in the task's life, from 1
	job        int64 // from 1
	jobArrival Slot  // without the delays of the job's later subtasks
	isPeriodic bool  // no delays are to be applied
	// With jitter, the job may run from jobRelease on.
	jobRelease Slot
	eagerUntil Slot // as in jitterPlan
	// A group's members start with equal sources, so their delays agree.
	delays rng.Source
}

// newCursor returns a cursor that stands just before the task's first quantum.
func newCursor(task *Task, cores int, delays rng.Source, plan jitterPlan) cursor {
	return cursor{
		Quantum:    Quantum{Task: task, Step: task.Cost, Arrival: plan.firstArrival(task) - task.Period, Cores: cores},
		isPeriodic: task.isPeriodic(),
		eagerUntil: plan.eagerUntil,
		delays:     delays,
	}
}

// advance moves to the next quantum and has the policy rank it.
func (c *cursor) advance(policy Policy) {
	c.subtask++
	c.Step++
	if c.Step > c.Task.Cost {
		c.job++
		c.Step = 1
		c.Arrival += c.Task.Period
	}
	if !c.isPeriodic {
		c.applyDelays()
	}
	if c.Step == 1 {
		c.jobArrival = c.Arrival
	}
	c.updateRank(policy)
}

// updateRank has the policy rank the quantum, and fills in the parts of its window that the policy leaves open.
func (c *cursor) updateRank(policy Policy) {
	c.Deadline = c.Arrival + c.Task.relativeDeadline()
	c.rank = policy.Rank(c.Quantum)
	c.rank.Release = max(c.rank.Release, c.Arrival, c.jobRelease)
	if c.rank.Deadline == 0 {
		c.rank.Deadline = c.Deadline
	}
}

// applyDelays moves the quantum from its periodic place, for sporadic arrivals, jitter and subtask delays.
func (c *cursor) applyDelays() {
	task := c.Task
	if c.Step == 1 {
		switch {
		case len(task.Arrivals) == 0:
			c.Arrival += c.drawUpTo(task.MaxDelay)
		case c.job <= int64(len(task.Arrivals)):
			c.Arrival = task.Arrivals[c.job-1]
		default:
			c.Arrival = never
		}
		if task.Jitter > 0 {
			c.jobRelease = c.Arrival + c.drawJitter()
		}
	}
	if place := Slot(c.job-1)*task.Cost + c.Step; place <= Slot(len(task.SubtaskDelays)) {
		c.Arrival += task.SubtaskDelays[place-1]
	}
	if task.MaxSubtaskDelay > 0 {
		c.Arrival += c.drawUpTo(task.MaxSubtaskDelay)
	}
}

func (c *cursor) drawUpTo(most Slot) Slot { return Slot(c.delays.Below(uint64(most) + 1)) }

// nextJob moves to the first quantum of the next job.
func (c *cursor) nextJob(policy Policy) {
	// Each subtask's delay moves the later jobs too.
	for c.Task.isIntraSporadic() && !c.isLastStep() {
		c.advance(policy)
	}
	c.skipToLastStep()
	c.advance(policy)
}

// skipToLastStep moves to the job's last quantum without ranking it, and returns how many quanta it passed over.
func (c *cursor) skipToLastStep() Slot {
	skipped := c.Task.Cost - c.Step
	c.Step += skipped
	c.subtask += int64(skipped)
	return skipped
}

// due returns the job's deadline as the user wrote it, with no shift.
func (c *cursor) due() Slot { return c.jobArrival + c.Task.relativeDeadline() }

// isLastStep reports whether the quantum is the last of its job's cost.
func (c *cursor) isLastStep() bool { return c.Step == c.Task.Cost }

// hasOwnDeadline reports whether the quantum can miss a deadline by itself. Under the policies that rank whole jobs
// only the last quantum can, which keeps a late job from counting once for each of its quanta.
func (c *cursor) hasOwnDeadline() bool { return c.isLastStep() || c.rank.Deadline < c.Deadline }
