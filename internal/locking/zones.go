package locking

import (
	"fmt"
	"slices"
)

// Zones is Holman and Anderson's protocol for sections that are shorter than a quantum. Jobs spin in the order of
// their requests, and get a lock only if their section can end within the quantum. At the quantum boundary all
// requests are dropped, to be made again, so a job that is off its core has neither a lock nor a place in a queue.
type Zones struct {
	Stats
	set   *TaskSet
	jobs  []zoneJob // by task
	locks []zoneLock
	// Overstays counts, by task, the sections that took longer than declared and so passed a quantum boundary.
	Overstays []int64
}

type zoneJob struct {
	section int // the next section, or the one under way
	state   zoneState
	// countedUntil is the time up to which the job's spinning has been counted as blocking.
	countedUntil Time
	// RunQuantum keeps these two: the job had executed so much of its cost when its clock showed that time.
	executed, clock Time
}

type zoneState uint8

const (
	outside zoneState = iota
	spinning
	granted // has been given the lock, and has not noticed yet
	inside
	overstaying
)

type zoneLock struct {
	holder  int
	waiters []int
}

// NewZones returns zones in which all locks are free. The sections must not nest.
func NewZones(set *TaskSet) *Zones {
	return &Zones{
		Stats:     newStats(len(set.Tasks)),
		set:       set,
		jobs:      make([]zoneJob, len(set.Tasks)),
		locks:     slices.Repeat([]zoneLock{{holder: None}}, set.Locks),
		Overstays: make([]int64, len(set.Tasks)),
	}
}

func (z *Zones) sectionOf(task int) Section { return z.set.Tasks[task].Sections[z.jobs[task].section] }

// ReachLockPoint requests the lock for a job that has come to the start of its next section, or releases it at the
// section's end. The current quantum ends at boundary. A job that may not go on calls again when it is woken, or in
// its next quantum. The result woken is the job that a release hands the lock to, or None.
func (z *Zones) ReachLockPoint(task int, now, boundary Time) (goesOn bool, woken int) {
	j := &z.jobs[task]
	lock := z.sectionOf(task).Lock
	switch j.state {
	case inside, overstaying:
		z.release(task, lock, now)
		j.section++
		j.state = outside
		return true, z.grant(lock, now, boundary)
	case outside:
		l := &z.locks[lock]
		j.state = spinning
		j.countedUntil = now
		l.waiters = append(l.waiters, task)
		z.beginEpisode(Episode{Task: task, Lock: lock, State: Spins, From: now})
		if l.holder == None {
			z.grant(lock, now, boundary)
		}
	case spinning, granted:
	}
	if j.state != granted {
		return false, None
	}
	j.state = inside
	return true, None
}

func (z *Zones) release(task, lock int, now Time) {
	z.countSpinning(lock, now)
	z.endEpisode(task, lock, now)
	z.locks[lock].holder = None
}

// grant gives a free lock to the first waiter whose section can end by the boundary, and returns that waiter or None.
func (z *Zones) grant(lock int, now, boundary Time) int {
	l := &z.locks[lock]
	first := slices.IndexFunc(l.waiters, func(task int) bool { return now+z.sectionOf(task).length() <= boundary })
	if first < 0 {
		return None
	}
	z.countSpinning(lock, now)
	l.holder = l.waiters[first]
	l.waiters = slices.Delete(l.waiters, first, first+1)
	z.jobs[l.holder].state = granted
	z.endEpisode(l.holder, lock, now)
	z.beginEpisode(Episode{Task: l.holder, Lock: lock, State: Holds, From: now})
	return l.holder
}

// countSpinning blames a lock's holder for the spinning of its waiters up to now. The holder is None if the lock is
// free and the waiters have been refused.
func (z *Zones) countSpinning(lock int, now Time) {
	l := &z.locks[lock]
	for _, task := range l.waiters {
		if j := &z.jobs[task]; now > j.countedUntil {
			z.addBlocking(task, Blocker{Task: l.holder, Lock: lock, Time: now - j.countedUntil})
			j.countedUntil = now
		}
	}
}

// RunQuantum takes the running jobs through a quantum in which their sections start and end when they declare. It is
// the alternative to calling ReachLockPoint. The order of the jobs settles ties.
func (z *Zones) RunQuantum(running []int, start, boundary Time) {
	for _, task := range running {
		z.jobs[task].clock = start
	}
	for {
		task, at := z.nextLockPoint(running, boundary)
		if task == None {
			break
		}
		j := &z.jobs[task]
		j.executed += at - j.clock
		j.clock = at
		_, woken := z.ReachLockPoint(task, at, boundary)
		if woken != None {
			z.jobs[woken].state = inside
			z.jobs[woken].clock = at
		}
	}
	for _, task := range running {
		if j := &z.jobs[task]; j.state != spinning {
			j.executed += boundary - j.clock
		}
	}
}

// nextLockPoint returns the job that comes to a lock point first in this quantum, or None, and when it does. At one
// instant, releases go before requests.
func (z *Zones) nextLockPoint(running []int, boundary Time) (first int, soonest Time) {
	first, soonest = None, boundary
	firstReleases := false
	for _, task := range running {
		j := &z.jobs[task]
		if j.state == spinning || z.HasEndedAllSections(task) {
			continue
		}
		releases := j.state == inside
		point := z.sectionOf(task).Start
		if releases {
			point = z.sectionOf(task).End
		}
		if at := j.clock + point - j.executed; at < soonest || at == soonest && releases && !firstReleases {
			first, soonest, firstReleases = task, at, releases
		}
	}
	return first, soonest
}

// EndQuantum drops the request of a job that is still spinning, and counts an overstay if the job is in a section.
func (z *Zones) EndQuantum(task int, boundary Time) {
	switch j := &z.jobs[task]; j.state {
	case spinning:
		lock := z.sectionOf(task).Lock
		z.countSpinning(lock, boundary)
		z.endEpisode(task, lock, boundary)
		l := &z.locks[lock]
		l.waiters = slices.DeleteFunc(l.waiters, func(other int) bool { return other == task })
		j.state = outside
	case inside:
		z.Overstays[task]++
		j.state = overstaying
	case outside, granted, overstaying:
	}
}

// HasEndedAllSections reports whether a job is past its last section.
func (z *Zones) HasEndedAllSections(task int) bool {
	return z.jobs[task].section == len(z.set.Tasks[task].Sections)
}

// EndJob releases any lock that a job still holds, and moves on to the task's next job. Call it after EndQuantum.
func (z *Zones) EndJob(task int, boundary Time) {
	if z.jobs[task].state != outside {
		z.release(task, z.sectionOf(task).Lock, boundary)
	}
	z.jobs[task] = zoneJob{}
	z.blocking[task].currentJob = 0
}

// Snapshot describes a job's state, so that a caller can tell whether a schedule has repeated.
func (z *Zones) Snapshot(task int) string {
	return fmt.Sprint(z.jobs[task].section, z.jobs[task].executed)
}
