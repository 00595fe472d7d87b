package coresim

import (
	"github.com/spreadsim/spreadsim/internal/assembly"
	"github.com/spreadsim/spreadsim/units"
	"github.com/spreadsim/spreadsim/workloads"
)

// issueAtSite puts an access's misses in the shared level, and the stall that follows it,
// down to its site. It watches from outside so that the hot loop pays nothing.
func (ch *chip) issueAtSite(c *core) {
	a, misses := c.batch[c.next], c.port.SharedMisses()
	unhindered := c.clock + units.Cycle((c.slots+uint64(a.Instructions))/c.width)
	if a.Op == workloads.Fetch || a.Op == workloads.Compute && a.Addr != 0 {
		c.lastFetch = a.Addr
	}
	ch.issue(c.index, 1, false)
	ch.noteSite(c, c.siteOf(&a), c.port.SharedMisses()-misses, min(c.clock, ch.dispatch.End)-unhindered)
}

func (c *core) siteOf(a *workloads.Access) units.Addr { return c.stream.Site(a.Addr, c.lastFetch) }

func (ch *chip) noteSite(c *core, place units.Addr, misses int64, stall units.Cycle) {
	if ch.Sites != nil && c.cold == 0 && (misses > 0 || stall > 0) {
		counts := ch.siteCounts(c, place)
		counts.Misses += misses
		counts.StallCycles += max(0, stall)
	}
}

func (ch *chip) siteCounts(c *core, place units.Addr) *assembly.SiteCounts {
	site := assembly.Site{Task: c.task, Place: place}
	counts := ch.Sites[site]
	if counts == nil {
		counts = new(assembly.SiteCounts)
		ch.Sites[site] = counts
	}
	return counts
}
