package sched

import "math/bits"

// A key is a quantum's whole priority as one 128-bit number; the lower runs
// first. From the top:
//
//	high: not promoted (1 bit), Rank.Priority (63)
//	low:  Rank.Tie (32), weight rank (16), not urgent (1), task (15)
//
// Tasks are numbered in tie-break order, so no two keys are equal.
type key struct{ high, low uint64 }

const (
	taskBits    = 15
	notUrgent   = 1 << taskBits
	weightShift = taskBits + 1
	tieShift    = 32
	notPromoted = 1 << 63
	// holdsCore is the high word of a job that must not be preempted.
	holdsCore = 0
)

// before returns 1 if k outranks other and 0 if not, without a branch.
func (k key) before(other key) uint64 {
	_, borrow := bits.Sub64(k.low, other.low, 0)
	_, borrow = bits.Sub64(k.high, other.high, borrow)
	return borrow
}

func (k key) task() int { return int(k.low & (MaxTasks - 1)) }

// A queue is a binary heap that can also remove any task. It is written out
// because container/heap's interface calls would dominate a slot's cost.
type queue struct {
	keys     []key
	position []int32 // by task; a task is in one queue at most, so they share it
}

func (q *queue) push(k key) {
	q.keys = append(q.keys, k)
	q.rise(len(q.keys)-1, k)
}

func (q *queue) rise(hole int, k key) {
	for hole > 0 && k.before(q.keys[(hole-1)/2]) != 0 {
		q.put(hole, q.keys[(hole-1)/2])
		hole = (hole - 1) / 2
	}
	q.put(hole, k)
}

func (q *queue) put(i int, k key) {
	q.keys[i] = k
	q.position[k.task()] = int32(i)
}

// remove sinks the hole to a leaf and lifts the last key from there, which
// takes fewer unpredictable comparisons than sinking that key.
func (q *queue) remove(task int) {
	hole, last := int(q.position[task]), len(q.keys)-1
	for child := 2*hole + 1; child < last; child = 2*hole + 1 {
		child += int(q.keys[child+1].before(q.keys[child]))
		q.put(hole, q.keys[child])
		hole = child
	}
	if hole != last {
		q.rise(hole, q.keys[last])
	}
	q.keys = q.keys[:last]
}
