package memhier

import (
	"testing"

	"github.com/spreadsim/spreadsim/internal/base/taskmap"
	"github.com/spreadsim/spreadsim/units"
)

func TestAPartitionShieldsItsLines(t *testing.T) {
	for ways, wantMisses := range map[int]int64{0: 2, 2: 0} {
		h := build(t, 2, func(c *Config) {
			c.L2.Size, c.L2.Ways = 256, 4
			if ways > 0 {
				c.L2.Partitions = []Partition{{Ways: ways, Cores: []int{0}}}
			}
		})
		shielded := h.Port(0)
		shielded.Load(lineAt(0), 0)
		shielded.Load(lineAt(1), 1)
		for n := 2; n < 20; n++ {
			h.Port(1).Load(lineAt(n), units.Cycle(n))
		}
		shielded.Drain()
		shielded.Load(lineAt(0), 5000)
		shielded.Load(lineAt(1), 5001)
		expect(t, "misses after the other core's scan", shielded.Drain().L2.Misses, wantMisses)
	}
}

// sweep reads so many lines one after another, and returns the misses in the L2.
func sweep(p *Port, lines int, now *units.Cycle) int64 {
	for n := range lines {
		*now = p.Load(lineAt(n), *now)
	}
	return p.Drain().L2.Misses
}

// An L2 of 256 KiB in 4 ways has 16 colours of 256 lines each.
func TestColoursGiveATaskItsShareAndNoMore(t *testing.T) {
	const share, pageLines = 3 * 256, 64
	for _, placement := range []string{"contiguous", "random"} {
		h := buildFor(t, []taskmap.Task{{Name: "own"}, {Name: "other", Space: 1}}, func(c *Config) {
			c.L1D.Policy = "lru"
			c.L2.Size, c.L2.Ways = 256*units.KiB, 4
			c.L2.Partitions = []Partition{{Colors: 3, Tasks: []string{"own"}}}
			c.PagePlacement = placement
		})
		var now units.Cycle
		sweep(h.Port(0), share, &now)
		alone := sweep(h.Port(0), share, &now)
		sweep(h.Port(1), 20_000, &now)
		expect(t, placement+": misses after the other has streamed", sweep(h.Port(0), share, &now), alone)
		expect(t, placement+": only pages at random collide", alone > 0, placement == "random")
		if placement == "contiguous" {
			const tooMany = share + 3*pageLines
			sweep(h.Port(0), tooMany, &now)
			expect(t, "a page more in each colour thrashes LRU", sweep(h.Port(0), tooMany, &now), tooMany)
		}
	}
}
