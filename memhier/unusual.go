package memhier

import "github.com/spreadsim/spreadsim/units"

// This file holds the steps of an access that few machines need.

// prepare starts a core's access to a level that is not plain. It finds the
// physical line, and notes when the access issued.
func (p *Port) startFullAccess(c *level, number uint64, now units.Cycle, want state) units.Cycle {
	p.regulator.issued = now
	if p.pages.colours != 0 {
		number = p.pages.translate(number)
	}
	return access[fullL1](p, c, number, now, want)
}

// finish ends a core's access to a first level. Prefetches wait until
// then, since they may evict the line that is being passed up.
func (p *Port) finishAccess(c *level, done units.Cycle) {
	if c.role == roleL1D {
		p.demandDoneAt = max(p.demandDoneAt, done)
	}
	if p.triggered != 0 {
		p.runPrefetchers(c.role)
	}
	// To the core, a spent budget is as if no miss register came free until the next.
	p.l1d.mshrs.firstFree = max(p.l1d.mshrs.firstFree, p.regulator.stalledUntil)
}
