package memhier

import "github.com/spreadsim/spreadsim/units"

// Source is where an access found its line. Like Port, this is for package coresim.
type Source uint8

// The sources.
const (
	FromL1 Source = iota
	FromL2
	FromL3
	FromMemory
)

// Serve is Load, Store or Fetch, and also tells where the line came from. For a
// fetch it returns when the instruction is there, less the time of a hit.
func (p *Port) Serve(addr units.Addr, want Permission, now units.Cycle) (units.Cycle, Source) {
	c := &p.l1d
	if want == ToFetch {
		c = &p.l1i
	}
	l1, l2, l3 := c.counts.Misses, p.counts[roleL2].Misses, p.counts[roleL3].Misses
	merged := p.mergedInAll()
	done := access[fastL1](p, c, uint64(addr), now, want)
	p.overwrites = false
	source := FromL1
	switch {
	case c.counts.Misses == l1:
	case p.counts[roleL2].Misses == l2:
		source = FromL2
	case p.l2 != nil && p.counts[roleL3].Misses == l3:
		source = FromL3
	default:
		source = FromMemory
	}
	// A line that was on its way comes from wherever takes that long.
	if p.mergedInAll() != merged {
		source = max(source, p.sourceOf(c, done-now))
	}
	if want == ToFetch {
		done -= c.latency
	}
	return done, source
}

func (p *Port) mergedInAll() int64 {
	return p.counts[roleL1I].Merged + p.counts[roleL1D].Merged + p.counts[roleL2].Merged + p.counts[roleL3].Merged
}

func (p *Port) sourceOf(first *level, cycles units.Cycle) Source {
	for c := first; c != nil; c = c.below {
		if cycles -= c.latency; cycles <= 0 {
			return Source(max(c.role, roleL1D) - roleL1D)
		}
		cycles -= p.linkLatency
	}
	return FromMemory
}

// SpaceOffset returns a number that sets the task's address space apart from the others. That of the first is 0.
func (p *Port) SpaceOffset() uint64 { return spaceOffset(int(p.space)) >> 12 }

// HitLatency returns the L1D's.
func (p *Port) HitLatency() units.Cycle { return p.l1d.latency }
