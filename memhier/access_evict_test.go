package memhier

import (
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/spreadsim/spreadsim/internal/base/cachestats"
	"github.com/spreadsim/spreadsim/internal/base/taskmap"
	"github.com/spreadsim/spreadsim/units"
)

func TestWriteBackTakesTheBus(t *testing.T) {
	p := build(t, 1, func(c *Config) { c.L2.Size, c.L2.Ways = 128, 1 }).Port(0)
	p.Store(lineAt(0), 0)
	expect(t, "evicting read", p.Load(lineAt(2), 1000), 1505)
	expect(t, "the next read follows the write-back", p.Load(lineAt(1), 1001), 1505+32+32)
	tally := p.Drain()
	expect(t, "write-backs and back-invalidations",
		[3]int64{tally.L1D.Writebacks, tally.L2.Writebacks, tally.L1D.BackInvalidations}, [3]int64{1, 1, 1})
}

// The L2 has one set of two ways, both dirty. A miss at 2,000 evicts one. Its read
// has the bus until 2,505, so the write-back holds the buffer until 2,537.
func TestAFullWriteBufferDelaysMissesAndWithBlockingHits(t *testing.T) {
	for blocking, wantHit := range map[bool]units.Cycle{false: 2113, true: 2537 + 10 - 2} {
		h := build(t, 2, func(c *Config) {
			c.L2.Size, c.L2.Ways = 128, 2
			c.L2.WriteBuffer = 1
			c.L2.Blocking = blocking
		})
		p := h.Port(0)
		p.Store(lineAt(0), 0)
		p.Store(lineAt(1), 1000)
		expect(t, "the miss", p.Load(lineAt(2), 2000), 2505)
		expect(t, "another core's hit", h.Port(1).Fetch(lineAt(1), 2100), wantHit)
	}
	// Here the second victim finds the buffer taken, and the line that replaces it waits too.
	for entries, want := range map[int]units.Cycle{0: 0, 1: 3064} {
		p := build(t, 1, func(c *Config) { c.L2.WriteBuffer = entries }).Port(0)
		llc := p.h.llc
		llc.memory.busFree = 3032
		llc.victim = line{state: dirty}
		p.evict(llc, 3000)
		llc.victim = line{state: dirty}
		expect(t, "when the second victim has gone", p.evict(llc, 3000), want)
	}
}

func TestAWriteBackFillsTheWaysOfItsOwnTask(t *testing.T) {
	c := DefaultConfig()
	c.L1D.Size, c.L1D.Ways, c.L1D.Policy = 128, 2, "lru"
	c.L2.Size, c.L2.Ways, c.L2.Inclusive = 128, 2, false
	c.L2.Partitions = []Partition{{Ways: 1, Tasks: []string{"a"}}}
	h := New(c, taskmap.Map{Cores: 1, Tasks: []taskmap.Task{{Name: "a"}, {Name: "b", Space: 1}}}, true)
	p := h.Port(0)
	p.Bind(0)
	p.Store(lineAt(0), 0)
	p.Load(lineAt(1), 1000) // takes a's one way of the L2 from its dirty line
	p.Bind(1)
	p.Load(lineAt(0), 2000) // pushes that line out of the L1
	expect(t, "b's line is still in the L2", p.Fetch(lineAt(0), 3000), 3013)
	_, evictions := h.Relations()
	want := []cachestats.Relation{{Owner: 0, Actor: 0, Lines: 2}}
	expect(t, "only a evicted a's lines", slices.Equal(evictions, want), true)
}

// A line that has been written must stay dirty in some level, or go to memory.
func TestNoWriteIsLost(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		cores := rapid.IntRange(1, 4).Draw(t, "cores")
		h := drawHierarchy(t, cores, []taskmap.Task{{}})
		wasDirty := map[tag]bool{}
		for i, s := range drawLong(t, steps(cores, 40, map[action]int{load: 1, store: 1}), 200, "steps") {
			// The steps are far apart, since a store that merges with an invalidatedFill dirties no line.
			now := units.Cycle(50_000 * i)
			p := h.Port(s.Core)
			p.Bind(0)
			p.Access(s.Addr, now, s.Action == store)
			if s.Action == store {
				wasDirty[tag{number: uint64(s.Addr) / 64}] = true
			}
			isDirty := dirtyLines(h)
			cleaned := units.Lines(0)
			for line := range wasDirty {
				if !isDirty[line] {
					cleaned++
				}
			}
			written := p.Drain().MemoryWrites
			if written < cleaned {
				t.Fatalf("after step %d, %d lines are no longer dirty, and %d went to memory", i, cleaned, written)
			}
			wasDirty = isDirty
		}
	})
}

func dirtyLines(h *Hierarchy) map[tag]bool {
	isDirty := map[tag]bool{}
	for _, c := range h.allLevels {
		for l := range c.allLines {
			if l.state&dirty != 0 {
				isDirty[l.tag()] = true
			}
		}
	}
	return isDirty
}
