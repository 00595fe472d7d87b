package locking

import (
	"cmp"
	"fmt"
	"slices"
)

// Priority is a job's place in the scheduler's order. The lower runs first, and the zero value is never preempted.
type Priority struct{ High, Low uint64 }

// Compare orders two priorities.
func (p Priority) Compare(other Priority) int {
	return cmp.Or(cmp.Compare(p.High, other.High), cmp.Compare(p.Low, other.Low))
}

// State is how a job stands to a lock.
type State uint8

// The states.
const (
	Holds State = iota
	Spins
	Waits
)

// Table is the locks of a schedule in which they change hands on quantum boundaries.
type Table struct {
	Books
	// Now is the boundary at which the calls take effect.
	Now Time
	// Changed lists the tasks whose priority or readiness has changed. The scheduler empties it.
	Changed []int

	set      *Set
	protocol *Protocol
	jobs     []job
	locks    []lock
	held     []int // the locks that are
}

// A job is the one that a task is serving.
type job struct {
	stages       []stage
	stage, taken int  // how many of that stage's locks it has
	ran          Time // in that stage
	hasStarted   bool
	base         Priority
	awaited      int
}

type lock struct {
	site
	holder int
	// waiters may include jobs that its ceiling keeps from starting.
	waiters []int
}

// NewTable returns one with all locks free.
func NewTable(set *Set, protocol *Protocol) *Table {
	t := &Table{Books: newBooks(len(set.Users)), set: set, protocol: protocol}
	for i := range set.Users {
		t.jobs = append(t.jobs, job{stages: set.Users[i].stages(), awaited: Nobody})
	}
	for _, at := range set.sites() {
		t.locks = append(t.locks, lock{site: at, holder: Nobody})
	}
	return t
}

// Base returns a job's own priority.
func (t *Table) Base(task int) Priority { return t.jobs[task].base }

// Rank takes a job's own priority, and returns the one at which it runs.
func (t *Table) Rank(task int, base Priority) Priority {
	t.jobs[task].base = base
	return t.effective(task, len(t.held))
}

// effective follows so many holders at most, since they may form a cycle.
func (t *Table) effective(task, depth int) Priority {
	best := t.jobs[task].base
	if awaited := t.jobs[task].awaited; awaited != Nobody && t.isSpunOn(awaited) {
		return Priority{}
	}
	for _, number := range t.held {
		switch l := &t.locks[number]; {
		case l.holder != task:
		case t.isSpunOn(number):
			return Priority{}
		case t.protocol.inherits && depth > 0:
			for _, waiter := range l.waiters {
				if inherited := t.effective(waiter, depth-1); inherited.Compare(best) < 0 {
					best = inherited
				}
			}
		}
	}
	return best
}

func (t *Table) isSpunOn(lock int) bool { return t.protocol.spins && t.locks[lock].core == Nobody }

// Awaited returns the lock for which a job spins or waits, and its holder; or Nobody.
func (t *Table) Awaited(task int) (lock, holder int, state State) {
	switch lock = t.jobs[task].awaited; {
	case lock == Nobody:
		return Nobody, Nobody, Holds
	case t.isSpunOn(lock):
		return lock, t.locks[lock].holder, Spins
	}
	return lock, t.locks[lock].holder, Waits
}

// HeldBy lists a job's locks.
func (t *Table) HeldBy(task int) (locks []int) {
	for _, number := range t.held {
		if t.locks[number].holder == task {
			locks = append(locks, number)
		}
	}
	return locks
}

// Ask makes the requests of a job that has been chosen, and says whether it has all it needs.
func (t *Table) Ask(task int) State {
	j := &t.jobs[task]
	if j.awaited != Nobody {
		return Spins
	}
	if barrier := t.barrier(task); barrier != Nobody {
		return t.wait(task, barrier)
	}
	j.hasStarted = true
	for _, number := range j.stages[j.stage].takes[j.taken:] {
		if t.locks[number].holder != Nobody {
			return t.wait(task, number)
		}
		t.take(task, number)
	}
	return Holds
}

