package memhier

import "github.com/spreadsim/spreadsim/units"

// This file is the path of an access through the levels. A request is the state
// that it wants its line to have: none for a load, dirty and exclusive for a
// store, code for a fetch, and prefetched for a prefetch.

// Load reads data, and returns when the read completes. Like Store, it must not
// issue before FreeAt.
func (p *Port) Load(addr units.Addr, now units.Cycle) units.Cycle {
	return access[plainFirst](p, &p.l1d, uint64(addr), now, 0)
}

// Store writes data, and returns when the write completes.
func (p *Port) Store(addr units.Addr, now units.Cycle) units.Cycle {
	return access[plainFirst](p, &p.l1d, uint64(addr), now, dirty|exclusive)
}

// Access is Load or Store, without a branch that a mix of the two would defeat.
func (p *Port) Access(addr units.Addr, now units.Cycle, writes bool) units.Cycle {
	var isStore state
	if writes {
		isStore = 1
	}
	return access[plainFirst](p, &p.l1d, uint64(addr), now, isStore*(dirty|exclusive))
}

// Fetch reads an instruction that issues at now, and returns when the core can
// go on: now itself after a hit, since fetching is pipelined.
func (p *Port) Fetch(addr units.Addr, now units.Cycle) units.Cycle {
	if p.Refetch(addr) {
		return now
	}
	return p.fetchLine(addr, now)
}

// Refetch is Fetch if the instruction is known to hit, and reports whether it was.
func (p *Port) Refetch(addr units.Addr) bool {
	if addr-p.fetched >= p.refetchable {
		return false
	}
	p.counts[roleL1I].Hits++
	return true
}

// fetchLine lets later fetches from the same line skip the lookup. After a hit
// they are hits too and change nothing, until something removes the line.
func (p *Port) fetchLine(addr units.Addr, now units.Cycle) units.Cycle {
	c, hits := &p.l1i, p.l1i.counts.Hits
	p.refetchable = 0
	done := access[plainFirst](p, c, uint64(addr), now, code)
	if c.counts.Hits > hits && !c.prefetches && !c.isCustom {
		p.refetchable = 1 << (p.lineShift & 63)
		p.fetched = addr &^ (p.refetchable - 1)
	}
	return max(done-c.latency, p.regulator.until)
}

// A kind says where a level stands, and whether it is plain. The compiler makes a
// copy of the functions below for each kind, without the steps that it cannot need.
type kind interface {
	first | middle | shared | plainFirst | plainMiddle | plainShared
}

// A kind's length holds its traits, since that is a constant in each copy.
type (
	middle      [0]byte
	first       [firstTrait]byte
	shared      [sharedTrait]byte
	plainFirst  [firstTrait | plainTrait]byte
	plainMiddle [plainTrait]byte
	plainShared [sharedTrait | plainTrait]byte
)

const (
	firstTrait = 1 << iota
	sharedTrait
	plainTrait
)

// request is access for a level whose kind is not known beforehand.
func (p *Port) request(c *level, number uint64, arrival units.Cycle, want state) units.Cycle {
	switch {
	case c.isShared:
		return access[shared](p, c, number, arrival, want)
	case c.isFirst:
		return access[first](p, c, number, arrival, want)
	}
	return access[middle](p, c, number, arrival, want)
}

