// Package threadsync replays the synchronization of a recording's threads. The recording has a mark wherever a
// thread took or released a lock, or signalled or waited for another thread. This package enforces the mutual
// exclusion and the order that those marks ask for. It decides which thread may go on, and the cores decide when each
// thread reaches its marks.
package threadsync

import (
	"slices"

	"github.com/spreadsim/spreadsim/internal/recording"
)

// Program is one recording, whose threads some tasks run together.
type Program struct {
	name    string
	table   *recording.Waits
	objects []object // in the order of table.Objects
	threads []*Thread
	// woken is the reused list of the threads that the latest mark has woken.
	woken []*Thread
	// keepsOrder is false if a thread that others may wait for does not run. Only mutual exclusion is then enforced.
	keepsOrder bool
}

// NewProgram returns a program that has no threads yet. Its name is for messages.
func NewProgram(name string, table *recording.Waits, keepsOrder bool) *Program {
	return &Program{name: name, table: table, objects: make([]object, len(table.Objects)), keepsOrder: keepsOrder}
}

// AddThread adds the thread that a task runs. Its name is for messages.
func (p *Program) AddThread(task int, name string) *Thread {
	t := &Thread{Task: task, name: name, program: p, WaitTotals: WaitTotals{table: p.table, bySite: map[int]*Total{}}}
	p.threads = append(p.threads, t)
	return t
}

// An object is the state of a lock, or of anything else that threads wait for.
type object struct {
	// count is how often the object has been acquired, shared or posted.
	count   uint64
	holder  *Thread // the exclusive holder, or nil
	depth   int     // how often the holder has taken the lock, which may be recursive
	readers []*Thread
	waiters []*Thread
}

// release gives up one of a thread's holds on the lock. It does nothing if the thread has none.
func (o *object) release(t *Thread) {
	if i := slices.Index(o.readers, t); i >= 0 {
		o.readers = slices.Delete(o.readers, i, i+1)
	} else if o.holder == t {
		o.depth--
		if o.depth == 0 {
			o.holder = nil
		}
	}
}
