package memhier

import (
	"slices"
	"testing"

	"github.com/spreadsim/spreadsim/internal/base/cachestats"
	"github.com/spreadsim/spreadsim/internal/base/taskmap"
	"github.com/spreadsim/spreadsim/units"
)

// With the defaults an L1 hit takes 2 cycles, an L2 hit 2 + 3 + 10 = 15, and a
// miss 15 + 490 = 505.

// build returns a hierarchy whose cores run one task each, all in one address space.
func build(t interface{ Fatal(...any) }, cores int, change func(*Config)) *Hierarchy {
	c := DefaultConfig()
	if change != nil {
		change(&c)
	}
	tasks := make([]taskmap.Task, cores)
	if err := Validate(c, taskmap.Map{Cores: cores, Tasks: tasks}); err != nil {
		t.Fatal(err)
	}
	h := New(c, taskmap.Map{Cores: cores, Tasks: tasks}, true)
	for core := range cores {
		h.Port(core).Bind(core)
	}
	return h
}

func lineAt(n int) units.Addr { return units.Addr(n) * 64 }

func expect[T comparable](t *testing.T, what string, got, want T) {
	t.Helper()
	if got != want {
		t.Errorf("%s: got %+v, want %+v", what, got, want)
	}
}

func outcomes(c Counts) [3]int64 { return [3]int64{c.Hits, c.Merged, c.Misses} }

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

func TestBankConflict(t *testing.T) {
	h := build(t, 3, func(c *Config) { c.L2.BankOccupancy = 7 })
	for _, n := range []int{0, 4, 1} {
		h.Port(0).Fetch(lineAt(n), 0)
	}
	expect(t, "bank 0", h.Port(0).Load(lineAt(0), 5000), 5015)
	expect(t, "bank 0 again", h.Port(1).Load(lineAt(4), 5000), 5022)
	expect(t, "bank 1", h.Port(2).Load(lineAt(1), 5000), 5015)
}

func TestFullL1MissRegisters(t *testing.T) {
	p := build(t, 1, func(c *Config) { c.L1D.MSHRs, c.Memory.BusOccupancy = 2, 0 }).Port(0)
	p.Load(lineAt(0), 0)
	expect(t, "one is free", p.FreeAt(), 0)
	p.Load(lineAt(1), 1)
	expect(t, "free with the first", p.FreeAt(), 505)
	expect(t, "third miss", p.Load(lineAt(2), 505), 1010)
	expect(t, "free with the second", p.FreeAt(), 506)
	expect(t, "quiet", p.QuietAt(), 1010)
}

func TestFullL2MissRegisters(t *testing.T) {
	h := build(t, 2, func(c *Config) { c.L2.MSHRs = 1 })
	expect(t, "first", h.Port(0).Load(lineAt(0), 0), 505)
	expect(t, "the second starts when the first is back", h.Port(1).Load(lineAt(1), 0), 505+490)
}

func TestSaturatedBus(t *testing.T) {
	p := build(t, 1, nil).Port(0)
	for i := range 20 {
		expect(t, "a line every 32 cycles", p.Load(lineAt(i), units.Cycle(i)), units.Cycle(505+32*i))
	}
}

func TestWriteBackTakesTheBus(t *testing.T) {
	p := build(t, 1, func(c *Config) { c.L2.Size, c.L2.Ways = 128, 1 }).Port(0)
	p.Store(lineAt(0), 0)
	expect(t, "evicting read", p.Load(lineAt(2), 1000), 1505)
	expect(t, "the next read follows the write-back", p.Load(lineAt(1), 1001), 1505+32+32)
	tally := p.Drain()
	expect(t, "write-backs and back-invalidations",
		[3]int64{tally.L1D.Writebacks, tally.L2.Writebacks, tally.L1D.BackInvalidations}, [3]int64{1, 1, 1})
}

// Disturbing another L1 costs a further link and L1 latency, 3 + 2.
func TestInvalidation(t *testing.T) {
	for _, inclusive := range []bool{true, false} {
		h := build(t, 3, func(c *Config) { c.L2.Inclusive, c.L2.BankOccupancy = inclusive, 0 })
		a, b, c := h.Port(0), h.Port(1), h.Port(2)
		a.Load(0, 0)
		expect(t, "a write to an exclusive line is a hit", a.Store(0, 1000), 1002)
		expect(t, "read of a modified line", b.Load(0, 2000), 2020)
		expect(t, "read of a shared line", c.Load(0, 3000), 3015)
		expect(t, "upgrade", b.Store(0, 4000), 4020)
		expect(t, "read after the invalidation", a.Load(0, 5000), 5020)
		got := b.Drain().L1D
		expect(t, "the writer's counts", [3]int64{got.Upgrades, got.Invalidations, got.Writebacks}, [3]int64{1, 2, 1})
		expect(t, "the reader's misses", a.Drain().L1D.MissKinds, MissKinds{Compulsory: 1, Coherence: 1})
	}
}

