package sched

import "slices"

// A set with jitter starts with its worst case. Every task's first job is released as late as it
// may be, all at one instant, and the next ones as early. After that the seed decides.

// A jitterPlan is that start.
type jitterPlan struct {
	// instant is that of the first releases. It is 0 if the user has fixed the phases.
	instant Slot
	// Jobs that arrive before eagerUntil, but for the first, are released at once.
	eagerUntil Slot
}

func (c Config) jitterPlan() (plan jitterPlan) {
	var longest Slot
	for i := range c.Tasks {
		t := &c.Tasks[i]
		plan.instant = max(plan.instant, t.Jitter)
		longest = max(longest, t.Offset+t.Period+t.relativeDeadline())
	}
	plan.eagerUntil = plan.instant + 2*longest
	if slices.ContainsFunc(c.Tasks, func(t Task) bool { return t.Offset > 0 || len(t.Arrivals) > 0 }) {
		plan.instant = 0
	}
	return plan
}

// offsetOf returns when the task's first job arrives, but for any sporadic delay.
func (p jitterPlan) offsetOf(t *Task) Slot { return t.Offset + max(0, p.instant-t.Jitter) }

// drawJitter favours both ends of the range, where the worst cases lie.
func (c *cursor) drawJitter() Slot {
	most := c.Task.Jitter
	switch {
	case c.job == 1:
		return most
	case c.Arrival < c.eagerUntil:
		return 0
	}
	if end := Slot(c.delays.Below(3)); end < 2 {
		return end * most
	}
	return Slot(c.delays.Below(uint64(most) + 1))
}
