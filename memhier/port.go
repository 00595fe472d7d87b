package memhier

import (
	"cmp"

	"github.com/spreadsim/spreadsim/internal/base/rng"
	"github.com/spreadsim/spreadsim/units"
)

// Port is one core's way into the hierarchy, with its private levels.
type Port struct {
	requester
	coreBit     uint64
	spaceLines  uint64
	lineShift   uint
	linkLatency units.Cycle
	ways        [roles]span
	triggered   uint32 // a bit per role
	// cold is uncounted while the core is in a warm-up of its own, and otherwise 0.
	warmUp state
	// So many bytes from fetched on are known to hit in the L1I.
	fetchBase, fetchBytes units.Addr

	// These are nil until a core asks for them.
	dataFilter, codeFilter *Hints

	l1d, l1i level
	l2       *level // nil if the L2 is the shared level
	h        *Hierarchy
	core     int

	regulator   coreRegulator
	pages       pageMap
	writeStream writeStream
	// overwrites says that the access under way needs none of its line's old bytes.
	overwrites bool
	// writtenAt is when the last line that the core sent to memory leaves the write buffer.
	writtenAt units.Cycle

	counts              [roles]Counts
	llcCounts           *Counts
	sharedHits, rowHits int64
	skippedReads        int64       // misses in the shared level that overwrote their line
	demandDoneAt        units.Cycle // with an L1D prefetcher: when the last access, not prefetch, completes

	levels      [roles]*level
	prefetchers [roles]prefetcher
	triggers    [roles]prefetchTrigger
}

// A binding says for whom a port acts.
type requester struct {
	owner *Port // of the private levels
	task  uint32
	space uint16
	// reply is what the last level to serve a request has for the one above.
	reply struct {
		taskOrParent uint32
		granted      state // exclusive or not; from an exclusive level, perhaps dirty too
	}
}

func (p *Port) build(c Config, seeds *rng.Source, explain bool) {
	p.owner, p.llcCounts = p, &p.counts[p.h.llc.role]
	p.l1d = newLevel(roleL1D, c.L1D, c.Line, seeds.Uint64(), explain)
	p.l1i = newLevel(roleL1I, c.L1I, c.Line, seeds.Uint64(), explain)
	below, configs := p.h.llc, []CacheConfig{c.L1I, c.L1D, c.L2.CacheConfig}
	if c.L3 != nil {
		p.l2 = newLowerLevel(roleL2, c.L2, c.Line, seeds.Uint64(), explain)
		p.l2.connectTo(p.h.llc)
		p.l2.choosePath()
		p.l2.counts = &p.counts[roleL2]
		below, configs = p.l2, append(configs, c.L3.CacheConfig)
	}
	p.l1d.occupancy, p.writeStream.needed = c.LinkOccupancy, c.WriteStreaming
	for _, first := range []*level{&p.l1i, &p.l1d} {
		first.connectTo(below)
		first.counts = &p.counts[first.role]
		first.needsFinish = first.hasPrefetcher || p.regulator.period != 0
		if !p.h.randomPages && !c.Shared().usesColours() {
			first.choosePath()
		}
	}
	p.levels = [roles]*level{&p.l1i, &p.l1d, below, p.h.llc}
	for r, config := range configs {
		p.ways[r], p.prefetchers[r] = contiguous(0, config.Ways), newPrefetcher(config)
	}
}

// outermost returns the private level that faces the other cores.
func (p *Port) outermost() *level { return cmp.Or(p.l2, &p.l1d) }

// Bind makes the following accesses those of a task, given by its index.
func (p *Port) Bind(task int) {
	h, r := p.h, p.h.tasks[task]
	p.fetchBytes = 0
	if p.space != uint16(r.Space) {
		p.dataFilter.flush()
		p.codeFilter.flush()
	}
	p.task, p.space = uint32(task), uint16(r.Space)
	p.spaceLines, p.pages = spaceOffset(r.Space)>>p.lineShift, h.pageMapOf(r)
	// A page that is placed must keep its bounds.
	if p.pages.colours != 0 {
		p.spaceLines &^= 1<<h.pageLineBits - 1
	}
	p.ways[h.llc.role] = h.partitions.waysOf(r, p.core)
	isFirstVisit := h.coresBySpace[r.Space]&p.coreBit == 0
	h.coresBySpace[r.Space] |= p.coreBit
	switch {
	case h.llc.isInclusive: // it knows its sharers, so no route depends on the visitors
	case isFirstVisit:
		h.chooseRoutes()
	default:
		p.chooseRoutes()
	}
}

func (p *Port) chooseRoutes() {
	isVisited := p.h.coresBySpace[p.space] != p.coreBit
	for _, c := range p.levels {
		if !c.isLLC {
			c.route = c.chooseRoute(isVisited)
		}
	}
}

// spaceOffset places each address space at its own scattered page of physical
// memory, so that equal addresses of different tasks do not pile into one set.
// Space 0 stays in place, so a lone trace maps as in other simulators.
func spaceOffset(space int) uint64 {
	const pageShift = 12
	return uint64(space) * 0x9e3779b97f4a7c15 >> 24 << pageShift
}

func (p *Port) lineOf(addr units.Addr) uint64 { return uint64(addr)>>(p.lineShift&63) + p.spaceLines }

// Drain returns what has been counted since the last call.
func (p *Port) Drain() (t Tally) {
	p.DrainInto(&t)
	return t
}

// DrainInto is Drain without a copy, which counts when quanta are short.
func (p *Port) DrainInto(t *Tally) {
	t.L1I, t.L1D, t.L2, t.L3 = p.counts[roleL1I], p.counts[roleL1D], p.counts[roleL2], p.counts[roleL3]
	t.SharedHits, t.RowHits, t.LatencyCycles = p.sharedHits, p.rowHits, p.l1d.latencySum
	t.MemoryReads = units.Lines(p.llcCounts.Misses + p.llcCounts.Prefetches - p.skippedReads)
	t.MemoryWrites = units.Lines(p.llcCounts.Writebacks)
	t.Derive()
	p.counts = [roles]Counts{}
	p.sharedHits, p.rowHits, p.skippedReads, p.l1d.latencySum = 0, 0, 0, 0
}

// SetCold starts or ends a warm-up of this core alone. The caller drops what it
// drains meanwhile, and the port keeps the rest out of the explanations.
func (p *Port) SetCold(cold bool) {
	p.warmUp = 0
	if cold {
		p.warmUp = uncounted
	}
}

// Accesses returns the L1 accesses since the last Drain.
func (p *Port) Accesses() int64 {
	i, d := &p.counts[roleL1I], &p.counts[roleL1D]
	return i.Hits + i.Merged + i.Misses + d.Hits + d.Merged + d.Misses
}

// SharedMisses returns the misses in the shared level since the last Drain.
func (p *Port) SharedMisses() int64 { return p.llcCounts.Misses }

// FreeAt returns the first cycle at which the L1D has a free miss register, and
// the core a budget. Until then it takes no access, not even one that would hit.
func (p *Port) FreeAt() units.Cycle { return p.l1d.mshrs.firstFree }

// QuietAt returns the cycle by which all of the L1D's misses have completed.
// Nothing waits for a prefetch.
func (p *Port) QuietAt() units.Cycle {
	if p.l1d.hasPrefetcher {
		return p.demandDoneAt
	}
	return p.l1d.mshrs.lastFree
}
