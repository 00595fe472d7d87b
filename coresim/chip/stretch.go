package chip

import (
	"math"

	"github.com/spreadsim/spreadsim/coresim/internal/cpu"
	"github.com/spreadsim/spreadsim/coresim/internal/order"
	"github.com/spreadsim/spreadsim/kernel/protocol"
	"github.com/spreadsim/spreadsim/units"
	"github.com/spreadsim/spreadsim/workloads"
)

// A replay may measure each program over a stretch of its own instructions. The two ends of a stretch are sync
// points, at which the core's counters start and stop. A program runs on uncounted after its stretch, so that the
// others keep meeting it in the cache, and the replay ends when the last stretch does.

// stretches holds what the cores have counted in the stretches that have ended.
type stretches struct {
	measured []protocol.Usage // by core
	left     int
}

func (ch *chip) startStretches() {
	ch.stretches = &stretches{measured: make([]protocol.Usage, len(ch.Cores)), left: len(ch.parts.Streams)}
	for _, c := range ch.Cores {
		setCounting(c, false)
	}
}

// setCounting keeps what a core does out of the explanations and the sites, as in a warm-up that never ends.
func setCounting(c *cpu.Core, counts bool) {
	c.WarmupLeft = math.MaxInt64
	if counts {
		c.WarmupLeft = 0
	}
	c.Port.SetWarmingUp(!counts)
}

// tryPassStretchStop starts or stops a core's counters. The end of the last stretch ends the quantum.
func (ch *chip) tryPassStretchStop(c *cpu.Core, now units.Cycle) (goesOn bool) {
	stop := c.Stream.StopNumber()
	ch.Run.Fail(ch.parts.StretchStop(c.Task, stop, now))
	// What the core counted in the warm-up is overwritten at the second stop.
	c.Account(&ch.stretches.measured[c.Index], now)
	c.ResetCounters(now)
	setCounting(c, stop == workloads.EndOfWarmup)
	if stop == workloads.EndOfMeasurement {
		ch.stretches.left--
	}
	if ch.stretches.left > 0 {
		return true
	}
	ch.QuantumEnd = now
	ch.EndKey = order.KeyOf(now, 0)
	return false
}
