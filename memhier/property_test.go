package memhier

import (
	"math/bits"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/spreadsim/spreadsim/internal/base/rng"
	"github.com/spreadsim/spreadsim/internal/base/taskmap"
	"github.com/spreadsim/spreadsim/internal/testkit"
	"github.com/spreadsim/spreadsim/units"
)

func TestMain(m *testing.M) { testkit.PropertyMain(m, 200) }

func drawGeometry(t *rapid.T, c *CacheConfig, policies ...string) {
	c.Ways = rapid.SampledFrom([]int{1, 2, 3, 4, 7, 8, 9, 12, 16, 17, 24}).Draw(t, "ways")
	c.Size = units.Bytes(64 * c.Ways * rapid.IntRange(1, 6).Draw(t, "sets"))
	c.Policy = rapid.SampledFrom(policies).Draw(t, "policy")
}

// naive is a cache as lists of lines, newest first.
type naiveCache struct {
	L2Config
	sets map[int][]int
}

func (n *naiveCache) set(line int) int { return line % (int(n.Size) / 64 / n.Ways) }

func (n *naiveCache) remove(line int) {
	n.sets[n.set(line)] = slices.DeleteFunc(n.sets[n.set(line)], func(other int) bool { return other == line })
}

func (n *naiveCache) holds(line int) bool { return slices.Contains(n.sets[n.set(line)], line) }

// access returns the evicted line or -1.
func (n *naiveCache) access(line int) int {
	if n.holds(line) && n.Policy == "fifo" {
		return -1
	}
	n.remove(line)
	list := append([]int{line}, n.sets[n.set(line)]...)
	if n.sets[n.set(line)] = list[:min(len(list), n.Ways)]; len(list) > n.Ways {
		return list[n.Ways]
	}
	return -1
}

func TestAllLevelsAgreeWithNaiveLists(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		var levels []*naiveCache
		var span uint64
		latencies := []units.Cycle{2, 15, 505}
		p := build(t, 1, func(c *Config) {
			configs := []*L2Config{{CacheConfig: c.L1D}, &c.L2}
			if rapid.Bool().Draw(t, "three levels") {
				c.L3, latencies = new(DefaultL3()), []units.Cycle{2, 15, 48, 538}
				configs = append(configs, c.L3)
			}
			for _, level := range configs {
				drawGeometry(t, &level.CacheConfig, "lru", "fifo")
				level.Inclusive = rapid.Bool().Draw(t, "inclusive")
				levels, span = append(levels, &naiveCache{*level, map[int][]int{}}), span+uint64(level.Size)/64*3/2
			}
			c.L1D = configs[0].CacheConfig
		}).Port(0)
		random := rng.New(rapid.Uint64().Draw(t, "seed"))
		for i := range 1500 {
			line, found := int(random.Below(span)), 0
			for found < len(levels) && !levels[found].holds(line) {
				found++
			}
			for depth := min(found, len(levels)-1); depth >= 0; depth-- {
				if evicted := levels[depth].access(line); evicted >= 0 && levels[depth].Inclusive {
					for _, above := range levels[:depth] {
						above.remove(evicted)
					}
				}
			}
			now := units.Cycle(1000 * i)
			if got := p.Load(lineAt(line), now) - now; got != latencies[found] {
				t.Fatalf("access %d, to line %d, took %d cycles, want %d", i, line, got, latencies[found])
			}
		}
	})
}

