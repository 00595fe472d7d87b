package memhier

import (
	"slices"

	"github.com/spreadsim/spreadsim/units"
)

// A reservationTable records when a bank, a link or the memory bus is busy. An out-of-order core may ask
// for a cycle before the last one reserved. Such a request takes the first gap that fits, and moves no
// other reservation.
type reservationTable struct {
	busy []reservation // in time order, without overlap
	// All cycles before forgottenBefore count as busy.
	forgottenBefore units.Cycle
}

type reservation struct{ start, end units.Cycle }

// keptReservations is more than the misses that one ROB can hold.
const keptReservations = 512

// reserve takes the first free interval of a length that starts no earlier than from, and returns its start.
func (c *reservationTable) reserve(from, length units.Cycle) units.Cycle {
	if length == 0 {
		return from
	}
	if len(c.busy) == 2*keptReservations {
		c.forgottenBefore = c.busy[keptReservations-1].end
		c.busy = slices.Delete(c.busy, 0, keptReservations)
	}
	from = max(from, c.forgottenBefore)
	next := len(c.busy)
	for next > 0 && c.busy[next-1].end > from {
		next--
	}
	for ; next < len(c.busy) && c.busy[next].start < from+length; next++ {
		from = c.busy[next].end
	}
	switch {
	case next > 0 && c.busy[next-1].end == from:
		c.busy[next-1].end += length
	case next == len(c.busy):
		c.busy = append(c.busy, reservation{from, from + length})
	default:
		c.busy = slices.Insert(c.busy, next, reservation{from, from + length})
	}
	return from
}
