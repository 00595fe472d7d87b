package memhier

import (
	"cmp"

	"github.com/spreadsim/spreadsim/internal/base/rng"
	"github.com/spreadsim/spreadsim/units"
)

// Port is one core's way into the hierarchy, with its private levels.
type Port struct {
	binding
	bit       uint64
	offset    uint64
	lineShift uint
	link      units.Cycle
	ways      [roles]span
	triggered uint32 // a bit per role
	// cold is uncounted while the core is in a warm-up of its own, and otherwise 0.
	cold state
	// So many bytes from fetched on are known to hit in the L1I.
	fetched, refetchable units.Addr

	// These are nil until a core asks for them.
	dataHints, codeHints *Hints

	l1d, l1i level
	l2       *level // nil if the L2 is the shared level
	h        *Hierarchy
	core     int

	regulator meter
	pages     pageMap
	stream    writeStream
	// overwrites says that the access under way needs none of its line's old bytes.
	overwrites bool
	// writtenAt is when the last line that the core sent to memory leaves the write buffer.
	writtenAt units.Cycle

	counts              [roles]Counts
	sharedCounts        *Counts
	sharedHits, rowHits int64
	unread              int64       // misses in the shared level that overwrote their line
	awaited             units.Cycle // with an L1D prefetcher: when the last access, not prefetch, completes

	levels      [roles]*level
	prefetchers [roles]prefetcher
	triggers    [roles]trigger
}

// A binding says for whom a port acts.
type binding struct {
	owner *Port // of the private levels
	task  uint32
	space uint16
	// reply is what the last level to serve a request has for the one above.
	reply struct {
		link    uint32
		granted state // exclusive or not; from an exclusive level, perhaps dirty too
	}
}

func (p *Port) build(c Config, seeds *rng.Source, explain bool) {
	p.owner, p.sharedCounts = p, &p.counts[p.h.shared.role]
	p.l1d = newLevel(roleL1D, c.L1D, c.Line, seeds.Uint64(), explain)
	p.l1i = newLevel(roleL1I, c.L1I, c.Line, seeds.Uint64(), explain)
	below, configs := p.h.shared, []CacheConfig{c.L1I, c.L1D, c.L2.CacheConfig}
	if c.L3 != nil {
		p.l2 = newLowerLevel(roleL2, c.L2, c.Line, seeds.Uint64(), explain)
		p.l2.standOn(p.h.shared)
		p.l2.findPlain()
		p.l2.counts = &p.counts[roleL2]
		below, configs = p.l2, append(configs, c.L3.CacheConfig)
	}
	p.l1d.occupancy, p.stream.needed = c.LinkOccupancy, c.WriteStreaming
	for _, first := range []*level{&p.l1i, &p.l1d} {
		first.standOn(below)
		first.counts = &p.counts[first.role]
		first.finishes = first.prefetches || p.regulator.period != 0
		if !p.h.randomPages && !c.Shared().usesColours() {
			first.findPlain()
		}
	}
	p.levels = [roles]*level{&p.l1i, &p.l1d, below, p.h.shared}
	for r, config := range configs {
		p.ways[r], p.prefetchers[r] = run(0, config.Ways), newPrefetcher(config)
	}
}

// outermost returns the private level that faces the other cores.
func (p *Port) outermost() *level { return cmp.Or(p.l2, &p.l1d) }

// Bind makes the following accesses those of a task, given by its index.
func (p *Port) Bind(task int) {
	h, r := p.h, p.h.tasks[task]
	p.refetchable = 0
	if p.space != uint16(r.Space) {
		p.dataHints.forget()
		p.codeHints.forget()
	}
	p.task, p.space = uint32(task), uint16(r.Space)
	p.offset, p.pages = spaceOffset(r.Space)>>p.lineShift, h.pageMapOf(r)
	// A page that is placed must keep its bounds.
	if p.pages.all != 0 {
		p.offset &^= 1<<h.pageLineBits - 1
	}
	p.ways[h.shared.role] = h.partitions.waysOf(r, p.core)
	isFirstVisit := h.visitors[r.Space]&p.bit == 0
	h.visitors[r.Space] |= p.bit
	switch {
	case h.shared.inclusive: // it knows its sharers, so no route depends on the visitors
	case isFirstVisit:
		h.findRoutes()
	default:
		p.findRoutes()
	}
}

func (p *Port) findRoutes() {
	isVisited := p.h.visitors[p.space] != p.bit
	for _, c := range p.levels {
		if !c.isShared {
			c.route = c.findRoute(isVisited)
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

func (p *Port) lineOf(addr units.Addr) uint64 { return uint64(addr)>>(p.lineShift&63) + p.offset }

// Drain returns what has been counted since the last call.
func (p *Port) Drain() (t Tally) {
	p.DrainInto(&t)
	return t
}

// DrainInto is Drain without a copy, which counts when quanta are short.
func (p *Port) DrainInto(t *Tally) {
	t.L1I, t.L1D, t.L2, t.L3 = p.counts[roleL1I], p.counts[roleL1D], p.counts[roleL2], p.counts[roleL3]
	t.SharedHits, t.RowHits, t.LatencyCycles = p.sharedHits, p.rowHits, p.l1d.latencies
	t.MemoryReads = units.Lines(p.sharedCounts.Misses + p.sharedCounts.Prefetches - p.unread)
	t.MemoryWrites = units.Lines(p.sharedCounts.Writebacks)
	t.Derive()
	p.counts = [roles]Counts{}
	p.sharedHits, p.rowHits, p.unread, p.l1d.latencies = 0, 0, 0, 0
}

// SetCold starts or ends a warm-up of this core alone. The caller drops what it
// drains meanwhile, and the port keeps the rest out of the explanations.
func (p *Port) SetCold(cold bool) {
	p.cold = 0
	if cold {
		p.cold = uncounted
	}
}

// Accesses returns the L1 accesses since the last Drain.
func (p *Port) Accesses() int64 {
	i, d := &p.counts[roleL1I], &p.counts[roleL1D]
	return i.Hits + i.Merged + i.Misses + d.Hits + d.Merged + d.Misses
}

// SharedMisses returns the misses in the shared level since the last Drain.
func (p *Port) SharedMisses() int64 { return p.sharedCounts.Misses }

// FreeAt returns the first cycle at which the L1D has a free miss register, and
// the core a budget. Until then it takes no access, not even one that would hit.
func (p *Port) FreeAt() units.Cycle { return p.l1d.registers.soonest }

// QuietAt returns the cycle by which all of the L1D's misses have completed.
// Nothing waits for a prefetch.
func (p *Port) QuietAt() units.Cycle {
	if p.l1d.prefetches {
		return p.awaited
	}
	return p.l1d.registers.latest
}
