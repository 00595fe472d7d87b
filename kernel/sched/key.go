package sched

import "github.com/spreadsim/spreadsim/kernel/sched/internal/runq"

// A quantum's whole priority is one runq.Key, and the lower key runs first. From the top, its bits hold:
//
//	High: not promoted (1 bit), Rank.Priority (63)
//	Low:  Rank.Tie (32), weight rank (16), not urgent (1), the task's id (15)
//
// Ids are given out in tie-break order.
const (
	idMask      = MaxTasks - 1
	notUrgent   = 1 << runq.TaskBits
	weightShift = runq.TaskBits + 1
	tieShift    = 32
	notPromoted = 1 << 63
	// holdsCore is the high word of a job that must not be preempted.
	holdsCore = 0
)

// newKey returns the key of a quantum that is neither promoted nor urgent, and has no weight rank.
func newKey(rank *Rank, id int32) runq.Key {
	// The biases turn signed numbers into unsigned ones of the same order.
	const priorityBias, tieBias = 1 << 62, 1 << 31
	return runq.Key{
		High: uint64(min(max(rank.Priority, -priorityBias), priorityBias-1)+priorityBias) | notPromoted,
		Low:  uint64(int64(rank.Tie)+tieBias)<<tieShift | notUrgent | uint64(id),
	}
}

// A keyField is one part of a key. The fields are in the order in which they are compared.
type keyField uint8

const (
	promotionField keyField = iota
	priorityField
	tieField
	weightField
	urgencyField
	idField
)

// decidingField returns the first field in which two keys differ.
func decidingField(a, b runq.Key) keyField {
	high, low := a.High^b.High, a.Low^b.Low
	switch {
	case high&notPromoted != 0:
		return promotionField
	case high != 0:
		return priorityField
	case low>>tieShift != 0:
		return tieField
	case low>>weightShift != 0:
		return weightField
	case low&notUrgent != 0:
		return urgencyField
	}
	return idField
}
