package memhier

import "github.com/spreadsim/spreadsim/units"

// This file is the path of an access through the levels. A request is the state
// that it wants its line to have: none for a load, dirty and exclusive for a
// store, code for a fetch, and prefetched for a prefetch.

// Load reads data, and returns when the read completes. Like Store, it must not
// issue before FreeAt.
func (p *Port) Load(addr units.Addr, now units.Cycle) units.Cycle {
	return access[fastL1](p, &p.l1d, uint64(addr), now, 0)
}

// Store writes data, and returns when the write completes.
func (p *Port) Store(addr units.Addr, now units.Cycle) units.Cycle {
	return access[fastL1](p, &p.l1d, uint64(addr), now, dirty|exclusive)
}

// Access is Load or Store, without a branch that a mix of the two would defeat.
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
	if p.fastFetch(addr) {
		return now
	}
	return p.fetchLine(addr, now)
}

// Refetch is Fetch if the instruction is known to hit, and reports whether it was.
func (p *Port) fastFetch(addr units.Addr) bool {
	if addr-p.fetchBase >= p.fetchBytes {
		return false
	}
	p.counts[roleL1I].Hits++
	return true
}

// fetchLine lets later fetches from the same line skip the lookup. After a hit
// they are hits too and change nothing, until something removes the line.
func (p *Port) fetchLine(addr units.Addr, now units.Cycle) units.Cycle {
	c, hits := &p.l1i, p.l1i.counts.Hits
	p.fetchBytes = 0
	done := access[fastL1](p, c, uint64(addr), now, code)
	if c.counts.Hits > hits && !c.hasPrefetcher && !c.isCustom {
		p.fetchBytes = 1 << (p.lineShift & 63)
		p.fetchBase = addr &^ (p.fetchBytes - 1)
	}
	return max(done-c.latency, p.regulator.stalledUntil)
}

// A kind says where a level stands, and whether it is plain. The compiler makes a
// copy of the functions below for each kind, without the steps that it cannot need.
type variant interface {
	fullL1 | fullL2 | fullLLC | fastL1 | fastL2 | fastLLC
}

