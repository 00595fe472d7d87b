package memhier

import (
	"testing"

	"pgregory.net/rapid"

	"github.com/spreadsim/spreadsim/internal/base/taskmap"
	"github.com/spreadsim/spreadsim/units"
)

// drawFastConfig draws small caches that all qualify for the fast path.
func drawFastConfig(t *rapid.T) Config {
	c := DefaultConfig()
	draw := func(cache *CacheConfig, sets ...int) {
		cache.Ways = rapid.IntRange(1, 16).Draw(t, "ways")
		cache.MSHRs = rapid.IntRange(1, 6).Draw(t, "MSHRs")
		cache.Size = units.Bytes(64 * cache.Ways * rapid.SampledFrom(sets).Draw(t, "sets"))
		cache.Policy = rapid.SampledFrom([]string{"lru", "random"}).Draw(t, "policy")
	}
	draw(&c.L1I, 1, 2)
	draw(&c.L1D, 1, 2, 4)
	draw(&c.L2.CacheConfig, 2, 4, 16)
	return c
}

// A stepper takes a step on a port, and returns when it completes.
type stepper func(step, *Port, units.Cycle) units.Cycle

// checkSameResults runs drawn steps on two hierarchies, those on fast through runFast. It fails when
// a cycle or a counter differs, miss kinds aside.
func checkSameResults(t *rapid.T, c Config, fast, full *Hierarchy, runFast stepper) {
	cores := len(fast.ports)
	for core := range cores {
		fast.Port(core).Bind(0)
		full.Port(core).Bind(0)
	}
	weights := map[action]int{load: 100, store: 38, fetch: 10, fetchNext: 50, bind: 1, discard: 1}
	var now units.Cycle
	var lastFetch units.Addr
	for i, s := range drawLong(t, steps(cores, int(c.L2.Size)/64*2, weights), 1500, "steps") {
		switch s.Action {
		case fetch:
			lastFetch = s.Addr
		case fetchNext:
			lastFetch += 4
			s.Addr = lastFetch
		case discard:
			s.Addr = lastFetch
		default:
		}
		fastPort, fullPort := fast.Port(s.Core), full.Port(s.Core)
		now = max(now+s.Gap, fastPort.FreeAt())
		gotDone, wantDone := runFast(s, fastPort, now), s.run(fullPort, now)
		got, want := fastPort.Drain(), fullPort.Drain()
		for _, counts := range []*Counts{&want.L1I, &want.L1D, &want.L2} {
			counts.MissKinds = MissKinds{}
		}
		if gotDone != wantDone || got != want {
			t.Fatalf("step %d: done at %d, want %d\n got %+v\nwant %+v", i, gotDone, wantDone, got, want)
		}
	}
}

// A hierarchy that explains its misses takes the full path at every level.
func TestFastPathEqualsFullPath(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		c := drawFastConfig(t)
		users := taskmap.Map{Cores: rapid.IntRange(1, 4).Draw(t, "cores"), Tasks: threeTasks}
		fast, full := New(c, users, false), New(c, users, true)
		if !fast.Port(0).l1d.isFast || !fast.llc.isFast || full.Port(0).l1d.isFast || full.llc.isFast {
			t.Fatal("the two do not take different paths")
		}
		checkSameResults(t, c, fast, full, step.run)
	})
}
