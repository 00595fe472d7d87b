package memhier

import (
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/spreadsim/spreadsim/units"
)

func TestFullL1MSHRs(t *testing.T) {
	p := build(t, 1, func(c *Config) {
		c.L1D.MSHRs = 2
		c.Memory.BusOccupancy = 0
	}).Port(0)
	p.Load(lineAt(0), 0)
	expect(t, "one is free", p.FreeAt(), 0)
	p.Load(lineAt(1), 1)
	expect(t, "free with the first", p.FreeAt(), 505)
	expect(t, "third miss", p.Load(lineAt(2), 505), 1010)
	expect(t, "free with the second", p.FreeAt(), 506)
	expect(t, "quiet", p.QuietAt(), 1010)
}

func TestFullL2MSHRs(t *testing.T) {
	h := build(t, 2, func(c *Config) { c.L2.MSHRs = 1 })
	expect(t, "first", h.Port(0).Load(lineAt(0), 0), 505)
	expect(t, "the second starts when the first is back", h.Port(1).Load(lineAt(1), 0), 505+490)
}

func TestAnAccessMergesWithItsOwnMissOnALineThatAnotherCoreHasTaken(t *testing.T) {
	h := build(t, 2, nil)
	expect(t, "core 0's miss", h.Port(0).Store(0, 0), 505)
	expect(t, "core 1 takes the line once it is there", h.Port(1).Store(0, 1), 510)
	expect(t, "core 0 waits in its own MSHR", h.Port(0).Store(8, 2), 505)
	expect(t, "and so does core 1", h.Port(1).Store(8, 3), 510)
	expect(t, "after that the line is gone", h.Port(0).Store(0, 600), 620)
	expect(t, "core 0", outcomes(h.Port(0).Drain().L1D), [3]int64{0, 1, 2})
}

func TestMSHRsAgreeWithASortedList(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		freeAt := make([]units.Cycle, rapid.IntRange(1, 9).Draw(t, "MSHRs"))
		m := newMSHRFile(len(freeAt))
		for _, latency := range drawLong(t, rapid.IntRange(1, 500), 75, "latencies") {
			freeAt[0] += units.Cycle(latency)
			m.hold(freeAt[0])
			slices.Sort(freeAt)
			if m.firstFree != freeAt[0] || m.lastFree != freeAt[len(freeAt)-1] {
				t.Fatalf("got %d to %d, want %v", m.firstFree, m.lastFree, freeAt)
			}
		}
	})
}
