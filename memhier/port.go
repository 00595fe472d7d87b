package memhier

import (
	"cmp"

	"github.com/spreadsim/spreadsim/internal/base/rng"
	"github.com/spreadsim/spreadsim/units"
)

// Port is one core's interface to the hierarchy, and holds the core's private levels.
type Port struct {
	requester
	coreBit     uint64 // 1 << core
	spaceLines  uint64 // the address space's offset in physical memory, in lines
	lineShift   uint   // log2 of the line size
	linkLatency units.Cycle
	ways        [roles]span // the ways that the task may fill
	triggered   uint32      // a bit for each role whose prefetcher is waiting to run
	// warmUp is the flag uncounted while the core is in a warm-up of its own, and otherwise 0.
	warmUp state
	// ip is the address of the current instruction. ipMask is 0 for a task whose addresses are made up.
	ip, ipMask units.Addr
	// isPrefetching is true while the levels serve a prefetch.
	isPrefetching bool
	// The fetchBytes bytes from fetchBase on are known to hit in the L1I: see fastFetch.
	fetchBase, fetchBytes units.Addr

	// The L0 filters are nil until a core asks for them.
	dataFilter, codeFilter *L0Filter

	l1d, l1i level
	l2       *level // nil if the L2 is the LLC
	h        *Hierarchy
	core     int

	regulator   coreRegulator
	pages       pageMap
	writeStream writeStream
	// overwrites says that the current access writes its whole line, and so need not read it from memory.
	overwrites bool
	// writtenAt is when the last line that the core sent to memory leaves the write buffer.
	writtenAt units.Cycle

	counts              [roles]Counts
	llcCounts           *Counts // the entry of counts that belongs to the LLC
	sharedHits, rowHits int64
	skippedReads        int64 // LLC misses that overwrote their line
	compulsoryReads     units.Lines
	demandDoneAt        units.Cycle // with an L1D prefetcher: when the last load or store completes

	levels      [roles]*level
	prefetchers [roles]prefetcher
	triggers    [roles]prefetchTrigger
}

// A requester says for whom a port acts. While install evicts a line on behalf of another core or task,
// it replaces the requester.
type requester struct {
	owner *Port // the port whose private levels are meant
	task  uint32
	space uint16
	// reply is what the level that served a request last has to tell the level above.
	reply struct {
		taskOrParent uint32 // for that field of the new line
		granted      state  // exclusive or not; from an exclusive level, perhaps dirty too
	}
}

// build makes the port's private levels. The order in which they draw their seeds decides results.
func (p *Port) build(c Config, seeds *rng.Source, explain bool) {
	p.owner = p
	p.llcCounts = &p.counts[p.h.llc.role]
	p.l1d = newLevel(roleL1D, c.L1D, p.h.shape, seeds.Uint64(), explain)
	p.l1i = newLevel(roleL1I, c.L1I, p.h.shape, seeds.Uint64(), explain)
	belowL1 := p.h.llc
	configs := []CacheConfig{c.L1I, c.L1D, c.L2.CacheConfig} // by role
	if c.L3 != nil {
		p.l2 = newLowerLevel(roleL2, c.L2, p.h.shape, seeds.Uint64(), explain)
		p.l2.connectTo(p.h.llc)
		p.l2.choosePath()
		p.l2.counts = &p.counts[roleL2]
		belowL1 = p.l2
		configs = append(configs, c.L3.CacheConfig)
	}
	p.l1d.occupancy = c.LinkOccupancy
	p.writeStream.needed = c.WriteStreaming
	// Only the full path translates line numbers.
	placesPages := p.h.randomPages || c.Shared().usesColours()
	for _, l1 := range []*level{&p.l1i, &p.l1d} {
		l1.connectTo(belowL1)
		l1.counts = &p.counts[l1.role]
		l1.needsFinish = l1.hasPrefetcher || p.regulator.period != 0
		if !placesPages {
			l1.choosePath()
		}
	}
	p.levels = [roles]*level{&p.l1i, &p.l1d, belowL1, p.h.llc}
	prefetcherSeeds := rng.New(p.h.seed, 'f', uint64(p.core))
	for r, config := range configs {
		p.ways[r] = contiguous(0, config.Ways)
		p.prefetchers[r] = newPrefetcher(config, p.h.shape.describe(config, prefetcherSeeds.Uint64()))
	}
}

// outermost returns the core's lowest private data cache, which answers other cores' snoops.
func (p *Port) outermost() *level { return cmp.Or(p.l2, &p.l1d) }

// Bind makes the following accesses those of a task, given by its index.
func (p *Port) Bind(index int) {
	h := p.h
	task := h.tasks[index]
	p.fetchBytes = 0
	if p.space != uint16(task.Space) {
		p.dataFilter.flush()
		p.codeFilter.flush()
	}
	p.ip = 0
	p.ipMask = 0
	if task.RunsTrace {
		p.ipMask = ^p.ipMask
	}
	p.task = uint32(index)
	p.space = uint16(task.Space)
	p.spaceLines = spaceOffset(task.Space) >> p.lineShift
	p.pages = h.pageMapOf(task)
	// Where pages are placed, the offset must be whole pages, or it would move lines from one to the next.
	if p.pages.colours != 0 {
		p.spaceLines &^= 1<<h.pageLineBits - 1
	}
	p.ways[h.llc.role] = h.partitions.waysOf(task, p.core)
	isNewToSpace := h.coresBySpace[task.Space]&p.coreBit == 0
	h.coresBySpace[task.Space] |= p.coreBit
	switch {
	case h.llc.isInclusive: // It has a directory, so no route depends on which cores have run in a space.
	case isNewToSpace:
		h.chooseRoutes()
	default:
		p.chooseRoutes()
	}
}

// spacePageShift is log2 of the 4 KiB to which the offset of an address space is aligned.
const spacePageShift = 12

// spaceOffset places each address space at its own scattered page of physical
// memory, so that equal addresses of different tasks do not pile into one set.
// Space 0 stays in place, so a lone trace maps as in other simulators.
func spaceOffset(space int) uint64 { return uint64(space) * goldenRatio >> 24 << spacePageShift }

// SpaceOffset returns a number that sets the task's address space apart from the others. It is 0 for the
// first address space.
func (p *Port) SpaceOffset() uint64 { return spaceOffset(int(p.space)) >> spacePageShift }

// lineOf returns the line number of an address of the task, before any placement of pages.
func (p *Port) lineOf(addr units.Addr) uint64 { return uint64(addr)>>(p.lineShift&63) + p.spaceLines }

// HitLatency returns the cycles that a hit in the L1D takes.
func (p *Port) HitLatency() units.Cycle { return p.l1d.latency }

// FreeAt returns the first cycle at which the L1D has a free MSHR and the regulator lets the core run.
// The simple core issues no access until then, not even a hit. The cores of package ooo hold back only misses.
func (p *Port) FreeAt() units.Cycle { return p.l1d.mshrs.firstFree }

// QuietAt returns the cycle by which all of the L1D's misses have completed. Prefetches do not count.
func (p *Port) QuietAt() units.Cycle {
	if p.l1d.hasPrefetcher {
		return p.demandDoneAt
	}
	return p.l1d.mshrs.lastFree
}
