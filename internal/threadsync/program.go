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
	// subset is nil unless some of the recording's threads do not run.
	subset *Subset
	// keepsOrder is false if only mutual exclusion is enforced.
	keepsOrder bool
}

// NewProgram returns a program that has no threads yet. Its name is for messages.
func NewProgram(name string, table *recording.Waits) *Program {
	return &Program{name: name, table: table, objects: make([]object, len(table.Objects)), keepsOrder: true}
}

// RestrictTo says that only some of the recording's threads run.
func (p *Program) RestrictTo(subset *Subset) { p.subset = subset }

// DropOrder leaves only mutual exclusion. It is for when several tasks run one thread, so that no count is as recorded.
func (p *Program) DropOrder() { p.keepsOrder = false }

// countAt returns an object's count at the point where the recording had the given one, after so many whole rounds.
// Counts are never reset, so each earlier round adds the object's total.
func (p *Program) countAt(object int, recorded, rounds uint64) uint64 {
	if p.subset == nil {
		return rounds*p.table.Objects[object].Total + recorded
	}
	use := &p.subset.objects[object]
	return rounds*use.count + use.countAt(recorded)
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