// A kind's length holds its traits, since that is a constant in each copy.
type (
	fullL2  [0]byte
	fullL1  [l1Trait]byte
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

// request is access for a level whose kind is not known beforehand.
func (p *Port) request(c *level, number uint64, arrival units.Cycle, want state) units.Cycle {
	switch {
	case c.isLLC:
		return access[fullLLC](p, c, number, arrival, want)
	case c.isL1:
		return access[fullL1](p, c, number, arrival, want)
	}
	return access[fullL2](p, c, number, arrival, want)
}

// access serves a request that arrives at a level, and returns when it completes.
// For the level above, it leaves the line's link and what is granted in p.reply.
// A core's own requests all start at plainFirst, with an address for the number.
// A miss stays in this one function because each call would cost a tenth of it.
func access[K variant](p *Port, c *level, number uint64, arrival units.Cycle, want state) units.Cycle {
	var k K
	isL1, isLLC, plain := len(k)&l1Trait != 0, len(k)&llcTrait != 0, len(k)&fastTrait != 0
	if isL1 && plain {
		number = p.lineOf(units.Addr(number))
		if !c.isFast {
			return p.startFullAccess(c, number, arrival, want)
		}
	}
	if isLLC && !plain && c.shadows != nil {
		c.shadows.record(p, number, want)
	}
	now := arrival
	if !isL1 && plain {
		now = c.occupyBank(number&c.banks.mask, arrival, always)
	} else if !isL1 {
		now = c.reserveBank(number, arrival)
	}

	// Look the line up.
	set, partialTag := c.sets.of(number, plain), partialTagOf(number)
	h := c.headerOf(set)
	matches := h.matches(partialTag, c.ways)
	if matches != 0 || !plain && c.wideTags != nil {
		way := firstMatch(matches) % headerWays
		l := c.at(c.indexOf(set, way))
		if !plain && c.wideTags != nil || !l.is(tag{number, p.space}) {
			l, way = c.find(set, tag{number, p.space})
		}
		if l != nil {
			if c.isLRU {
				h.lruOrder = promoted(h.lruOrder, way)
			} else if !plain && c.random == nil {
				c.policy.Hit(int(set), int(way))
			}
			if !plain && c.classifier != nil {
				p.explainHit(c, l)
			}
			if isL1 && l.ready <= now && l.state&(prefetched|want) == want {
				c.counts.Hits++
				c.latencySum += c.latency
				return now + c.latency
			}
			return hit[K](p, c, c.indexOf(set, way), arrival, now, want)
		}
	}
	isPrefetch := !plain && want&prefetched != 0
	if isL1 && !plain && len(c.invalidatedFills) > 0 && !isPrefetch {
		if done, merged := c.mergeWithInvalidatedFill(tag{number, p.space}, now); merged {
			return done
		}
	}
	if isPrefetch {
		p.countsAt(c, isLLC).Prefetches++
	} else {
		p.countsAt(c, isLLC).Misses++
	}
	if !plain && c.classifier != nil {
		c.classifier.noteMiss(tag{number, p.space}, &p.countsAt(c, isLLC).MissKinds, isPrefetch)
	}

	// Fetch it from below, once a miss register is free.
	sent := max(now+c.latency, c.mshrs.firstFree)
	if isL1 && !plain && c.occupancy > 0 {
		sent = c.fillSlots.reserve(sent, c.occupancy)
	}
	var done, overtaken units.Cycle
	if !isLLC && !plain && c.mayStarve {
		overtaken = p.starvationDelay(c, sent+p.linkLatency)
	}
	switch {
	case isLLC && (plain || !c.usesFullMemory):
		done = c.memory.transfer(sent+c.memory.Latency, c.memory.BusOccupancy)
	case isLLC:
		done = p.readMemory(number, sent)
	case c.route == toFastLLC:
		done = access[fastLLC](p, c.below, number, sent+p.linkLatency, want&c.forwarded)
	case c.route == toFullLLC:
		done = access[fullLLC](p, c.below, number, sent+p.linkLatency, want&c.forwarded)
	case c.route == toFastL2:
		done = access[fastL2](p, c.below, number, sent+p.linkLatency, want&c.forwarded)
	case c.route == toFullL2:
		done = access[fullL2](p, c.below, number, sent+p.linkLatency, want&c.forwarded)
	case c.route == toExclusive:
		done = p.readFromExclusive(c, number, sent, want&exclusive)
	default:
		done = p.readWithBroadcast(c, number, sent, want&exclusive)
	}
	done += overtaken
	if !isL1 && !plain && c.isExclusive && want&(code|prefetched) == 0 {
		return p.finishWithoutFill(c, number, arrival, sent, done)
	}

	// Make room. That comes last, because making room below may have freed a way here.
	var way uint
	switch {
	case h.emptyWays > 0 || !plain && c.asksPolicy:
		way = c.allocate(set, p.ways[c.role%roles], partialTag)
	case c.isLRU:
		way = c.lru.replace(h)
		h.partialTags[way%headerWays] = uint8(partialTag)
	default:
		way = c.random.pick(c.ways)
		h.partialTags[way%headerWays] = uint8(partialTag)
	}
	at := c.indexOf(set, way)
	l := c.at(at)
	if !isLLC && !plain && c.mayStarve {
		c.noteVictim(l.state, p.reply.granted)
	}
	routine := exclusive // see expectDirty
	if plain {
		routine = c.fastEvictable
	}
	switch {
	case l.needsFullEviction(routine) || !plain && c.usesFullEviction:
		c.victim, c.hasVictim = *l, l.state&vacant == 0
	case routine&dirty != 0 && isLLC:
		p.fastEvictToMemory(c, l, now+c.latency)
	case routine&dirty != 0:
		p.fastEvictToParent(c, l, now+c.latency)
	case !isLLC && c.inDirectory:
		c.below.at(l.taskOrParent).sharers &^= p.coreBit
	}

	// Put it in place.
	l.number, l.space, l.ready = number, p.space, done
	if isLLC {
		l.state, l.taskOrParent, l.core, p.reply.granted = want&^exclusive, p.task, uint8(p.core), exclusive
	} else {
		l.state, l.taskOrParent = want&^exclusive|p.reply.granted, p.reply.taskOrParent
	}
	if !isL1 {
		l.sharers = p.replyUpwards(c, at, want)
	}
	if !isL1 && !plain {
		p.reply.granted &^= dirty // which came from an exclusive level, and stays here
	}
	if c.hasVictim {
		done = max(done, p.evict(c, now+c.latency))
		l.ready = done
	}
	if isL1 {
		c.latencySum += done - arrival
	}
	switch {
	case !plain && c.outOfOrder:
		c.mshrs.holdFrom(sent, done)
	case done >= c.mshrs.lastFree:
		c.mshrs.holdLast(done)
	default:
		c.mshrs.holdSorted(done)
	}

	// Follow it up.
	if !isL1 && !plain && c.blocking {
		c.updateBlocking()
	}
	if isPrefetch {
		return done
	}
	if !plain && c.hasPrefetcher {
		p.triggerPrefetch(c, number, arrival)
	}
	if isL1 && !plain && c.needsFinish {
		p.finishAccess(c, done)
	} else if isL1 && p.triggered != 0 {
		p.runPrefetchers(roleL2)
	}
	return done
}

// countsAt returns the port's counters for one of its own levels, or the shared one.
func (p *Port) countsAt(c *level, isLLC bool) *Counts {
	if isLLC {
		return p.llcCounts
	}
	return c.counts
}

// answer gives the level above its link, and returns the bit with which an
// inclusive level lists the request's core.
func (p *Port) replyUpwards(c *level, at lineIndex, want state) (sharer uint64) {
	if !c.isInclusive {
		p.reply.taskOrParent = p.task
		return 0
	}
	p.reply.taskOrParent = at
	if want&(code|prefetched) != 0 {
		return 0
	}
	return p.coreBit
}

// hit serves a request whose line is there or on its way.
func hit[K variant](p *Port, c *level, at lineIndex, arrival, now units.Cycle, want state) units.Cycle {
	var k K
	isL1, isLLC := len(k)&l1Trait != 0, len(k)&llcTrait != 0
	l, counts := c.at(at), p.countsAt(c, isLLC)
	if l.ready > now {
		counts.Merged++
	} else {
		counts.Hits++
	}
	done := max(now+c.latency, l.ready)
	if isLLC {
		if l.taskOrParent != p.task {
			p.sharedHits++
		}
		l.state |= want & code
		p.reply.granted = exclusive
		if l.sharers != 0 && want&code == 0 {
			done = p.snoopSharers(l, arrival, done, want)
		}
	} else {
		if want&^l.state&exclusive != 0 {
			done = max(done, p.upgrade(c, l, now+c.latency))
		}
		l.state |= want
		p.reply.granted = l.state & exclusive
	}
	if isL1 {
		c.latencySum += done - arrival
	} else {
		l.sharers |= p.replyUpwards(c, at, want)
	}
	if l.state&prefetched != 0 {
		counts.notePrefetchUse(l, now+c.latency)
		p.triggerPrefetch(c, l.number, arrival)
	}
	if isL1 && c.needsFinish {
		p.finishAccess(c, done)
	}
	return done
}
