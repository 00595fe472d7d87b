package threadsync

import (
	"fmt"
	"slices"
	"strings"

	"github.com/spreadsim/spreadsim/internal/base/fault"
	"github.com/spreadsim/spreadsim/internal/recording"
	"github.com/spreadsim/spreadsim/units"
)

// Thread is the part of a Program that one task runs.
type Thread struct {
	WaitTotals
	Task    int
	name    string
	program *Program

	// mark is the latest mark that the thread has reached. To pass it, the object's count must be at least neededCount.
	mark         recording.Mark
	neededCount  uint64
	isWaiting    bool
	waitingSince units.Cycle
}

// IsWaiting reports whether the thread is blocked at a mark. It need not call TryPass again until it is woken.
func (t *Thread) IsWaiting() bool { return t.isWaiting }

// AwaitedHolder returns the thread that holds, exclusively, the lock for which this one waits, or nil.
func (t *Thread) AwaitedHolder() *Thread {
	if !t.isWaiting || t.mark.Action() > recording.Share || t.object().holder == t {
		return nil
	}
	return t.object().holder
}

func (t *Thread) objectNumber() int { return t.program.table.Sites[t.mark.Site()].Object }

// object returns the object of the thread's latest mark.
func (t *Thread) object() *object { return &t.program.objects[t.objectNumber()] }

// CheckMark returns an error if a mark names a site that the recording does not define. Only a mark that has passed
// this check may be given to TryPass or Skip.
func (t *Thread) CheckMark(mark recording.Mark) error {
	if sites := len(t.program.table.Sites); mark.Site() >= sites {
		return fault.At(t.program.name, "the recording is damaged: a wait names site %d of %d", mark.Site(), sites)
	}
	return nil
}

// TryPass takes the thread past a mark if it may go on, and otherwise makes it wait. The thread has already been
// through the whole recording for so many rounds.
//
// TryPass also returns the threads that the mark has woken, in a list that is valid until the program's next mark.
// A woken thread holds nothing yet, and must call TryPass again.
func (t *Thread) TryPass(mark recording.Mark, rounds uint64, now units.Cycle) (goesOn bool, woken []*Thread) {
	if t.isWaiting {
		return false, nil
	}
	t.mark = mark
	t.neededCount = t.countNeededIn(rounds)
	o := t.object()
	if !t.mayPass() {
		t.isWaiting = true
		t.waitingSince = now
		o.waiters = append(o.waiters, t)
		return false, nil
	}
	switch mark.Action() {
	case recording.Acquire:
		o.holder = t
		o.depth++
	case recording.Share:
		o.readers = append(o.readers, t)
	default:
	}
	return true, t.signal(now)
}

// countNeededIn returns the count that the object must have reached for the thread's mark to keep the recorded order.
func (t *Thread) countNeededIn(rounds uint64) uint64 {
	p, object := t.program, t.objectNumber()
	switch action := t.mark.Action(); {
	case !p.keepsOrder:
		return 0
	case action == recording.Await:
		return p.countAt(object, t.mark.Sequence(), rounds)
	case action <= recording.Share && p.table.Objects[object].IsOrdered:
		// An ordered lock's sequence number counts this acquisition too.
		return p.countAt(object, max(1, t.mark.Sequence())-1, rounds)
	default:
		return 0
	}
}

func (t *Thread) mayPass() bool {
	o := t.object()
	isInOrder := o.count >= t.neededCount
	switch t.mark.Action() {
	case recording.Acquire:
		return isInOrder && len(o.readers) == 0 && (o.holder == nil || o.holder == t)
	case recording.Share:
		return isInOrder && o.holder == nil
	default:
		return isInOrder
	}
}

// Skip is for a mark in work that is dropped. It has the same effect on the other threads as passing the mark, but
// the thread neither waits nor takes a lock. It returns the threads that it has woken, as TryPass does.
func (t *Thread) Skip(mark recording.Mark, now units.Cycle) (woken []*Thread) {
	if t.isWaiting {
		o := t.object()
		o.waiters = slices.DeleteFunc(o.waiters, func(other *Thread) bool { return other == t })
		t.EndWait(now)
	}
	t.mark = mark
	return t.signal(now)
}

// signal counts the thread's mark or releases its lock, and wakes the object's waiters that may then go on.
func (t *Thread) signal(now units.Cycle) (woken []*Thread) {
	o := t.object()
	if action := t.mark.Action(); action.Counts() {
		o.count++
	} else if action == recording.Release {
		o.release(t)
	}
	woken = t.program.woken[:0]
	for _, waiter := range o.waiters {
		if waiter.mayPass() {
			waiter.EndWait(now)
			woken = append(woken, waiter)
		}
	}
	o.waiters = slices.DeleteFunc(o.waiters, func(waiter *Thread) bool { return !waiter.isWaiting })
	t.program.woken = woken
	return woken
}

// EndWait ends the thread's wait, if it is waiting, and adds the wait to its totals.
func (t *Thread) EndWait(now units.Cycle) {
	if t.isWaiting {
		t.isWaiting = false
		t.add(t.mark.Site(), t.waitingSince, now)
	}
}

// CheckDeadlock returns an error if all threads of the thread's program are waiting.
func (t *Thread) CheckDeadlock() error {
	if slices.ContainsFunc(t.program.threads, func(other *Thread) bool { return !other.isWaiting }) {
		return nil
	}
	return t.CheckNotWaiting()
}

// CheckNotWaiting is for when no thread will run again. If this one is waiting, it returns an error that says what
// the program's threads wait for.
func (t *Thread) CheckNotWaiting() error {
	if !t.isWaiting {
		return nil
	}
	const mostShown = 8
	var waits []string
	for _, other := range t.program.threads {
		if other.isWaiting && len(waits) < mostShown {
			waits = append(waits, other.describeWait())
		}
	}
	return fmt.Errorf("%s: the threads cannot go on: %s", t.program.name, strings.Join(waits, "; "))
}

func (t *Thread) describeWait() string {
	table := t.program.table
	site := table.Sites[t.mark.Site()]
	text := fmt.Sprintf("%s waits for %s in %s", t.name, table.Objects[site.Object].Name, site.Function)
	if holder := t.object().holder; holder != nil {
		text += ", which " + holder.name + " holds"
	}
	return text
}