// access serves a request that arrives at a level, and returns when it completes.
// For the level above, it leaves the line's link and what is granted in p.reply.
// A core's own requests all start at plainFirst, with an address for the number.
// A miss stays in this one function because each call would cost a tenth of it.
func access[K kind](p *Port, c *level, number uint64, arrival units.Cycle, want state) units.Cycle {
	var k K
	isFirst, isShared, plain := len(k)&firstTrait != 0, len(k)&sharedTrait != 0, len(k)&plainTrait != 0
	if isFirst && plain {
		number = p.lineOf(units.Addr(number))
		if !c.isPlain {
			return p.prepare(c, number, arrival, want)
		}
	}
	if isShared && !plain && c.shadows != nil {
		c.shadows.note(p, number, want)
	}
	now := arrival
	if !isFirst && plain {
		now = c.occupy(number&c.banks.mask, arrival, always)
	} else if !isFirst {
		now = c.takeBank(number, arrival)
	}

	// Look the line up.
	set, fingerprint := c.sets.of(number, plain), printOf(number)
	h := c.headOf(set)
	matches := h.matches(fingerprint, c.ways)
	if matches != 0 || !plain && c.vast != nil {
		way := firstOf(matches) % headWays
		l := c.at(c.placeOf(set, way))
		if !plain && c.vast != nil || !l.is(tag{number, p.space}) {
			l, way = c.find(set, tag{number, p.space})
		}
		if l != nil {
			if c.isLRU {
				h.order = promoted(h.order, way)
			} else if !plain && c.random == nil {
				c.policy.Hit(int(set), int(way))
			}
			if !plain && c.classifier != nil {
				p.explainHit(c, l)
			}
			if isFirst && l.ready <= now && l.state&(prefetched|want) == want {
				c.counts.Hits++
				c.latencies += c.latency
				return now + c.latency
			}
			return hit[K](p, c, c.placeOf(set, way), arrival, now, want)
		}
	}
	isPrefetch := !plain && want&prefetched != 0
	if isFirst && !plain && len(c.promised) > 0 && !isPrefetch {
		if done, merged := c.mergeWithPromised(tag{number, p.space}, now); merged {
			return done
		}
	}
	if isPrefetch {
		p.countsAt(c, isShared).Prefetches++
	} else {
		p.countsAt(c, isShared).Misses++
	}
	if !plain && c.classifier != nil {
		c.classifier.miss(tag{number, p.space}, &p.countsAt(c, isShared).MissKinds, isPrefetch)
	}

	// Fetch it from below, once a miss register is free.
	sent := max(now+c.latency, c.registers.soonest)
	if isFirst && !plain && c.occupancy > 0 {
		sent = c.link.book(sent, c.occupancy)
	}
	var done, overtaken units.Cycle
	if !isShared && !plain && c.yields {
		overtaken = p.overtaken(c, sent+p.link)
	}
	switch {
	case isShared && (plain || !c.watchesMemory):
		done = c.memory.transfer(sent+c.memory.Latency, c.memory.BusOccupancy)
	case isShared:
		done = p.readMemory(number, sent)
	case c.route == toPlainShared:
		done = access[plainShared](p, c.below, number, sent+p.link, want&c.passes)
	case c.route == toShared:
		done = access[shared](p, c.below, number, sent+p.link, want&c.passes)
	case c.route == toPlainMiddle:
		done = access[plainMiddle](p, c.below, number, sent+p.link, want&c.passes)
	case c.route == toMiddle:
		done = access[middle](p, c.below, number, sent+p.link, want&c.passes)
	case c.route == toExclusive:
		done = p.askExclusive(c, number, sent, want&exclusive)
	default:
		done = p.askAround(c, number, sent, want&exclusive)
	}
	done += overtaken
	if !isFirst && !plain && c.isExclusive && want&(code|prefetched) == 0 {
		return p.passUp(c, number, arrival, sent, done)
	}

	// Make room. That comes last, because making room below may have freed a way here.
	var way uint
	switch {
	case h.empty > 0 || !plain && c.asksPolicy:
		way = c.claim(set, p.ways[c.role%roles], fingerprint)
	case c.isLRU:
		way = c.lru.replace(h)
		h.prints[way%headWays] = uint8(fingerprint)
	default:
		way = c.random.pick(c.ways)
		h.prints[way%headWays] = uint8(fingerprint)
	}
	at := c.placeOf(set, way)
	l := c.at(at)
	if !isShared && !plain && c.yields {
		c.noteVictim(l.state, p.reply.granted)
	}
	routine := exclusive // see expectDirty
	if plain {
		routine = c.routine
	}
	switch {
	case l.needsCare(routine) || !plain && c.watchesEvictions:
		c.victim, c.hasVictim = *l, l.state&vacant == 0
	case routine&dirty != 0 && isShared:
		p.cleanIntoMemory(c, l, now+c.latency)
	case routine&dirty != 0:
		p.cleanIntoHome(c, l, now+c.latency)
	case !isShared && c.listedBelow:
		c.below.at(l.link).sharers &^= p.bit
	}

	// Put it in place.
	l.number, l.space, l.ready = number, p.space, done
	if isShared {
		l.state, l.link, l.core, p.reply.granted = want&^exclusive, p.task, uint8(p.core), exclusive
	} else {
		l.state, l.link = want&^exclusive|p.reply.granted, p.reply.link
	}
	if !isFirst {
		l.sharers = p.answer(c, at, want)
	}
	if !isFirst && !plain {
		p.reply.granted &^= dirty // which came from an exclusive level, and stays here
	}
	if c.hasVictim {
		done = max(done, p.evict(c, now+c.latency))
		l.ready = done
	}
	if isFirst {
		c.latencies += done - arrival
	}
	switch {
	case !plain && c.reorders:
		c.registers.holdFrom(sent, done)
	case done >= c.registers.latest:
		c.registers.holdLongest(done)
	default:
		c.registers.overtake(done)
	}

	// Follow it up.
	if !isFirst && !plain && c.blocking {
		c.block()
	}
	if isPrefetch {
		return done
	}
	if !plain && c.prefetches {
		p.trigger(c, number, arrival)
	}
	if isFirst && !plain && c.finishes {
		p.finish(c, done)
	} else if isFirst && p.triggered != 0 {
		p.prefetchFrom(roleL2)
	}
	return done
}

// countsAt returns the port's counters for one of its own levels, or the shared one.
func (p *Port) countsAt(c *level, isShared bool) *Counts {
	if isShared {
		return p.sharedCounts
	}
	return c.counts
}

// answer gives the level above its link, and returns the bit with which an
// inclusive level lists the request's core.
func (p *Port) answer(c *level, at place, want state) (sharer uint64) {
	if !c.inclusive {
		p.reply.link = p.task
		return 0
	}
	p.reply.link = at
	if want&(code|prefetched) != 0 {
		return 0
	}
	return p.bit
}

// hit serves a request whose line is there or on its way.
func hit[K kind](p *Port, c *level, at place, arrival, now units.Cycle, want state) units.Cycle {
	var k K
	isFirst, isShared := len(k)&firstTrait != 0, len(k)&sharedTrait != 0
	l, counts := c.at(at), p.countsAt(c, isShared)
	if l.ready > now {
		counts.Merged++
	} else {
		counts.Hits++
	}
	done := max(now+c.latency, l.ready)
	if isShared {
		if l.link != p.task {
			p.sharedHits++
		}
		l.state |= want & code
		p.reply.granted = exclusive
		if l.sharers != 0 && want&code == 0 {
			done = p.share(l, arrival, done, want)
		}
	} else {
		if want&^l.state&exclusive != 0 {
			done = max(done, p.upgrade(c, l, now+c.latency))
		}
		l.state |= want
		p.reply.granted = l.state & exclusive
	}
	if isFirst {
		c.latencies += done - arrival
	} else {
		l.sharers |= p.answer(c, at, want)
	}
	if l.state&prefetched != 0 {
		counts.used(l, now+c.latency)
		p.trigger(c, l.number, arrival)
	}
	if isFirst && c.finishes {
		p.finish(c, done)
	}
	return done
}
