package memhier

import "github.com/spreadsim/spreadsim/units"

// Permission is the state that an access needs its line to have.
//
// It is not one more list of operations beside those of traces and workloads: its values are a line's
// flags, which the hot path compares with the line's state as they are.
type Permission = state

// The permissions.
const (
	ToRead  Permission = 0
	ToWrite            = dirty | exclusive
	ToFetch            = code
)

// Load reads data, and returns when the read completes. Like Store, it must not issue before FreeAt.
func (p *Port) Load(addr units.Addr, now units.Cycle) units.Cycle {
	return access[fastL1](p, &p.l1d, uint64(addr), now, 0)
}

// Store writes data, and returns when the write completes.
func (p *Port) Store(addr units.Addr, now units.Cycle) units.Cycle {
	return access[fastL1](p, &p.l1d, uint64(addr), now, dirty|exclusive)
}

// Access is Load or Store. It has no branch between them, which the host would often mispredict.
func (p *Port) Access(addr units.Addr, now units.Cycle, writes bool) units.Cycle {
	var isStore state
	if writes {
		isStore = 1
	}
	return access[fastL1](p, &p.l1d, uint64(addr), now, isStore*(dirty|exclusive))
}

// Fetch reads an instruction that issues at now, and returns when the core can
// go on: now itself after a hit, since fetching is pipelined.
func (p *Port) Fetch(addr units.Addr, now units.Cycle) units.Cycle {
	p.ip = addr
	if p.fastFetch(addr) {
		return now
	}
	return p.fullFetch(addr, now)
}

// fastFetch is the fast path of fullFetch, and must equal it. It serves a fetch from the same line as the
// last fetch, if that was a hit, and reports whether it did.
func (p *Port) fastFetch(addr units.Addr) bool {
	if addr-p.fetchBase >= p.fetchBytes {
		return false
	}
	p.counts[roleL1I].Hits++
	return true
}

// fullFetch looks an instruction up in the L1I. After a hit, further fetches from the line are hits too
// and change nothing, so it leaves them to fastFetch. Whatever removes the line resets fetchBytes.
func (p *Port) fullFetch(addr units.Addr, now units.Cycle) units.Cycle {
	c := &p.l1i
	hitsBefore := c.counts.Hits
	p.fetchBytes = 0
	done := access[fastL1](p, c, uint64(addr), now, code)
	if c.counts.Hits > hitsBefore && !c.hasPrefetcher && !c.isCustom && c.registered == nil {
		p.fetchBytes = 1 << (p.lineShift & 63)
		p.fetchBase = addr &^ (p.fetchBytes - 1)
	}
	return max(done-c.latency, p.regulator.stalledUntil)
}

// Source is the level in which an access found its line. Like Port, it is for package coresim.
type Source uint8

// The sources.
const (
	FromL1 Source = iota
	FromL2
	FromL3
	FromMemory
)

// Serve is Load, Store or Fetch, and also tells where the line came from. For a fetch it returns when the
// instruction arrives, less the latency of a hit.
func (p *Port) Serve(addr units.Addr, want Permission, now units.Cycle) (units.Cycle, Source) {
	c := &p.l1d
	if want == ToFetch {
		c = &p.l1i
	}
	// The counters that change show how far the access went, at no cost to the hot path.
	l1Misses := c.counts.Misses
	l2Misses := p.counts[roleL2].Misses
	l3Misses := p.counts[roleL3].Misses
	merged := p.mergedInAll()
	done := access[fastL1](p, c, uint64(addr), now, want)
	p.overwrites = false
	source := FromL1
	switch {
	case c.counts.Misses == l1Misses:
	case p.counts[roleL2].Misses == l2Misses:
		source = FromL2
	case p.l2 != nil && p.counts[roleL3].Misses == l3Misses:
		source = FromL3
	default:
		source = FromMemory
	}
	// An access that merged with an earlier miss is put down to the level that would take as long.
	if p.mergedInAll() != merged {
		source = max(source, p.sourceByLatency(c, done-now))
	}
	if want == ToFetch {
		done -= c.latency
	}
	return done, source
}

func (p *Port) mergedInAll() int64 {
	return p.counts[roleL1I].Merged + p.counts[roleL1D].Merged + p.counts[roleL2].Merged + p.counts[roleL3].Merged
}

// sourceByLatency returns the highest level in which a hit takes at least so many cycles.
func (p *Port) sourceByLatency(l1 *level, cycles units.Cycle) Source {
	for c := l1; c != nil; c = c.below {
		cycles -= c.latency
		if cycles <= 0 {
			return Source(max(c.role, roleL1D) - roleL1D)
		}
		cycles -= p.linkLatency
	}
	return FromMemory
}
