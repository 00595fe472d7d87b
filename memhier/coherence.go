package memhier

import (
	"math/bits"

	"github.com/spreadsim/spreadsim/units"
)

// This file is the MESI protocol between cores. All private levels of one core act as one cache. An
// inclusive LLC has a directory of each line's sharers. Without one, a request is broadcast to every core
// that has run in the address space.

// A snoopResult is the combined answer of the cores that were snooped.
type snoopResult struct {
	isShared bool        // another core still has the line
	mustWait bool        // another core had to give up the line or its ownership
	ready    units.Cycle // when the snooped cores had the data themselves
	// holder is a core that had the line, and supplied is its copy, which the snoop has left clean.
	holder   *Port
	supplied *line
}

// snoopSharers finishes a hit on an LLC line that other cores may have, and returns when it completes.
func (p *Port) snoopSharers(l *line, arrival, done units.Cycle, want state) units.Cycle {
	others := p.snoop(l.sharers, l.tag(), arrival-p.linkLatency, want&exclusive != 0)
	return p.grant(others, done)
}

// readWithBroadcast reads a line for c from an LLC that has no directory.
func (p *Port) readWithBroadcast(c *level, number uint64, now units.Cycle, want state) units.Cycle {
	others := p.snoop(p.h.coresBySpace[p.space], tag{number, p.space}, now, want != 0)
	return p.grant(others, access[fullLLC](p, c.below, number, now+p.linkLatency, want))
}

// grant gives the requester the line, as exclusive unless another core still has it. It returns done,
// delayed by the answer of any core that the requester must wait for.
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

// snoop invalidates the candidate cores' copies of a line for a write, or makes them shared for a read.
func (p *Port) snoop(candidates uint64, t tag, now units.Cycle, write bool) (result snoopResult) {
	// A read stops at the first core that has the line: an exclusive copy is the only one, and shared
	// copies need no change.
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

// invalidateCopy removes a line from c, one of holder's levels, because p's core writes it.
func (p *Port) invalidateCopy(holder *Port, c *level, t tag, now units.Cycle, result *snoopResult) {
	l := c.invalidate(t)
	if l == nil {
		return
	}
	p.counts[c.role].Invalidations++
	result.mustWait = true
	result.ready = max(result.ready, l.ready)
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
	result.holder = holder
	result.supplied = l
}

// downgradeCopy makes a line of c, one of holder's levels, shared and clean, because p's core reads it.
func (p *Port) downgradeCopy(holder *Port, c *level, t tag, now units.Cycle, result *snoopResult) {
	l := c.peek(t)
	if l == nil {
		return
	}
	result.isShared = true
	result.mustWait = result.mustWait || l.state&exclusive != 0
	result.ready = max(result.ready, l.ready)
	l.state &^= exclusive
	if l.state&dirty != 0 {
		p.writeBack(holder, c, l, now)
	}
	result.holder = holder
	result.supplied = l
}

// upgrade makes a shared line of c exclusive, and returns when it is. It holds an MSHR of c and a bank of
// the LLC, but moves no data and does not count as an access below c.
func (p *Port) upgrade(c *level, l *line, now units.Cycle) units.Cycle {
	llc := p.h.llc
	t := l.tag()
	p.counts[c.role].Upgrades++
	now = max(now, c.mshrs.firstFree)
	for below := c.below; below != llc; below = below.below {
		now += p.linkLatency + below.latency
		if own := below.peek(t); own != nil {
			own.state |= exclusive
		}
	}
	done := llc.reserveBank(t.number, now+p.linkLatency) + llc.latency
	candidates := p.h.coresBySpace[t.space]
	if llc.isInclusive {
		candidates = llc.peek(t).sharers
	}
	done = p.grant(p.snoop(candidates, t, now, true), done)
	if llc.isExclusive {
		llc.release(t) // The line is about to be written, so its old bytes need no write-back.
	}
	c.mshrs.hold(done)
	return done
}

// invalidate removes a line, and has its next miss classified as a coherence miss.
func (c *level) invalidate(t tag) *line {
	l := c.remove(t)
	if l != nil && c.classifier != nil {
		c.classifier.noteInvalidation(t)
	}
	return l
}
