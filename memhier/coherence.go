package memhier

import (
	"math/bits"

	"github.com/spreadsim/spreadsim/units"
)

// This file is MESI between the cores' private levels, which act as one. An
// inclusive shared level knows each line's sharers; otherwise every core that
// has run in the address space is asked.

type snoopResult struct {
	keep      bool        // another core still has the line
	disturbed bool        // another core had to act, which the requester waits for
	ready     units.Cycle // when those that acted had the line themselves
	// holder is a core that had the line, and copied is that line, now clean.
	holder *Port
	copied *line
}

// share serves a hit on a line of the shared level that other cores may have.
func (p *Port) share(l *line, arrival, done units.Cycle, want state) units.Cycle {
	return p.settle(p.snoop(l.sharers, l.tag(), arrival-p.link, want&exclusive != 0), done)
}

// askAround reads a line from a shared level that does not know its sharers.
func (p *Port) askAround(c *level, number uint64, now units.Cycle, want state) units.Cycle {
	others := p.snoop(p.h.visitors[p.space], tag{number, p.space}, now, want != 0)
	return p.settle(others, access[shared](p, c.below, number, now+p.link, want))
}

// settle grants the line, and waits for the answer of any core that had to act.
func (p *Port) settle(others snoopResult, done units.Cycle) units.Cycle {
	p.reply.granted = exclusive
	if others.keep {
		p.reply.granted = 0
	}
	if others.disturbed {
		return max(done, others.ready) + p.link + p.outermost().latency
	}
	return done
}

// snoop takes the line from the candidate cores for a write, or has them share it for a read.
func (p *Port) snoop(candidates uint64, t tag, now units.Cycle, write bool) (result snoopResult) {
	// An exclusive copy is the only one, and a shared one needs nothing, so one answer settles a read.
	for candidates &^= p.bit; candidates != 0 && !result.keep; candidates &= candidates - 1 {
		holder := &p.h.ports[bits.TrailingZeros64(candidates)]
		for c := &holder.l1d; !c.isShared; c = c.below {
			if write {
				p.takeFrom(holder, c, t, now, &result)
			} else {
				p.demote(holder, c, t, now, &result)
			}
		}
	}
	return result
}

func (p *Port) takeFrom(holder *Port, c *level, t tag, now units.Cycle, result *snoopResult) {
	l := c.invalidate(t)
	if l == nil {
		return
	}
	p.counts[c.role].Invalidations++
	result.disturbed, result.ready = true, max(result.ready, l.ready)
	if c.isFirst && l.ready > now && l.state&prefetched == 0 {
		c.promise(t, l.ready)
	}
	if c.includesCode() && l.state&code != 0 {
		p.removeCode(holder, t)
	}
	p.counts[c.role].left(l)
	if l.state&dirty != 0 {
		p.writeBack(holder, c, l, now)
	}
	holder.unlist(c, l)
	result.holder, result.copied = holder, l
}

func (p *Port) demote(holder *Port, c *level, t tag, now units.Cycle, result *snoopResult) {
	l := c.peek(t)
	if l == nil {
		return
	}
	result.keep, result.disturbed, result.ready = true, result.disturbed || l.state&exclusive != 0, max(result.ready, l.ready)
	l.state &^= exclusive
	if l.state&dirty != 0 {
		p.writeBack(holder, c, l, now)
	}
	result.holder, result.copied = holder, l
}

// upgrade makes a shared line of c exclusive. It holds a miss register there and
// a bank of the shared level, but moves no data and is no access below.
func (p *Port) upgrade(c *level, l *line, now units.Cycle) units.Cycle {
	last, t := p.h.shared, l.tag()
	p.counts[c.role].Upgrades++
	now = max(now, c.registers.soonest)
	for below := c.below; below != last; below = below.below {
		now += p.link + below.latency
		if own := below.peek(t); own != nil {
			own.state |= exclusive
		}
	}
	done := last.takeBank(t.number, now+p.link) + last.latency
	candidates := p.h.visitors[t.space]
	if last.inclusive {
		candidates = last.peek(t).sharers
	}
	done = p.settle(p.snoop(candidates, t, now, true), done)
	if last.isExclusive {
		last.giveUp(t) // the line is about to be written, so its old bytes need not go anywhere
	}
	c.registers.hold(done)
	return done
}

// invalidate is remove, with the tag's next miss put down to coherence.
func (c *level) invalidate(t tag) *line {
	l := c.remove(t)
	if l != nil && c.classifier != nil {
		c.classifier.invalidate(t)
	}
	return l
}
