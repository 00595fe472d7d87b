package coresim

import (
	"cmp"
	"math"
	"math/bits"

	"github.com/spreadsim/spreadsim/internal/recording"
	"github.com/spreadsim/spreadsim/units"
)

// A tick is a small part of a cycle, so that any width and any interval is close to a whole number of them.
type tick int64

const (
	tickBits      = 16
	cycle    tick = 1 << tickBits
	// lastTick bounds one job, at about 7e13 cycles.
	lastTick tick = 1 << 62
)

func ticksOf(span units.FractionalCycles) tick {
	return tick(math.Ceil(float64(span) * float64(cycle)))
}

// wholeCycle returns the start of the cycle in which a tick lies.
func (t tick) wholeCycle() tick { return t &^ (cycle - 1) }

// cycles rounds up.
func (t tick) cycles() units.Cycle { return units.Cycle((t + cycle - 1) >> tickBits) }

// A unit is what the operations of some classes queue for. Most have the number of their first class.
type unit = uint8

const (
	noUnit unit = iota + unit(recording.Classes)
	loadUnit
	storeUnit
	branchUnit
	walkUnit
)

// A price is a class's timing in ticks.
type price struct {
	latency, interval tick
	unit              unit
}

func priceOf(t Timing, u unit) price {
	return price{ticksOf(t.Latency), ticksOf(t.Interval), u}
}

// costs are a Config as scoreboards use it.
type costs struct {
	Config
	front FrontEnd

	slot                                           tick // of one instruction
	classes                                        [recording.Classes]price
	load, store, branch, walk                      price
	forwarding, vectorForwarding, failedForwarding tick
	indexing, vectorLoadInterval, collision        tick
	// toNextCycle takes a tick there, unless it is at a cycle's start but for the rounding of slots. It is 0 if taken branches end no cycle.
	toNextCycle                                        tick
	penalty, takenInterval, loopInterval, callInterval tick
	lineMask                                           uint64
	lineShift, pageShift                               uint
}

func newCosts(c Config, line, page units.Bytes) *costs {
	operations, path := cmp.Or(c.Operations, new(DefaultOperations())), cmp.Or(c.LoadStore, new(DefaultLoadStore()))
	front := *cmp.Or(c.FrontEnd, new(DefaultFrontEnd()))
	made := &costs{
		Config: c, front: front, slot: ticksOf(1 / units.FractionalCycles(c.Width)), classes: pricesOf(operations),
		load: priceOf(Timing{0, path.LoadInterval}, loadUnit), store: priceOf(Timing{0, path.StoreInterval}, storeUnit),
		branch:     priceOf(Timing{1, front.BranchInterval}, branchUnit),
		forwarding: ticksOf(path.Forwarding), vectorForwarding: ticksOf(path.VectorForwarding), failedForwarding: ticksOf(path.FailedForwarding),
		penalty: ticksOf(front.Penalty), takenInterval: ticksOf(front.TakenInterval), loopInterval: ticksOf(front.LoopInterval),
		indexing: ticksOf(path.Indexing), collision: ticksOf(operations.Collision), callInterval: ticksOf(front.CallInterval),
		lineMask: uint64(line - 1), lineShift: uint(bits.TrailingZeros64(uint64(line))), pageShift: uint(bits.TrailingZeros64(uint64(page))),
	}
	made.vectorLoadInterval = max(made.load.interval, ticksOf(path.VectorLoadInterval))
	if front.TakenEndsCycle {
		made.toNextCycle = cycle - made.slot/2
	}
	if c.TLB == nil {
		made.pageShift = 63 // so that hardly anything misses, at no cost
	} else {
		made.walk = priceOf(c.TLB.Walk, walkUnit)
	}
	return made
}

func pricesOf(o *Operations) (prices [recording.Classes]price) {
	shared := func(first recording.Class, timings map[recording.Class]Timing) {
		for class, timing := range timings {
			prices[class] = priceOf(timing, unit(first))
		}
	}
	for class, timing := range map[recording.Class]Timing{
		recording.Move: o.Move, recording.Integer: o.Integer, recording.FloatAdd: o.FloatAdd, recording.Convert: o.Convert, recording.Vector: o.Vector,
		recording.VectorMultiply: o.VectorMultiply, recording.Atomic: o.Atomic, recording.System: o.SystemCall, recording.SignedSelect: o.SignedSelect,
	} {
		prices[class] = priceOf(timing, unit(class))
	}
	shared(recording.Multiply, map[recording.Class]Timing{
		recording.Multiply: o.Multiply, recording.LongMultiply: o.LongMultiply, recording.WideMultiply: o.WideMultiply,
	})
	shared(recording.Divide, map[recording.Class]Timing{recording.Divide: o.Divide, recording.LongDivide: o.LongDivide})
	shared(recording.FloatMultiply, map[recording.Class]Timing{recording.FloatMultiply: o.FloatMultiply, recording.FusedMultiplyAdd: o.FusedMultiplyAdd})
	shared(recording.FloatDivide, map[recording.Class]Timing{
		recording.FloatDivide: o.FloatDivide, recording.DoubleDivide: o.DoubleDivide, recording.FloatRoot: o.FloatRoot, recording.DoubleRoot: o.DoubleRoot,
	})
	prices[recording.Unclassified], prices[recording.CacheHint] = prices[recording.Integer], prices[recording.Move]
	return prices
}
