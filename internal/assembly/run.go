// Package assembly holds what package arch builds the kernel and the chip from, and what the two share
// beside their messages: the clock, and how a run stops early.
package assembly

import (
	"context"
	"math"

	"github.com/spreadsim/spreadsim/kernel/protocol"

	"github.com/sarchlab/akita/v5/sim"
	"github.com/sarchlab/akita/v5/sim/messaging"
	"github.com/sarchlab/akita/v5/sim/messaging/twowaybuffered"
	"github.com/sarchlab/akita/v5/sim/timing"

	"github.com/spreadsim/spreadsim/internal/base/fault"
	"github.com/spreadsim/spreadsim/units"
)

// Forever is the end of a dispatch that runs until its work is done.
const Forever = units.Cycle(1) << 56

// A Trap is the kernel's timer handler. It takes a slot's report, and returns the
// next dispatch, or nil after the last. The fast engine calls it directly, since
// a message each way costs as much as hundreds of accesses.
type Trap func(*protocol.Report) *protocol.Dispatch

// The connection ticks every picosecond, so that a report and the dispatch that
// answers it both arrive within the first picoseconds of a cycle. Each core then
// has a picosecond of its own, which is how Akita's queue comes to order equal
// cycles by core.
const (
	ConnectionRate timing.Freq = 1e12
	firstCorePhase             = 8
	shortestCycle              = firstCorePhase + 64
)

// Run is one simulation in progress.
type Run struct {
	*sim.Simulation
	// Trap is nil if every report must be sent as a message.
	Trap Trap
	// Pass asks the kernel whether a task that has come to the start or the end of a critical section may go on.
	// An unlock may wake another task, and otherwise woken is sched.Idle.
	Pass func(task, stop int, now units.Cycle) (goesOn bool, woken int)

	ctx   context.Context
	cycle timing.VTimeInPicoSec
	err   error
}

// NewRun wraps a simulation whose cores run at the given rate.
func NewRun(ctx context.Context, s *sim.Simulation, clock units.Hertz) *Run {
	picoseconds := math.Round(1e12 / float64(clock))
	return &Run{Simulation: s, ctx: ctx, cycle: max(shortestCycle, timing.VTimeInPicoSec(picoseconds))}
}

// Time returns when a cycle begins.
func (r *Run) Time(c units.Cycle) timing.VTimeInPicoSec { return timing.VTimeInPicoSec(c) * r.cycle }

// Reaches reports whether Akita's clock, which counts picoseconds in 64 bits,
// can stand for a cycle. If not, the run fails.
func (r *Run) Reaches(c units.Cycle) bool {
	last := units.Cycle(math.MaxUint64/r.cycle) - 2
	if c > last {
		r.Fail(fault.At("", "the run passes cycle %d, where Akita's clock of 2^64 picoseconds ends; "+
			"use the fast engine, or a faster machine.clock", last))
	}
	return c <= last
}

// CoreTime returns when a core acts in a cycle.
func (r *Run) CoreTime(c units.Cycle, core int) timing.VTimeInPicoSec {
	return r.Time(c) + firstCorePhase + timing.VTimeInPicoSec(core)
}

// NewPort returns a port for one message each way, which is all that is ever in flight.
func (r *Run) NewPort() messaging.Port {
	return twowaybuffered.MakeBuilder().WithSimulation(r.Simulation).
		WithSpec(twowaybuffered.Spec{IncomingCapacity: 1, OutgoingCapacity: 1}).Build()
}

// Fail records err, if it is the first. Akita's handlers cannot return errors,
// so a failed run ends by scheduling nothing more.
func (r *Run) Fail(err error) {
	if r.err == nil {
		r.err = err
	}
}

// Err returns why the run must stop, or nil.
func (r *Run) Err() error {
	r.Fail(r.ctx.Err())
	return r.err
}
