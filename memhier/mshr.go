package memhier

import (
	"math/bits"

	"github.com/spreadsim/spreadsim/units"
)

// missRegisters holds the cycles at which a cache's registers come free, as a
// ring sorted from the soonest. A new miss takes the soonest.
type missRegisters struct {
	freeAt     []units.Cycle // a power of two long, so that indices wrap by mask
	head, size uint
}

func newMissRegisters(n int) missRegisters {
	return missRegisters{freeAt: make([]units.Cycle, 1<<bits.Len(uint(n))), size: uint(n)}
}

func (m *missRegisters) at(i uint) *units.Cycle { return &m.freeAt[i&uint(len(m.freeAt)-1)] }

// soonest is the first cycle at which a register is free.
func (m *missRegisters) soonest() units.Cycle { return *m.at(m.head) }

// latest is the cycle at which all are free.
func (m *missRegisters) latest() units.Cycle { return *m.at(m.head + m.size - 1) }

// hold takes the soonest register until done. Misses mostly complete in the
// order in which they start, so the loop seldom runs.
func (m *missRegisters) hold(done units.Cycle) {
	i := m.head + m.size
	for m.head++; i > m.head && *m.at(i - 1) > done; i-- {
		*m.at(i) = *m.at(i - 1)
	}
	*m.at(i) = done
}
