package uop

import (
	"cmp"
	"math/bits"

	"github.com/spreadsim/spreadsim/coresim"
	"github.com/spreadsim/spreadsim/internal/recording"
	"github.com/spreadsim/spreadsim/units"
)

// A Unit is a functional unit. A unit that computes has the number of the first recording.Class that uses it.
type Unit = uint8

// The units that belong to no class.
const (
	noUnit Unit = iota + Unit(recording.Classes) // is never busy
	loadUnit
	storeUnit
	branchUnit
	PageWalker
)

// A Timing is the latency, the issue interval and the functional unit of one class of uop.
type Timing struct {
	Latency, Interval Tick
	Unit              Unit
}

func timingOf(t coresim.Timing, unit Unit) Timing {
	return Timing{Latency: ticksOf(t.Latency), Interval: ticksOf(t.Interval), Unit: unit}
}

// instant returns the timing of a uop that takes no time and needs no unit.
func instant() Timing { return Timing{Unit: noUnit} }

// Timings is the timing table: a coresim.Config with its defaults filled in and its cycles converted to ticks.
// The keys of that Config explain the fields.
type Timings struct {
	// Slot is one instruction's share of a cycle.
	Slot             Tick
	FailedForwarding Tick
	// MispredictPenalty is the time from a mispredicted branch's result to the next dispatch.
	MispredictPenalty Tick
	// ToNextCycle, added to a tick, moves it into the next cycle, unless the tick is at the start of a cycle apart
	// from the rounding of slots. It is 0 if taken branches do not end their cycle.
	ToNextCycle      Tick
	SecondTLBLatency Tick
	PageWalk         Timing
	FetchAhead       units.Cycle
	// These two are 0 on an in-order core, which renames nothing.
	IntegerWriters int
	RenamedStores  uint8

	LineMask             uint64
	LineShift, PageShift uint

	// The decoders copy the rest into uops and blocks.
	classes                                   [recording.Classes]Timing
	load, store, branch                       Timing
	forwarding, vectorForwarding              Tick
	indexing, vectorLoadInterval, collision   Tick
	takenInterval, loopInterval, callInterval Tick
	hasFusion                                 bool
}

// NewTimings returns the table for a valid configuration and the machine's sizes of a line and a page.
func NewTimings(c *coresim.Config, line, page units.Bytes) *Timings {
	operations := cmp.Or(c.Operations, new(coresim.DefaultOperations()))
	loadStore := cmp.Or(c.LoadStore, new(coresim.DefaultLoadStore()))
	frontEnd := FrontEndOf(c)
	t := &Timings{
		Slot:      ticksOf(1 / units.FractionalCycles(c.Width)),
		LineMask:  uint64(line - 1),
		LineShift: uint(bits.TrailingZeros64(uint64(line))),
		PageShift: uint(bits.TrailingZeros64(uint64(page))),

		classes:   classTimings(operations),
		collision: ticksOf(operations.Collision),

		load:               Timing{Interval: ticksOf(loadStore.LoadInterval), Unit: loadUnit},
		store:              Timing{Interval: ticksOf(loadStore.StoreInterval), Unit: storeUnit},
		vectorLoadInterval: ticksOf(max(loadStore.LoadInterval, loadStore.VectorLoadInterval)),
		indexing:           ticksOf(loadStore.Indexing),
		forwarding:         ticksOf(loadStore.Forwarding),
		vectorForwarding:   ticksOf(loadStore.VectorForwarding),
		FailedForwarding:   ticksOf(loadStore.FailedForwarding),

		branch:            Timing{Latency: Cycle, Interval: ticksOf(frontEnd.BranchInterval), Unit: branchUnit},
		MispredictPenalty: ticksOf(frontEnd.Penalty),
		FetchAhead:        frontEnd.FetchAhead,
		takenInterval:     ticksOf(frontEnd.TakenInterval),
		loopInterval:      ticksOf(frontEnd.LoopInterval),
		callInterval:      ticksOf(frontEnd.CallInterval),
		hasFusion:         frontEnd.Fusion,
	}
	if !c.InOrder {
		t.IntegerWriters = c.IntegerWriters
		t.RenamedStores = uint8(loadStore.RenamedStores)
	}
	if frontEnd.TakenEndsCycle {
		t.ToNextCycle = Cycle - t.Slot/2
	}
	if c.TLB == nil {
		// With pages this large hardly any access misses, and a miss costs nothing.
		t.PageShift = 63
	} else {
		t.SecondTLBLatency = ticksOf(c.TLB.SecondLatency)
		t.PageWalk = timingOf(c.TLB.Walk, PageWalker)
	}
	return t
}

// LineSize returns the bytes in a line.
func (t *Timings) LineSize() uint64 { return t.LineMask + 1 }

// placesOf returns Uop.Places for an access of a size. An access without a size has one byte.
func (t *Timings) placesOf(size uint16) uint16 {
	return uint16(t.LineSize() - min(uint64(max(size, 1)-1), t.LineSize()))
}

// FrontEndOf returns a configuration's front end, or the default if it has none.
func FrontEndOf(c *coresim.Config) *coresim.FrontEnd {
	return cmp.Or(c.FrontEnd, new(coresim.DefaultFrontEnd()))
}

func classTimings(o *coresim.Operations) [recording.Classes]Timing {
	on := func(unit recording.Class, t coresim.Timing) Timing { return timingOf(t, Unit(unit)) }
	return [recording.Classes]Timing{
		recording.Move:             on(recording.Move, o.Move),
		recording.CacheHint:        on(recording.Move, o.Move),
		recording.Integer:          on(recording.Integer, o.Integer),
		recording.Unclassified:     on(recording.Integer, o.Integer),
		recording.SignedSelect:     on(recording.SignedSelect, o.SignedSelect),
		recording.Multiply:         on(recording.Multiply, o.Multiply),
		recording.LongMultiply:     on(recording.Multiply, o.LongMultiply),
		recording.WideMultiply:     on(recording.Multiply, o.WideMultiply),
		recording.Divide:           on(recording.Divide, o.Divide),
		recording.LongDivide:       on(recording.Divide, o.LongDivide),
		recording.FloatAdd:         on(recording.FloatAdd, o.FloatAdd),
		recording.FloatMultiply:    on(recording.FloatMultiply, o.FloatMultiply),
		recording.FusedMultiplyAdd: on(recording.FloatMultiply, o.FusedMultiplyAdd),
		recording.FloatDivide:      on(recording.FloatDivide, o.FloatDivide),
		recording.DoubleDivide:     on(recording.FloatDivide, o.DoubleDivide),
		recording.FloatRoot:        on(recording.FloatDivide, o.FloatRoot),
		recording.DoubleRoot:       on(recording.FloatDivide, o.DoubleRoot),
		recording.Convert:          on(recording.Convert, o.Convert),
		recording.Vector:           on(recording.Vector, o.Vector),
		recording.VectorMultiply:   on(recording.VectorMultiply, o.VectorMultiply),
		recording.Atomic:           on(recording.Atomic, o.Atomic),
		recording.System:           on(recording.System, o.SystemCall),
	}
}
