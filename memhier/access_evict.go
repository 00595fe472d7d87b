package memhier

import "github.com/spreadsim/spreadsim/units"

// setAside keeps a copy of the line that is about to be overwritten, for evict.
func (c *level) setAside(l *line) {
	c.victim = *l
	c.hasVictim = l.state&vacant == 0
}

// evict is the full path of an eviction, and disposes of c.victim. The new line must be in the victim's
// way already, since what the victim displaces in the level below may be that very line. If the write
// buffer is full, evict returns when the victim has left, and otherwise 0.
func (p *Port) evict(c *level, now units.Cycle) (gone units.Cycle) {
	victim := &c.victim
	c.hasVictim = false
	if c.isInclusive && (victim.sharers != 0 || victim.state&code != 0) {
		p.backInvalidate(c, victim)
	}
	if c.classifier != nil && c.isLLC && p.warmUp == 0 {
		p.h.relations.evictions.add(victim.task(), p.task)
	}
	p.counts[c.role%roles].noteRemoval(victim)
	if c.route == toExclusive && c.below.isLLC && c.below.log != nil {
		c.below.log.addExclusiveVictim(victim)
	}
	switch {
	case victim.state&dirty != 0:
		c.enableFastWriteBack()
		accepted := p.writeBack(p.owner, c, victim, now)
		if accepted > now {
			gone = accepted
		}
	case !c.isLLC && c.below.isExclusive && c.role != roleL1I:
		gone = p.spill(c, victim, now)
	}
	if !c.isLLC {
		p.owner.removeSharer(c, victim)
	}
	return gone
}

// needsFullEviction reports whether the line has a sharer, or a flag that fast eviction does not handle.
func (l *line) needsFullEviction(fastEvictable state) bool {
	return l.sharers|uint64(l.state&^fastEvictable) != 0
}

// enableFastWriteBack lets fast eviction handle the level's dirty victims too, if nothing can delay their
// write-back. It is called at the first dirty victim, because from then on each miss costs a little more.
// That is still less than the host's mispredicted branches on whether a victim is dirty.
func (c *level) enableFastWriteBack() {
	if c.writeBuffer == nil && (c.isLLC || c.inDirectory && c.below.isFast) {
		c.fastEvictable |= dirty
	}
}

// fastEvictToMemory is the fast path of evict in the LLC, and must equal it. The victim may be dirty.
func (p *Port) fastEvictToMemory(c *level, l *line, now units.Cycle) {
	p.llcCounts.Writebacks += int64(l.state & dirty)
	c.memory.fastWrite(now, l.ifDirty())
}

// fastEvictToParent is the fast path of evict in a private level above an inclusive one, and must equal
// it. The victim may be dirty.
func (p *Port) fastEvictToParent(c *level, l *line, now units.Cycle) {
	below := c.below
	c.counts.Writebacks += int64(l.state & dirty)
	below.occupyBank(l.number&below.banks.mask, now+p.linkLatency, l.ifDirty())
	parent := below.at(l.taskOrParent)
	parent.state |= l.state & dirty
	parent.sharers &^= p.coreBit
}

// writeBack writes a dirty line of c, which is one of holder's levels, to the level below. It returns when
// the write buffer accepted the line. Below, the write takes a bank but is not an access: it leaves the
// replacement order alone, and reads nothing if the line is absent.
func (p *Port) writeBack(holder *Port, c *level, l *line, now units.Cycle) units.Cycle {
	p.counts[c.role%roles].Writebacks++
	l.state &^= dirty
	if c.writeBuffer != nil {
		now = max(now, c.writeBuffer.firstFree)
	}
	var written, roomAt units.Cycle
	if below := c.below; below == nil {
		written = p.writeMemory(l.number, now)
		p.writtenAt = written
	} else {
		if below.isLLC && !below.isExclusive {
			below.log.addWriteBack(l.number)
		}
		written = below.reserveBank(l.number, now+p.linkLatency) + below.latency
		if below.isInclusive {
			c.parentOf(l).state |= dirty
		} else {
			roomAt = p.acceptWriteBack(holder, below, l, written)
		}
	}
	if c.writeBuffer != nil {
		c.writeBuffer.hold(written)
	}
	if c.blocking {
		c.updateBlocking()
	}
	// An exclusive level takes every victim. Unless they wait for room there, nothing limits their rate.
	if !c.isLLC && c.below.isExclusive {
		return max(now, roomAt)
	}
	return now
}

// acceptWriteBack takes a written line into a level that is not inclusive, and so may lack it.
// It returns what install returns.
func (p *Port) acceptWriteBack(holder *Port, c *level, from *line, now units.Cycle) (roomAt units.Cycle) {
	if l := c.peek(from.tag()); l != nil {
		l.state |= dirty
		return 0
	}
	written := *from
	written.state |= dirty
	return p.install(holder, c, &written, now)
}

// install puts a line that comes from one of holder's levels into c, the level below, which is not
// inclusive. It makes room as if the line's own task had asked for it. That task may have left the core
// long ago, and holder may be another core than p. It returns what evict returns for the displaced line.
func (p *Port) install(holder *Port, c *level, from *line, now units.Cycle) (roomAt units.Cycle) {
	t := from.tag()
	among := holder.ways[c.role]
	installed := line{
		number:       t.number,
		space:        t.space,
		taskOrParent: from.task(),
		state:        from.state & dirty,
		core:         uint8(holder.core),
	}
	if c.isExclusive {
		installed.ready = from.ready
	}
	if c.isLLC {
		among = p.h.partitions.waysOf(p.h.tasks[from.task()], holder.core)
	} else {
		installed.state |= from.state & exclusive
	}
	if !c.isLLC && c.below.isInclusive {
		installed.taskOrParent = c.below.indexOfTag(t)
	}
	set := c.sets.of(t.number, false)
	if c.registered != nil {
		c.registered.request = Request{
			Line: Line(t.number), Cycle: now, Core: holder.core, Task: int(from.task()), Kind: WriteBack,
		}
	}
	way := c.allocate(set, among, partialTagOf(t.number))
	l := c.at(c.indexOf(set, way))
	c.victim = *l
	*l = installed
	if c.victim.state&vacant == 0 {
		own := p.requester
		p.owner = holder
		p.task = from.task()
		roomAt = p.evict(c, now)
		p.requester = own
	}
	c.classifier.noteFill(t)
	return roomAt
}
