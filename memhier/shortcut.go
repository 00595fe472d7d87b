package memhier

import "github.com/spreadsim/spreadsim/units"

// This file is a shortcut through the general code for the usual machine and
// the usual access. It decides whether it applies before it changes anything,
// and otherwise hands over. Explaining turns it off, which is how the tests
// hold the two to the same results.

// isUsual reports whether a set is one block, under a default policy, with
// nothing watching.
func (c *cache) isUsual() bool {
	return c.perSet == 1 && (c.isLRU || c.random != nil) && c.classifier == nil
}

func (h *Hierarchy) chooseShortcuts(c Config) {
	usualL2 := h.l2.isUsual() && h.l2.isLRU && h.inclusive && h.banks.n == 0 && h.memory.banks == nil &&
		len(c.L2.Partitions) == 0 && c.L2.Prefetch == "none"
	for i := range h.ports {
		p := &h.ports[i]
		for _, c := range []*l1{&p.l1i, &p.l1d} {
			c.shortHits = c.isUsual() && c.sets.n == 0 && c.prefetcher.degree == 0
		}
		p.l1d.shortMisses = p.l1d.shortHits && usualL2
	}
}

// fetchLine lets later fetches from the same line skip the lookup. If it was a
// plain hit, the line is there and the newest in its set, so they are hits too
// until something removes it.
func (p *Port) fetchLine(addr units.Addr, now units.Cycle) units.Cycle {
	hits := p.l1i.counts.Hits
	done := p.access(&p.l1i, addr, now, 0)
	if p.refetchable = 0; p.l1i.shortHits && p.l1i.counts.Hits > hits {
		p.refetchable = 1 << (p.lineShift & 63)
		p.fetched = addr &^ (p.refetchable - 1)
	}
	return done - p.l1i.latency
}

// access is a read if write is 0, and a write if it is dirty.
func (p *Port) access(c *l1, addr units.Addr, now units.Cycle, write state) units.Cycle {
	number := p.tagOf(addr).number
	if !c.shortHits {
		return p.generalAccess(c, number, now, write)
	}
	set := &c.blocks[number&c.sets.mask]
	fingerprint := printOf(number)
	match := set.matches(fingerprint)
	if match == 0 && c.shortMisses && set.unused() == c.absent {
		return p.shortMiss(set, number, fingerprint, now, write)
	}
	way := firstWay(match)
	l := &set.lines[way]
	if match == 0 || l.number != number || l.space != p.space || l.state&write != write {
		return p.generalAccess(c, number, now, write)
	}
	if c.isLRU {
		set.order = promoted(set.order, way)
	}
	looked := now + c.latency
	if l.ready <= now {
		c.counts.Hits++
		return looked
	}
	c.counts.Merged++
	done := max(looked, l.ready)
	c.delay += done - looked
	return done
}

// shortMiss is an L1D miss in a full set that involves no other L1 and evicts
// nothing dirty from the L2.
func (p *Port) shortMiss(set *block, number, fingerprint uint64, now units.Cycle, write state) units.Cycle {
	h, c := p.h, &p.l1d
	index := h.l2.sets.of(number)
	l2Set := &h.l2.blocks[index]
	var way int
	var done units.Cycle
	if match := l2Set.matches(fingerprint); match == 0 {
		way = h.l2.lru.oldestOf(l2Set)
		l := &l2Set.lines[way]
		if l.sharers != 0 || l.state != 0 || l2Set.unused() != h.l2.absent {
			return p.generalAccess(c, number, now, write)
		}
		p.l2Counts.Misses++
		l2Set.order, l2Set.prints[way] = l2Set.order<<4|uint64(way), uint8(fingerprint)
		l.number, l.sharers, l.link, l.space = number, p.bit, p.task, p.space
		asked := h.takeUsualBank(number, now+c.latency) + h.l2.latency
		done = h.memory.transfer(max(asked, h.registers.soonest) + h.memory.Latency)
		l.ready = done
		h.registers.holdLongest(done)
	} else {
		way = firstWay(match)
		l := &l2Set.lines[way]
		if l.sharers != 0 || l.number != number || l.space != p.space {
			return p.generalAccess(c, number, now, write)
		}
		l2Set.order, l.sharers = promoted(l2Set.order, way), p.bit
		start := h.takeUsualBank(number, now+c.latency)
		p.countL2Hit(l, start)
		done = max(start+h.l2.latency, l.ready)
	}
	home := place(index*blockWays + way)
	c.counts.Misses++
	c.delay += done - now - c.latency

	if c.isLRU {
		way = c.lru.oldestOf(set)
		set.order = set.order<<4 | uint64(way)
	} else {
		way = c.random.Victim(0, Ways{Count: c.ways})
	}
	way &= blockWays - 1
	set.prints[way] = uint8(fingerprint)
	l := &set.lines[way]
	below, wasDirty := h.homeOf(l), l.state&dirty != 0
	below.sharers &^= p.bit
	l.number, l.ready, l.link, l.space, l.state = number, done, home, p.space, write|exclusive
	if wasDirty {
		c.counts.Writebacks++
		below.state |= dirty
		h.takeUsualBank(below.number, now+c.latency)
	}
	if done < c.registers.latest {
		return c.registers.hold(done)
	}
	c.registers.holdLongest(done)
	return done
}

// takeUsualBank is takeBank for a request that leaves an L1 at now.
func (h *Hierarchy) takeUsualBank(number uint64, now units.Cycle) units.Cycle {
	free := &h.bankFree[number&h.banks.mask%mostBanks]
	start := max(now+h.link, *free)
	*free = start + h.occupancy
	return start
}
