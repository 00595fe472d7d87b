package coresim

import (
	"github.com/spreadsim/spreadsim/internal/wire"
	"github.com/spreadsim/spreadsim/units"
	"github.com/spreadsim/spreadsim/workloads"
)

// stepAtSite is step, with the access's L2 misses and the stall that follows it
// put down to its site. It watches from outside so that step pays nothing.
func (ch *chip) stepAtSite(c *core) {
	a, misses := c.batch[c.next], c.port.L2Misses()
	unhindered := c.clock + units.Cycle((c.slots+uint64(a.Instructions))/c.width)
	if a.Op == workloads.Fetch {
		c.lastFetch = a.Addr
	}
	c.step()
	misses = c.port.L2Misses() - misses
	if stall := max(0, min(c.clock, ch.dispatch.Horizon)-unhindered); misses > 0 || stall > 0 {
		site := wire.Site{Task: c.task, Place: c.stream.Site(a.Addr, c.lastFetch)}
		sum := ch.Sites[site]
		ch.Sites[site] = wire.SiteCounts{L2Misses: sum.L2Misses + misses, StallCycles: sum.StallCycles + stall}
	}
}
