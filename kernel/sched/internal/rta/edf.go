package rta

// edfResponse is Spuri's analysis. The worst job of a busy period is the first, or shares its deadline with a job of
// another task, so only those arrivals are tried.
func (u *Uniprocessor) edfResponse(task *Task, limit Time) Time {
	busyPeriod := u.busyPeriod(u.lockBlocking, allJobs)
	if busyPeriod == Unbounded {
		return Unbounded
	}
	longest := task.Jitter + task.Cost
	for i := range u.tasks {
		other := &u.tasks[i]
		// This arrival is due with the other task's first job. No job arrives more than its jitter before time 0.
		arrival := other.Deadline - other.Jitter - task.Deadline
		arrival += max(0, ceilDiv(-task.Jitter-arrival, other.Period)) * other.Period
		for ; arrival < busyPeriod && longest <= limit; arrival += other.Period {
			end := u.edfJobEnd(task, arrival)
			if end >= Unbounded {
				return Unbounded
			}
			longest = max(longest, end-arrival)
		}
	}
	return longest
}

// edfJobEnd returns the latest end of a job with the given arrival. Both count from the start of the busy period.
func (u *Uniprocessor) edfJobEnd(task *Task, arrival Time) Time {
	due := arrival + task.Deadline
	jobsDue := func(t *Task) Time {
		if slack := due + t.Jitter - t.Deadline; slack >= 0 {
			return slack/t.Period + 1
		}
		return 0
	}
	otherJobsDue := func(t *Task) Time {
		if t == task {
			return 0
		}
		return jobsDue(t)
	}
	blocking := u.blocking(func(t *Task) bool { return t != task && t.Deadline > due })
	work := blocking + jobsDue(task)*task.Cost
	tail := task.nonPreemptiveTail()
	return u.busyPeriod(work-tail, otherJobsDue) + tail
}
