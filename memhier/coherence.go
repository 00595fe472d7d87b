package memhier

import (
	"math/bits"

	"github.com/spreadsim/spreadsim/units"
)

// This file is MESI between the cores' private levels, which act as one. An
// inclusive shared level knows each line's sharers; otherwise every core that
// has run in the address space is asked.

type snoopResult struct {
	isShared bool        // another core still has the line
	mustWait bool        // another core had to act, which the requester waits for
	ready    units.Cycle // when those that acted had the line themselves
	// holder is a core that had the line, and copied is that line, now clean.
	holder   *Port
	supplied *line
}

// share serves a hit on a line of the shared level that other cores may have.
func (p *Port) snoopSharers(l *line, arrival, done units.Cycle, want state) units.Cycle {
	return p.grant(p.snoop(l.sharers, l.tag(), arrival-p.linkLatency, want&exclusive != 0), done)
}

// askAround reads a line from a shared level that does not know its sharers.
func (p *Port) readWithBroadcast(c *level, number uint64, now units.Cycle, want state) units.Cycle {
	others := p.snoop(p.h.coresBySpace[p.space], tag{number, p.space}, now, want != 0)
	return p.grant(others, access[fullLLC](p, c.below, number, now+p.linkLatency, want))
}

// settle grants the line, and waits for the answer of any core that had to act.
func (p *Port) grant(others snoopResult, done units.Cycle) units.Cycle {
	p.reply.granted = exclusive
	if others.isShared {
		p.reply.granted = 0
	}
	if others.mustWait {
		return max(done, others.ready) + p.linkLatency + p.outermost().latency
	}
	return done
}

// snoop takes the line from the candidate cores for a write, or has them share it for a read.
func (p *Port) snoop(candidates uint64, t tag, now units.Cycle, write bool) (result snoopResult) {
	// An exclusive copy is the only one, and a shared one needs nothing, so one answer settles a read.
	for candidates &^= p.coreBit; candidates != 0 && !result.isShared; candidates &= candidates - 1 {
		holder := &p.h.ports[bits.TrailingZeros64(candidates)]
		for c := &holder.l1d; !c.isLLC; c = c.below {
			if write {
				p.invalidateCopy(holder, c, t, now, &result)
			} else {
				p.downgradeCopy(holder, c, t, now, &result)
			}
		}
	}
	return result
}

func (p *Port) invalidateCopy(holder *Port, c *level, t tag, now units.Cycle, result *snoopResult) {
	l := c.invalidate(t)
	if l == nil {
		return
	}
	p.counts[c.role].Invalidations++
	result.mustWait, result.ready = true, max(result.ready, l.ready)
	if c.isL1 && l.ready > now && l.state&prefetched == 0 {
		c.noteInvalidatedFill(t, l.ready)
	}
	if c.includesCode() && l.state&code != 0 {
		p.backInvalidateL1I(holder, t)
	}
	p.counts[c.role].noteRemoval(l)
	if l.state&dirty != 0 {
		p.writeBack(holder, c, l, now)
	}
	holder.removeSharer(c, l)
	result.holder, result.supplied = holder, l
}

func (p *Port) downgradeCopy(holder *Port, c *level, t tag, now units.Cycle, result *snoopResult) {
	l := c.peek(t)
	if l == nil {
		return
	}
	result.isShared, result.mustWait, result.ready = true, result.mustWait || l.state&exclusive != 0, max(result.ready, l.ready)
	l.state &^= exclusive
	if l.state&dirty != 0 {
		p.writeBack(holder, c, l, now)
	}
	result.holder, result.supplied = holder, l
}

// upgrade makes a shared line of c exclusive. It holds a miss register there and
// a bank of the shared level, but moves no data and is no access below.
func (p *Port) upgrade(c *level, l *line, now units.Cycle) units.Cycle {
	last, t := p.h.llc, l.tag()
	p.counts[c.role].Upgrades++
	now = max(now, c.mshrs.firstFree)
	for below := c.below; below != last; below = below.below {
		now += p.linkLatency + below.latency
		if own := below.peek(t); own != nil {
			own.state |= exclusive
		}
	}
	done := last.reserveBank(t.number, now+p.linkLatency) + last.latency
	candidates := p.h.coresBySpace[t.space]
	if last.isInclusive {
		candidates = last.peek(t).sharers
	}
	done = p.grant(p.snoop(candidates, t, now, true), done)
	if last.isExclusive {
		last.release(t) // the line is about to be written, so its old bytes need not go anywhere
	}
	c.mshrs.hold(done)
	return done
}

// invalidate is remove, with the tag's next miss put down to coherence.
func (c *level) invalidate(t tag) *line {
	l := c.remove(t)
	if l != nil && c.classifier != nil {
		c.classifier.noteInvalidation(t)
	}
	return l
}
