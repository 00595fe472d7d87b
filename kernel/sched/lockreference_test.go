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

type step struct {
	action byte // run, lock or unlock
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
				steps = append(steps, step{'l', s.Lock})
			}
		}
		steps = append(steps, step{action: 'r'})
		for _, s := range sections {
			if s.Start+s.Length == (at+1)*sched.WholeQuantum {
				steps = append(steps, step{'u', s.Lock})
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

func (r *lockReference) home(task int) int { return *cmp.Or(r.Tasks[task].Core, new(int)) }

func (r *lockReference) level(task int) int {
	if r.isEDF() {
		return int(r.Tasks[task].Period)
	}
	return task
}

func (r *lockReference) base(task int) int {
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

func (r *lockReference) isSpunOn(lock string) bool {
	users := r.users(lock)
	return slices.ContainsFunc(users, func(user int) bool { return r.home(user) != r.home(users[0]) })
}

func (r *lockReference) priority(task int) int {
	best := r.base(task)
	if r.isSpunOn(r.jobs[task].awaits) {
		return -1
	}
	for lock, holder := range r.holders {
		if holder == task && r.isSpunOn(lock) {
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
			if !r.isSpunOn(lock) && r.home(user) == r.home(task) && r.level(user) <= r.level(task) {
				return r.Options.Locking == "ceiling" || r.Options.Locking == "spin"
			}
		}
	}
	return false
}

func (r *lockReference) choose() (chosen []int) {
	var ready []int
	for task, job := range r.jobs {
		if job.arrival <= r.now && (job.awaits == "" || r.isSpunOn(job.awaits)) {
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
		if home := r.home(task); !r.jobs[task].hasStarted && (mayNotStart[home] || r.isBelowACeiling(task)) {
			mayNotStart[home] = true
		} else if taken[home]++; taken[home] <= room {
			chosen = append(chosen, task)
		}
	}
	slices.SortFunc(chosen, func(a, b int) int { return r.base(a) - r.base(b) })
	return chosen
}

func (r *lockReference) request(task int) (suspends, isDeadlocked bool) {
	job := &r.jobs[task]
	for job.hasStarted = true; job.awaits == "" && job.steps[0].action == 'l'; job.steps = job.steps[1:] {
		lock := job.steps[0].lock
		if _, isHeld := r.holders[lock]; isHeld {
			job.awaits, r.queues[lock] = lock, append(r.queues[lock], task)
		} else {
			r.holders[lock] = task
		}
	}
	for other := task; r.jobs[other].awaits != ""; {
		if other = r.holders[r.jobs[other].awaits]; other == task {
			return true, true
		}
	}
	return job.awaits != "" && !r.isSpunOn(job.awaits), false
}

func (r *lockReference) unlock(lock string) {
	queue := r.queues[lock]
	if delete(r.holders, lock); len(queue) == 0 {
		return
	}
	next := queue[0]
	if r.Options.Locking == "inherit" {
		next = slices.MinFunc(queue, func(a, b int) int { return r.priority(a) - r.priority(b) })
	}
	r.holders[lock], r.jobs[next].awaits = next, ""
	r.queues[lock] = slices.DeleteFunc(queue, func(task int) bool { return task == next })
}

func (r *lockReference) next() (chosen []int, isDeadlocked bool) {
	for suspends := true; suspends; {
		chosen, suspends = r.choose(), false
		for _, task := range chosen {
			if suspends, isDeadlocked = r.request(task); isDeadlocked {
				return nil, true
			} else if suspends {
				break
			}
		}
	}
	working := slices.DeleteFunc(slices.Clone(chosen), func(task int) bool { return r.jobs[task].awaits != "" })
	for _, task := range working {
		job := &r.jobs[task]
		for job.steps = job.steps[1:]; len(job.steps) > 0 && job.steps[0].action == 'u'; job.steps = job.steps[1:] {
			r.unlock(job.steps[0].lock)
		}
		if len(job.steps) == 0 {
			*job = referenceJob{arrival: job.arrival + r.Tasks[task].Period, steps: stepsOf(r.Tasks[task])}
		}
	}
	r.now++
	slices.Sort(chosen)
	return chosen, false
}
