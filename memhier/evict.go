package memhier

import "github.com/spreadsim/spreadsim/units"

// evict accounts for c's victim, whose successor is in place already, since what
// the victim pushes out below may be that very line. If the write buffer is full, it
// returns when the victim has gone, and otherwise 0.
func (p *Port) evict(c *level, now units.Cycle) (gone units.Cycle) {
	victim := &c.victim
	c.hasVictim = false
	if c.isInclusive && (victim.sharers != 0 || victim.state&code != 0) {
		p.backInvalidate(c, victim)
	}
	if c.classifier != nil && c.isLLC && p.warmUp == 0 {
		p.h.relations.evictions.add(victim.taskOrParent, p.task)
	}
	p.counts[c.role%roles].noteRemoval(victim)
	switch {
	case victim.state&dirty != 0:
		c.enableFastWriteBack()
		if taken := p.writeBack(p.owner, c, victim, now); taken > now {
			gone = taken
		}
	case !c.isLLC && c.below.isExclusive && c.role != roleL1I:
		gone = p.spill(c, victim, now)
	}
	if !c.isLLC {
		p.owner.removeSharer(c, victim)
	}
	return gone
}

// expectDirty makes dirty victims part of a level's routine if nothing can hold up
// their writing. That costs each miss a little, but less than the host's wrong guesses
// at which victim is dirty.
func (c *level) enableFastWriteBack() {
	if c.writeBuffer == nil && (c.isLLC || c.inDirectory && c.below.isFast) {
		c.fastEvictable |= dirty
	}
}

// cleanIntoMemory is the shared level's routine for a victim that may be dirty.
func (p *Port) fastEvictToMemory(c *level, l *line, now units.Cycle) {
	p.llcCounts.Writebacks += int64(l.state & dirty)
	c.memory.fastWrite(now, l.ifDirty())
}

// cleanIntoHome is that of a private level.
func (p *Port) fastEvictToParent(c *level, l *line, now units.Cycle) {
	below := c.below
	c.counts.Writebacks += int64(l.state & dirty)
	below.occupyBank(l.number&below.banks.mask, now+p.linkLatency, l.ifDirty())
	parent := below.at(l.taskOrParent)
	parent.state |= l.state & dirty
	parent.sharers &^= p.coreBit
}

// writeBack cleans a line of c, one of holder's levels, into the level below, and
// returns when the write buffer took it. There it needs a bank but is no access: it
// leaves recency alone, and reads nothing if the line is not there.
func (p *Port) writeBack(holder *Port, c *level, l *line, now units.Cycle) units.Cycle {
	p.counts[c.role%roles].Writebacks++
	l.state &^= dirty
	if c.writeBuffer != nil {
		now = max(now, c.writeBuffer.firstFree)
	}
	var written, room units.Cycle
	if below := c.below; below == nil {
		written = p.writeMemory(l.number, now)
		p.writtenAt = written
	} else {
		written = below.reserveBank(l.number, now+p.linkLatency) + below.latency
		if below.isInclusive {
			below.at(l.taskOrParent).state |= dirty
		} else {
			room = p.acceptWriteBack(holder, below, l, written)
		}
	}
	if c.writeBuffer != nil {
		c.writeBuffer.hold(written)
	}
	if c.blocking {
		c.updateBlocking()
	}
	// Every victim goes into an exclusive level, so nothing else would hold their stream up.
	if !c.isLLC && c.below.isExclusive {
		return max(now, room)
	}
	return now
}

// absorb takes a written line into a level that may not have it.
func (p *Port) acceptWriteBack(holder *Port, c *level, from *line, now units.Cycle) (room units.Cycle) {
	if l := c.peek(from.tag()); l != nil {
		l.state |= dirty
		return 0
	}
	written := *from
	written.state |= dirty
	return p.install(holder, c, &written, now)
}

// adopt makes room for a line as if its own task had asked for it. That task may
// have long left the core, which may be another than p's. It returns what evict does.
func (p *Port) install(holder *Port, c *level, from *line, now units.Cycle) (room units.Cycle) {
	t, among := from.tag(), holder.ways[c.role]
	adopted := line{number: t.number, space: t.space, taskOrParent: from.taskOrParent, state: from.state & dirty, core: uint8(holder.core)}
	if c.isExclusive {
		adopted.ready = from.ready
	}
	if c.isLLC {
		among = p.h.partitions.waysOf(p.h.tasks[from.taskOrParent], holder.core)
	} else {
		adopted.state |= from.state & exclusive
	}
	if !c.isLLC && c.below.isInclusive {
		adopted.taskOrParent = c.below.indexOfTag(t)
	}
	set := c.sets.of(t.number, false)
	way := c.allocate(set, among, partialTagOf(t.number))
	l := c.at(c.indexOf(set, way))
	c.victim, *l = *l, adopted
	if c.victim.state&vacant == 0 {
		own := p.requester
		p.owner, p.task = holder, from.taskOrParent
		room = p.evict(c, now)
		p.requester = own
	}
	c.classifier.noteFill(t)
	return room
}
