package rta

import "slices"

// Policy is how one core orders its jobs.
type Policy uint8

// The policies that can be analysed on one core.
const (
	EDF Policy = iota
	FixedPriority
)

// A Uniprocessor bounds the response times of tasks on one core, whatever their phases and the gaps between their
// arrivals. All its calls draw on one budget of steps, and find no bound once that is spent.
type Uniprocessor struct {
	policy    Policy
	stepsLeft int
	tasks     []Task
	// lockBlocking is how long the critical sections of lower tasks can block the task under analysis.
	lockBlocking Time
}

// NewUniprocessor returns an analysis with a budget of so many steps.
func NewUniprocessor(policy Policy, steps int) *Uniprocessor {
	return &Uniprocessor{policy: policy, stepsLeft: steps}
}

// MeetsDeadlines reports whether every deadline is sure to be met when more tasks join those placed on a core.
// The total weight of both must be at most 1.
func (u *Uniprocessor) MeetsDeadlines(placed, more []Task) bool {
	if !u.spend(len(placed)) {
		return false
	}
	u.tasks = append(u.tasks[:0], placed...)
	u.tasks = append(u.tasks, more...)
	u.lockBlocking = 0
	if u.demandTestApplies() {
		return u.passesDemandTest()
	}
	for i := range u.tasks {
		if t := &u.tasks[i]; u.response(t, t.Deadline) > t.Deadline {
			return false
		}
	}
	return true
}

// ResponseBounds returns, for each task, the longest time from a job's arrival to its end, or Unbounded.
// The argument blocking says for how long locks can block each task.
func (u *Uniprocessor) ResponseBounds(tasks []Task, blocking []Time) []Time {
	u.tasks = append(u.tasks[:0], tasks...)
	bounds := slices.Repeat([]Time{Unbounded}, len(tasks))
	isOverloaded := TotalWeight(tasks).Exceeds(1)
	if len(tasks) == 0 || u.policy == EDF && isOverloaded {
		return bounds
	}
	// Under EDF a job may wait behind any other, and so behind whatever blocks that one.
	u.lockBlocking = slices.Max(blocking)
	// The demand test is far quicker than EDF's analysis, and stands in where the analysis gives up.
	meetsDeadlines := u.demandTestApplies() && (!slices.ContainsFunc(tasks, HasShortDeadline) || u.passesDemandTest())
	for i := range u.tasks {
		t := &u.tasks[i]
		if u.policy == FixedPriority {
			u.lockBlocking = blocking[i]
		}
		if u.stepsLeft > 0 && (!isOverloaded || u.priorityLevelFits(t)) {
			bounds[i] = u.response(t, Unbounded-1)
		}
		if meetsDeadlines {
			bounds[i] = min(bounds[i], t.Deadline)
		}
	}
	return bounds
}

// response returns a task's worst-case response time. It may stop at the first response that is above limit.
func (u *Uniprocessor) response(task *Task, limit Time) Time {
	if u.policy == EDF {
		return u.edfResponse(task, limit)
	}
	return u.fixedPriorityResponse(task, limit)
}

// IsSpent reports whether the budget of steps has run out.
func (u *Uniprocessor) IsSpent() bool { return u.stepsLeft <= 0 }

// spend takes steps from the budget, and reports whether any are left.
func (u *Uniprocessor) spend(steps int) bool {
	u.stepsLeft -= steps
	return u.stepsLeft > 0
}

// A jobLimit says how many jobs of a task can run before the job under analysis.
type jobLimit func(*Task) Time

func allJobs(*Task) Time { return Unbounded }

// busyPeriod returns when a core first has nothing left to do, or Unbounded. The core starts with so much work, and
// all tasks release jobs as fast as they may, up to their limits.
func (u *Uniprocessor) busyPeriod(work Time, limit jobLimit) Time {
	const longest = Unbounded >> 8 // keeps the sums from overflowing
	for end := max(work, 1); u.spend(len(u.tasks)) && end < longest; {
		demand := work
		for i := range u.tasks {
			t := &u.tasks[i]
			demand += min(limit(t), ceilDiv(end+t.Jitter, t.Period)) * t.Cost
		}
		if demand <= end {
			return end
		}
		end = demand
	}
	return Unbounded
}

// blocking returns the longest time for which a lock, or a lower job that is not preemptive, can delay a job.
func (u *Uniprocessor) blocking(isLower func(*Task) bool) Time {
	longest := u.lockBlocking
	for i := range u.tasks {
		if t := &u.tasks[i]; isLower(t) {
			longest = max(longest, t.nonPreemptiveTail())
		}
	}
	return longest
}
