package memhier

import "github.com/spreadsim/spreadsim/units"

// Drain returns the port's counters, and resets them.
func (p *Port) Drain() (t Tally) {
	p.DrainInto(&t)
	return t
}

// DrainInto is Drain without the copy of its result, whose cost shows when quanta are short.
func (p *Port) DrainInto(t *Tally) {
	t.L1I = p.counts[roleL1I]
	t.L1D = p.counts[roleL1D]
	t.L2 = p.counts[roleL2]
	t.L3 = p.counts[roleL3]
	t.SharedHits = p.sharedHits
	t.RowHits = p.rowHits
	t.LatencyCycles = p.l1d.latencySum
	t.MemoryReads = units.Lines(p.llcCounts.Misses + p.llcCounts.Prefetches - p.skippedReads)
	t.MemoryWrites = units.Lines(p.llcCounts.Writebacks)
	t.CompulsoryReads = p.compulsoryReads
	t.Derive()

	p.counts = [roles]Counts{}
	p.sharedHits = 0
	p.rowHits = 0
	p.skippedReads = 0
	p.compulsoryReads = 0
	p.l1d.latencySum = 0
}

// SetWarmingUp starts or ends a warm-up of this core alone. The caller discards the counters that it drains
// meanwhile. The port keeps the warm-up out of the relations, the shadow tags and the prefetch counts.
func (p *Port) SetWarmingUp(cold bool) {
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

// LLCMisses returns the LLC misses since the last Drain.
func (p *Port) LLCMisses() int64 { return p.llcCounts.Misses }
