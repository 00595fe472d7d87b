package memhier

import (
	"testing"

	"pgregory.net/rapid"

	"github.com/spreadsim/spreadsim/units"
)

func TestAnExclusiveLevelHoldsWhatWasEvicted(t *testing.T) {
	h := build(t, 2, func(c *Config) {
		oneLineEach(c)
		c.L2.Inclusive, c.L2.Exclusive = false, true
	})
	p := h.Port(0)
	p.Store(lineAt(0), 0)
	p.Load(lineAt(1), 1000)
	expect(t, "the first line is in the L2", p.Load(lineAt(0), 2000), 2015)
	expect(t, "and then the second", p.Load(lineAt(1), 3000), 3015)
	expect(t, "nothing is written yet", p.Drain().MemoryWrites, 0)
	p.Load(lineAt(2), 4000)
	expect(t, "the line stayed dirty as it moved", p.Drain().MemoryWrites, 1)
	expect(t, "another core gets a line without memory", h.Port(1).Load(lineAt(2), 5000), 5000+15+3+2)
}

func TestAnExclusiveLevelAgreesWithNaiveLists(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		var l1, l2 *naiveCache
		p := build(t, 1, func(c *Config) {
			drawGeometry(t, &c.L1D, "lru", "fifo")
			drawGeometry(t, &c.L2.CacheConfig, "lru", "fifo")
			c.L2.Inclusive, c.L2.Exclusive = false, true
			l1 = newNaiveCache(L2Config{CacheConfig: c.L1D})
			l2 = newNaiveCache(c.L2)
		}).Port(0)
		capacity := int(l1.Size+l2.Size) / 64
		for i, line := range drawLong(t, evenlyBelow(capacity*3/2), 1500, "lines") {
			want := units.Cycle(505)
			if l1.holds(line) {
				want = 2
			} else if l2.holds(line) {
				want = 15
			}
			l2.remove(line)
			evicted := l1.access(line)
			if evicted >= 0 {
				l2.access(evicted)
			}
			now := units.Cycle(1000 * i)
			took := p.Access(lineAt(line), now, i%3 == 0) - now
			if took != want {
				t.Fatalf("access %d, to line %d, took %d cycles, want %d", i, line, took, want)
			}
		}
	})
}
