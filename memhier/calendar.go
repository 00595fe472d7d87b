package memhier

import (
	"slices"

	"github.com/spreadsim/spreadsim/units"
)

// A calendar is when a bank or the bus is busy. A core out of order may ask for a cycle before
// the last that was booked. Such a request takes the first gap that fits, and moves nothing.
type reservationTable struct {
	busy []reservation // in order, and apart
	// What lies before opens is forgotten, and counts as busy.
	forgottenBefore units.Cycle
}

type reservation struct{ start, end units.Cycle }

// keptBookings is more than the misses that one window holds.
const keptReservations = 512

// book takes the first free stretch from a cycle on, and returns its start.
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