func TestRowBuffers(t *testing.T) {
	p := build(t, 1, func(c *Config) { c.Memory.Model = "banked" }).Port(0)
	const row, hit = 128, 15 + 289 + 67
	expect(t, "closed bank", p.Load(lineAt(0), 0), hit+67)
	expect(t, "open row", p.Load(lineAt(1), 1000), 1000+hit)
	expect(t, "other row", p.Load(lineAt(16*row), 2000), 2000+hit+67+67)
	// That row opened at 2015 + 67, and may close 163 cycles later.
	expect(t, "back at once", p.Load(lineAt(2), 2001), 2015+67+163+67+67+67+289)
	expect(t, "row hits", p.Drain().RowHits, 1)
}

func TestMissKinds(t *testing.T) {
	p := build(t, 1, func(c *Config) { c.L1D.Size, c.L1D.Ways = 128, 1 }).Port(0)
	// 0 and 2 share a set but would fit; by the last access, 2 would not.
	for i, n := range []int{0, 2, 0, 1, 3, 2} {
		p.Load(lineAt(n), units.Cycle(1000*i))
	}
	expect(t, "kinds", p.Drain().L1D.MissKinds, MissKinds{Compulsory: 4, Conflict: 1, Capacity: 1})
}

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
				cache.Size, cache.Ways, cache.Policy, cache.Prefetch = 256, 4, "lru", tt.kind
			}).Port(0)
			for i := range 20 {
				p.Load(lineAt(500+i*tt.stride), units.Cycle(1000*i))
			}
			tally := p.Drain()
			c := map[string]Counts{"l1d": tally.L1D, "l2": tally.L2}[level]
			expect(t, tt.kind+" in "+level, [4]int64{c.Misses, c.Prefetches, c.UsefulPrefetches, c.UselessPrefetches}, tt.want)
		}
	}
}

func TestAPartitionShieldsItsLines(t *testing.T) {
	for ways, wantMisses := range map[int]int64{0: 2, 2: 0} {
		h := build(t, 2, func(c *Config) {
			if c.L2.Size, c.L2.Ways = 256, 4; ways > 0 {
				c.L2.Partitions = []Partition{{Ways: ways, Cores: []int{0}}}
			}
		})
		victim := h.Port(0)
		victim.Load(lineAt(0), 0)
		victim.Load(lineAt(1), 1)
		for n := 2; n < 20; n++ {
			h.Port(1).Load(lineAt(n), units.Cycle(n))
		}
		victim.Drain()
		victim.Load(lineAt(0), 5000)
		victim.Load(lineAt(1), 5001)
		expect(t, "misses after the other core's scan", victim.Drain().L2.Misses, wantMisses)
	}
}

func TestAddressSpacesShareNothing(t *testing.T) {
	h := New(DefaultConfig(), taskmap.Map{Cores: 1, Tasks: []taskmap.Task{{Space: 0}, {Space: 1}, {Space: 0}}}, true)
	p := h.Port(0)
	p.Bind(0)
	p.Load(units.Addr(spaceOffset(1)), 0)
	p.Bind(1)
	expect(t, "the same line number in another space", p.Load(0, 1000), 1505)
	p.Bind(2)
	p.Fetch(units.Addr(spaceOffset(1)), 2000)
	hits, _ := h.Relations()
	expect(t, "hits on others' lines", slices.Equal(hits, []cachestats.Relation{{Owner: 0, Actor: 2, Lines: 1}}), true)
	expect(t, "shared hits", p.Drain().SharedHits, 1)
}

func TestTraceCommands(t *testing.T) {
	p := build(t, 1, nil).Port(0)
	p.Store(lineAt(0), 0)
	p.Store(lineAt(1), 1)
	p.Maintain(lineAt(0), false, false, 1000)
	p.Maintain(0, true, true, 1001)
	expect(t, "after the invalidation", p.Load(lineAt(1), 2000), 2505)
	tally := p.Drain()
	expect(t, "write-backs and invalidations",
		[4]int64{tally.L1D.Writebacks, tally.L2.Writebacks, tally.L1D.Invalidations, tally.L2.Invalidations}, [4]int64{1, 1, 2, 2})
}

