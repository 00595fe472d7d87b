package sched

import "slices"

// An analysis bounds the responses of tasks on one core, whatever their phases and gaps. It is
// exact, but can take very long, so it has a budget of steps and finds no bound once that is spent.
type analysis struct {
	priorities *fixedPriority // nil under EDF
	steps      int
	tasks      []Task
	// behindLocks is how long the task in question can be blocked by lower ones' sections.
	behindLocks Slot
}

func newAnalysis(o Options) *analysis {
	a := &analysis{steps: 10_000_000}
	if o.traits().fixed {
		a.priorities = new(o.fixedPriority())
	}
	return a
}

func isDelayedOrBlocks(t Task) bool { return t.Jitter > 0 || !t.isPreemptive() }

// meetsDeadlines takes tasks whose total weight is at most 1.
func (a *analysis) meetsDeadlines(placed, more []Task) bool {
	if !a.spend(len(placed)) {
		return false
	}
	a.tasks = append(append(a.tasks[:0], placed...), more...)
	if a.priorities == nil && !slices.ContainsFunc(a.tasks, isDelayedOrBlocks) {
		return a.demandFits()
	}
	for i := range a.tasks {
		if t := &a.tasks[i]; a.response(t, t.relativeDeadline()) > t.relativeDeadline() {
			return false
		}
	}
	return true
}

func (a *analysis) spend(steps int) bool {
	a.steps -= steps
	return a.steps > 0
}

// A limit says how many of a task's jobs can go before the one in question.
type limit func(*Task) Slot

func allJobs(*Task) Slot { return never }

// busyUntil returns when a core that starts with so much work, and those
// jobs, first has nothing left to do; or never.
func (a *analysis) busyUntil(work Slot, most limit) Slot {
	for end := max(work, 1); a.spend(len(a.tasks)) && end < never>>8; {
		demand := work
		for i := range a.tasks {
			t := &a.tasks[i]
			demand += min(most(t), ceilDiv(end+t.Jitter, t.Period)) * t.Cost
		}
		if demand <= end {
			return end
		}
		end = demand
	}
	return never
}

// tail is the part of a job that nothing can delay once the rest has run. It is also
// for how long the job can block another, which must come after it has started.
func (t *Task) tail() Slot {
	if t.isPreemptive() {
		return 0
	}
	return t.Cost - 1
}

func (a *analysis) blocking(isBelow func(*Task) bool) (longest Slot) {
	longest = a.behindLocks
	for i := range a.tasks {
		if t := &a.tasks[i]; isBelow(t) {
			longest = max(longest, t.tail())
		}
	}
	return longest
}

// response returns the longest time from a job's arrival to its end, or any that is above enough.
func (a *analysis) response(task *Task, enough Slot) Slot {
	if a.priorities == nil {
		return a.responseByDeadline(task, enough)
	}
	return a.responseByPriority(task, enough)
}

// responseByPriority is response-time analysis. Jobs may queue or push work on to the next, so it follows them while the core stays busy.
func (a *analysis) responseByPriority(task *Task, enough Slot) (longest Slot) {
	own := a.priorities.of(task)
	blocked := a.blocking(func(t *Task) bool { return a.priorities.of(t) > own })
	above := func(t *Task) Slot {
		if t != task && a.priorities.of(t) <= own {
			return never
		}
		return 0
	}
	for job := Slot(1); ; job++ {
		work := blocked + job*task.Cost
		end := a.busyUntil(work-task.tail(), above) + task.tail()
		if end >= never {
			return never
		}
		longest = max(longest, end-(job-1)*task.Period+task.Jitter)
		if task.tail() > 0 {
			end = a.busyUntil(work, above)
		}
		if longest > enough || end <= job*task.Period-task.Jitter {
			return longest
		}
	}
}

// responseByDeadline is Spuri's analysis of EDF: the worst job of a busy period shares its deadline with another task's, or is the first.
func (a *analysis) responseByDeadline(task *Task, enough Slot) Slot {
	busy, longest := a.busyUntil(a.behindLocks, allJobs), task.Jitter+task.Cost
	if busy == never {
		return never
	}
	for i := range a.tasks {
		other := &a.tasks[i]
		arrival := other.relativeDeadline() - other.Jitter - task.relativeDeadline()
		arrival += max(0, ceilDiv(-task.Jitter-arrival, other.Period)) * other.Period
		for ; arrival < busy && longest <= enough; arrival += other.Period {
			end := a.endOfJob(task, arrival)
			if end >= never {
				return never
			}
			longest = max(longest, end-arrival)
		}
	}
	return longest
}

// endOfJob takes a job's arrival, counted from the start of the busy period.
func (a *analysis) endOfJob(task *Task, arrival Slot) Slot {
	due := arrival + task.relativeDeadline()
	jobsDue := func(t *Task) Slot {
		if room := due + t.Jitter - t.relativeDeadline(); room >= 0 {
			return room/t.Period + 1
		}
		return 0
	}
	blocked := a.blocking(func(t *Task) bool { return t != task && t.relativeDeadline() > due })
	return task.tail() + a.busyUntil(blocked+jobsDue(task)*task.Cost-task.tail(), func(t *Task) Slot {
		if t == task {
			return 0
		}
		return jobsDue(t)
	})
}

// demandFits is EDF's processor-demand test. It walks back from the end of the
// first busy period, and jumps over the times that the demand at a later one clears.
func (a *analysis) demandFits() bool {
	density := 0.0
	for i := range a.tasks {
		density += densityOf(&a.tasks[i])
	}
	if density < 1-1e-9 {
		return true
	}
	for time := a.busyUntil(0, allJobs); time < never && a.spend(len(a.tasks)); {
		demand := a.dueBy(time)
		switch {
		case demand > time:
			return false
		case demand == 0:
			return true
		}
		time = demand - 1
	}
	return false
}

// dueBy returns the work whose deadlines fall at or before a time.
func (a *analysis) dueBy(time Slot) (work Slot) {
	for i := range a.tasks {
		if t := &a.tasks[i]; time >= t.relativeDeadline() {
			work += ((time-t.relativeDeadline())/t.Period + 1) * t.Cost
		}
	}
	return work
}
