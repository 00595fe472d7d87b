package cpu

import (
	"github.com/spreadsim/spreadsim/internal/assembly"
	"github.com/spreadsim/spreadsim/units"
)

// AttributeToSite adds misses in the shared level and stall cycles to a place in the core's task.
// It does nothing if no profile was asked for, or during the core's own warm-up.
func (e *Env) AttributeToSite(c *Core, place units.Addr, misses int64, stall units.Cycle) {
	if e.Sites != nil && c.WarmupLeft == 0 && (misses > 0 || stall > 0) {
		counts := e.SiteCounts(c, place)
		counts.Misses += misses
		counts.StallCycles += max(0, stall)
	}
}

// SiteCounts returns the counters of a place in the core's task, which it creates on first use.
func (e *Env) SiteCounts(c *Core, place units.Addr) *assembly.SiteCounts {
	site := assembly.Site{Task: c.Task, Place: place}
	counts := e.Sites[site]
	if counts == nil {
		counts = new(assembly.SiteCounts)
		e.Sites[site] = counts
	}
	return counts
}
