package rta

import "slices"

// GlobalEDFResponses is the response-time analysis of Bertogna and Cirinei (RTSS 2007) for global EDF, however ties
// are broken. Each bound rests on the others, so it returns one within the deadline for every task, or nil.
// It takes preemptive tasks without jitter, and returns nil if a deadline is beyond its period.
func GlobalEDFResponses(tasks []Task, cores int) []Time {
	// This is SchedCAT's limit, which hardly any set reaches.
	const mostRounds = 25
	if slices.ContainsFunc(tasks, func(t Task) bool { return t.Deadline > t.Period || t.Cost > t.Deadline }) {
		return nil
	}
	a := globalEDF{
		globalAnalysis: globalAnalysis{cores: Time(cores), stepsLeft: MaxSteps},
		tasks:          tasks,
		bounds:         make([]Time, len(tasks)),
		dueSooner:      make([]Time, len(tasks)),
	}
	// Up to the first miss of a deadline, every job has ended by its own. Each round lowers what bounds it can.
	for i := range tasks {
		a.bounds[i] = tasks[i].Deadline
	}
	for range mostRounds {
		allAreBounded, anyIsLowered := true, false
		for i := 0; i < len(tasks) && a.stepsLeft > 0; i++ {
			bound := a.responseOf(i)
			if bound == Unbounded {
				allAreBounded = false
			} else if bound < a.bounds[i] {
				a.bounds[i] = bound
				anyIsLowered = true
			}
		}
		switch {
		case a.stepsLeft <= 0:
			return nil
		case allAreBounded:
			return a.bounds
		case !anyIsLowered:
			return nil
		}
	}
	return nil
}

type globalEDF struct {
	globalAnalysis
	tasks  []Task
	bounds []Time
	// dueSooner has, by task, the most work that is due no later than the job under analysis.
	dueSooner []Time
}

func (a *globalEDF) responseOf(task int) Time {
	job := &a.tasks[task]
	for i := range a.tasks {
		// The other task's last job is due with this one, and its first ends as late as its bound allows.
		other := &a.tasks[i]
		slack := other.Deadline - a.bounds[i]
		carriedIn := min(other.Cost, max(0, job.Deadline%other.Period-slack))
		a.dueSooner[i] = job.Deadline/other.Period*other.Cost + carriedIn
	}
	a.dueSooner[task] = 0
	return a.response(job.Cost, job.Deadline, len(a.tasks), func(window Time) (sum interference) {
		enough := enoughToDelay(job, window)
		for i, due := range a.dueSooner {
			other := &a.tasks[i]
			withCarryIn := periodicWorkload(other, window+a.bounds[i]-other.Cost)
			sum.add(withCarryIn.atMost(workload{due, due}).atMost(enough))
		}
		return sum
	})
}
