package runq

import (
	"iter"
	"math/bits"
)

// A Wheel is a hashed timer wheel with at most one timer per task. Each bucket is a circular list. There are more
// buckets than tasks, so a slot meets on average less than one timer that belongs to a later lap.
type Wheel struct {
	timers []timer // one per task, then one as the head of each bucket
	tasks  int32
	mask   int64
}

// A timer that is not set points at itself.
type timer struct {
	previous, next int32
	due            int64
}

// NewWheel returns a wheel in which no timer is set.
func NewWheel(tasks int) Wheel {
	buckets := 1 << max(6, bits.Len(uint(tasks)))
	w := Wheel{timers: make([]timer, tasks+buckets), tasks: int32(tasks), mask: int64(buckets - 1)}
	for i := range w.timers {
		w.timers[i] = timer{previous: int32(i), next: int32(i)}
	}
	return w
}

func (w *Wheel) bucketHead(slot int64) int32 { return w.tasks + int32(slot&w.mask) }

// Set starts the timer of a task whose timer is not set.
func (w *Wheel) Set(task int32, due int64) {
	head := w.bucketHead(due)
	last := w.timers[head].previous
	w.timers[task] = timer{previous: last, next: head, due: due}
	w.timers[last].next = task
	w.timers[head].previous = task
}

// Cancel stops a task's timer. It is harmless if the timer is not set.
func (w *Wheel) Cancel(task int32) {
	t := &w.timers[task]
	w.timers[t.previous].next, w.timers[t.next].previous = t.next, t.previous
	t.previous, t.next = task, task
}

// Due yields the tasks whose timers are due in a slot, in the order in which those were set. The timers stay set.
// The loop's body may cancel the timer of the task that it is given, and set it again for a later slot.
func (w *Wheel) Due(slot int64) iter.Seq[int32] {
	return func(yield func(int32) bool) {
		head := w.bucketHead(slot)
		for task := w.timers[head].next; task != head; {
			t := w.timers[task]
			if t.due == slot && !yield(task) {
				return
			}
			task = t.next
		}
	}
}
