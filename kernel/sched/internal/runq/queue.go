// Package runq holds the two structures that a scheduler touches in every slot: a run queue ordered by priority, and
// a timer wheel. Both know tasks by number, and neither allocates once it is built.
package runq

import "math/bits"

// TaskBits is how many of a key's lowest bits hold the number of its task.
const TaskBits = 15

// A Key is a priority as one 128-bit number. The lower key runs first. Its lowest bits are the number of its task,
// so the keys of two tasks are never equal.
type Key struct{ High, Low uint64 }

// Task returns the number of the key's task.
func (k Key) Task() int { return int(k.Low & (1<<TaskBits - 1)) }

// Before reports whether k runs before other.
func (k Key) Before(other Key) bool { return k.borrow(other) != 0 }

// borrow returns 1 if k is less than other and 0 if not, without a branch.
func (k Key) borrow(other Key) uint64 {
	_, borrow := bits.Sub64(k.Low, other.Low, 0)
	_, borrow = bits.Sub64(k.High, other.High, borrow)
	return borrow
}

// Positions has an entry for each task: its place in the queue that holds it. A task is in one queue at most, so
// all the queues of a scheduler share one table.
type Positions []int32

// A Queue is a binary heap of keys that can also remove any task. It is written out because the interface calls of
// container/heap would dominate the cost of a slot.
type Queue struct {
	keys      []Key
	positions Positions
}

// NewQueue returns an empty queue that takes up to capacity tasks without allocating.
func NewQueue(capacity int, positions Positions) Queue {
	return Queue{keys: make([]Key, 0, capacity), positions: positions}
}

// Len returns the number of tasks in the queue.
func (q *Queue) Len() int { return len(q.keys) }

// First returns the lowest key. The queue must not be empty.
func (q *Queue) First() Key { return q.keys[0] }

// Keys returns all keys in heap order. The slice is valid until the queue changes.
func (q *Queue) Keys() []Key { return q.keys }

// Push adds the key of a task that is in no queue.
func (q *Queue) Push(k Key) {
	q.keys = append(q.keys, k)
	q.siftUp(len(q.keys)-1, k)
}

// Remove takes out a task that is in this queue. It sinks the hole to a leaf and lifts the last key from there,
// which takes fewer unpredictable comparisons than sinking that key.
func (q *Queue) Remove(task int) {
	hole := int(q.positions[task])
	last := len(q.keys) - 1
	for child := 2*hole + 1; child < last; child = 2*hole + 1 {
		child += int(q.keys[child+1].borrow(q.keys[child]))
		q.put(hole, q.keys[child])
		hole = child
	}
	if hole != last {
		q.siftUp(hole, q.keys[last])
	}
	q.keys = q.keys[:last]
}

// siftUp moves a hole towards the root until k belongs there, and fills it with k.
func (q *Queue) siftUp(hole int, k Key) {
	for hole > 0 && k.Before(q.keys[(hole-1)/2]) {
		q.put(hole, q.keys[(hole-1)/2])
		hole = (hole - 1) / 2
	}
	q.put(hole, k)
}

func (q *Queue) put(i int, k Key) {
	q.keys[i] = k
	q.positions[k.Task()] = int32(i)
}
