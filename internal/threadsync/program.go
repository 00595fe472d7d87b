// Package threadsync keeps the threads of a recording to the order and the exclusion that its marks ask for.
// It says who may go on; the cores say when each asks.
package threadsync

import (
	"fmt"
	"slices"
	"strings"

	"github.com/spreadsim/spreadsim/internal/base/fault"
	"github.com/spreadsim/spreadsim/internal/recording"
	"github.com/spreadsim/spreadsim/units"
)

// Program is one recording as some tasks run it together.
type Program struct {
	name    string
	table   *recording.Waits
	objects []object
	threads []*Thread
	woken   []*Thread // by the last mark
	// keepsOrder is false if a thread that others may wait for does not run.
	keepsOrder bool
}

type object struct {
	count   uint64
	holder  *Thread
	depth   int // of a recursive lock
	readers []*Thread
	waiters []*Thread
}

// Thread is one task's part in a Program.
type Thread struct {
	WaitTotals
	Task    int
	name    string
	program *Program
	// The thread is at this mark, for which the object's count must be so high.
	mark      recording.Mark
	needed    uint64
	isWaiting bool
	since     units.Cycle
}

// NewProgram returns one without threads.
func NewProgram(name string, table *recording.Waits, keepsOrder bool) *Program {
	return &Program{name: name, table: table, objects: make([]object, len(table.Objects)), keepsOrder: keepsOrder}
}

// Add adds a task's thread.
func (p *Program) Add(task int, name string) *Thread {
	t := &Thread{Task: task, name: name, program: p, WaitTotals: WaitTotals{table: p.table, bySite: map[int]*Total{}}}
	p.threads = append(p.threads, t)
	return t
}

// IsWaiting reports that the thread need not ask again until it is woken.
func (t *Thread) IsWaiting() bool { return t.isWaiting }

func (t *Thread) objectNumber() int { return t.program.table.Sites[t.mark.Site()].Object }

func (t *Thread) object() *object { return &t.program.objects[t.objectNumber()] }

// Check refuses a mark that the recording does not explain.
func (t *Thread) Check(mark recording.Mark) error {
	if mark.Site() >= len(t.program.table.Sites) {
		return fault.At(t.program.name, "the recording is damaged: a wait names site %d of %d", mark.Site(), len(t.program.table.Sites))
	}
	return nil
}

// Pass takes a thread that has come to a checked mark, after so many whole rounds through the recording.
// It returns those that may now go on too, in a list that holds until the next mark.
func (t *Thread) Pass(mark recording.Mark, rounds uint64, now units.Cycle) (goesOn bool, woken []*Thread) {
	if t.isWaiting {
		return false, nil
	}
	t.mark, t.needed = mark, 0
	defined := &t.program.table.Objects[t.objectNumber()]
	switch action := mark.Action(); {
	case !t.program.keepsOrder:
	case action == recording.Await:
		t.needed = rounds*defined.Total + mark.Sequence()
	case action <= recording.Share && defined.IsOrdered:
		t.needed = rounds*defined.Total + max(1, mark.Sequence()) - 1
	}
	o := t.object()
	if !t.mayPass() {
		t.isWaiting, t.since, o.waiters = true, now, append(o.waiters, t)
		return false, nil
	}
	switch mark.Action() {
	case recording.Acquire:
		o.holder, o.depth = t, o.depth+1
	case recording.Share:
		o.readers = append(o.readers, t)
	default:
	}
	return true, t.Skip(mark, now)
}

func (t *Thread) mayPass() bool {
	o := t.object()
	switch t.mark.Action() {
	case recording.Acquire:
		return o.count >= t.needed && len(o.readers) == 0 && (o.holder == nil || o.holder == t)
	case recording.Share:
		return o.count >= t.needed && o.holder == nil
	default:
		return o.count >= t.needed
	}
}

// Skip does for the others what passing a mark would, and neither waits nor takes a lock. It is for work that is dropped.
func (t *Thread) Skip(mark recording.Mark, now units.Cycle) (woken []*Thread) {
	if t.isWaiting {
		t.object().waiters = slices.DeleteFunc(t.object().waiters, func(other *Thread) bool { return other == t })
		t.EndWait(now)
	}
	t.mark = mark
	o := t.object()
	if mark.Action().Counts() {
		o.count++
	} else if mark.Action() == recording.Release {
		o.release(t)
	}
	woken = t.program.woken[:0]
	o.waiters = slices.DeleteFunc(o.waiters, func(waiter *Thread) bool {
		if waiter.mayPass() {
			waiter.EndWait(now)
			woken = append(woken, waiter)
		}
		return !waiter.isWaiting
	})
	t.program.woken = woken
	return woken
}

func (o *object) release(t *Thread) {
	if i := slices.Index(o.readers, t); i >= 0 {
		o.readers = slices.Delete(o.readers, i, i+1)
	} else if o.holder == t {
		if o.depth--; o.depth == 0 {
			o.holder = nil
		}
	}
}

// EndWait books a wait that is under way.
func (t *Thread) EndWait(now units.Cycle) {
	if t.isWaiting {
		t.isWaiting = false
		t.add(t.mark.Site(), t.since, now)
	}
}

// Stuck follows a quantum. It returns an error if the thread and all others of its program wait or, with no time left, if it does.
func (t *Thread) Stuck(isLastChance bool) error {
	threads := t.program.threads
	if !t.isWaiting || !isLastChance && slices.ContainsFunc(threads, func(other *Thread) bool { return !other.isWaiting }) {
		return nil
	}
	const shown = 8
	var reasons []string
	for _, other := range threads {
		if other.isWaiting && len(reasons) < shown {
			reasons = append(reasons, other.reason())
		}
	}
	return fmt.Errorf("%s: the threads cannot go on: %s", t.program.name, strings.Join(reasons, "; "))
}

func (t *Thread) reason() string {
	table, o := t.program.table, t.object()
	text := fmt.Sprintf("%s waits for %s in %s", t.name, table.Objects[t.objectNumber()].Name, table.Sites[t.mark.Site()].Function)
	if o.holder != nil {
		text += ", which " + o.holder.name + " holds"
	}
	return text
}
