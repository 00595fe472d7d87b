package memhier

import (
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/spreadsim/spreadsim/units"
)

func TestMissThenHit(t *testing.T) {
	h := build(t, 1, nil)
	p := h.Port(0)
	expect(t, "miss", p.Load(0, 100), 605)
	expect(t, "hit on arrival", p.Load(8, 605), 607)
	tally := p.Drain()
	expect(t, "L1D", outcomes(tally.L1D), [3]int64{1, 0, 1})
	expect(t, "L2", outcomes(tally.L2), [3]int64{0, 0, 1})
	expect(t, "mean latency", tally.MeanLatency, (505+2)/2.0)
}

func TestL2Hit(t *testing.T) {
	p := build(t, 1, nil).Port(0)
	expect(t, "a fetch that misses holds the core for all but the hit latency", p.Fetch(0, 0), 503)
	expect(t, "a fetch that hits does not", p.Fetch(4, 600), 600)
	expect(t, "load", p.Load(0, 1000), 1015)
}

func TestMergedMiss(t *testing.T) {
	h := build(t, 2, nil)
	h.Port(0).Load(0, 0)
	expect(t, "merged in the L1", h.Port(0).Load(8, 100), 505)
	expect(t, "merged in the L2", h.Port(1).Fetch(0, 200), 503)
	expect(t, "L1D", outcomes(h.Port(0).Drain().L1D), [3]int64{0, 1, 1})
	expect(t, "L2", outcomes(h.Port(1).Drain().L2), [3]int64{0, 1, 0})
}

func TestEachOfThreeLevelsHasItsLatency(t *testing.T) {
	h := build(t, 3, func(c *Config) { c.L3 = new(DefaultL3()) })
	a, b := h.Port(0), h.Port(1)
	expect(t, "memory: 2 + 3 + 10 + 3 + 30 + 490", a.Fetch(0, 0)+2, 538)
	expect(t, "the core's own L2, since only its L1I has the line", a.Load(0, 1000), 1015)
	expect(t, "L1D", a.Load(0, 2000), 2002)
	expect(t, "the L3, and 13 to downgrade the first core's L2", b.Load(0, 3000), 3061)
	expect(t, "the L3 alone", h.Port(2).Load(0, 4000), 4048)
	expect(t, "counts", outcomes(b.Drain().L3), [3]int64{1, 0, 0})
}

// naiveCache is the reference model: each set is a list of lines, newest first.
type naiveCache struct {
	L2Config
	sets map[int][]int
}

func newNaiveCache(c L2Config) *naiveCache { return &naiveCache{c, map[int][]int{}} }

func (n *naiveCache) set(line int) int { return line % (int(n.Size) / 64 / n.Ways) }

func (n *naiveCache) remove(line int) {
	set := n.set(line)
	n.sets[set] = slices.DeleteFunc(n.sets[set], func(other int) bool { return other == line })
}

func (n *naiveCache) holds(line int) bool { return slices.Contains(n.sets[n.set(line)], line) }

// access returns the evicted line, or -1.
func (n *naiveCache) access(line int) int {
	if n.holds(line) && n.Policy == "fifo" {
		return -1
	}
	n.remove(line)
	set := n.set(line)
	list := append([]int{line}, n.sets[set]...)
	n.sets[set] = list[:min(len(list), n.Ways)]
	if len(list) > n.Ways {
		return list[n.Ways]
	}
	return -1
}

func TestAllLevelsAgreeWithNaiveLists(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		var levels []*naiveCache
		capacity := 0 // of all levels, in lines
		latencies := []units.Cycle{2, 15, 505}
		p := build(t, 1, func(c *Config) {
			configs := []*L2Config{{CacheConfig: c.L1D}, &c.L2}
			if rapid.Bool().Draw(t, "three levels") {
				c.L3 = new(DefaultL3())
				latencies = []units.Cycle{2, 15, 48, 538}
				configs = append(configs, c.L3)
			}
			for _, level := range configs {
				drawGeometry(t, &level.CacheConfig, "lru", "fifo")
				level.Inclusive = rapid.Bool().Draw(t, "inclusive")
				levels = append(levels, newNaiveCache(*level))
				capacity += int(level.Size) / 64
			}
			c.L1D = configs[0].CacheConfig
		}).Port(0)
		for i, line := range drawLong(t, evenlyBelow(capacity*3/2), 1500, "lines") {
			found := 0
			for found < len(levels) && !levels[found].holds(line) {
				found++
			}
			for depth := min(found, len(levels)-1); depth >= 0; depth-- {
				evicted := levels[depth].access(line)
				if evicted >= 0 && levels[depth].Inclusive {
					for _, above := range levels[:depth] {
						above.remove(evicted)
					}
				}
			}
			now := units.Cycle(1000 * i)
			took := p.Load(lineAt(line), now) - now
			if took != latencies[found] {
				t.Fatalf("access %d, to line %d, took %d cycles, want %d", i, line, took, latencies[found])
			}
		}
	})
}
