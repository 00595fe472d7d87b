package memhier

import "math/bits"

func (c *level) includesCode() bool { return c.isInclusive && !c.dataOnly }

// parentOf returns the copy of one of c's lines in the level below, which must be inclusive.
func (c *level) parentOf(l *line) *line { return c.below.at(l.taskOrParent) }

// backInvalidate removes a victim of the inclusive level c from all levels above it. The victim becomes
// dirty if one of those copies was.
func (p *Port) backInvalidate(c *level, victim *line) {
	t := victim.tag()
	for holders := victim.sharers; holders != 0; holders &= holders - 1 {
		holder := &p.h.ports[bits.TrailingZeros64(holders)]
		for above := &holder.l1d; above != c; above = above.below {
			l := above.remove(t)
			if l == nil {
				continue
			}
			above.classifier.noteBackInvalidation(t)
			counts := &p.counts[above.role]
			counts.BackInvalidations++
			counts.noteRemoval(l)
			if l.state&dirty != 0 {
				counts.Writebacks++
			}
			victim.state |= l.state & (dirty | code)
			if c.dataOnly && above.includesCode() && l.state&code != 0 {
				p.backInvalidateL1I(holder, t)
			}
		}
	}
	if victim.state&code == 0 || c.dataOnly {
		return
	}
	holders := p.owner.coreBit
	if c.isLLC {
		holders = p.h.coresBySpace[t.space]
	}
	for ; holders != 0; holders &= holders - 1 {
		p.backInvalidateL1I(&p.h.ports[bits.TrailingZeros64(holders)], t)
	}
}

func (p *Port) backInvalidateL1I(holder *Port, t tag) {
	l := holder.l1i.remove(t)
	if l == nil {
		return
	}
	holder.fetchBytes = 0
	holder.l1i.classifier.noteBackInvalidation(t)
	p.counts[roleL1I].BackInvalidations++
	p.counts[roleL1I].noteRemoval(l)
}

// removeSharer updates the directory after a line has left c, one of the core's private levels. An
// inclusive level lists the core as a sharer until none of the core's levels above it has the line.
func (p *Port) removeSharer(c *level, l *line) {
	if c.inDirectory {
		c.parentOf(l).sharers &^= p.coreBit
		return
	}
	llc := p.h.llc
	t := l.tag()
	if p.l2 == nil || !llc.isInclusive || c.role == roleL1I {
		return
	}
	// The line has left the L1D, or a private L2 that does not include the L1s. It may still be in the other.
	inLLC := llc.peek(t)
	inLLC.state |= l.state & code
	if p.l1d.peek(t) == nil && p.l2.peek(t) == nil {
		inLLC.sharers &^= p.coreBit
	}
}
