package recorder

import (
	"regexp"
	"slices"
	"strings"

	"github.com/spreadsim/spreadsim/internal/recording"
)

// A replay grants a lock to whichever thread asks first, unless the lock is ordered: then it keeps the recorded order.
// A lock is ordered only where another order could deadlock.

// A heldLock is one critical section of a thread.
type heldLock struct {
	objectKey
	symbol     string
	acquiredBy hookCall
	// marked is the lock's object if the recording has a mark for the acquisition, and otherwise nil.
	marked *object
	// hasWritten says that the critical section has changed shared data.
	hasWritten bool
}

// mayFail matches the names of the functions that can return without their lock.
var mayFail = regexp.MustCompile("try|test|timed|clock")

// acquire gives the running thread a lock.
func (t *transcriber) acquire(lock heldLock) {
	th := t.running
	if t.hasThreads && t.isRecorded(th) {
		t.markAcquired(th, &lock)
	}
	th.held = append(th.held, lock)
}

func (t *transcriber) markAcquired(th *thread, lock *heldLock) {
	o := t.object(lock.kind, lock.address, lock.symbol)
	function := lock.acquiredBy.describe()
	action := recording.Acquire
	if strings.HasSuffix(lock.acquiredBy.name, "rdlock") {
		action = recording.Share
	}
	if changes := t.monitorOf(lock); changes != nil {
		t.await(th, changes, changes.posts, function)
	}
	added := t.addMark(th, action, o, o.Total+1, function)
	if !added {
		return
	}
	for _, outer := range th.held {
		if outer.marked != nil && !slices.Contains(o.enclosing, outer.marked) {
			o.enclosing = append(o.enclosing, outer.marked)
		}
	}
	lock.marked = o
	// A program may try its locks in any order and back off, which a replay cannot.
	if len(th.held) > 0 && mayFail.MatchString(lock.acquiredBy.name) {
		o.IsOrdered = true
	}
}

// release ends the running thread's critical section or, if that does not hold the lock, another thread's.
func (t *transcriber) release(key objectKey) {
	holder := t.running
	index := holder.indexOfHeld(key)
	for i := 0; index < 0 && i < len(t.tracks); i++ {
		holder = t.tracks[i].thread
		index = holder.indexOfHeld(key)
	}
	if index < 0 {
		return
	}
	lock := holder.held[index]
	if changes := t.monitorOf(&lock); changes != nil && lock.hasWritten {
		t.post(holder, changes)
	}
	holder.held = slices.Delete(holder.held, index, index+1)
	if lock.marked != nil {
		t.addMark(holder, recording.Release, lock.marked, 0, "")
	}
	if lock.kind == mutex {
		holder.lastMutex = lock
	}
}

// indexOfHeld returns the place in held of the thread's innermost critical section of a lock, or -1.
func (th *thread) indexOfHeld(key objectKey) int {
	for i := range slices.Backward(th.held) {
		if th.held[i].objectKey == key {
			return i
		}
	}
	return -1
}

// markAllAcquired is for the locks that a thread holds when its marks begin.
func (t *transcriber) markAllAcquired(th *thread) {
	for i := range th.held {
		t.markAcquired(th, &th.held[i])
	}
}

// markAllReleased is for the end of a call or a thread, after which the recording does not see the thread's unlocks.
func (t *transcriber) markAllReleased(th *thread) {
	for i := range th.held {
		lock := &th.held[i]
		if lock.marked != nil {
			t.addMark(th, recording.Release, lock.marked, 0, "")
			lock.marked = nil
		}
	}
}

func (th *thread) orderHeldLocks() {
	for _, lock := range th.held {
		if lock.marked != nil {
			lock.marked.IsOrdered = true
		}
	}
}

// orderEnclosingLocks orders each lock within which an ordered one is acquired, since that acquisition is a wait too.
func (t *objectTable) orderEnclosingLocks() {
	queue := slices.DeleteFunc(slices.Clone(t.marked), func(o *object) bool { return !o.IsOrdered })
	for ; len(queue) > 0; queue = queue[1:] {
		for _, outer := range queue[0].enclosing {
			if !outer.IsOrdered {
				outer.IsOrdered = true
				queue = append(queue, outer)
			}
		}
	}
}
