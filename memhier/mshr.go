package memhier

import (
	"math/bits"
	"slices"
	"unsafe"

	"github.com/spreadsim/spreadsim/units"
)

// missRegisters holds the cycles at which a level's miss registers, or the entries
// of its write buffer, come free, sorted from the soonest. A new miss takes the soonest.
type mshrFile struct {
	firstFree, lastFree units.Cycle
	// The cycles are count entries of the ring, from head on. Its length is a power of two.
	head, count, mask uintptr
	ring              *units.Cycle
}

func newMSHRFile(n int) mshrFile {
	ring := make([]units.Cycle, 1<<bits.Len(uint(n-1)))
	return mshrFile{count: uintptr(n), mask: uintptr(len(ring) - 1), ring: &ring[0]}
}

func (m *mshrFile) at(i uintptr) *units.Cycle {
	return (*units.Cycle)(unsafe.Add(unsafe.Pointer(m.ring), i&m.mask*unsafe.Sizeof(m.firstFree)))
}

// hold takes the soonest register until done.
func (m *mshrFile) hold(done units.Cycle) {
	if done >= m.lastFree {
		m.holdLast(done)
	} else {
		m.holdSorted(done)
	}
}

// holdLongest is hold for what completes after all others. It is apart so that it can be inlined.
func (m *mshrFile) holdLast(done units.Cycle) {
	*m.at(m.head + m.count) = done
	m.head++
	m.firstFree, m.lastFree = *m.at(m.head), done
}

func (m *mshrFile) holdSorted(done units.Cycle) {
	// A miss that overtakes others is mostly a hit below, so its place is near the head.
	i := m.head
	for ; i+1 < m.head+m.count && *m.at(i + 1) < done; i++ {
		*m.at(i) = *m.at(i + 1)
	}
	*m.at(i) = done
	m.firstFree = *m.at(m.head)
}

// holdFrom is hold for a miss that may start after one that is yet to come. It takes the
// register that comes free last before its start, and so leaves the earlier ones to that.
func (m *mshrFile) holdFrom(start, done units.Cycle) {
	last := m.head + m.count - 1
	if m.count == 1 || *m.at(m.head + 1) > start {
		m.hold(done)
		return
	}
	i := last
	for i > m.head && *m.at(i) > start {
		i--
	}
	for ; i < last && *m.at(i + 1) < done; i++ {
		*m.at(i) = *m.at(i + 1)
	}
	*m.at(i) = done
	m.firstFree, m.lastFree = *m.at(m.head), *m.at(last)
}

// A promisedLine is on its way to an L1D, and already promised to another
// core's write. Its tag has gone, but its miss register stays until it arrives,
// and the core's further accesses to the line wait in that register.
type invalidatedFill struct {
	tag   tag
	ready units.Cycle
}

func (c *level) noteInvalidatedFill(t tag, ready units.Cycle) {
	c.invalidatedFills = append(c.invalidatedFills, invalidatedFill{t, ready})
	c.isFast = false
}

// mergeWithPromised serves a miss whose line is still awaited, and returns when that completes.
func (c *level) mergeWithInvalidatedFill(t tag, now units.Cycle) (done units.Cycle, merged bool) {
	c.invalidatedFills = slices.DeleteFunc(c.invalidatedFills, func(l invalidatedFill) bool { return l.ready <= now })
	c.isFast = c.canBeFast && len(c.invalidatedFills) == 0
	for _, l := range c.invalidatedFills {
		if l.tag == t {
			done = max(now+c.latency, l.ready)
			c.counts.Merged++
			c.latencySum += done - now
			return done, true
		}
	}
	return 0, false
}