func checkInvariants(t *rapid.T, h *Hierarchy) {
	holders, owned := map[tag]uint64{}, map[tag]bool{}
	for p, c := range h.allLevels {
		for l := range c.allLines {
			for below := c.below; below != nil; below = below.below {
				if below.isInclusive && (c.role != roleL1I || !below.dataOnly) && below.peek(l.tag()) == nil {
					t.Fatalf("level %d of core %d has %v, which inclusive level %d lacks", c.role, p.core, l.tag(), below.role)
				}
			}
			// Instructions take no part in coherence.
			if c.isLLC || c.role == roleL1I {
				continue
			}
			holders[l.tag()] |= p.coreBit
			owned[l.tag()] = owned[l.tag()] || l.state&exclusive != 0
			if l.state&(dirty|exclusive) == dirty {
				t.Fatalf("level %d of core %d has %v dirty but shared", c.role, p.core, l.tag())
			}
			if !c.isLLC && c.below.isInclusive && !c.below.at(l.taskOrParent).is(l.tag()) {
				t.Fatalf("level %d of core %d has lost the place of %v below", c.role, p.core, l.tag())
			}
		}
	}
	for line, isOwned := range owned {
		if isOwned && holders[line]&(holders[line]-1) != 0 {
			t.Fatalf("%v has a writer among its holders %b", line, holders[line])
		}
	}
	for l := range h.llc.allLines {
		if h.llc.isInclusive && l.sharers != holders[l.tag()] {
			t.Fatalf("the directory has %b for %v, want %b", l.sharers, l.tag(), holders[l.tag()])
		}
		own := h.partitions.waysOf(h.tasks[l.taskOrParent], int(l.core))
		if _, way := h.llc.find(h.llc.sets.of(l.number, false), l.tag()); !own.Holds(int(way)) || own.sparse != 0 && !own.sparse.holds(int(way)) {
			t.Fatalf("core %d has filled way %d, and has %+v", l.core, way, own)
		}
	}
}

func drawHierarchy(t *rapid.T, cores int, tasks []taskmap.Task) *Hierarchy {
	c := DefaultConfig()
	caches, lower := []*CacheConfig{&c.L1I, &c.L1D}, []*L2Config{&c.L2}
	if rapid.Bool().Draw(t, "three levels") {
		c.L3 = new(DefaultL3())
		lower = append(lower, c.L3)
	}
	for _, level := range lower {
		caches = append(caches, &level.CacheConfig)
		level.Inclusive, level.Blocking = rapid.Bool().Draw(t, "inclusive"), rapid.Bool().Draw(t, "blocking")
		level.WriteBuffer = rapid.IntRange(0, 2).Draw(t, "write buffer")
		level.DataOnly, level.Exclusive = rapid.Bool().Draw(t, "data only"), !level.Inclusive && rapid.Bool().Draw(t, "exclusive")
	}
	c.Shared().Overtaking = c.Shared().WriteBuffer
	for _, cache := range caches {
		drawGeometry(t, cache, "lru", "random", "fifo", "plru", "srrip")
		cache.Prefetch = rapid.SampledFrom([]string{"none", "next-line", "stride"}).Draw(t, "prefetch")
		cache.PrefetchDegree = rapid.IntRange(1, 4).Draw(t, "degree")
	}
	if reserved := rapid.IntRange(0, c.Shared().Ways-1).Draw(t, "reserved"); reserved > 0 {
		c.Shared().Partitions = []Partition{{Ways: reserved, Cores: []int{0}}}
	} else if rapid.Bool().Draw(t, "masks") {
		for core := range cores {
			mask := WayMask(rapid.Uint64Range(1, 1<<c.Shared().Ways-1).Draw(t, "mask"))
			c.Shared().Partitions = append(c.Shared().Partitions, Partition{Mask: mask, Cores: []int{core}})
		}
	}
	if err := Validate(c, taskmap.Map{Cores: cores, Tasks: tasks}); err != nil {
		t.Fatal(err)
	}
	return New(c, taskmap.Map{Cores: cores, Tasks: tasks}, true)
}

