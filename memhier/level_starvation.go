package memhier

import (
	"math/bits"

	"github.com/spreadsim/spreadsim/units"
)

// This file models the key overtaking: an LLC whose arbitration favours writes can starve a reader.

// noteVictim records whether a miss replaces a dirty line with a clean one. It takes the victim's state,
// and the state that the level below has granted for the new line.
func (c *level) noteVictim(victim, granted state) {
	c.dirtyVictims = c.dirtyVictims<<1 | uint16(victim&^granted&dirty)
}

// mostlyWrites reports whether 12 of the last 16 misses have replaced a dirty line with a clean one.
// Such a core's misses go in along with its writes, and do not starve.
func (c *level) mostlyWrites() bool { return bits.OnesCount16(c.dirtyVictims) >= 12 }

// starvationDelay returns how long a miss that reaches the LLC at arrival waits beyond its turn.
//
// Two other cores that write can keep a write waiting at all times, so the writes ahead of the miss are
// followed by more before it gets in. Those later writes have not been simulated yet. The miss therefore
// keeps its position in the queues, and only its answer is delayed.
func (p *Port) starvationDelay(from *level, arrival units.Cycle) units.Cycle {
	llc := p.h.llc
	backlog := llc.writeBuffer.firstFree - arrival
	if backlog <= 0 || from.mostlyWrites() {
		return 0
	}
	writers := 0
	for i := range p.h.ports {
		if other := &p.h.ports[i]; other != p && other.writtenAt > arrival {
			writers++
		}
	}
	if writers < 2 {
		return 0
	}
	return backlog * llc.starvationFactor
}
