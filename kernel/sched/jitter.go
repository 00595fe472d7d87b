package sched

// A jitterPlan starts a set that has release jitter with its worst case. Every task's first job is released as late
// as it may be, all at one critical instant, and the next jobs as early as they may be. After that the seed decides.
type jitterPlan struct {
	// criticalInstant is the slot of the first releases. It is 0 if the user has fixed the phases.
	criticalInstant Slot
	// A job that arrives before eagerUntil is released at once, unless it is its task's first.
	eagerUntil Slot
}

func newJitterPlan(tasks []Task) jitterPlan {
	var maxJitter, latestSecondDeadline Slot
	hasFixedPhases := false
	for i := range tasks {
		t := &tasks[i]
		maxJitter = max(maxJitter, t.Jitter)
		latestSecondDeadline = max(latestSecondDeadline, t.Offset+t.Period+t.relativeDeadline())
		hasFixedPhases = hasFixedPhases || t.Offset > 0 || len(t.Arrivals) > 0
	}
	plan := jitterPlan{eagerUntil: maxJitter + 2*latestSecondDeadline}
	if !hasFixedPhases {
		plan.criticalInstant = maxJitter
	}
	return plan
}

// firstArrival returns when a task's first job arrives, before any sporadic delay.
func (p jitterPlan) firstArrival(t *Task) Slot { return t.Offset + max(0, p.criticalInstant-t.Jitter) }

// drawJitter returns the time from a job's arrival to its release. It favours both ends of the range, where the
// worst cases lie.
func (c *cursor) drawJitter() Slot {
	most := c.Task.Jitter
	switch {
	case c.job == 1:
		return most
	case c.Arrival < c.eagerUntil:
		return 0
	}
	switch c.delays.Below(3) {
	case 0:
		return 0
	case 1:
		return most
	}
	return c.drawUpTo(most)
}
