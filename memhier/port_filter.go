package memhier

import "github.com/spreadsim/spreadsim/units"

// L0Filter is an L0 filter, like zsim's FilterCache: a direct-mapped table with which a core serves most L1
// hits without a call. An entry says where a line was last found. It is checked against the line itself,
// so evictions and invalidations need not update it. Like Port, it is for package coresim.
//
// The filter is a fast path of an L1 hit in access, and must equal it: see TestL0FilterEqualsAccess.
type L0Filter struct {
	entries [filterEntries]L0Entry
	// indexFactor moves the bits of an address that choose its entry to the top of the word. That is cheaper than a
	// shift by a variable.
	indexFactor units.Addr
	lineSize    units.Addr
	level       *level
	// dummyOrder stands in for a set's LRU order under a policy that ignores hits. It stays 0.
	dummyOrder uint64
	// isOff is set for a level whose policy, prefetcher or classifier must see every hit.
	isOff bool
	// isUsed says that an entry has been filled since the last flush.
	isUsed bool
}

// L0Entry is the L0 filter's entry for one line.
type L0Entry struct {
	first    units.Addr // the virtual address of the line's first byte
	physical uint64     // the line's number
	line     *line
	lruOrder *uint64 // of the line's set, or the filter's dummyOrder
	way      uint64
}

const (
	filterBits    = 9
	filterEntries = 1 << filterBits
)

func newFilter(c *level, lineShift uint) *L0Filter {
	_, isFIFO := c.policy.(*fifo)
	ignoresHits := !c.isCustom && (isFIFO || c.random != nil)
	mustSeeHits := !c.isLRU && !ignoresHits || c.classifier != nil || c.showsRequests
	f := &L0Filter{level: c, isOff: mustSeeHits, isUsed: true}
	f.lineSize = 1 << lineShift
	f.indexFactor = 1 << (64 - filterBits - lineShift)
	f.flush()
	return f
}

// flush invalidates all entries. It is safe on nil.
func (f *L0Filter) flush() {
	if f == nil || !f.isUsed {
		return
	}
	for i := range f.entries {
		f.entries[i].first = units.Addr(i+1) * f.lineSize // No byte of this line maps to entry i.
	}
	f.isUsed = false
}

// IsOff reports whether the filter is switched off, so that no entry ever hits.
func (f *L0Filter) IsOff() bool { return f.isOff }

// Entry returns the entry to which an address maps.
func (f *L0Filter) Entry(addr units.Addr) *L0Entry {
	return &f.entries[addr*f.indexFactor>>(64-filterBits)]
}

// Holds reports whether an access lies within the entry's line, and the L1 still has the line with the wanted
// permission. Its data may still be on the way. A caller that takes this for a hit must call Use, and later
// Port.CountHits.
//
// places is how many offsets in a line the access may start at and still fit: the line's size for one byte, and 0 for
// more than a line. So one comparison tells both that the line is the right one, and that the access ends in it.
func (entry *L0Entry) Holds(addr units.Addr, places uint64, want Permission) bool {
	l := entry.line
	return uint64(addr-entry.first) < places && l.number == entry.physical && l.state&(want|prefetched|vacant) == want
}

// ReadyAt returns when the data of the entry's line arrives.
func (entry *L0Entry) ReadyAt() units.Cycle { return entry.line.ready }

// Hits reports whether the entry holds the line, and its data has arrived by now.
func (entry *L0Entry) Hits(addr units.Addr, places uint64, want Permission, now units.Cycle) bool {
	return entry.Holds(addr, places, want) && entry.ReadyAt() <= now
}

// Use makes the entry's line the most recently used of its set.
func (entry *L0Entry) Use() {
	if *entry.lruOrder%headerWays != entry.way {
		*entry.lruOrder = promoted(*entry.lruOrder, uint(entry.way))
	}
}

// L0Filters returns the L0 filters of the L1D and the L1I, which it makes at the first call.
func (p *Port) L0Filters() (data, instructions *L0Filter) {
	if p.dataFilter == nil {
		p.dataFilter = newFilter(&p.l1d, p.lineShift)
		p.codeFilter = newFilter(&p.l1i, p.lineShift)
	}
	// A hit in the filter makes another line the most recently used, which fastFetch would not notice.
	p.fetchBytes = 0
	return p.dataFilter, p.codeFilter
}

// CountHits counts the hits that the core has served from its L0 filters.
func (p *Port) CountHits(data, instructions int64) {
	p.counts[roleL1D].Hits += data
	p.l1d.latencySum += units.Cycle(data) * p.l1d.latency
	p.counts[roleL1I].Hits += instructions
}

// CountMerged recounts some of the data hits given to CountHits as merged accesses. wait is how much longer
// than hits they took in all.
func (p *Port) CountMerged(accesses int64, wait units.Cycle) {
	p.counts[roleL1D].Hits -= accesses
	p.counts[roleL1D].Merged += accesses
	p.l1d.latencySum += wait
}

// ProbeAndFillFilter looks a line up in the L1 and, if it is there, enters it into the L0 filter. It reports whether an
// access to the line would involve no other level.
func (p *Port) ProbeAndFillFilter(addr units.Addr, want Permission) bool {
	filter := p.dataFilter
	if want == ToFetch {
		filter = p.codeFilter
	}
	c := filter.level
	physical := p.pages.translate(p.lineOf(addr))
	set := c.sets.of(physical, false)
	l, way := c.find(set, tag{physical, p.space})
	if l == nil {
		return false
	}
	if c.log != nil {
		c.log.addHit(physical, want) // The core may serve the access from the filter, without coming to access.
	}
	if !filter.isOff {
		entry := filter.Entry(addr)
		first := addr &^ (filter.lineSize - 1)
		*entry = L0Entry{first: first, physical: physical, line: l, lruOrder: &filter.dummyOrder}
		filter.isUsed = true
		if c.isLRU {
			entry.lruOrder = &c.headerOf(set).lruOrder
			entry.way = uint64(way)
		}
	}
	return l.state&(want&exclusive|prefetched) == want&exclusive
}
