package memhier

import "github.com/spreadsim/spreadsim/units"

// A role is a level's place in the hierarchy. A port keeps its counters and
// prefetchers by role, since a shared level serves many ports.
type role uint8

const (
	roleL1I role = iota
	roleL1D
	roleL2
	roleL3
	roles
)

// A level is one cache at any depth: its tags, its timing, and its relation to
// the levels above and below.
type level struct {
	cache
	role    role
	latency units.Cycle
	below   *level // nil in the shared level
	memory  memory // below the shared level

	isL1, isLLC bool
	// inclusive levels hold all that is above them, and list in each line which cores have it there.
	isInclusive bool
	// dataOnly leaves the L1Is out of that.
	dataOnly bool
	// isExclusive levels hold what the level above has evicted, and code.
	isExclusive bool
	// passes is the part of a request that goes on to the level below.
	forwarded state
	route     route
	// listedBelow says that the level below lists a line for as long as this one holds it.
	inDirectory   bool
	hasPrefetcher bool
	// Each of these keeps a step that few machines need out of the way of the rest.
	usesFullMemory, usesFullEviction, needsFinish bool
	// isPlain says that the level needs none of those. alwaysPlain holds that while lines are promised.
	isFast, canBeFast bool
	hasVictim         bool
	// routine holds the flags of a victim that access itself deals with.
	fastEvictable state

	bankFree  *[256]units.Cycle // nil in a first level, which has a port for each access
	banks     modulus
	occupancy units.Cycle // of a bank or, in a first level, of the link
	fillSlots reservationTable
	// With cores out of order, calendars take the place of bankFree.
	outOfOrder bool
	bankSlots  []reservationTable

	mshrs            mshrFile
	writeBuffer      *mshrFile // nil if it never fills
	blocking         bool
	blockedUntil     units.Cycle
	starvationFactor units.Cycle
	// yields says that the level's reads may be overtaken by writes in the one below.
	mayStarve    bool
	dirtyVictims uint16 // a bit for each of the latest

	counts           *Counts     // its own port's, in a private level
	latencySum       units.Cycle // in a first level: from issue to completion, summed
	victim           line        // while it is being evicted
	invalidatedFills []invalidatedFill
	shadows          *shadowTags // nil unless other sizes are being counted
	classifier       *classifier // nil unless misses are being explained
}

func newLevel(r role, c CacheConfig, lineSize units.Bytes, seed uint64, explain bool) level {
	made := level{
		cache: newCache(c, lineSize, seed), role: r, latency: c.Latency, mshrs: newMSHRFile(c.MSHRs),
		isL1: r <= roleL1D, forwarded: exclusive, fastEvictable: exclusive, hasPrefetcher: c.Prefetch != "none",
	}
	if r == roleL1I {
		made.forwarded = code
	}
	if explain {
		made.classifier = newClassifier(int(c.Size / lineSize))
	}
	return made
}

func newLowerLevel(r role, c L2Config, lineSize units.Bytes, seed uint64, explain bool) *level {
	made := newLevel(r, c.CacheConfig, lineSize, seed, explain)
	made.isInclusive, made.dataOnly, made.isExclusive = c.Inclusive, c.DataOnly, c.Exclusive
	made.blocking, made.starvationFactor = c.Blocking, units.Cycle(c.Overtaking)
	made.bankFree, made.banks, made.occupancy = new([256]units.Cycle), newModulus(c.Banks), c.BankOccupancy
	if c.WriteBuffer > 0 {
		made.writeBuffer = new(newMSHRFile(c.WriteBuffer))
	}
	return &made
}

// standOn puts a private level on the one below. Under a level that is not
// inclusive, a line may still be in the L1D.
func (c *level) connectTo(below *level) {
	c.below = below
	coherent := c.role != roleL1I
	c.inDirectory = coherent && below.isInclusive && (c.isL1 || c.isInclusive && !c.dataOnly)
	c.usesFullEviction = coherent && !c.inDirectory && (!c.isL1 || !below.isLLC || below.isExclusive)
	c.mayStarve = below.starvationFactor > 0
}

// findPlain notes whether the level can do without the steps that few machines need.
func (c *level) choosePath() {
	watches := c.usesFullMemory || c.usesFullEviction || c.classifier != nil || c.shadows != nil
	followsUp := c.hasPrefetcher || c.blocking || c.needsFinish
	divides := c.sets.n != 0 || c.banks.n != 0
	meters := c.mayStarve || c.isL1 && c.occupancy > 0
	c.isFast = !watches && !followsUp && !meters && !c.isExclusive && !divides && !c.asksPolicy && !c.outOfOrder
	c.canBeFast = c.isFast
}

// A route says which copy of access serves a private level's misses.
type route uint8

const (
	toFastLLC route = iota
	toFullLLC
	toFastL2
	toFullL2
	// Nothing below knows who has a line, so all other cores are asked.
	withBroadcast
	toExclusive
)

// findRoute takes whether another core may have lines of the task at hand.
func (c *level) chooseRoute(isVisited bool) route {
	switch below := c.below; {
	case below.isExclusive && c.role != roleL1I:
		return toExclusive
	case below.isLLC && !below.isInclusive && c.role != roleL1I && isVisited:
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

// takeBank returns when the level starts on a request that arrives at now.
func (c *level) reserveBank(number uint64, now units.Cycle) units.Cycle {
	bank := c.banks.of(number, false)
	now = max(now, c.blockedUntil)
	if c.outOfOrder {
		return c.bankSlots[bank].reserve(now, c.occupancy)
	}
	return c.occupyBank(uint64(bank), now, always)
}

// allowReordering lets requests come in another order than that of their cycles.
func (c *level) enableOutOfOrder() {
	c.outOfOrder = true
	c.bankSlots = make([]reservationTable, max(c.banks.n, c.banks.mask+1))
	if c.isLLC {
		c.memory.bus, c.usesFullMemory = new(reservationTable), true
	}
	c.choosePath()
}

func (c *level) occupyBank(bank uint64, now units.Cycle, counts predicate) units.Cycle {
	free := &c.bankFree[uint8(bank)]
	start := max(now&counts, *free)
	*free = start + c.occupancy&counts
	return start
}

// block keeps a blocking level from taking any request while its miss registers
// or its write buffer are full.
func (c *level) updateBlocking() {
	c.blockedUntil = c.mshrs.firstFree
	if c.writeBuffer != nil {
		c.blockedUntil = max(c.blockedUntil, c.writeBuffer.firstFree)
	}
}
