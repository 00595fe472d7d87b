package memhier

import (
	"math/bits"
	"testing"

	"pgregory.net/rapid"

	"github.com/spreadsim/spreadsim/internal/base/taskmap"
	"github.com/spreadsim/spreadsim/units"
)

// Waiting for another core's L1 costs a further link and L1 latency, 3 + 2.
func TestInvalidation(t *testing.T) {
	for _, inclusive := range []bool{true, false} {
		h := build(t, 3, func(c *Config) {
			c.L2.Inclusive = inclusive
			c.L2.BankOccupancy = 0
		})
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

func TestInclusionOfDataLeavesCodeAlone(t *testing.T) {
	for dataOnly, want := range map[bool]units.Cycle{false: 2503, true: 2000} {
		p := build(t, 1, func(c *Config) {
			oneLineEach(c)
			c.L2.DataOnly = dataOnly
		}).Port(0)
		p.Fetch(lineAt(0), 0)
		p.Load(lineAt(1), 1000)
		expect(t, "the code again", p.Fetch(lineAt(0), 2000), want)
	}
}

func TestTraceCommands(t *testing.T) {
	p := build(t, 1, nil).Port(0)
	p.Store(lineAt(0), 0)
	p.Store(lineAt(1), 1)
	p.Maintain(lineAt(0), false, false, 1000)
	p.Maintain(0, true, true, 1001)
	expect(t, "after the invalidation", p.Load(lineAt(1), 2000), 2505)
	tally := p.Drain()
	expect(t, "write-backs", [2]int64{tally.L1D.Writebacks, tally.L2.Writebacks}, [2]int64{1, 1})
	expect(t, "invalidations", [2]int64{tally.L1D.Invalidations, tally.L2.Invalidations}, [2]int64{2, 2})
}

// checkInclusion checks that every inclusive level has all lines above it.
func checkInclusion(t *rapid.T, h *Hierarchy) {
	for p, c := range h.allLevels {
		for l := range c.allLines {
			for below := c.below; below != nil; below = below.below {
				mustHave := below.isInclusive && (c.role != roleL1I || !below.dataOnly)
				if mustHave && below.peek(l.tag()) == nil {
					t.Fatalf("level %d of core %d has %v, which inclusive level %d lacks",
						c.role, p.core, l.tag(), below.role)
				}
			}
		}
	}
}

// checkCoherence checks that a line has one writer or any number of readers, and that the directory is exact.
func checkCoherence(t *rapid.T, h *Hierarchy) {
	holders := map[tag]uint64{}
	isOwned := map[tag]bool{}
	for p, c := range h.allLevels {
		// Instructions take no part in coherence.
		if c.isLLC || c.role == roleL1I {
			continue
		}
		for l := range c.allLines {
			holders[l.tag()] |= p.coreBit
			if l.state&exclusive != 0 {
				isOwned[l.tag()] = true
			}
			if l.state&(dirty|exclusive) == dirty {
				t.Fatalf("level %d of core %d has %v dirty but shared", c.role, p.core, l.tag())
			}
			if c.below.isInclusive && !c.parentOf(l).is(l.tag()) {
				t.Fatalf("level %d of core %d has lost the parent of %v", c.role, p.core, l.tag())
			}
		}
	}
	for line := range isOwned {
		if bits.OnesCount64(holders[line]) > 1 {
			t.Fatalf("%v has a writer among its holders %b", line, holders[line])
		}
	}
	for l := range h.llc.allLines {
		if h.llc.isInclusive && l.sharers != holders[l.tag()] {
			t.Fatalf("the directory has %b for %v, want %b", l.sharers, l.tag(), holders[l.tag()])
		}
	}
}

// checkWays checks that each line of the LLC is in a way that its task and core may fill.
func checkWays(t *rapid.T, h *Hierarchy) {
	for l := range h.llc.allLines {
		own := h.partitions.waysOf(h.tasks[l.task()], int(l.core))
		_, way := h.llc.find(h.llc.sets.of(l.number, false), l.tag())
		if !own.Holds(int(way)) || own.sparse != 0 && !own.sparse.holds(int(way)) {
			t.Fatalf("core %d has filled way %d, and has %+v", l.core, way, own)
		}
	}
}

// checkCountsAddUp drains all ports, and checks their counters against each other.
func checkCountsAddUp(t *rapid.T, h *Hierarchy) {
	var sum Tally
	for core := range h.ports {
		sum.Add(new(h.Port(core).Drain()))
	}
	for _, c := range []Counts{sum.L1I, sum.L1D, sum.L2, sum.L3} {
		k := c.MissKinds
		classified := k.Compulsory + k.Capacity + k.Conflict + k.Coherence + k.Inclusion
		if classified != c.Misses || c.UsefulPrefetches+c.UselessPrefetches > c.Prefetches {
			t.Fatalf("counts do not add up: %+v", c)
		}
	}
	if want := sum.L1I.Misses + sum.L1D.Misses + sum.L1I.Prefetches + sum.L1D.Prefetches; sum.L2.Accesses != want {
		t.Fatalf("the L2 saw %d accesses, and the L1s sent %d", sum.L2.Accesses, want)
	}
	if want := sum.L2.Misses + sum.L2.Prefetches; h.llc.role == roleL3 && sum.L3.Accesses != want {
		t.Fatalf("the L3 saw %d accesses, and the L2s sent %d", sum.L3.Accesses, want)
	}
}

// drawHierarchy draws small caches with any policy, prefetcher, inclusion, write buffer and way partitions.
func drawHierarchy(t *rapid.T, cores int, tasks []taskmap.Task) *Hierarchy {
	c := DefaultConfig()
	caches := []*CacheConfig{&c.L1I, &c.L1D}
	lower := []*L2Config{&c.L2}
	if rapid.Bool().Draw(t, "three levels") {
		c.L3 = new(DefaultL3())
		lower = append(lower, c.L3)
	}
	for _, level := range lower {
		caches = append(caches, &level.CacheConfig)
		level.Inclusive = rapid.Bool().Draw(t, "inclusive")
		level.Blocking = rapid.Bool().Draw(t, "blocking")
		level.WriteBuffer = rapid.IntRange(0, 2).Draw(t, "write buffer")
		level.DataOnly = rapid.Bool().Draw(t, "data only")
		level.Exclusive = !level.Inclusive && rapid.Bool().Draw(t, "exclusive")
	}
	llc := c.Shared()
	llc.Overtaking = llc.WriteBuffer
	for _, cache := range caches {
		drawGeometry(t, cache, "lru", "random", "fifo", "plru", "srrip", "erratic", "erratic")
		cache.Prefetch = rapid.SampledFrom([]string{"none", "next-line", "stride", "erratic"}).Draw(t, "prefetch")
		cache.PrefetchDegree = rapid.IntRange(1, 4).Draw(t, "degree")
	}
	reserved := rapid.IntRange(0, llc.Ways-1).Draw(t, "reserved")
	if reserved > 0 {
		llc.Partitions = []Partition{{Ways: reserved, Cores: []int{0}}}
	} else if rapid.Bool().Draw(t, "masks") {
		for core := range cores {
			mask := WayMask(rapid.Uint64Range(1, 1<<llc.Ways-1).Draw(t, "mask"))
			llc.Partitions = append(llc.Partitions, Partition{Mask: mask, Cores: []int{core}})
		}
	}
	users := taskmap.Map{Cores: cores, Tasks: tasks}
	if err := Validate(c, users); err != nil {
		t.Fatal(err)
	}
	return New(c, users, true)
}

func TestOneWriterOrManyReadersAndInclusion(t *testing.T) {
	weights := map[action]int{load: 160, store: 160, fetch: 68, clean: 6, cleanAll: 2, discard: 3, discardAll: 1}
	rapid.Check(t, func(t *rapid.T) {
		cores := rapid.IntRange(1, 5).Draw(t, "cores")
		h := drawHierarchy(t, cores, threeTasks)
		for i, s := range drawLong(t, steps(cores, 40, weights), 250, "steps") {
			now := units.Cycle(60 * i)
			p := h.Port(s.Core)
			p.Bind(s.Task)
			earliest := now
			if s.Action == load || s.Action == store {
				earliest += p.HitLatency()
			}
			done := s.run(p, now)
			if done < earliest {
				t.Fatalf("step %d took less than a hit", i)
			}
			checkInclusion(t, h)
			checkCoherence(t, h)
			checkWays(t, h)
		}
		checkCountsAddUp(t, h)
	})
}
