package locking

import (
	"cmp"
	"fmt"
	"slices"
)

// Priority is a job's place in the scheduler's order: the two words of its key (kernel/sched/key.go). The lower runs
// first, and the zero value is never preempted. It cannot be compared with a Task's Level or a lock's ceiling.
type Priority struct{ High, Low uint64 }

// Compare orders two priorities.
func (p Priority) Compare(other Priority) int {
	if p.High != other.High {
		return cmp.Compare(p.High, other.High)
	}
	return cmp.Compare(p.Low, other.Low)
}

func (p Priority) isAbove(other Priority) bool {
	return p.High < other.High || p.High == other.High && p.Low < other.Low
}

// State is how a job stands to a lock.
type State uint8

// The states.
const (
	Holds     State = iota
	Spins           // waits on its core
	Suspended       // is suspended
)

// A Table holds the locks of a schedule in which they change hands on quantum boundaries. Its methods take a task's
// number, and mean the job that the task is serving.
type Table struct {
	Stats
	// Now is the boundary at which the calls take effect. The scheduler sets it.
	Now Time
	// Changed lists the tasks whose priority or readiness has changed. The scheduler empties it.
	Changed []int

	set      *TaskSet
	protocol *Protocol
	jobs     []jobState // by task
	locks    []lockState
	held     []int // the locks that have a holder
	// highest is scratch space for CountBlocking, by cluster.
	highest [][]Priority
}

type jobState struct {
	segments []segment
	segment  int // the one under way
	// The job has so many of the locks that this segment acquires, and has run so long in it.
	acquired   int
	ran        Time
	hasStarted bool
	base       Priority
	awaited    int // a lock, or None
}

type lockState struct {
	resource
	holder int
	// waiters are in the order in which they came. They include the jobs that the lock's ceiling keeps from starting.
	waiters []int
}

// NewTable returns a table in which all locks are free.
func NewTable(set *TaskSet, protocol *Protocol) *Table {
	t := &Table{Stats: newStats(len(set.Tasks)), set: set, protocol: protocol}
	for i := range set.Tasks {
		t.jobs = append(t.jobs, jobState{segments: set.Tasks[i].segments(), awaited: None})
	}
	t.highest = make([][]Priority, set.clusters())
	for _, r := range set.resources() {
		t.locks = append(t.locks, lockState{resource: r, holder: None})
	}
	return t
}

// BasePriority returns a job's own priority.
func (t *Table) BasePriority(task int) Priority { return t.jobs[task].base }

// SetBasePriority gives a job its own priority.
func (t *Table) SetBasePriority(task int, base Priority) { t.jobs[task].base = base }

// EffectivePriority returns the priority at which a job runs, with whatever it inherits.
func (t *Table) EffectivePriority(task int) Priority { return t.effectivePriority(task, len(t.held)) }

// effectivePriority follows at most depth waiters in a row, since in a deadlock they form a cycle.
func (t *Table) effectivePriority(task, depth int) Priority {
	best := t.jobs[task].base
	if awaited := t.jobs[task].awaited; awaited != None && t.isSpinLock(awaited) {
		return Priority{}
	}
	for _, lock := range t.held {
		switch l := &t.locks[lock]; {
		case l.holder != task:
		case t.isSpinLock(lock):
			return Priority{}
		case t.protocol.inherits && depth > 0:
			for _, waiter := range l.waiters {
				if inherited := t.effectivePriority(waiter, depth-1); inherited.Compare(best) < 0 {
					best = inherited
				}
			}
		}
	}
	return best
}

func (t *Table) isSpinLock(lock int) bool {
	return t.protocol.spinsOnGlobalLocks && t.locks[lock].isGlobal()
}

// Awaited returns the lock for which a job spins or waits, and the lock's holder. If the job has all the locks that
// it needs, both are None and the state is Holds.
func (t *Table) Awaited(task int) (lock, holder int, state State) {
	lock = t.jobs[task].awaited
	switch {
	case lock == None:
		return None, None, Holds
	case t.isSpinLock(lock):
		return lock, t.locks[lock].holder, Spins
	}
	return lock, t.locks[lock].holder, Suspended
}

// HeldBy lists the locks that a job holds.
func (t *Table) HeldBy(task int) (locks []int) {
	for _, lock := range t.held {
		if t.locks[lock].holder == task {
			locks = append(locks, lock)
		}
	}
	return locks
}

// Request asks for the locks that a job needs in its next quantum, once the scheduler has chosen it. It returns Holds
// if the job has them all.
func (t *Table) Request(task int) State {
	j := &t.jobs[task]
	if j.awaited != None {
		return Spins // a suspended job would not have been chosen
	}
	if lock := t.blockingCeiling(task); lock != None {
		return t.wait(task, lock)
	}
	j.hasStarted = true
	for _, lock := range j.segments[j.segment].acquires[j.acquired:] {
		if t.locks[lock].holder != None {
			return t.wait(task, lock)
		}
		t.acquire(task, lock)
	}
	return Holds
}

