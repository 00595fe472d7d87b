package memhier

import "github.com/spreadsim/spreadsim/units"

// Maintain carries out a trace's cache command on the line at addr or, with
// all, on every line of the task's address space. It acts on every core and
// level: it writes dirty lines to memory or, with discard, drops the lines
// unwritten. The core does not wait for it.
func (p *Port) Maintain(addr units.Addr, all, discard bool, now units.Cycle) {
	h := p.h
	t := tag{p.pages.translate(p.lineOf(addr)), p.space}
	p.regulator.issued = now
	if h.llc.log != nil {
		h.llc.log.HasCommands = true
	}
	each := func(c *level, visit func(*line)) {
		if !all {
			if l := c.peek(t); l != nil {
				visit(l)
			}
			return
		}
		for l := range c.allLines {
			if l.space == t.space {
				visit(l)
			}
		}
	}
	for holder, c := range h.allLevels {
		each(c, func(l *line) {
			if discard {
				c.invalidate(l.tag())
				p.counts[c.role].Invalidations++
				p.counts[c.role].noteRemoval(l)
			} else if l.state&dirty != 0 {
				p.writeBack(holder, c, l, now)
			}
		})
		holder.fetchBytes = 0
	}
	p.finishAccess(&p.l1i, now)
}
