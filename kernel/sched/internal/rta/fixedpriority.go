package rta

// fixedPriorityResponse is classic response-time analysis, with jitter and blocking. A job may queue behind the one
// before it, or push higher work on to the next, so the analysis follows the task's jobs while the core stays busy.
// A task of equal priority is taken to be higher.
func (u *Uniprocessor) fixedPriorityResponse(task *Task, limit Time) (longest Time) {
	blocking := u.blocking(func(t *Task) bool { return t.Priority > task.Priority })
	higherJobs := func(t *Task) Time {
		if t != task && t.Priority <= task.Priority {
			return Unbounded
		}
		return 0
	}
	tail := task.nonPreemptiveTail()
	for job := Time(1); ; job++ {
		work := blocking + job*task.Cost
		end := u.busyPeriod(work-tail, higherJobs) + tail
		if end >= Unbounded {
			return Unbounded
		}
		arrival := (job-1)*task.Period - task.Jitter
		longest = max(longest, end-arrival)

		// Higher jobs that arrive during the tail keep the core busy after the job has ended.
		busyUntil := end
		if tail > 0 {
			busyUntil = u.busyPeriod(work, higherJobs)
		}
		if longest > limit || busyUntil <= arrival+task.Period {
			return longest
		}
	}
}

// priorityLevelFits reports whether a task and those above it weigh at most 1. If not, its busy period has no end.
func (u *Uniprocessor) priorityLevelFits(task *Task) bool {
	weight := 0.0
	for i := range u.tasks {
		if t := &u.tasks[i]; t.Priority <= task.Priority {
			weight += t.Weight()
		}
	}
	return u.spend(len(u.tasks)) && weight <= 1+1e-12
}
