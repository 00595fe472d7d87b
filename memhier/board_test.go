package memhier

import (
	"testing"

	"github.com/spreadsim/spreadsim/internal/base/taskmap"
	"github.com/spreadsim/spreadsim/units"
)

// These are the features of real boards, each worked out by hand.

func TestEachOfThreeLevelsHasItsLatency(t *testing.T) {
	h := build(t, 3, func(c *Config) { c.L3 = new(DefaultL3()) })
	a, b := h.Port(0), h.Port(1)
	expect(t, "memory: 2 + 3 + 10 + 3 + 30 + 490", a.Fetch(0, 0)+2, 538)
	expect(t, "the core's own L2, since only its L1I has the line", a.Load(0, 1000), 1015)
	expect(t, "L1D", a.Load(0, 2000), 2002)
	expect(t, "the L3, and 13 for the first core's L2 to give up being the only holder", b.Load(0, 3000), 3061)
	expect(t, "the L3 alone", h.Port(2).Load(0, 4000), 4048)
	expect(t, "counts", outcomes(b.Drain().L3), [3]int64{1, 0, 0})
}

// A line in the L2 is asked for at 1,000, while two misses from cycle 900 are out.
func TestBlockingStopsHitsWhileTheMissRegistersAreFull(t *testing.T) {
	for blocking, want := range map[bool]units.Cycle{false: 1015, true: 900 + 505 + 10} {
		h := build(t, 2, func(c *Config) { c.L2.MSHRs, c.L2.Blocking = 2, blocking })
		h.Port(0).Fetch(0, 0)
		h.Port(1).Load(lineAt(1), 900)
		h.Port(1).Load(lineAt(2), 900)
		expect(t, "the hit", h.Port(0).Load(0, 1000), want)
	}
}

// The L2 has one set of two ways, both dirty. A miss at 2,000 evicts one. Its read
// has the bus until 2,505, so the write-back holds the buffer until 2,537.
func TestAFullWriteBufferDelaysMissesAndWithBlockingHits(t *testing.T) {
	for blocking, wantHit := range map[bool]units.Cycle{false: 2113, true: 2537 + 10 - 2} {
		h := build(t, 2, func(c *Config) {
			c.L2.Size, c.L2.Ways, c.L2.WriteBuffer, c.L2.Blocking = 128, 2, 1, blocking
		})
		p := h.Port(0)
		p.Store(lineAt(0), 0)
		p.Store(lineAt(1), 1000)
		expect(t, "the miss", p.Load(lineAt(2), 2000), 2505)
		expect(t, "another core's hit", h.Port(1).Fetch(lineAt(1), 2100), wantHit)
	}
	// Here the second victim finds the buffer taken, and its successor waits with it.
	for buffer, want := range map[int]units.Cycle{0: 0, 1: 3064} {
		p := build(t, 1, func(c *Config) { c.L2.WriteBuffer = buffer }).Port(0)
		c := p.h.llc
		c.memory.busFree = 3032
		for range 2 {
			c.victim = line{state: dirty}
			if gone := p.evict(c, 3000); c.memory.busFree > 3064 {
				expect(t, "when the second victim has gone", gone, want)
			}
		}
	}
}

func buildFor(t *testing.T, tasks []taskmap.Task, change func(*Config)) *Hierarchy {
	c, users := DefaultConfig(), taskmap.Map{Cores: len(tasks), Tasks: tasks, Hertz: int64(units.GHz)}
	change(&c)
	if err := Validate(c, users); err != nil {
		t.Fatal(err)
	}
	h := New(c, users, false)
	for i := range tasks {
		h.Port(i).Bind(i)
	}
	return h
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
	for _, placement := range []string{"contiguous", "random"} {
		h := buildFor(t, []taskmap.Task{{Name: "own"}, {Name: "other", Space: 1}}, func(c *Config) {
			c.L1D.Policy, c.L2.Size, c.L2.Ways, c.PagePlacement = "lru", 256*units.KiB, 4, placement
			c.L2.Partitions = []Partition{{Colors: 3, Tasks: []string{"own"}}}
		})
		var now units.Cycle
		sweep(h.Port(0), 3*256, &now)
		alone := sweep(h.Port(0), 3*256, &now)
		sweep(h.Port(1), 20_000, &now)
		expect(t, placement+": misses after the other has streamed", sweep(h.Port(0), 3*256, &now), alone)
		expect(t, placement+": only pages at random collide", alone > 0, placement == "random")
		if placement == "contiguous" {
			sweep(h.Port(0), 3*256+3*64, &now)
			expect(t, "a page more in each colour thrashes LRU", sweep(h.Port(0), 3*256+3*64, &now), 3*256+3*64)
		}
	}
}

func TestPlacedPagesStayApartAndWhole(t *testing.T) {
	m := pageMap{lineBits: 6, colours: 16, ownColours: span{First: 2, Count: 3}, random: true, key: 99}
	frames := map[uint64]bool{}
	for page := range uint64(50_000) {
		first := m.translate(page << 6)
		if colour := first >> 6 % 16; frames[first] || colour < 2 || colour > 4 || m.translate(page<<6+63) != first+63 {
			t.Fatalf("page %d lies at line %d", page, first)
		}
		frames[first] = true
	}
}

// At 1 GHz a period of 10 us is 10,000 cycles.
func TestASpentBudgetStallsTheCoreUntilTheNextPeriod(t *testing.T) {
	h := buildFor(t, []taskmap.Task{{}, {Space: 1}}, func(c *Config) {
		c.L2.Size, c.L2.Ways = 64, 1
		c.Regulator = &Regulator{Period: 10 * units.Microsecond, Budgets: []Budget{{Cores: []int{0}, Reads: 3, Writes: 1}}}
	})
	p := h.Port(0)
	p.Load(lineAt(0), 0)
	p.Load(lineAt(1), 1000)
	expect(t, "within the budget", p.FreeAt(), 0)
	p.Load(lineAt(2), 2000)
	expect(t, "after the third read", p.FreeAt(), 10_000)
	expect(t, "throttled so far", p.Throttled(6000), 4000)
	expect(t, "and the rest", p.Throttled(30_000), 4000)
	// Nothing carries over from the idle periods, and the second read evicts a dirty line.
	p.Store(lineAt(3), 31_000)
	p.Load(lineAt(4), 32_000)
	expect(t, "after one write-back", p.FreeAt(), 40_000)
	for n := range 9 {
		h.Port(1).Load(lineAt(n), 33_000)
	}
	expect(t, "a core without a budget", h.Port(1).Throttled(50_000), 0)
}