// blockingCeiling returns the held lock with the highest ceiling that keeps a job from starting, or None.
func (t *Table) blockingCeiling(task int) int {
	if !t.protocol.hasCeilings || t.jobs[task].hasStarted {
		return None
	}
	own := &t.set.Tasks[task]
	found := None
	for _, lock := range t.held {
		l := &t.locks[lock]
		blocks := l.cluster == own.Cluster && l.ceiling <= own.Level
		if blocks && (found == None || l.ceiling < t.locks[found].ceiling) {
			found = lock
		}
	}
	return found
}

func (t *Table) acquire(task, lock int) {
	t.locks[lock].holder = task
	t.held = append(t.held, lock)
	t.jobs[task].acquired++
	t.beginEpisode(Episode{Task: task, Lock: lock, State: Holds, From: t.Now})
}

func (t *Table) wait(task, lock int) State {
	t.jobs[task].awaited = lock
	t.locks[lock].waiters = append(t.locks[lock].waiters, task)
	// Every holder along the chain may inherit this job's priority.
	t.Changed = append(t.Changed, task)
	t.Changed = append(t.Changed, t.blockingChain(task)...)
	_, _, state := t.Awaited(task)
	t.beginEpisode(Episode{Task: task, Lock: lock, State: state, From: t.Now})
	return state
}

// blockingChain lists the holder that a job waits for, the holder that this one waits for, and so on. In a deadlock
// the list ends with the first job that it meets again.
func (t *Table) blockingChain(task int) (chain []int) {
	for next := task; t.jobs[next].awaited != None; {
		next = t.locks[t.jobs[next].awaited].holder
		isRepeat := next == task || slices.Contains(chain, next)
		chain = append(chain, next)
		if isRepeat {
			break
		}
	}
	return chain
}

// Deadlock returns the jobs that wait for each other in a cycle, starting with this one, or nil if it is in none.
func (t *Table) Deadlock(task int) []int {
	if chain := t.blockingChain(task); len(chain) > 0 && chain[len(chain)-1] == task {
		return append([]int{task}, chain[:len(chain)-1]...)
	}
	return nil
}

// release hands a lock straight to its next waiter. It also wakes the jobs that the lock's ceiling kept from
// starting, which ask again when they are chosen.
func (t *Table) release(lock int) {
	l := &t.locks[lock]
	t.endEpisode(l.holder, lock, t.Now)
	t.held = slices.DeleteFunc(t.held, func(other int) bool { return other == lock })
	l.holder = None

	next := None
	for _, waiter := range l.waiters {
		if t.jobs[waiter].hasStarted && (next == None || t.protocol.queuesByPriority && t.outranks(waiter, next)) {
			next = waiter
		}
	}
	stillWaiting := l.waiters[:0]
	for _, waiter := range l.waiters {
		if waiter != next && t.jobs[waiter].hasStarted {
			stillWaiting = append(stillWaiting, waiter)
			continue
		}
		t.jobs[waiter].awaited = None
		t.Changed = append(t.Changed, waiter)
		t.endEpisode(waiter, lock, t.Now)
	}
	l.waiters = stillWaiting
	if next != None {
		t.acquire(next, lock)
	}
}

func (t *Table) outranks(a, b int) bool {
	return t.EffectivePriority(a).Compare(t.EffectivePriority(b)) < 0
}

// LockPointsPassed returns how many of its task's LockPoints a job has passed.
func (t *Table) LockPointsPassed(task int) int { return t.jobs[task].segment }

// RunQuantum counts a quantum of a job whose sections start and end when it declares. It is the alternative to
// calling PassLockPoint.
func (t *Table) RunQuantum(task int) {
	j := &t.jobs[task]
	j.ran++
	if j.ran == j.segments[j.segment].length && j.segment < len(j.segments)-1 {
		t.PassLockPoint(task)
	}
}

// PassLockPoint takes a job past its next lock point, and releases the locks whose sections end there.
func (t *Table) PassLockPoint(task int) {
	j := &t.jobs[task]
	for _, lock := range j.segments[j.segment].releases {
		t.release(lock)
	}
	j.segment++
	j.acquired = 0
	j.ran = 0
}

// EndJob releases the locks that a job still holds, and moves on to the task's next job.
func (t *Table) EndJob(task int) {
	for _, lock := range t.HeldBy(task) {
		t.release(lock)
	}
	t.jobs[task] = jobState{segments: t.jobs[task].segments, awaited: None}
	t.blocking[task].currentJob = 0
}

// Snapshot describes a job's state, so that a caller can tell whether a schedule has repeated.
func (t *Table) Snapshot(task int) string {
	j := &t.jobs[task]
	placeInQueue := None
	if j.awaited != None {
		placeInQueue = slices.Index(t.locks[j.awaited].waiters, task)
	}
	return fmt.Sprint(j.segment, j.acquired, j.hasStarted, j.awaited, placeInQueue)
}