func TestOneWriterOrManyReadersAndInclusion(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		cores := rapid.IntRange(1, 5).Draw(t, "cores")
		h := drawHierarchy(t, cores, []taskmap.Task{{Space: 0}, {Space: 0}, {Space: 1}})
		random := rng.New(rapid.Uint64().Draw(t, "seed"))
		for now := units.Cycle(0); now < 250*60; now += 60 {
			p, addr, done := h.Port(int(random.Below(uint64(cores)))), lineAt(int(random.Below(40))), now
			p.Bind(int(random.Below(3)))
			switch op := random.Below(100); {
			case op < 3:
				p.Maintain(addr, random.Below(4) == 0, op == 0, now)
			case op < 20:
				done = p.Fetch(addr, now)
			case op < 60:
				done = p.Load(addr, now) - 2
			default:
				done = p.Store(addr, now) - 2
			}
			if checkInvariants(t, h); done < now {
				t.Fatalf("an access at %d took less than a hit", now)
			}
		}
		var sum Tally
		for core := range cores {
			sum.Add(new(h.Port(core).Drain()))
		}
		for _, c := range []Counts{sum.L1I, sum.L1D, sum.L2, sum.L3} {
			if k := c.MissKinds; k.Compulsory+k.Capacity+k.Conflict+k.Coherence != c.Misses || c.UsefulPrefetches+c.UselessPrefetches > c.Prefetches {
				t.Fatalf("counts do not add up: %+v", c)
			}
		}
		if want := sum.L1I.Misses + sum.L1D.Misses + sum.L1I.Prefetches + sum.L1D.Prefetches; sum.L2.Accesses != want {
			t.Fatalf("the L2 saw %d accesses, and the L1s sent %d", sum.L2.Accesses, want)
		}
		if want := sum.L2.Misses + sum.L2.Prefetches; h.llc.role == roleL3 && sum.L3.Accesses != want {
			t.Fatalf("the L3 saw %d accesses, and the L2s sent %d", sum.L3.Accesses, want)
		}
	})
}

// Whatever the levels do with a line that is written, it must not be lost: it is dirty somewhere, or has gone to memory.
func TestNoWriteIsLost(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		cores := rapid.IntRange(1, 4).Draw(t, "cores")
		h := drawHierarchy(t, cores, []taskmap.Task{{}})
		random, isDirty := rng.New(rapid.Uint64().Draw(t, "seed")), map[tag]bool{}
		// They are far apart, since a store that merges with a line that another core has taken leaves no trace.
		for now := units.Cycle(0); now < 200*50_000; now += 50_000 {
			p, number, writes := h.Port(int(random.Below(uint64(cores)))), random.Below(40), random.Below(2) == 0
			p.Bind(0)
			p.Access(lineAt(int(number)), now, writes)
			before := isDirty
			before[tag{number: number}], isDirty = before[tag{number: number}] || writes, map[tag]bool{}
			for _, c := range h.allLevels {
				for l := range c.allLines {
					isDirty[l.tag()] = isDirty[l.tag()] || l.state&dirty != 0
				}
			}
			cleaned := units.Lines(0)
			for line, was := range before {
				if was && !isDirty[line] {
					cleaned++
				}
			}
			if written := p.Drain().MemoryWrites; written < cleaned {
				t.Fatalf("at %d, %d lines are no longer dirty, and %d went to memory", now, cleaned, written)
			}
		}
	})
}

func TestAnExclusiveLevelAgreesWithNaiveLists(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		var l1, l2 naiveCache
		p := build(t, 1, func(c *Config) {
			drawGeometry(t, &c.L1D, "lru", "fifo")
			drawGeometry(t, &c.L2.CacheConfig, "lru", "fifo")
			c.L2.Inclusive, c.L2.Exclusive = false, true
			l1, l2 = naiveCache{L2Config{CacheConfig: c.L1D}, map[int][]int{}}, naiveCache{c.L2, map[int][]int{}}
		}).Port(0)
		random := rng.New(rapid.Uint64().Draw(t, "seed"))
		for i := range 1500 {
			line, want := int(random.Below(uint64(l1.Size+l2.Size)/64*3/2)), units.Cycle(505)
			if l1.holds(line) {
				want = 2
			} else if l2.holds(line) {
				want = 15
			}
			l2.remove(line)
			if evicted := l1.access(line); evicted >= 0 {
				l2.access(evicted)
			}
			now := units.Cycle(1000 * i)
			if got := p.Access(lineAt(line), now, i%3 == 0) - now; got != want {
				t.Fatalf("access %d, to line %d, took %d cycles, want %d", i, line, got, want)
			}
		}
	})
}

