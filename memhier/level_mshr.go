package memhier

import (
	"math/bits"
	"slices"
	"unsafe"

	"github.com/spreadsim/spreadsim/units"
)

// An mshrFile holds the cycles at which a level's MSHRs come free, in rising order. A new miss takes the
// MSHR that comes free first. A write buffer's entries are modelled in the same way.
type mshrFile struct {
	firstFree, lastFree units.Cycle
	// The cycles are the count entries of the ring from head on. The ring's length is mask+1, a power of two.
	head, count, mask uintptr
	ring              *units.Cycle
}

func newMSHRFile(n int) mshrFile {
	ring := make([]units.Cycle, 1<<bits.Len(uint(n-1)))
	return mshrFile{count: uintptr(n), mask: uintptr(len(ring) - 1), ring: &ring[0]}
}

// at returns an entry of the ring, without a bounds check.
func (m *mshrFile) at(i uintptr) *units.Cycle {
	return (*units.Cycle)(unsafe.Add(unsafe.Pointer(m.ring), i&m.mask*unsafe.Sizeof(m.firstFree)))
}

// hold takes the MSHR that comes free first, and keeps it until done.
func (m *mshrFile) hold(done units.Cycle) {
	if done >= m.lastFree {
		m.holdLast(done)
	} else {
		m.holdSorted(done)
	}
}

// holdLast is the fast path of holdSorted, and must equal it for a miss that completes after all others.
// It is a function of its own so that it can be inlined.
func (m *mshrFile) holdLast(done units.Cycle) {
	head := m.head
	last, first := m.at(head+m.count), m.at(head+1)
	*last = done
	m.head, m.firstFree, m.lastFree = head+1, *first, done
}

// holdSorted is hold for a miss that completes before some other.
func (m *mshrFile) holdSorted(done units.Cycle) {
	// Such a miss is mostly a hit in the level below, so it belongs near the head.
	i := m.head
	for ; i+1 < m.head+m.count && *m.at(i + 1) < done; i++ {
		*m.at(i) = *m.at(i + 1)
	}
	*m.at(i) = done
	m.firstFree = *m.at(m.head)
}

// holdFrom is hold for an out-of-order core, whose next miss may start earlier than this one. It takes the
// MSHR that comes free last before start, and so leaves the earlier ones to such a miss.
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
	m.firstFree = *m.at(m.head)
	m.lastFree = *m.at(last)
}

// An invalidatedFill is a line that another core's write invalidated while it was still on its way to an
// L1D. Its tag has gone, but its MSHR stays until the data arrives, and the core's further accesses to
// the line merge with that MSHR.
type invalidatedFill struct {
	tag   tag
	ready units.Cycle
}

// noteInvalidatedFill also takes the level off the fast path, which does not look for such lines.
func (c *level) noteInvalidatedFill(t tag, ready units.Cycle) {
	c.invalidatedFills = append(c.invalidatedFills, invalidatedFill{t, ready})
	c.isFast = false
}

// mergeWithInvalidatedFill serves a miss if its line is an invalidatedFill, and returns when it completes.
// It forgets the fills that have arrived, and returns the level to the fast path once none is left.
func (c *level) mergeWithInvalidatedFill(t tag, now units.Cycle) (done units.Cycle, merged bool) {
	hasArrived := func(fill invalidatedFill) bool { return fill.ready <= now }
	c.invalidatedFills = slices.DeleteFunc(c.invalidatedFills, hasArrived)
	c.isFast = c.canBeFast && len(c.invalidatedFills) == 0
	for _, fill := range c.invalidatedFills {
		if fill.tag == t {
			done = max(now+c.latency, fill.ready)
			c.counts.Merged++
			c.latencySum += done - now
			return done, true
		}
	}
	return 0, false
}
