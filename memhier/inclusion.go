package memhier

import "math/bits"

func (c *level) includesCode() bool { return c.isInclusive && !c.dataOnly }

// backInvalidate removes the copies above of a line that is leaving an inclusive level.
func (p *Port) backInvalidate(c *level, victim *line) {
	t := victim.tag()
	for holders := victim.sharers; holders != 0; holders &= holders - 1 {
		holder := &p.h.ports[bits.TrailingZeros64(holders)]
		for above := &holder.l1d; above != c; above = above.below {
			l := above.remove(t)
			if l == nil {
				continue
			}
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
	if l := holder.l1i.remove(t); l != nil {
		holder.fetchBytes = 0
		p.counts[roleL1I].BackInvalidations++
		p.counts[roleL1I].noteRemoval(l)
	}
}

// unlist follows a line that has left one of the core's private levels. An
// inclusive level lists the core until none above it has the line.
func (p *Port) removeSharer(c *level, l *line) {
	if c.inDirectory {
		c.below.at(l.taskOrParent).sharers &^= p.coreBit
		return
	}
	last, t := p.h.llc, l.tag()
	if p.l2 == nil || !last.isInclusive || c.role == roleL1I {
		return
	}
	// It has left the L1D or a private L2 that does not include it, and may be in the other.
	parent := last.peek(t)
	parent.state |= l.state & code
	if p.l1d.peek(t) == nil && p.l2.peek(t) == nil {
		parent.sharers &^= p.coreBit
	}
}
