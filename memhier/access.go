package memhier

import "github.com/spreadsim/spreadsim/units"

// This file is the path of a request through the levels. A request is given as the state that it wants
// its line to have: no flag for a load, dirty and exclusive for a store, code for a fetch, and prefetched
// for a prefetch.

// access serves a request that arrives at a level, and returns when it completes. It leaves its reply
// to the level above in p.reply. A core's own requests all start at fastL1, and pass a byte address in
// place of the line number. If the L1 is not fast, as with any out-of-order core, they go on at once
// through startFullAccess to fullL1.
//
// This function is both the full path and the fast path, which must equal it: the fast variants are
// compiled without the steps under !fast (see access_variants.go). A miss stays in this one function
// because each call would add a tenth to its cost.
func access[V variant](p *Port, c *level, number uint64, arrival units.Cycle, want state) units.Cycle {
	var traits V
	isL1 := len(traits)&l1Trait != 0
	isLLC := len(traits)&llcTrait != 0
	fast := len(traits)&fastTrait != 0
	if isL1 && fast {
		number = p.lineOf(units.Addr(number))
		if !c.isFast {
			return p.startFullAccess(c, number, arrival, want)
		}
	}
	if isLLC && !fast && c.shadows != nil {
		c.shadows.record(p, number, arrival, want)
	}
	if isLLC && !fast && c.log != nil {
		c.log.addRequest(number, want)
	}

	// Wait for the bank. An L1 has no banks.
	now := arrival
	if !isL1 && fast {
		now = c.occupyBank(number&c.banks.mask, arrival, always)
	} else if !isL1 {
		now = c.reserveBank(number, arrival)
	}

	// Look the line up. The first way whose partial tag matches nearly always has it.
	set := c.sets.of(number, fast)
	partialTag := partialTagOf(number)
	header := c.headerOf(set)
	matches := header.matches(partialTag, c.ways)
	if matches != 0 || !fast && c.wideTags != nil {
		way := firstMatch(matches)
		l := c.at(c.indexOf(set, way))
		if !fast && c.wideTags != nil || !l.is(tag{number, p.space}) {
			l, way = c.find(set, tag{number, p.space})
		}
		if l != nil {
			if c.isLRU {
				header.lruOrder = promoted(header.lruOrder, way)
			} else if !fast && c.random == nil {
				if c.registered != nil {
					c.registered.request = p.requestTo(c, number, arrival, want)
				}
				c.policy.Hit(int(set), int(way))
			}
			if !fast && c.classifier != nil {
				p.explainHit(c, l)
			}
			if !isLLC && !fast && c.log != nil {
				c.log.addHit(number, want)
			}
			if !fast && c.showsRequests {
				p.showHit(c, p.requestTo(c, number, arrival, want), l)
				return hit[V](p, c, c.indexOf(set, way), arrival, now, want)
			}
			// This is a fast path of hit, for an L1 line that has arrived and whose state need not change.
			if isL1 && l.ready <= now && l.state&(prefetched|want) == want {
				c.counts.Hits++
				c.latencySum += c.latency
				return now + c.latency
			}
			return hit[V](p, c, c.indexOf(set, way), arrival, now, want)
		}
	}

	// Count the miss.
	isPrefetch := !fast && want&prefetched != 0
	if isL1 && !fast && len(c.invalidatedFills) > 0 && !isPrefetch {
		if done, merged := c.mergeWithInvalidatedFill(tag{number, p.space}, now); merged {
			return done
		}
	}
	if isPrefetch {
		p.countsAt(c, isLLC).Prefetches++
	} else {
		p.countsAt(c, isLLC).Misses++
	}
	if !fast && c.classifier != nil {
		c.classifier.noteMiss(tag{number, p.space}, &p.countsAt(c, isLLC).MissKinds, isPrefetch)
		if isLLC && p.h.uses != nil {
			p.h.uses.note(p, number, !p.overwrites)
		}
	}

	// Read the line from below, once an MSHR is free.
	sent := max(now+c.latency, c.mshrs.firstFree)
	if isL1 && !fast && c.occupancy > 0 {
		sent = c.fillSlots.reserve(sent, c.occupancy)
	}
	var done, starved units.Cycle
	if !isLLC && !fast && c.mayStarve {
		starved = p.starvationDelay(c, sent+p.linkLatency)
	}
	switch {
	case isLLC && (fast || !c.usesFullMemory):
		if !fast && c.everRead != nil {
			p.countIfCompulsory(number)
		}
		done = c.memory.fastRead(sent)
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
	done += starved
	if !isL1 && !fast && c.isExclusive && want&(code|prefetched) == 0 {
		return p.finishWithoutFill(c, p.requestTo(c, number, arrival, want), sent, done)
	}

	// Choose a way. That comes after the read, because an eviction below may have emptied a way here.
	// The last two cases are fast paths of allocate, for a full set.
	var way uint
	switch {
	case !fast && c.registered != nil:
		way = p.allocateByPolicy(c, set, p.requestTo(c, number, arrival, want), want)
		if way == noWay && !isL1 {
			return p.finishWithoutFill(c, c.registered.request, sent, done)
		}
	case header.emptyWays > 0 || !fast && c.asksPolicy:
		way = c.allocate(set, p.ways[c.role%roles], partialTag)
	case c.isLRU:
		way = c.lru.replace(header)
		header.partialTags[way%headerWays] = uint8(partialTag)
	default:
		way = c.random.pick(c.ways)
		header.partialTags[way%headerWays] = uint8(partialTag)
	}
	index := c.indexOf(set, way)
	var l *line
	if isL1 && !fast && way == noWay {
		l = c.bypassLine()
	} else {
		l = c.at(index)
	}

	// Evict the way's old line by a fast path, or set it aside for evict.
	if !isLLC && !fast && c.mayStarve {
		c.noteVictim(l.state, p.reply.granted)
	}
	fastEvictable := exclusive // see enableFastWriteBack
	if fast {
		fastEvictable = c.fastEvictable
	}
	switch {
	case l.needsFullEviction(fastEvictable) || !fast && c.usesFullEviction:
		c.setAside(l)
	case fastEvictable&dirty != 0 && isLLC:
		p.fastEvictToMemory(c, l, now+c.latency)
	case fastEvictable&dirty != 0:
		p.fastEvictToParent(c, l, now+c.latency)
	case !isLLC && c.inDirectory:
		c.parentOf(l).sharers &^= p.coreBit
	}

	// Fill the way.
	l.number = number
	l.space = p.space
	l.ready = done
	if isLLC {
		l.state = want &^ exclusive
		l.taskOrParent = p.task
		l.core = uint8(p.core)
		p.reply.granted = exclusive
	} else {
		l.state = want&^exclusive | p.reply.granted
		l.taskOrParent = p.reply.taskOrParent
	}
	if !isL1 {
		l.sharers = p.replyUpwards(c, index, want)
	}
	if !isL1 && !fast {
		p.reply.granted &^= dirty // A dirty line from an exclusive level is dirty here, and not above.
	}
	if isL1 && !fast && way == noWay {
		c.setAside(l)
	}
	if c.hasVictim {
		done = max(done, p.evict(c, now+c.latency))
		l.ready = done
	}
	if isL1 {
		c.latencySum += done - arrival
	}

	// Hold the MSHR until the line arrives. The last two cases are mshrFile.hold, which is too long to inline.
	switch {
	case !fast && c.outOfOrder:
		c.mshrs.holdFrom(sent, done)
	case done >= c.mshrs.lastFree:
		c.mshrs.holdLast(done)
	default:
		c.mshrs.holdSorted(done)
	}
	if !isL1 && !fast && c.blocking {
		c.updateBlocking()
	}

	// The fast path makes this call last, where few values have to outlive it.
	if isLLC && fast && c.everRead != nil {
		p.countIfCompulsory(number)
	}

	// Trigger this level's prefetcher. The L1 then runs all that the access has triggered.
	if !fast && c.showsRequests {
		p.showMiss(c, p.requestTo(c, number, arrival, want), way != noWay, done)
	}
	if isPrefetch {
		return done
	}
	if !fast && c.hasPrefetcher {
		p.triggerPrefetch(c, number, arrival)
	}
	if isL1 && !fast && c.needsFinish {
		p.finishAccess(c, done)
	} else if isL1 && p.triggered != 0 {
		p.runPrefetchers(roleL2)
	}
	return done
}

// hit serves a request whose line is in the level or on its way there, and returns when it completes.
func hit[V variant](p *Port, c *level, index lineIndex, arrival, now units.Cycle, want state) units.Cycle {
	var traits V
	isL1 := len(traits)&l1Trait != 0
	isLLC := len(traits)&llcTrait != 0
	l := c.at(index)
	counts := p.countsAt(c, isLLC)
	if l.ready > now {
		counts.Merged++
	} else {
		counts.Hits++
	}
	done := max(now+c.latency, l.ready)
	if isLLC {
		if l.task() != p.task {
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
		l.sharers |= p.replyUpwards(c, index, want)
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

// countsAt returns the port's counters for a level, which is one of its private levels or the LLC.
func (p *Port) countsAt(c *level, isLLC bool) *Counts {
	if isLLC {
		return p.llcCounts
	}
	return c.counts
}

// replyUpwards tells the level above what to keep in its line's taskOrParent. It returns the bit to add
// to the sharers of this level's line, which is 0 unless the level is inclusive and the core wants data.
func (p *Port) replyUpwards(c *level, index lineIndex, want state) (sharer uint64) {
	if !c.isInclusive {
		p.reply.taskOrParent = p.task
		return 0
	}
	p.reply.taskOrParent = index
	if want&(code|prefetched) != 0 {
		return 0
	}
	return p.coreBit
}
