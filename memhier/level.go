package memhier

import "github.com/spreadsim/spreadsim/units"

// A role is a level's position in the hierarchy. A port keeps its counters and prefetchers by role, and
// not in the level, since the LLC serves many ports. The hot path writes role%roles as an index, which
// changes nothing and saves the bounds check.
type role uint8

const (
	roleL1I role = iota
	roleL1D
	roleL2
	roleL3
	roles
)

// A level is one cache at any depth: its tags, its timing, and its relation to the levels above and below.
type level struct {
	cache
	role    role
	latency units.Cycle
	below   *level // nil in the LLC
	memory  memory // used in the LLC only

	isL1, isLLC bool
	// An inclusive level holds every line that is above it, and has a directory of the cores that have each.
	isInclusive bool
	// dataOnly exempts the L1Is from inclusion.
	dataOnly bool
	// An exclusive level holds what the level above has evicted, and code.
	isExclusive bool
	// forwarded holds the flags of a request that a miss passes to the level below.
	forwarded state
	route     route
	// inDirectory says that the level below lists the core as a line's sharer exactly while this level
	// holds the line.
	inDirectory   bool
	hasPrefetcher bool
	// showsRequests says that the prefetcher is a registered one, which sees every request.
	showsRequests bool

	// These three send access to readMemory, to evict and to finishAccess, which few machines need.
	usesFullMemory, usesFullEviction, needsFinish bool
	// canBeFast is what choosePath found. isFast is the same, but false while there are invalidatedFills.
	isFast, canBeFast bool
	hasVictim         bool
	// fastEvictable holds the flags that a victim may have and still be evicted by a fast path.
	fastEvictable state

	// bankFree holds when each bank is free again. It is nil in an L1, which never has a port conflict.
	bankFree *[256]units.Cycle
	banks    modulus
	// occupancy is how long an access keeps its bank busy or, in an L1D, a fill keeps the link below busy.
	occupancy units.Cycle
	fillSlots reservationTable // in an L1D: when fills keep that link busy
	// With out-of-order cores, bankSlots takes the place of bankFree.
	outOfOrder bool
	bankSlots  []reservationTable

	mshrs        mshrFile
	writeBuffer  *mshrFile // nil if it never fills
	blocking     bool
	blockedUntil units.Cycle

	// See level_starvation.go for these three.
	starvationFactor units.Cycle // the key overtaking
	mayStarve        bool        // writes in the level below may overtake this level's reads
	dirtyVictims     uint16      // a bit for each of the last 16 misses

	counts           *Counts     // in a private level: its port's counters for it
	latencySum       units.Cycle // in an L1: the cycles from issue to completion of all accesses
	victim           line        // the line that is being evicted, if hasVictim
	spare            line        // see bypassLine
	invalidatedFills []invalidatedFill
	shadows          *shadowTags // nil unless other sizes are being counted
	log              *Log        // nil unless requests to the LLC, or touches in a private level, are logged
	classifier       *classifier // nil unless misses are being explained
	everRead         *lineSet    // in the LLC: nil unless compulsory reads are counted
}

func newLevel(r role, c CacheConfig, shape chipShape, seed uint64, explain bool) level {
	made := level{
		cache:         newCache(c, shape, seed),
		role:          r,
		latency:       c.Latency,
		mshrs:         newMSHRFile(c.MSHRs),
		isL1:          r <= roleL1D,
		forwarded:     exclusive,
		fastEvictable: exclusive,
		hasPrefetcher: c.Prefetch != "none",
	}
	_, made.showsRequests = prefetchers.Find(c.Prefetch)
	if r == roleL1I {
		made.forwarded = code
	}
	if explain {
		made.classifier = newClassifier(int(c.Size / shape.line))
	}
	return made
}

// newLowerLevel returns an L2 or an L3.
func newLowerLevel(r role, c L2Config, shape chipShape, seed uint64, explain bool) *level {
	made := newLevel(r, c.CacheConfig, shape, seed, explain)
	made.isInclusive = c.Inclusive
	made.dataOnly = c.DataOnly
	made.isExclusive = c.Exclusive
	made.blocking = c.Blocking
	made.starvationFactor = units.Cycle(c.Overtaking)
	made.bankFree = new([256]units.Cycle)
	made.banks = newModulus(c.Banks)
	made.occupancy = c.BankOccupancy
	if c.WriteBuffer > 0 {
		made.writeBuffer = new(newMSHRFile(c.WriteBuffer))
	}
	return &made
}

// connectTo puts a private level on top of the one below it.
func (c *level) connectTo(below *level) {
	c.below = below
	isCoherent := c.role != roleL1I
	// A line that leaves a private L2 may still be in an L1, unless the L2 includes both L1s.
	includesAllAbove := c.isL1 || c.includesCode()
	c.inDirectory = isCoherent && below.isInclusive && includesAllAbove
	// An L1 on an LLC that is neither inclusive nor exclusive can drop a clean victim without telling it.
	dropsSilently := c.isL1 && below.isLLC && !below.isExclusive
	c.usesFullEviction = isCoherent && !c.inDirectory && !dropsSilently
	c.mayStarve = below.starvationFactor > 0
}

// enableOutOfOrder lets requests be presented in another order than that of their cycles.
func (c *level) enableOutOfOrder() {
	c.outOfOrder = true
	c.bankSlots = make([]reservationTable, max(c.banks.n, c.banks.mask+1))
	if c.isLLC {
		c.memory.bus = new(reservationTable)
		c.usesFullMemory = true
	}
	c.choosePath()
}

// reserveBank takes the line's bank for a request that arrives at now, and returns when the level starts on it.
func (c *level) reserveBank(number uint64, now units.Cycle) units.Cycle {
	bank := c.banks.of(number, false)
	now = max(now, c.blockedUntil)
	if c.outOfOrder {
		return c.bankSlots[bank].reserve(now, c.occupancy)
	}
	return c.occupyBank(uint64(bank), now, always)
}

// occupyBank is the fast path of reserveBank, and must equal it in a level that neither blocks nor serves
// out-of-order cores. If the predicate is zero, it leaves the bank as it is.
func (c *level) occupyBank(bank uint64, now units.Cycle, happens predicate) units.Cycle {
	free := &c.bankFree[uint8(bank)]
	start := max(now&happens, *free)
	*free = start + c.occupancy&happens
	return start
}

// updateBlocking keeps a blocking level from taking any request while its MSHRs or its write buffer are full.
func (c *level) updateBlocking() {
	c.blockedUntil = c.mshrs.firstFree
	if c.writeBuffer != nil {
		c.blockedUntil = max(c.blockedUntil, c.writeBuffer.firstFree)
	}
}
