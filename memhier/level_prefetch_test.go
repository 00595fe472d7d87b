package memhier

import (
	"testing"

	"github.com/spreadsim/spreadsim/units"
)

func TestPrefetchers(t *testing.T) {
	for _, tt := range []struct {
		kind   string
		stride int
		want   [4]int64 // misses, prefetches, useful, useless
	}{
		{"next-line", 1, [4]int64{1, 20, 19, 0}},
		// All 20 are wasted, and the last 2 are still in the cache of 4 lines.
		{"next-line", 3, [4]int64{20, 20, 0, 18}},
		{"stride", 3, [4]int64{3, 18, 17, 0}},
		{"stride", -3, [4]int64{3, 18, 17, 0}},
	} {
		for _, level := range []string{"l1d", "l2"} {
			p := build(t, 1, func(c *Config) {
				cache := map[string]*CacheConfig{"l1d": &c.L1D, "l2": &c.L2.CacheConfig}[level]
				cache.Size, cache.Ways, cache.Policy = 256, 4, "lru"
				cache.Prefetch = tt.kind
			}).Port(0)
			for i := range 20 {
				p.Load(lineAt(500+i*tt.stride), units.Cycle(1000*i))
			}
			tally := p.Drain()
			c := map[string]Counts{"l1d": tally.L1D, "l2": tally.L2}[level]
			got := [4]int64{c.Misses, c.Prefetches, c.UsefulPrefetches, c.UselessPrefetches}
			expect(t, tt.kind+" in "+level, got, tt.want)
		}
	}
}

func TestTheStridePrefetcherFollowsSixteenRegions(t *testing.T) {
	for regions, want := range map[int]int64{16: 16 * 3, 17: 17 * 10} {
		p := build(t, 1, func(c *Config) { c.L2.Prefetch = "stride" }).Port(0)
		for i := range 10 * regions {
			p.Load(lineAt(i%regions*1024+i/regions), units.Cycle(1000*i))
		}
		expect(t, "misses", p.Drain().L2.Misses, want)
	}
}

func TestAPrefetchIsLateIfItsUserWaits(t *testing.T) {
	p := build(t, 1, func(c *Config) { c.L2.Prefetch = "next-line" }).Port(0)
	for i, now := range []units.Cycle{0, 100, 5000} {
		p.Load(lineAt(i), now)
	}
	got := p.Drain().L2
	expect(t, "useful and late", [2]int64{got.UsefulPrefetches, got.LatePrefetches}, [2]int64{2, 1})
}

func TestPrefetchesOfTheWarmupCountNeitherWay(t *testing.T) {
	h := build(t, 1, func(c *Config) { c.L1D.Prefetch, c.L1D.PrefetchDegree = "next-line", 2 })
	p := h.Port(0)
	p.Load(lineAt(0), 0)
	expect(t, "the core is quiet before the prefetches are back", p.QuietAt(), 505)
	h.ResetCounts()
	p.Load(lineAt(1), 1000)
	p.Maintain(0, true, true, 2000)
	c := p.Drain().L1D
	got := [3]int64{c.Prefetches, c.UsefulPrefetches, c.UselessPrefetches}
	expect(t, "issued, useful, useless", got, [3]int64{1, 0, 1})
}
