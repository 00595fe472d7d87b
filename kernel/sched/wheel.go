package sched

import "math/bits"

// A wheel holds at most one timer per task, in circular lists by slot. It has
// more buckets than tasks, so a slot meets on average less than one timer that
// belongs to a later lap.
type wheel struct {
	links []link // one per task, then one per bucket
	tasks int32
	mask  Slot
}

type link struct {
	previous, next int32
	due            Slot
}

func newWheel(tasks int) wheel {
	buckets := 1 << max(6, bits.Len(uint(tasks)))
	w := wheel{links: make([]link, tasks+buckets), tasks: int32(tasks), mask: Slot(buckets - 1)}
	for i := range w.links {
		w.links[i] = link{previous: int32(i), next: int32(i)}
	}
	return w
}

func (w *wheel) bucket(at Slot) int32 { return w.tasks + int32(at&w.mask) }

func (w *wheel) set(task int32, due Slot) {
	head := w.bucket(due)
	last := w.links[head].previous
	w.links[task] = link{previous: last, next: head, due: due}
	w.links[last].next, w.links[head].previous = task, task
}

// cancel is harmless if the task has no timer.
func (w *wheel) cancel(task int32) {
	l := &w.links[task]
	w.links[l.previous].next, w.links[l.next].previous = l.next, l.previous
	l.previous, l.next = task, task
}