// Ways with gaps must behave as the same number side by side.
func TestAMaskWithGapsIsAsGoodAsARun(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		mask, policy := WayMask(rapid.IntRange(1, 255).Draw(t, "mask")), rapid.SampledFrom([]string{"lru", "fifo", "srrip", "random"}).Draw(t, "policy")
		var ports []*Port
		for _, m := range []WayMask{mask, 1<<bits.OnesCount64(uint64(mask)) - 1} {
			ports = append(ports, build(t, 1, func(c *Config) {
				c.L1D.Size, c.L1D.Ways, c.L2.Size, c.L2.Policy, c.L2.Partitions = 64, 1, 1024, policy, []Partition{{Mask: m, Cores: []int{0}}}
			}).Port(0))
		}
		random := rng.New(rapid.Uint64().Draw(t, "seed"))
		for now := units.Cycle(0); now < 500_000; now += 1000 {
			if addr := lineAt(int(random.Below(20))); ports[0].Load(addr, now) != ports[1].Load(addr, now) {
				t.Fatalf("they differ at %d", now)
			}
		}
	})
}

func TestMissRegistersFreeTheSoonestFirst(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		plain := make([]units.Cycle, rapid.IntRange(1, 9).Draw(t, "registers"))
		m := newMSHRFile(len(plain))
		for range 60 {
			plain[0] += units.Cycle(rapid.IntRange(1, 500).Draw(t, "latency"))
			m.hold(plain[0])
			if slices.Sort(plain); m.firstFree != plain[0] || m.lastFree != plain[len(plain)-1] {
				t.Fatalf("got %d to %d, want %v", m.firstFree, m.lastFree, plain)
			}
		}
	})
}

func TestRandomReplacementIsEvenAndSeeded(t *testing.T) {
	victims := func(seed uint64) (counts [5]int) {
		r := newRandom(seed)
		for range 3000 {
			counts[r.Victim(0, Ways{First: 1, Count: 3})]++
		}
		return counts
	}
	got := victims(1)
	if got[0]+got[4] != 0 || slices.Min(got[1:4]) < 900 || got != victims(1) || got == victims(2) {
		t.Errorf("victims by way: %v", got)
	}
}

