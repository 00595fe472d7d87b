package memhier

import (
	"testing"

	"github.com/spreadsim/spreadsim/units"
)

func TestBankConflict(t *testing.T) {
	h := build(t, 3, func(c *Config) { c.L2.BankOccupancy = 7 })
	for _, n := range []int{0, 4, 1} {
		h.Port(0).Fetch(lineAt(n), 0)
	}
	expect(t, "bank 0", h.Port(0).Load(lineAt(0), 5000), 5015)
	expect(t, "bank 0 again", h.Port(1).Load(lineAt(4), 5000), 5022)
	expect(t, "bank 1", h.Port(2).Load(lineAt(1), 5000), 5015)
}

func TestTheLinkCarriesOneLineAtATime(t *testing.T) {
	h := build(t, 2, func(c *Config) { c.LinkOccupancy = 9 })
	for line := range 3 {
		h.Port(0).Fetch(lineAt(line), 0)
	}
	expect(t, "the first", h.Port(0).Load(lineAt(0), 5000), 5015)
	expect(t, "the second", h.Port(0).Load(lineAt(1), 5000), 5024)
	expect(t, "another core's", h.Port(1).Load(lineAt(2), 5000), 5015)
}

// A line in the L2 is requested at 1,000, while two misses from cycle 900 are outstanding.
func TestBlockingStopsHitsWhileTheMSHRsAreFull(t *testing.T) {
	for blocking, want := range map[bool]units.Cycle{false: 1015, true: 900 + 505 + 10} {
		h := build(t, 2, func(c *Config) { c.L2.MSHRs, c.L2.Blocking = 2, blocking })
		h.Port(0).Fetch(0, 0)
		h.Port(1).Load(lineAt(1), 900)
		h.Port(1).Load(lineAt(2), 900)
		expect(t, "the hit", h.Port(0).Load(0, 1000), want)
	}
}

func TestTwoWritersStarveAReader(t *testing.T) {
	hitLatency := func(overtaking int, writers ...int) units.Cycle {
		h := build(t, 3, func(c *Config) {
			c.L1D.Size, c.L1D.Ways = 64, 1
			c.L2.Size, c.L2.Ways = 256, 1
			c.L2.WriteBuffer = 1
			c.L2.Blocking = true
			c.L2.Overtaking = overtaking
		})
		h.Port(0).Fetch(lineAt(0), 0)
		for i, core := range writers {
			h.Port(core).Store(lineAt(1+i), 0)
		}
		for i, core := range writers {
			h.Port(core).Store(lineAt(5+i), 1000)
		}
		return h.Port(0).Load(lineAt(0), 1100) - 1100
	}
	// The first write-back leaves at 1505 + 32. The L2 then takes the next miss, whose line arrives at 2037
	// and whose write-back leaves at 2069. The read reaches the L2 at 1105.
	const backlog = 2069 - 1105
	expect(t, "in turn", hitLatency(0, 1, 2), 15+backlog)
	expect(t, "starved", hitLatency(3, 1, 2), 15+4*backlog)
	expect(t, "one writer leaves gaps", hitLatency(3, 1, 1), hitLatency(0, 1, 1))
}
