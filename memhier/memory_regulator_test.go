package memhier

import (
	"testing"

	"github.com/spreadsim/spreadsim/internal/base/taskmap"
	"github.com/spreadsim/spreadsim/units"
)

// At 1 GHz a period of 10 us is 10,000 cycles.
func TestASpentBudgetStallsTheCoreUntilTheNextPeriod(t *testing.T) {
	h := buildFor(t, []taskmap.Task{{}, {Space: 1}}, func(c *Config) {
		c.L2.Size, c.L2.Ways = 64, 1
		budget := Budget{Cores: []int{0}, Reads: 3, Writes: 1}
		c.Regulator = &Regulator{Period: 10 * units.Microsecond, Budgets: []Budget{budget}}
	})
	p := h.Port(0)
	p.Load(lineAt(0), 0)
	p.Load(lineAt(1), 1000)
	expect(t, "within the budget", p.FreeAt(), 0)
	p.Load(lineAt(2), 2000)
	expect(t, "after the third read", p.FreeAt(), 10_000)
	expect(t, "throttled so far", p.TakeThrottledCycles(6000), 4000)
	expect(t, "and the rest", p.TakeThrottledCycles(30_000), 4000)
	// Nothing carries over from the idle periods, and the second read evicts a dirty line.
	p.Store(lineAt(3), 31_000)
	p.Load(lineAt(4), 32_000)
	expect(t, "after one write-back", p.FreeAt(), 40_000)
	for n := range 9 {
		h.Port(1).Load(lineAt(n), 33_000)
	}
	expect(t, "a core without a budget", h.Port(1).TakeThrottledCycles(50_000), 0)
}
