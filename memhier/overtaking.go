package memhier

import (
	"math/bits"

	"github.com/spreadsim/spreadsim/units"
)

// noteVictim takes the state of a line that makes way, and what is granted for the one that comes.
func (c *level) noteVictim(victim, granted state) {
	c.dirtyVictims = c.dirtyVictims<<1 | uint16(victim&^granted&dirty)
}

// isWriter says that most misses of late have replaced a dirty line by a clean one. Such misses go with their writes.
func (c *level) mostlyWrites() bool { return bits.OnesCount16(c.dirtyVictims) >= 12 }

// overtaken returns how much longer than its turn a miss waits that reaches the shared level at a
// cycle. Where writes win the arbitration, two cores keep a write waiting between them, and
// those ahead of the miss are followed by more before it gets in. These have not been asked for
// yet, so the miss keeps its place in the queues, and its answer is held back.
func (p *Port) starvationDelay(from *level, arrival units.Cycle) units.Cycle {
	c := p.h.llc
	backlog := c.writeBuffer.firstFree - arrival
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
	return backlog * c.starvationFactor
}
