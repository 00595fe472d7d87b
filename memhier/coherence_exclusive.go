package memhier

import "github.com/spreadsim/spreadsim/units"

// An exclusive level is a victim cache. It takes data when the level above evicts it, and gives it up when
// that level reads it. It keeps a copy of code, and of a line that several cores have.

// readFromExclusive reads a line for c from the exclusive level below it.
func (p *Port) readFromExclusive(c *level, number uint64, now units.Cycle, want state) units.Cycle {
	below := c.below
	t := tag{number, p.space}
	var others snoopResult
	if below.isLLC {
		others = p.snoop(p.h.coresBySpace[p.space], t, now, want != 0)
	}
	// Another core's copy comes by way of the exclusive level, and not from memory.
	if others.holder != nil && below.peek(t) == nil {
		p.install(others.holder, below, others.supplied, now+p.linkLatency)
	}
	done := p.request(below, number, now+p.linkLatency, want)
	if below.isLLC {
		done = p.grant(others, done)
	}
	if !others.isShared {
		p.reply.granted |= below.release(t)
	}
	if below.isLLC && below.log != nil && c.registered == nil {
		below.log.withholdDirty(number)
	}
	return done
}

// release removes a line unless it is absent or holds code, and returns its dirty flag.
func (c *level) release(t tag) state {
	if l := c.peek(t); l == nil || l.state&code != 0 {
		return 0
	}
	return c.remove(t).state & dirty
}

// finishWithoutFill ends a miss that passes the line up and keeps no copy: in an exclusive level, or by a bypass.
func (p *Port) finishWithoutFill(c *level, r Request, sent, done units.Cycle) units.Cycle {
	p.reply.taskOrParent = p.task
	if c.isLLC {
		p.reply.granted = exclusive
	}
	if c.outOfOrder {
		c.mshrs.holdFrom(sent, done)
	} else {
		c.mshrs.hold(done)
	}
	if c.blocking {
		c.updateBlocking()
	}
	if c.showsRequests {
		p.showMiss(c, r, false, done)
	}
	if c.hasPrefetcher {
		p.triggerPrefetch(c, uint64(r.Line), r.Cycle)
	}
	return done
}

// spill hands a clean victim of c to the exclusive level below, and returns what install returns.
func (p *Port) spill(c *level, victim *line, now units.Cycle) units.Cycle {
	below := c.below
	if below.peek(victim.tag()) != nil {
		return 0
	}
	written := below.reserveBank(victim.number, now+p.linkLatency) + below.latency
	return p.install(p.owner, below, victim, written)
}
