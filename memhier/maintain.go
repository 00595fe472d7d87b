package memhier

import "github.com/spreadsim/spreadsim/units"

// Maintain carries out a trace's cache command on the line at addr or, with
// all, on every line of the task's address space. It acts on every core and
// level: it writes dirty lines to memory or, with discard, drops the lines
// unwritten. The core does not wait for it.
func (p *Port) Maintain(addr units.Addr, all, discard bool, now units.Cycle) {
	h := p.h
	each := func(c *cache, visit func(*line)) {
		if !all {
			if l := c.peek(p.tagOf(addr)); l != nil {
				visit(l)
			}
			return
		}
		for l := range c.all {
			if l.space == p.space {
				visit(l)
			}
		}
	}
	drop := func(c *cache, counts *Counts) {
		each(c, func(l *line) {
			c.invalidate(l.tag())
			counts.Invalidations++
			counts.left(l)
		})
	}
	for i := range h.ports {
		holder := &h.ports[i]
		if discard {
			// The shortcut takes an L2 set's empty ways to be its oldest.
			holder.refetchable, holder.shortMisses = 0, false
			drop(&holder.l1i.cache, &p.l1i.counts)
			drop(&holder.l1d.cache, &p.l1d.counts)
			continue
		}
		each(&holder.l1d.cache, func(l *line) {
			if l.state&dirty != 0 {
				p.writeBack(holder, l, now)
			}
		})
	}
	if discard {
		drop(&h.l2, &p.l2Counts)
		return
	}
	each(&h.l2, func(l *line) {
		if l.state&dirty != 0 {
			p.writeMemory(l, now)
		}
	})
}
