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

	isFirst, isShared bool
	// inclusive levels hold all that is above them, and list in each line which cores have it there.
	inclusive bool
	// dataOnly leaves the L1Is out of that.
	dataOnly bool
	// isExclusive levels hold what the level above has evicted, and code.
	isExclusive bool
	// passes is the part of a request that goes on to the level below.
	passes state
	route  route
	// listedBelow says that the level below lists a line for as long as this one holds it.
	listedBelow bool
	prefetches  bool
	// Each of these keeps a step that few machines need out of the way of the rest.
	watchesMemory, watchesEvictions, finishes bool
	// isPlain says that the level needs none of those. alwaysPlain holds that while lines are promised.
	isPlain, alwaysPlain bool
	hasVictim            bool
	// routine holds the flags of a victim that access itself deals with.
	routine state

	bankFree  *[256]units.Cycle // nil in a first level, which has a port for each access
	banks     modulus
	occupancy units.Cycle // of a bank or, in a first level, of the link
	link      calendar
	// With cores out of order, calendars take the place of bankFree.
	reorders      bool
	bankCalendars []calendar

	registers   missRegisters
	writeBuffer *missRegisters // nil if it never fills
	blocking    bool
	blockedTo   units.Cycle
	overtaking  units.Cycle
	// yields says that the level's reads may be overtaken by writes in the one below.
	yields       bool
	dirtyVictims uint16 // a bit for each of the latest

	counts     *Counts     // its own port's, in a private level
	latencies  units.Cycle // in a first level: from issue to completion, summed
	victim     line        // while it is being evicted
	promised   []promisedLine
	shadows    *shadows    // nil unless other sizes are being counted
	classifier *classifier // nil unless misses are being explained
}

func newLevel(r role, c CacheConfig, lineSize units.Bytes, seed uint64, explain bool) level {
	made := level{
		cache: newCache(c, lineSize, seed), role: r, latency: c.Latency, registers: newMissRegisters(c.MSHRs),
		isFirst: r <= roleL1D, passes: exclusive, routine: exclusive, prefetches: c.Prefetch != "none",
	}
	if r == roleL1I {
		made.passes = code
	}
	if explain {
		made.classifier = newClassifier(int(c.Size / lineSize))
	}
	return made
}

func newLowerLevel(r role, c L2Config, lineSize units.Bytes, seed uint64, explain bool) *level {
	made := newLevel(r, c.CacheConfig, lineSize, seed, explain)
	made.inclusive, made.dataOnly, made.isExclusive = c.Inclusive, c.DataOnly, c.Exclusive
	made.blocking, made.overtaking = c.Blocking, units.Cycle(c.Overtaking)
	made.bankFree, made.banks, made.occupancy = new([256]units.Cycle), newModulus(c.Banks), c.BankOccupancy
	if c.WriteBuffer > 0 {
		made.writeBuffer = new(newMissRegisters(c.WriteBuffer))
	}
	return &made
}

// standOn puts a private level on the one below. Under a level that is not
// inclusive, a line may still be in the L1D.
func (c *level) standOn(below *level) {
	c.below = below
	coherent := c.role != roleL1I
	c.listedBelow = coherent && below.inclusive && (c.isFirst || c.inclusive && !c.dataOnly)
	c.watchesEvictions = coherent && !c.listedBelow && (!c.isFirst || !below.isShared || below.isExclusive)
	c.yields = below.overtaking > 0
}

// findPlain notes whether the level can do without the steps that few machines need.
func (c *level) findPlain() {
	watches := c.watchesMemory || c.watchesEvictions || c.classifier != nil || c.shadows != nil
	followsUp := c.prefetches || c.blocking || c.finishes
	divides := c.sets.n != 0 || c.banks.n != 0
	meters := c.yields || c.isFirst && c.occupancy > 0
	c.isPlain = !watches && !followsUp && !meters && !c.isExclusive && !divides && !c.asksPolicy && !c.reorders
	c.alwaysPlain = c.isPlain
}

// A route says which copy of access serves a private level's misses.
type route uint8

const (
	toPlainShared route = iota
	toShared
	toPlainMiddle
	toMiddle
	// Nothing below knows who has a line, so all other cores are asked.
	toAllCores
	toExclusive
)

// findRoute takes whether another core may have lines of the task at hand.
func (c *level) findRoute(isVisited bool) route {
	switch below := c.below; {
	case below.isExclusive && c.role != roleL1I:
		return toExclusive
	case below.isShared && !below.inclusive && c.role != roleL1I && isVisited:
		return toAllCores
	case below.isShared && below.isPlain:
		return toPlainShared
	case below.isShared:
		return toShared
	case below.isPlain:
		return toPlainMiddle
	}
	return toMiddle
}

// takeBank returns when the level starts on a request that arrives at now.
func (c *level) takeBank(number uint64, now units.Cycle) units.Cycle {
	bank := c.banks.of(number, false)
	now = max(now, c.blockedTo)
	if c.reorders {
		return c.bankCalendars[bank].book(now, c.occupancy)
	}
	return c.occupy(uint64(bank), now, always)
}

// allowReordering lets requests come in another order than that of their cycles.
func (c *level) allowReordering() {
	c.reorders = true
	c.bankCalendars = make([]calendar, max(c.banks.n, c.banks.mask+1))
	if c.isShared {
		c.memory.bus, c.watchesMemory = new(calendar), true
	}
	c.findPlain()
}

func (c *level) occupy(bank uint64, now units.Cycle, counts mask) units.Cycle {
	free := &c.bankFree[uint8(bank)]
	start := max(now&counts, *free)
	*free = start + c.occupancy&counts
	return start
}

// block keeps a blocking level from taking any request while its miss registers
// or its write buffer are full.
func (c *level) block() {
	c.blockedTo = c.registers.soonest
	if c.writeBuffer != nil {
		c.blockedTo = max(c.blockedTo, c.writeBuffer.soonest)
	}
}
