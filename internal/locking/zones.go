package locking

import (
	"fmt"
	"slices"
)

// Zones is Holman and Anderson's protocol for sections that are shorter than a quantum. Jobs spin in
// the order of their requests, and get a lock only if their section can end within the quantum. At the
// boundary the requests are dropped, to be made again, so no job that is off its core has a lock or a place.
type Zones struct {
	Books
	set   *Set
	jobs  []zoneJob
	locks []zoneLock
	// Overstays counts, by task, the sections that took longer than they say and so passed a boundary.
	Overstays []int64
}

type zoneJob struct {
	section int // the next, or the one under way
	state   zoneState
	since   Time // when it last began to spin behind a holder
	// For Run: how much of the job has been executed, by when.
	progress, clock Time
}

type zoneState uint8

const (
	outside zoneState = iota
	spinning
	granted // and has not noticed yet
	inside
	overstaying
)

type zoneLock struct {
	holder  int
	waiters []int
}

// NewZones takes sections that do not nest.
func NewZones(set *Set) *Zones {
	return &Zones{
		Books: newBooks(len(set.Users)), set: set, jobs: make([]zoneJob, len(set.Users)),
		locks: slices.Repeat([]zoneLock{{holder: Nobody}}, set.Locks), Overstays: make([]int64, len(set.Users)),
	}
}

func (z *Zones) sectionOf(task int) Section { return z.set.Users[task].Sections[z.jobs[task].section] }

// Pass takes a job that has come to the start or the end of its next section, in a quantum that ends at a
// boundary. One that may not go on asks again when it is woken, or in its next quantum.
func (z *Zones) Pass(task int, now, boundary Time) (goesOn bool, woken int) {
	j, number := &z.jobs[task], z.sectionOf(task).Lock
	l := &z.locks[number]
	switch j.state {
	case inside, overstaying:
		z.chargeWaiters(number, now)
		z.end(task, number, now)
		j.section, j.state, l.holder = j.section+1, outside, Nobody
		return true, z.grant(number, now, boundary)
	case outside:
		j.state, j.since, l.waiters = spinning, now, append(l.waiters, task)
		z.begin(Episode{Task: task, Lock: number, State: Spins, From: now})
		if l.holder == Nobody {
			z.grant(number, now, boundary)
		}
	case spinning, granted:
	}
	if j.state != granted {
		return false, Nobody
	}
	j.state = inside
	return true, Nobody
}

// grant gives a free lock to the first waiter whose section can end in time, and returns it.
func (z *Zones) grant(number int, now, boundary Time) int {
	l := &z.locks[number]
	first := slices.IndexFunc(l.waiters, func(task int) bool { return now+z.sectionOf(task).length() <= boundary })
	if first < 0 {
		return Nobody
	}
	z.chargeWaiters(number, now)
	l.holder = l.waiters[first]
	l.waiters = slices.Delete(l.waiters, first, first+1)
	z.jobs[l.holder].state = granted
	z.end(l.holder, number, now)
	z.begin(Episode{Task: l.holder, Lock: number, State: Holds, From: now})
	return l.holder
}

// chargeWaiters puts their spinning down to the holder, who is Nobody if they have been refused.
func (z *Zones) chargeWaiters(number int, now Time) {
	l := &z.locks[number]
	for _, task := range l.waiters {
		if j := &z.jobs[task]; now > j.since {
			z.charge(task, Blocker{l.holder, number, now - j.since})
			j.since = now
		}
	}
}

// Run takes the running jobs through a quantum in which all take as long as they say. They are in the order that settles ties.
func (z *Zones) Run(running []int, start, boundary Time) {
	for _, task := range running {
		z.jobs[task].clock = start
	}
	for {
		task, at := z.nextToPass(running, boundary)
		if task == Nobody {
			break
		}
		j := &z.jobs[task]
		j.progress, j.clock = j.progress+at-j.clock, at
		if _, woken := z.Pass(task, at, boundary); woken != Nobody {
			z.jobs[woken].state, z.jobs[woken].clock = inside, at
		}
	}
	for _, task := range running {
		if j := &z.jobs[task]; j.state != spinning {
			j.progress += boundary - j.clock
		}
	}
}

// nextToPass returns the job that comes to an edge first. At one instant, unlocks go before requests.
func (z *Zones) nextToPass(running []int, boundary Time) (first int, soonest Time) {
	first, soonest = Nobody, boundary
	isUnlock := false
	for _, task := range running {
		j := &z.jobs[task]
		if j.state == spinning || z.IsThrough(task) {
			continue
		}
		edge := z.sectionOf(task).Start
		if j.state == inside {
			edge = z.sectionOf(task).End
		}
		if at := j.clock + edge - j.progress; at < soonest || at == soonest && j.state == inside && !isUnlock {
			first, soonest, isUnlock = task, at, j.state == inside
		}
	}
	return first, soonest
}

// EndQuantum drops the request of a job that has run.
func (z *Zones) EndQuantum(task int, boundary Time) {
	switch j := &z.jobs[task]; j.state {
	case spinning:
		number := z.sectionOf(task).Lock
		z.chargeWaiters(number, boundary)
		z.end(task, number, boundary)
		z.locks[number].waiters = slices.DeleteFunc(z.locks[number].waiters, func(other int) bool { return other == task })
		j.state = outside
	case inside:
		z.Overstays[task]++
		j.state = overstaying
	case outside, granted, overstaying:
	}
}

// IsThrough reports whether a job has ended all its sections.
func (z *Zones) IsThrough(task int) bool {
	return z.jobs[task].section == len(z.set.Users[task].Sections)
}

// EndJob follows EndQuantum. It frees what the job still holds, and starts on the task's next.
func (z *Zones) EndJob(task int, boundary Time) {
	if z.jobs[task].state != outside {
		number := z.sectionOf(task).Lock
		z.chargeWaiters(number, boundary)
		z.end(task, number, boundary)
		z.locks[number].holder = Nobody
	}
	z.jobs[task], z.blocking[task].current = zoneJob{}, 0
}

// Phase describes all of a job's state, to tell whether a schedule has repeated.
func (z *Zones) Phase(task int) string {
	return fmt.Sprint(z.jobs[task].section, z.jobs[task].progress)
}

// ZoneBounds returns each user's, or nil. On M cores a request spins behind M-1 sections and is
// refused for less than one, and after the boundary it is behind M-1 more. That needs M to fit a quantum.
func ZoneBounds(set *Set, quantum Time) []Bound {
	longest, cores := make([]Time, set.Locks), Time(set.Cores)
	for _, u := range set.Users {
		for _, s := range u.Sections {
			longest[s.Lock] = max(longest[s.Lock], s.length())
		}
	}
	if cores*slices.Max(longest) > quantum {
		return nil
	}
	bounds := make([]Bound, len(set.Users))
	for i, u := range set.Users {
		for _, s := range u.Sections {
			bounds[i].Spin += (2*cores - 1) * longest[s.Lock]
		}
	}
	return bounds
}