func TestImpossibleConfigurationsAreNamed(t *testing.T) {
	partition := func(p ...Partition) func(*Config) { return func(c *Config) { c.L2.Partitions = p } }
	for want, change := range map[string]func(*Config){
		"l2.size: 1000B is not a whole number of sets": func(c *Config) { c.L2.Size = 1000 },
		"line: 48B is not a power of two":              func(c *Config) { c.Line = 48 },
		"l1d.ways: 0 is outside":                       func(c *Config) { c.L1D.Ways = 0 },
		"above the limit":                              func(c *Config) { c.L1D.Size, c.L1I.Size = units.GiB, units.GiB },
		"take 9 ways, but the cache has 8":             partition(Partition{Ways: 9, Cores: []int{0}}),
		`no way is left for task "a" on core 1`:        partition(Partition{Ways: 8, Cores: []int{0}}),
		`"pear" is not among the groups`:               partition(Partition{Ways: 1, Groups: []string{"pear"}}),
		"take 65 colours, but the cache has 64":        partition(Partition{Colors: 65, Tasks: []string{"a"}}),
		"name tasks or groups":                         partition(Partition{Colors: 1, Cores: []int{0}}),
		"l2.partitions":                                func(c *Config) { c.L3, c.L2.Partitions = new(DefaultL3()), []Partition{{Ways: 1, Cores: []int{0}}} },
		"there is no core 2": func(c *Config) {
			c.Regulator = &Regulator{Period: units.Millisecond, Budgets: []Budget{{Cores: []int{2}, Reads: 1}}}
		},
		"0x100 is not within the cache's 8 ways, 0xff": partition(Partition{Mask: 0x100, Cores: []int{0}}),
		"give all partitions ways, or all a mask":      partition(Partition{Mask: 3, Cores: []int{0}}, Partition{Ways: 1, Cores: []int{1}}),
		`no way is left for task "a" on core 0`:        partition(Partition{Mask: 0xff, Cores: []int{1}}),
		"set inclusive: false":                         func(c *Config) { c.L2.Exclusive = true },
		"it needs a write_buffer":                      func(c *Config) { c.L2.Overtaking = 1 },
		"already has a partition":                      partition(Partition{Ways: 1, Cores: []int{1}}, Partition{Ways: 1, Cores: []int{1}}),
	} {
		c := DefaultConfig()
		change(&c)
		if err := Validate(c, taskmap.Map{Cores: 2, Tasks: []taskmap.Task{{Name: "a", Group: "pair"}}}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

// No level of a hierarchy that explains is plain.
func TestPlainLevelsLeaveOutNothingThatMatters(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		c, cores, tasks := DefaultConfig(), rapid.IntRange(1, 4).Draw(t, "cores"), []taskmap.Task{{Space: 0}, {Space: 0}, {Space: 1}}
		for i, cache := range []*CacheConfig{&c.L1I, &c.L1D, &c.L2.CacheConfig} {
			cache.Ways, cache.MSHRs = rapid.IntRange(1, 16).Draw(t, "ways"), rapid.IntRange(1, 6).Draw(t, "registers")
			cache.Size = units.Bytes(64 * cache.Ways * rapid.SampledFrom([][]int{{1, 2}, {1, 2, 4}, {2, 4, 16}}[i]).Draw(t, "sets"))
			cache.Policy = rapid.SampledFrom([]string{"lru", "random"}).Draw(t, "policy")
		}
		short, general := New(c, taskmap.Map{Cores: cores, Tasks: tasks}, false), New(c, taskmap.Map{Cores: cores, Tasks: tasks}, true)
		if !short.Port(0).l1d.isFast || !short.llc.isFast || general.Port(0).l1d.isFast || general.llc.isFast {
			t.Fatal("the two do not take different paths")
		}
		random, span := rng.New(rapid.Uint64().Draw(t, "seed")), uint64(c.L2.Size)*2
		var now units.Cycle
		var fetched units.Addr
		for i := range 4000 {
			core, requester := i%cores, int(random.Below(3))
			op, addr := random.Below(200), units.Addr(random.Below(span))
			if now = max(now+units.Cycle(random.Below(40)), short.Port(core).FreeAt()); op < 50 {
				addr = fetched + 4
			}
			var done [2]units.Cycle
			for n, p := range []*Port{short.Port(core), general.Port(core)} {
				switch {
				case i < cores || op == 199:
					p.Bind(requester)
				case op == 198:
					p.Maintain(fetched, false, true, now)
				case op < 60:
					done[n], fetched = p.Fetch(addr, now), addr
				case op < 160:
					done[n] = p.Load(addr, now)
				default:
					done[n] = p.Store(addr, now)
				}
			}
			got, want := short.Port(core).Drain(), general.Port(core).Drain()
			if want.L1I.MissKinds, want.L1D.MissKinds, want.L2.MissKinds = (MissKinds{}), (MissKinds{}), (MissKinds{}); done[0] != done[1] || got != want {
				t.Fatalf("access %d: done at %v\n got %+v\nwant %+v", i, done, got, want)
			}
		}
	})
}