// barrier returns the lock whose ceiling keeps a job from starting, or Nobody.
func (t *Table) barrier(task int) int {
	found, user := Nobody, &t.set.Users[task]
	if !t.protocol.hasCeilings || t.jobs[task].hasStarted {
		return found
	}
	for _, number := range t.held {
		l := &t.locks[number]
		if l.core == user.Core && l.ceiling <= user.Level && (found == Nobody || l.ceiling < t.locks[found].ceiling) {
			found = number
		}
	}
	return found
}

func (t *Table) take(task, number int) {
	t.locks[number].holder = task
	t.held = append(t.held, number)
	t.jobs[task].taken++
	t.begin(Episode{Task: task, Lock: number, State: Holds, From: t.Now})
}

func (t *Table) wait(task, number int) State {
	t.jobs[task].awaited = number
	t.locks[number].waiters = append(t.locks[number].waiters, task)
	t.Changed = append(append(t.Changed, task), t.holdersBefore(task)...)
	_, _, state := t.Awaited(task)
	t.begin(Episode{Task: task, Lock: number, State: state, From: t.Now})
	return state
}

// holdersBefore lists the holder that a job waits for, the one that this waits for, and so on. In a deadlock it ends with a repeat.
func (t *Table) holdersBefore(task int) (chain []int) {
	for next := task; t.jobs[next].awaited != Nobody; {
		next = t.locks[t.jobs[next].awaited].holder
		isRepeat := next == task || slices.Contains(chain, next)
		if chain = append(chain, next); isRepeat {
			break
		}
	}
	return chain
}

// Cycle returns the jobs that wait for each other in a ring, from this one on; or nil.
func (t *Table) Cycle(task int) []int {
	if chain := t.holdersBefore(task); len(chain) > 0 && chain[len(chain)-1] == task {
		return append([]int{task}, chain[:len(chain)-1]...)
	}
	return nil
}

// give passes a lock straight to its next waiter.
func (t *Table) give(number int) {
	l := &t.locks[number]
	t.end(l.holder, number, t.Now)
	t.held = slices.DeleteFunc(t.held, func(other int) bool { return other == number })
	l.holder = Nobody
	next := Nobody
	for _, waiter := range l.waiters {
		if t.jobs[waiter].hasStarted && (next == Nobody || t.protocol.byPriority && t.outranks(waiter, next)) {
			next = waiter
		}
	}
	l.waiters = slices.DeleteFunc(l.waiters, func(waiter int) bool {
		wakes := waiter == next || !t.jobs[waiter].hasStarted
		if wakes {
			t.jobs[waiter].awaited, t.Changed = Nobody, append(t.Changed, waiter)
			t.end(waiter, number, t.Now)
		}
		return wakes
	})
	if next != Nobody {
		t.take(next, number)
	}
}

func (t *Table) outranks(a, b int) bool {
	return t.effective(a, len(t.held)).Compare(t.effective(b, len(t.held))) < 0
}

// Stage returns how many edges a job has passed.
func (t *Table) Stage(task int) int { return t.jobs[task].stage }

// Ran counts a quantum of a job whose stages take as long as they say.
func (t *Table) Ran(task int) {
	j := &t.jobs[task]
	if j.ran++; j.ran == j.stages[j.stage].length && j.stage < len(j.stages)-1 {
		t.EndStage(task)
	}
}

// EndStage takes a job past its next edge.
func (t *Table) EndStage(task int) {
	j := &t.jobs[task]
	for _, number := range j.stages[j.stage].gives {
		t.give(number)
	}
	j.stage, j.taken, j.ran = j.stage+1, 0, 0
}

// EndJob frees what a job still holds, and starts on the task's next.
func (t *Table) EndJob(task int) {
	for _, number := range t.HeldBy(task) {
		t.give(number)
	}
	t.jobs[task] = job{stages: t.jobs[task].stages, awaited: Nobody}
	t.blocking[task].current = 0
}

// Phase describes all of a job's state, to tell whether a schedule has repeated.
func (t *Table) Phase(task int) string {
	j, place := &t.jobs[task], Nobody
	if j.awaited != Nobody {
		place = slices.Index(t.locks[j.awaited].waiters, task)
	}
	return fmt.Sprint(j.stage, j.taken, j.hasStarted, j.awaited, place)
}
