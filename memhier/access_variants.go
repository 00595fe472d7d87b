package memhier

import "github.com/spreadsim/spreadsim/units"

// This file chooses between the fast path and the full path through a level.
//
// The compiler makes a copy of access and hit for each variant, and leaves out of it the steps that the
// variant cannot need. A fast variant must give the same cycles and counts as the full one, which
// TestFastPathEqualsFullPath checks. So a new step under !fast needs a condition in choosePath.

// A variant says where a level stands, and whether it takes the fast path. The L2 variants are for a
// private L2; an L2 that all cores share is the LLC.
type variant interface {
	fullL1 | fullL2 | fullLLC | fastL1 | fastL2 | fastLLC
}

// A variant is an array whose length holds its traits, since the length is a constant in each copy.
type (
	fullL1  [l1Trait]byte
	fullL2  [0]byte
	fullLLC [llcTrait]byte
	fastL1  [l1Trait | fastTrait]byte
	fastL2  [fastTrait]byte
	fastLLC [llcTrait | fastTrait]byte
)

const (
	l1Trait = 1 << iota
	llcTrait
	fastTrait
)

// choosePath puts the level on the fast path if it needs none of the steps that only the full path has.
func (c *level) choosePath() {
	isObserved := c.classifier != nil || c.shadows != nil || c.log != nil
	callsFullPaths := c.usesFullMemory || c.usesFullEviction || c.asksPolicy
	worksAfterMiss := c.hasPrefetcher || c.blocking || c.needsFinish
	divides := c.sets.n != 0 || c.banks.n != 0
	delaysMisses := c.mayStarve || c.isL1 && c.occupancy > 0
	needsFullPath := isObserved || callsFullPaths || worksAfterMiss || divides || delaysMisses ||
		c.isExclusive || c.outOfOrder
	c.canBeFast = !needsFullPath
	c.isFast = c.canBeFast
}

// request takes the full path through a level whose variant the caller does not know.
func (p *Port) request(c *level, number uint64, arrival units.Cycle, want state) units.Cycle {
	switch {
	case c.isLLC:
		return access[fullLLC](p, c, number, arrival, want)
	case c.isL1:
		return access[fullL1](p, c, number, arrival, want)
	}
	return access[fullL2](p, c, number, arrival, want)
}

// A route says which function serves a private level's misses.
type route uint8

const (
	toFastLLC route = iota
	toFullLLC
	toFastL2
	toFullL2
	// withBroadcast is for an LLC that is not inclusive. It has no directory, so other cores are snooped.
	withBroadcast
	toExclusive
)

// chooseRoute returns the route of a private level. isSpaceShared says whether another core has run in
// the current address space, and so may have its lines.
func (c *level) chooseRoute(isSpaceShared bool) route {
	switch below := c.below; {
	case below.isExclusive && c.role != roleL1I:
		return toExclusive
	case below.isLLC && !below.isInclusive && c.role != roleL1I && isSpaceShared:
		return withBroadcast
	case below.isLLC && below.isFast:
		return toFastLLC
	case below.isLLC:
		return toFullLLC
	case below.isFast:
		return toFastL2
	}
	return toFullL2
}

func (p *Port) chooseRoutes() {
	isSpaceShared := p.h.coresBySpace[p.space] != p.coreBit
	for _, c := range p.levels {
		if !c.isLLC {
			c.route = c.chooseRoute(isSpaceShared)
		}
	}
}

func (h *Hierarchy) chooseRoutes() {
	for i := range h.ports {
		h.ports[i].chooseRoutes()
	}
}

// startFullAccess starts a core's access to an L1 that is not on the fast path. It tells the regulator
// when the access issued, and translates the line number if pages are placed.
func (p *Port) startFullAccess(c *level, number uint64, now units.Cycle, want state) units.Cycle {
	p.regulator.issued = now
	if p.pages.colours != 0 {
		number = p.pages.translate(number)
	}
	return access[fullL1](p, c, number, now, want)
}

// finishAccess ends a core's access to an L1 that has a prefetcher or a regulator. Prefetches wait until
// this point, since they may evict the line that is being passed up.
func (p *Port) finishAccess(c *level, done units.Cycle) {
	if c.role == roleL1D {
		p.demandDoneAt = max(p.demandDoneAt, done)
	}
	if p.triggered != 0 {
		p.runPrefetchers(c.role)
	}
	// To the core, a spent budget looks as if no MSHR came free until the next period.
	p.l1d.mshrs.firstFree = max(p.l1d.mshrs.firstFree, p.regulator.stalledUntil)
}
