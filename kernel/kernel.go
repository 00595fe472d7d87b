// Package kernel is the operating system, as an Akita component: at each
// quantum it has its scheduler place tasks on cores, dispatches them to the chip,
// and tells the scheduler which jobs the chip has finished.
// Package arch assembles it; the scheduling itself is in kernel/sched.
package kernel

import (
	"errors"
	"fmt"
	"math/bits"

	"github.com/spreadsim/spreadsim/kernel/protocol"

	"github.com/sarchlab/akita/v5/sim/messaging"
	"github.com/sarchlab/akita/v5/sim/modeling"
	"github.com/sarchlab/akita/v5/sim/modeling/event"
	"github.com/sarchlab/akita/v5/sim/timing"

	"github.com/spreadsim/spreadsim/internal/assembly"
	"github.com/spreadsim/spreadsim/kernel/sched"
	"github.com/spreadsim/spreadsim/units"
)

type spec struct {
	Quantum units.Cycle
	Quanta  sched.Slot
	Chip    messaging.RemotePort
}

type state struct {
	Slot sched.Slot // the one that is running
}

type resources struct {
	Run    *assembly.Run
	Kernel assembly.Kernel
}

type ports struct{ Chip messaging.Port }

type middlewares struct{ Dispatcher *dispatcher }

type component = event.Component[spec, state, resources, ports, middlewares]

func (m *middlewares) Initialize(c *component) {
	k := c.Resources.Kernel
	m.Dispatcher = &dispatcher{
		component:  c,
		Kernel:     k,
		jobs:       make([]assembly.Job, len(k.TaskNames)),
		tracedJobs: make([]uint64, len(k.TaskNames)),
	}
	c.Resources.Run.Pass = m.Dispatcher.pass
}

type bootEvent struct{ timing.EventBase }

// Attach adds a kernel to a run. Call boot once the simulation is initialized.
func Attach(run *assembly.Run, k assembly.Kernel, chip messaging.Port) (port messaging.Port, boot func()) {
	c := modeling.MakeBuilder[*component](spec{Quantum: k.Quantum, Quanta: k.Quanta, Chip: chip.AsRemote()}).
		WithSimulation(run.Simulation).WithResources(resources{run, k}).Build("Kernel")
	c.BindPort("Chip", run.NewPort())
	return c.Ports.Chip, func() { c.Schedule(bootEvent{c.MakeEventBase(0)}) }
}

// The dispatcher is the kernel's behaviour: it answers each report with the next dispatch.
type dispatcher struct {
	*component
	assembly.Kernel
	current protocol.Dispatch
	jobs    []assembly.Job // each task's job that is under way
	// These are the open entries of Akita's trace, by task and by core.
	tracedJobs, tracedQuanta []uint64
}

func (d *dispatcher) Handle(e timing.Event) {
	var next *protocol.Dispatch
	switch e.(type) {
	case bootEvent:
		// Akita's trace takes its times from events, so with a trace each slot needs its messages.
		if d.TaskTracker() == nil {
			d.Resources.Run.Trap = d.interrupt
		}
		next = d.decide()
	case event.Recv:
		message, _ := d.Ports.Chip.RetrieveIncoming()
		report, err := d.checkReport(message.Payload)
		if err != nil {
			d.Resources.Run.Fail(err)
			return
		}
		next = d.interrupt(&report)
	}
	if next != nil {
		port := d.Ports.Chip
		port.Send(messaging.Msg{ID: d.NewID(), Src: port.AsRemote(), Dst: d.Spec.Chip, Payload: *next})
	}
}

// checkReport keeps a mistake in a user's chip from becoming a panic or a wrong result.
func (d *dispatcher) checkReport(payload any) (protocol.Report, error) {
	report, isReport := payload.(protocol.Report)
	dispatch := &d.current
	switch {
	case d.State.Slot == d.Spec.Quanta:
		return report, errors.New("the chip sent a message after its last report")
	case !isReport:
		return report, fmt.Errorf("the chip answered a dispatch with a %T, not a protocol.Report", payload)
	case len(report.Cores) != len(dispatch.Cores) || len(report.Ends) != len(dispatch.Cores):
		return report, fmt.Errorf("the chip's report has %d entries in Cores and %d in Ends, for %d cores",
			len(report.Cores), len(report.Ends), len(dispatch.Cores))
	}
	for core, end := range report.Ends {
		if dispatch.Cores[core].Task != sched.Idle && (end < dispatch.Start || end > dispatch.End) {
			return report, fmt.Errorf("the chip's report has core %d end at cycle %d, in the quantum from %d to %d",
				core, end, dispatch.Start, dispatch.End)
		}
	}
	return report, nil
}

// interrupt ends the running slot as the chip reports it, and decides the next.
func (d *dispatcher) interrupt(report *protocol.Report) *protocol.Dispatch {
	d.readCounters(report)
	d.suspendAndWake(report)
	d.Scheduler.End(report.Done)
	d.Observer.SlotEnded(d.current.Cores, report)
	d.chargeJobs(report)
	d.State.Slot++
	d.endTrace()
	if d.State.Slot == d.Spec.Quanta {
		d.reportUnfinished()
		return nil
	}
	return d.decide()
}

// suspendAndWake takes a thread that still waits off the ready queue, until the boundary after its wake-up.
func (d *dispatcher) suspendAndWake(report *protocol.Report) {
	for _, task := range report.Woken {
		d.Scheduler.SetSuspended(task, false)
	}
	for cores := report.Waiting; cores != 0; cores &= cores - 1 {
		d.Scheduler.SetSuspended(d.current.Cores[bits.TrailingZeros64(cores)].Task, true)
	}
	if d.Scheduler.InheritsAmongThreads() {
		d.Scheduler.SetThreadWaits(d.waitsForLocks)
	}
}

// waitsForLocks yields each task whose thread waits for a lock, and the task that holds the lock.
func (d *dispatcher) waitsForLocks(yield func(waiter, holder int) bool) {
	for task, thread := range d.Threads {
		if thread == nil {
			continue
		}
		if holder := thread.AwaitedHolder(); holder != nil && !yield(task, holder.Task) {
			return
		}
	}
}

func (d *dispatcher) decide() *protocol.Dispatch {
	if d.Resources.Run.Err() != nil {
		return nil
	}
	start := units.Cycle(d.State.Slot) * d.Spec.Quantum
	d.current = protocol.Dispatch{Start: start, End: start + d.Spec.Quantum, Cores: d.Scheduler.Begin()}
	if err := d.Scheduler.Err(); err != nil {
		d.Resources.Run.Fail(err)
		return nil
	}
	d.startTrace()
	return &d.current
}

func (d *dispatcher) pass(task, stop int, now units.Cycle) (goesOn bool, woken int) {
	return d.Scheduler.ReachLockPoint(task, stop, now-d.current.Start, d.Spec.Quantum)
}
