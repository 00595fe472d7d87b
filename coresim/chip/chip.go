// Package chip is the Akita component that holds the cores. It is for package arch, and may change.
//
// For each quantum the kernel sends the chip a protocol.Dispatch. The chip puts each task on its core (quantum.go),
// runs the cores, and answers with a protocol.Report. Each task has a core model, from package simple or ooo, which
// takes instructions from the task's stream and sends its loads and stores to the core's memhier.Port.
//
// The cores share caches, so their accesses must reach those in time order, with the lowest core first in a tie. Two
// engines do that, with the same results. The event engine makes each step of a core an Akita event, and is the
// reference. The fast engine keeps the cores' clocks in a winner tree.
//
// The chip also stops tasks at sync points, where they wait for locks and other threads, and ends the warm-up.
package chip

import (
	"slices"

	"github.com/sarchlab/akita/v5/sim/messaging"
	"github.com/sarchlab/akita/v5/sim/modeling"
	"github.com/sarchlab/akita/v5/sim/modeling/event"
	"github.com/sarchlab/akita/v5/sim/timing"

	"github.com/spreadsim/spreadsim/coresim"
	"github.com/spreadsim/spreadsim/coresim/internal/cpu"
	"github.com/spreadsim/spreadsim/coresim/internal/ooo"
	"github.com/spreadsim/spreadsim/coresim/internal/order"
	"github.com/spreadsim/spreadsim/coresim/internal/simple"
	"github.com/spreadsim/spreadsim/internal/assembly"
	"github.com/spreadsim/spreadsim/internal/recording"
	"github.com/spreadsim/spreadsim/kernel/protocol"
	"github.com/spreadsim/spreadsim/kernel/sched"
	"github.com/spreadsim/spreadsim/units"
	"github.com/spreadsim/spreadsim/workloads"
)

type resources struct {
	Run    *assembly.Run
	Config coresim.Config
	Chip   assembly.Chip
}

type ports struct{ Kernel messaging.Port }

type middlewares struct{ Chip *chip }

// The component has no Akita State, because the tag arrays and open traces cannot be checkpointed. It has no Akita
// Spec either, because a Config may hold a user's predictor.
type component = event.Component[modeling.None, modeling.None, resources, ports, middlewares]

// Attach adds a chip to a run and returns the port that takes dispatches.
func Attach(run *assembly.Run, config coresim.Config, parts assembly.Chip) messaging.Port {
	c := modeling.MakeBuilder[*component](modeling.None{}).
		WithSimulation(run.Simulation).
		WithResources(resources{run, config, parts}).
		Build("Chip")
	c.BindPort("Kernel", run.NewPort())
	return c.Ports.Kernel
}

type chip struct {
	// Env is the part of the chip that the core models see.
	cpu.Env
	*component
	parts         assembly.Chip
	contextSwitch units.Cycle

	models        []cpu.Model // by task; an entry is nil until the task's first quantum
	oooCores      *ooo.Cores  // nil if the cores are simple
	hasSyncPoints bool        // whether any task may wait for a lock or another thread
	warmup        warmup
	stretches     *stretches // nil unless each task is measured over a stretch

	kernel   messaging.RemotePort
	dispatch protocol.Dispatch
	report   protocol.Report

	// usesHotLoop lets the fast engine hand all cores to the simple core's hot loop.
	usesHotLoop bool
	// hasWokenCore tells the fast engine that a waiting core has a new clock, which the winner tree lacks.
	hasWokenCore bool
	// pendingSteps counts the event engine's scheduled events.
	pendingSteps int
}

// Initialize is called by Akita when it builds the component.
func (m *middlewares) Initialize(c *component) {
	parts, config := c.Resources.Chip, c.Resources.Config
	ch := &chip{
		Env:           cpu.Env{Run: c.Resources.Run, Order: order.NewWinnerTree(), Sites: parts.Sites},
		component:     c,
		parts:         parts,
		contextSwitch: config.ContextSwitch,
		models:        make([]cpu.Model, len(parts.Streams)),
		hasSyncPoints: slices.ContainsFunc(parts.Streams, (*workloads.Stream).HasStops),
		report: protocol.Report{
			Cores: make([]protocol.Usage, config.Cores),
			Ends:  make([]units.Cycle, config.Cores),
		},
	}
	width := uint64(config.Width)
	for i := range config.Cores {
		ch.ByKey[i] = &cpu.Core{
			Index:    i,
			Task:     sched.Idle,
			Port:     parts.Memory.Port(i),
			Leaf:     ch.Order.LeafOf(i),
			Width:    width,
			PerWidth: (1<<32 + width - 1) / width,
		}
	}
	ch.Cores = ch.ByKey[:config.Cores]
	if coresim.HasScoreboard(&config) {
		ch.oooCores = ooo.NewCores(&ch.Env, config, parts.Line, parts.Page)
	}
	ch.usesHotLoop = ch.suitsHotLoop()
	ch.startWarmup()
	if parts.StretchStop != nil {
		ch.startStretches()
	}
	m.Chip = ch
}

// newModel returns the core model that times a task.
func (ch *chip) newModel(task int) cpu.Model {
	stream := ch.parts.Streams[task]
	var model cpu.Model
	if ch.oooCores != nil {
		model = ch.oooCores.NewModel(stream)
	} else {
		model = simple.New(&ch.Env, stream, ch.parts.Line, ch.parts.Endings[task])
	}
	if replay := stream.Replay(); replay != nil {
		if ch.parts.CallEnded != nil {
			replay.EndCall = func() { ch.parts.CallEnded(task, model.EndCall()) }
		}
		if replay.StopsAtMarks {
			replay.Dropped = func(mark recording.Mark) { ch.skipMark(task, mark) }
		}
	}
	if checkpoint := ch.parts.Checkpoint; checkpoint != nil {
		stream.SetCheckpoints(func(passed units.Instructions) (drop, run units.Instructions) {
			return checkpoint(passed, model.Now())
		})
	}
	if stream.HasStops() {
		return &syncedModel{Model: model, chip: ch}
	}
	return model
}

// A reportEvent sends the report to the kernel.
type reportEvent struct{ timing.EventBase }

// Handle takes the kernel's dispatches and the chip's own events.
func (ch *chip) Handle(e timing.Event) {
	switch e := e.(type) {
	case event.Recv:
		message, _ := ch.Ports.Kernel.RetrieveIncoming()
		ch.kernel = message.Src
		ch.dispatch = message.Payload.(protocol.Dispatch)
		if ch.parts.EventEngine {
			ch.startEventEngine()
		} else {
			ch.runFastEngine()
		}
	case stepEvent:
		ch.handleStep(e.core)
	case reportEvent:
		ch.Ports.Kernel.Send(messaging.Msg{
			ID: ch.NewID(), Src: ch.Ports.Kernel.AsRemote(), Dst: ch.kernel, Payload: ch.report,
		})
	}
}

// scheduleReport has the report sent at the quantum's end, or at once if the quantum has no end.
func (ch *chip) scheduleReport() {
	if ch.Run.Err() != nil {
		return
	}
	at := ch.CurrentTime() + 1
	if ch.dispatch.End != assembly.Forever {
		at = ch.Run.Time(ch.QuantumEnd)
	}
	ch.Schedule(reportEvent{ch.MakeEventBase(at)})
}