func TestPolicyVictims(t *testing.T) {
	all := Ways{Count: 4}
	for policy, want := range map[string][]int{
		"lru":  {1, 2, 3, 0},
		"fifo": {0, 1, 2, 3},
		// The hit turns the root to the right half, though way 1 is the oldest.
		"plru": {2, 1, 3, 0},
		// Way 0 earned a hit, so the others age out before it, twice.
		"srrip": {1, 2, 3, 1},
	} {
		r := CacheConfig{Policy: policy, Ways: 4}.newReplacement(make([]setHeader, 2), 1)
		for way := range 4 {
			r.Fill(1, way)
		}
		r.Hit(1, 0)
		var got []int
		for range want {
			got = append(got, r.Victim(1, all))
			r.Fill(1, got[len(got)-1])
		}
		if !slices.Equal(got, want) {
			t.Errorf("%s evicts %v, want %v", policy, got, want)
		}
	}
}

func TestTheStridePrefetcherFollowsSixteenZones(t *testing.T) {
	for zones, want := range map[int]int64{16: 16 * 3, 17: 17 * 10} {
		p := build(t, 1, func(c *Config) { c.L2.Prefetch = "stride" }).Port(0)
		for i := range 10 * zones {
			p.Load(lineAt(i%zones*1024+i/zones), units.Cycle(1000*i))
		}
		expect(t, "misses", p.Drain().L2.Misses, want)
	}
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
	expect(t, "issued, useful, useless", [3]int64{c.Prefetches, c.UsefulPrefetches, c.UselessPrefetches}, [3]int64{1, 0, 1})
}

func TestAWriteBackFillsTheWaysOfItsOwnTask(t *testing.T) {
	c := DefaultConfig()
	c.L1D.Size, c.L1D.Ways, c.L1D.Policy, c.L2.Size, c.L2.Ways, c.L2.Inclusive = 128, 2, "lru", 128, 2, false
	c.L2.Partitions = []Partition{{Ways: 1, Tasks: []string{"a"}}}
	h := New(c, taskmap.Map{Cores: 1, Tasks: []taskmap.Task{{Name: "a"}, {Name: "b", Space: 1}}}, true)
	p := h.Port(0)
	p.Bind(0)
	p.Store(lineAt(0), 0)
	p.Load(lineAt(1), 1000) // takes a's one way from its dirty line
	p.Bind(1)
	p.Load(lineAt(0), 2000) // pushes that line out of the L1
	expect(t, "b's line is still in the L2", p.Fetch(lineAt(0), 3000), 3013)
	_, evictions := h.Relations()
	expect(t, "only a evicted a's lines", slices.Equal(evictions, []cachestats.Relation{{Owner: 0, Actor: 0, Lines: 2}}), true)
}

func TestAnAccessMergesWithItsOwnMissOnALineThatAnotherCoreHasTaken(t *testing.T) {
	h := build(t, 2, nil)
	expect(t, "core 0's miss", h.Port(0).Store(0, 0), 505)
	expect(t, "core 1 takes the line once it is there", h.Port(1).Store(0, 1), 510)
	expect(t, "core 0 waits in its own register", h.Port(0).Store(8, 2), 505)
	expect(t, "and so does core 1", h.Port(1).Store(8, 3), 510)
	expect(t, "after that the line is gone", h.Port(0).Store(0, 600), 620)
	expect(t, "core 0", outcomes(h.Port(0).Drain().L1D), [3]int64{0, 1, 2})
}

// In a balanced tree the leaves differ by one level at most, so no way is evicted more than twice as often as another.
func TestPLRUIsBalancedForAnyNumberOfWays(t *testing.T) {
	for ways := 2; ways <= 40; ways++ {
		tree, victims := newTreePLRU(1, ways), make([]int, ways)
		for range 64 * ways {
			way := tree.Victim(0, Ways{Count: ways})
			victims[way]++
			tree.Fill(0, way)
		}
		if least, most := slices.Min(victims), slices.Max(victims); least == 0 || most > 2*least+2 {
			t.Errorf("%d ways are evicted %v times", ways, victims)
		}
	}
}
