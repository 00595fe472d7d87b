package uop

import (
	"math"

	"github.com/spreadsim/spreadsim/units"
)

// A Tick is time in fixed point. It is so small a part of a cycle that an issue slot of any width, and any interval,
// is close to a whole number of ticks.
type Tick int64

const (
	// TickBits is how many bits of a Tick hold the fraction of a cycle.
	TickBits = 16
	// Cycle is one cycle in ticks.
	Cycle Tick = 1 << TickBits
	// MaxTick bounds the length of one job, at about 7e13 cycles.
	MaxTick Tick = 1 << 62
)

// ticksOf converts cycles to ticks, rounding up.
func ticksOf(span units.FractionalCycles) Tick {
	return Tick(math.Ceil(float64(span) * float64(Cycle)))
}

// CycleStart returns the start of the cycle in which a tick lies.
func (t Tick) CycleStart() Tick { return t &^ (Cycle - 1) }

// Cycles converts ticks to cycles, rounding up.
func (t Tick) Cycles() units.Cycle { return units.Cycle((t + Cycle - 1) >> TickBits) }
