package memhier

import "github.com/spreadsim/spreadsim/units"

// missRegisters holds the cycles at which an L1's registers come free, as a
// ring sorted from the soonest. A new miss takes the soonest.
type missRegisters struct {
	soonest, latest units.Cycle // the ring's two ends
	head            int
	freeAt          []units.Cycle
}

func newMissRegisters(n int) missRegisters { return missRegisters{freeAt: make([]units.Cycle, n)} }

// hold takes the soonest register until done, which it returns.
func (m *missRegisters) hold(done units.Cycle) units.Cycle {
	if done >= m.latest {
		m.holdLongest(done)
		return done
	}
	// A miss that overtakes others is mostly an L2 hit, so its place is near the head.
	ring, i := m.freeAt, m.head
	for {
		next := i + 1
		if next == len(ring) {
			next = 0
		}
		if next == m.head || ring[next] >= done {
			break
		}
		ring[i], i = ring[next], next
	}
	ring[i] = done
	m.soonest = ring[m.head]
	return done
}

// holdLongest is hold for a miss that completes after all others.
func (m *missRegisters) holdLongest(done units.Cycle) {
	ring, head := m.freeAt, m.head
	ring[head] = done
	if head++; head == len(ring) {
		head = 0
	}
	m.head, m.soonest, m.latest = head, ring[head], done
}
