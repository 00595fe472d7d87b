package memhier

import "github.com/spreadsim/spreadsim/units"

// evict accounts for c's victim, whose successor is in place already, since what
// the victim pushes out below may be that very line. If the write buffer is full, it
// returns when the victim has gone, and otherwise 0.
func (p *Port) evict(c *level, now units.Cycle) (gone units.Cycle) {
	victim := &c.victim
	c.hasVictim = false
	if c.inclusive && (victim.sharers != 0 || victim.state&code != 0) {
		p.backInvalidate(c, victim)
	}
	if c.classifier != nil && c.isShared && p.cold == 0 {
		p.h.relations.evictions.add(victim.link, p.task)
	}
	p.counts[c.role%roles].left(victim)
	switch {
	case victim.state&dirty != 0:
		c.expectDirty()
		if taken := p.writeBack(p.owner, c, victim, now); taken > now {
			gone = taken
		}
	case !c.isShared && c.below.isExclusive && c.role != roleL1I:
		gone = p.spill(c, victim, now)
	}
	if !c.isShared {
		p.owner.unlist(c, victim)
	}
	return gone
}

// expectDirty makes dirty victims part of a level's routine if nothing can hold up
// their writing. That costs each miss a little, but less than the host's wrong guesses
// at which victim is dirty.
func (c *level) expectDirty() {
	if c.writeBuffer == nil && (c.isShared || c.listedBelow && c.below.isPlain) {
		c.routine |= dirty
	}
}

// cleanIntoMemory is the shared level's routine for a victim that may be dirty.
func (p *Port) cleanIntoMemory(c *level, l *line, now units.Cycle) {
	p.sharedCounts.Writebacks += int64(l.state & dirty)
	c.memory.post(now, l.ifDirty())
}

// cleanIntoHome is that of a private level.
func (p *Port) cleanIntoHome(c *level, l *line, now units.Cycle) {
	below := c.below
	c.counts.Writebacks += int64(l.state & dirty)
	below.occupy(l.number&below.banks.mask, now+p.link, l.ifDirty())
	home := below.at(l.link)
	home.state |= l.state & dirty
	home.sharers &^= p.bit
}

// writeBack cleans a line of c, one of holder's levels, into the level below, and
// returns when the write buffer took it. There it needs a bank but is no access: it
// leaves recency alone, and reads nothing if the line is not there.
func (p *Port) writeBack(holder *Port, c *level, l *line, now units.Cycle) units.Cycle {
	p.counts[c.role%roles].Writebacks++
	l.state &^= dirty
	if c.writeBuffer != nil {
		now = max(now, c.writeBuffer.soonest)
	}
	var written, room units.Cycle
	if below := c.below; below == nil {
		written = p.writeMemory(l.number, now)
		p.writtenAt = written
	} else {
		written = below.takeBank(l.number, now+p.link) + below.latency
		if below.inclusive {
			below.at(l.link).state |= dirty
		} else {
			room = p.absorb(holder, below, l, written)
		}
	}
	if c.writeBuffer != nil {
		c.writeBuffer.hold(written)
	}
	if c.blocking {
		c.block()
	}
	// Every victim goes into an exclusive level, so nothing else would hold their stream up.
	if !c.isShared && c.below.isExclusive {
		return max(now, room)
	}
	return now
}

// absorb takes a written line into a level that may not have it.
func (p *Port) absorb(holder *Port, c *level, from *line, now units.Cycle) (room units.Cycle) {
	if l := c.peek(from.tag()); l != nil {
		l.state |= dirty
		return 0
	}
	written := *from
	written.state |= dirty
	return p.adopt(holder, c, &written, now)
}

// adopt makes room for a line as if its own task had asked for it. That task may
// have long left the core, which may be another than p's. It returns what evict does.
func (p *Port) adopt(holder *Port, c *level, from *line, now units.Cycle) (room units.Cycle) {
	t, among := from.tag(), holder.ways[c.role]
	adopted := line{number: t.number, space: t.space, link: from.link, state: from.state & dirty, core: uint8(holder.core)}
	if c.isExclusive {
		adopted.ready = from.ready
	}
	if c.isShared {
		among = p.h.partitions.waysOf(p.h.tasks[from.link], holder.core)
	} else {
		adopted.state |= from.state & exclusive
	}
	if !c.isShared && c.below.inclusive {
		adopted.link = c.below.placeOfTag(t)
	}
	set := c.sets.of(t.number, false)
	way := c.claim(set, among, printOf(t.number))
	l := c.at(c.placeOf(set, way))
	c.victim, *l = *l, adopted
	if c.victim.state&vacant == 0 {
		own := p.binding
		p.owner, p.task = holder, from.link
		room = p.evict(c, now)
		p.binding = own
	}
	c.classifier.brought(t)
	return room
}
