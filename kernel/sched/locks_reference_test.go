package sched_test

import (
	"cmp"
	"slices"
	"strings"

	"github.com/spreadsim/spreadsim/kernel/sched"
)

// lockReference takes each job through a list of steps, and works everything out afresh in each slot.
type lockReference struct {
	sched.Config
	now     sched.Slot
	jobs    []referenceJob
	holders map[string]int
	queues  map[string][]int
}

type action uint8

const (
	runQuantum action = iota
	acquire
	release
)

type step struct {
	action action
	lock   string
}

type referenceJob struct {
	arrival    sched.Slot
	steps      []step
	hasStarted bool
	awaits     string
}

func stepsOf(task sched.Task) (steps []step) {
	sections := slices.Clone(task.Sections)
	slices.SortStableFunc(sections, func(a, b sched.Section) int { return cmp.Compare(b.Length, a.Length) })
	for at := range sched.Span(task.Cost) {
		for _, s := range sections {
			if s.Start == at*sched.WholeQuantum {
				steps = append(steps, step{acquire, s.Lock})
			}
		}
		steps = append(steps, step{action: runQuantum})
		for _, s := range sections {
			if s.Start+s.Length == (at+1)*sched.WholeQuantum {
				steps = append(steps, step{release, s.Lock})
			}
		}
	}
	return steps
}

func newLockReference(c sched.Config) *lockReference {
	r := &lockReference{Config: c, holders: map[string]int{}, queues: map[string][]int{}}
	for _, task := range c.Tasks {
		r.jobs = append(r.jobs, referenceJob{arrival: task.Offset, steps: stepsOf(task)})
	}
	return r
}

func (r *lockReference) isEDF() bool { return strings.HasSuffix(r.Options.Policy, "edf") }

func (r *lockReference) cluster(task int) int { return *cmp.Or(r.Tasks[task].Core, new(int)) }

func (r *lockReference) level(task int) int {
	if r.isEDF() {
		return int(r.Tasks[task].Period)
	}
	return task
}

func (r *lockReference) basePriority(task int) int {
	if r.isEDF() {
		return int(r.jobs[task].arrival+r.Tasks[task].Period)*100 + task
	}
	return task
}

func (r *lockReference) users(lock string) (users []int) {
	for i, task := range r.Tasks {
		if slices.ContainsFunc(task.Sections, func(s sched.Section) bool { return s.Lock == lock }) {
			users = append(users, i)
		}
	}
	return users
}

// spinsOn reports whether a lock's waiters spin, and neither they nor its holder are preempted.
func (r *lockReference) spinsOn(lock string) bool {
	users := r.users(lock)
	return r.Options.Locking == "spin" &&
		slices.ContainsFunc(users, func(user int) bool { return r.cluster(user) != r.cluster(users[0]) })
}

func (r *lockReference) priority(task int) int {
	best := r.basePriority(task)
	if r.spinsOn(r.jobs[task].awaits) {
		return -1
	}
	for lock, holder := range r.holders {
		if holder == task && r.spinsOn(lock) {
			return -1
		}
		for _, waiter := range r.queues[lock] {
			if holder == task && r.Options.Locking != "none" {
				best = min(best, r.priority(waiter))
			}
		}
	}
	return best
}

func (r *lockReference) isBelowACeiling(task int) bool {
	for lock := range r.holders {
		for _, user := range r.users(lock) {
			if !r.spinsOn(lock) && r.cluster(user) == r.cluster(task) && r.level(user) <= r.level(task) {
				return r.Options.Locking == "ceiling" || r.Options.Locking == "spin"
			}
		}
	}
	return false
}

func (r *lockReference) choose() (chosen []int) {
	var ready []int
	for task, job := range r.jobs {
		if job.arrival <= r.now && (job.awaits == "" || r.spinsOn(job.awaits)) {
			ready = append(ready, task)
		}
	}
	slices.SortStableFunc(ready, func(a, b int) int { return r.priority(a) - r.priority(b) })
	room, taken, mayNotStart := r.Cores, map[int]int{}, map[int]bool{}
	if r.Tasks[0].Core != nil {
		room = 1
	}
	for _, task := range ready {
		// Under Baker's rule only the highest job may start.
		cluster := r.cluster(task)
		if !r.jobs[task].hasStarted && (mayNotStart[cluster] || r.isBelowACeiling(task)) {
			mayNotStart[cluster] = true
		} else if taken[cluster] < room {
			taken[cluster]++
			chosen = append(chosen, task)
		}
	}
	slices.SortFunc(chosen, func(a, b int) int { return r.basePriority(a) - r.basePriority(b) })
	return chosen
}

func (r *lockReference) request(task int) (suspends, isDeadlocked bool) {
	job := &r.jobs[task]
	job.hasStarted = true
	for job.awaits == "" && job.steps[0].action == acquire {
		lock := job.steps[0].lock
		job.steps = job.steps[1:]
		if _, isHeld := r.holders[lock]; isHeld {
			job.awaits = lock
			r.queues[lock] = append(r.queues[lock], task)
		} else {
			r.holders[lock] = task
		}
	}
	for other := task; r.jobs[other].awaits != ""; {
		other = r.holders[r.jobs[other].awaits]
		if other == task {
			return true, true
		}
	}
	return job.awaits != "" && !r.spinsOn(job.awaits), false
}

func (r *lockReference) unlock(lock string) {
	queue := r.queues[lock]
	delete(r.holders, lock)
	if len(queue) == 0 {
		return
	}
	next := queue[0]
	if r.Options.Locking == "inherit" {
		next = slices.MinFunc(queue, func(a, b int) int { return r.priority(a) - r.priority(b) })
	}
	r.holders[lock] = next
	r.jobs[next].awaits = ""
	r.queues[lock] = slices.DeleteFunc(queue, func(task int) bool { return task == next })
}

func (r *lockReference) next() (chosen []int, isDeadlocked bool) {
	for suspends := true; suspends; {
		chosen, suspends = r.choose(), false
		for _, task := range chosen {
			suspends, isDeadlocked = r.request(task)
			if isDeadlocked {
				return nil, true
			}
			if suspends {
				break
			}
		}
	}
	working := slices.DeleteFunc(slices.Clone(chosen), func(task int) bool { return r.jobs[task].awaits != "" })
	for _, task := range working {
		job := &r.jobs[task]
		job.steps = job.steps[1:]
		for len(job.steps) > 0 && job.steps[0].action == release {
			r.unlock(job.steps[0].lock)
			job.steps = job.steps[1:]
		}
		if len(job.steps) == 0 {
			*job = referenceJob{arrival: job.arrival + r.Tasks[task].Period, steps: stepsOf(r.Tasks[task])}
		}
	}
	r.now++
	slices.Sort(chosen)
	return chosen, false
}
