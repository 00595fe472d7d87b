package chip

import (
	"github.com/sarchlab/akita/v5/sim/timing"

	"github.com/spreadsim/spreadsim/coresim/internal/order"
)

// The event engine leaves the order of the cores' steps to Akita's event queue. It uses the same core models and
// caches as the fast engine, and is the reference that the fast engine must equal.

// A stepEvent lets a core take one step.
type stepEvent struct {
	timing.EventBase
	core int
}

// startEventEngine begins a quantum, and schedules each core's first step.
func (ch *chip) startEventEngine() {
	ch.beginQuantum()
	for core := range ch.Cores {
		ch.scheduleStep(core)
	}
	ch.endQuantumAfterLastStep()
}

func (ch *chip) scheduleStep(core int) {
	if c := ch.Cores[core]; ch.isRunnable(c) && ch.Run.Reaches(c.Clock) {
		ch.pendingSteps++
		ch.Schedule(stepEvent{ch.MakeEventBase(ch.Run.CoreTime(c.Clock, core)), core})
	}
}

func (ch *chip) handleStep(core int) {
	c := ch.Cores[core]
	// The end of the last stretch ends the quantum early, when other cores have steps scheduled.
	if c.Clock < ch.QuantumEnd {
		steps := c.Model.Step(order.KeyOf(c.Clock, core)+1, 1)
		ch.countTowardsWarmup(steps)
	}
	if ch.Run.Err() == nil {
		ch.scheduleStep(core)
	}
	ch.pendingSteps--
	ch.endQuantumAfterLastStep()
}

func (ch *chip) endQuantumAfterLastStep() {
	if ch.pendingSteps == 0 && ch.Run.Err() == nil {
		ch.endQuantum()
		ch.scheduleReport()
	}
}
