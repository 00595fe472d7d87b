package memhier

import "github.com/spreadsim/spreadsim/units"

// An exclusive level takes data when the level above evicts it, and gives it up when that
// asks for it. It keeps a copy of code, and of a line that several cores have.

// askExclusive reads a line from such a level for c, the one above.
func (p *Port) askExclusive(c *level, number uint64, now units.Cycle, want state) units.Cycle {
	below, t := c.below, tag{number, p.space}
	var others snoopResult
	if below.isShared {
		others = p.snoop(p.h.visitors[p.space], t, now, want != 0)
	}
	// Another core's copy comes by way of this level, and not from memory.
	if others.holder != nil && below.peek(t) == nil {
		p.adopt(others.holder, below, others.copied, now+p.link)
	}
	done := p.request(below, number, now+p.link, want)
	if below.isShared {
		done = p.settle(others, done)
	}
	if !others.keep {
		p.reply.granted |= below.giveUp(t)
	}
	return done
}

// giveUp removes a line of data if it is there, and returns whether it was dirty.
func (c *level) giveUp(t tag) state {
	if l := c.peek(t); l == nil || l.state&code != 0 {
		return 0
	}
	return c.remove(t).state & dirty
}

// passUp ends a miss that leaves no line behind.
func (p *Port) passUp(c *level, number uint64, arrival, sent, done units.Cycle) units.Cycle {
	if p.reply.link = p.task; c.isShared {
		p.reply.granted = exclusive
	}
	if c.reorders {
		c.registers.holdFrom(sent, done)
	} else {
		c.registers.hold(done)
	}
	if c.blocking {
		c.block()
	}
	if c.prefetches {
		p.trigger(c, number, arrival)
	}
	return done
}

// spill hands a clean victim of c to the level below, and returns when that had room for it.
func (p *Port) spill(c *level, victim *line, now units.Cycle) units.Cycle {
	below := c.below
	if below.peek(victim.tag()) != nil {
		return 0
	}
	return p.adopt(p.owner, below, victim, below.takeBank(victim.number, now+p.link)+below.latency)
}
