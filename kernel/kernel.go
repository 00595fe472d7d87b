// Package kernel is the operating system, as an Akita component: at each
// quantum it has the scheduler place tasks on cores and dispatches them to the
// chip. Package arch assembles it; the scheduling itself is in kernel/sched.
package kernel

import (
	"fmt"

	"github.com/sarchlab/akita/v5/sim/messaging"
	"github.com/sarchlab/akita/v5/sim/modeling"
	"github.com/sarchlab/akita/v5/sim/modeling/event"
	"github.com/sarchlab/akita/v5/sim/tasks"
	"github.com/sarchlab/akita/v5/sim/timing"

	"github.com/spreadsim/spreadsim/internal/wire"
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
	Run    *wire.Run
	Kernel wire.Kernel
}

type ports struct{ Chip messaging.Port }

type middlewares struct{ Dispatcher *dispatcher }

type component = event.Component[spec, state, resources, ports, middlewares]

func (m *middlewares) Initialize(c *component) {
	m.Dispatcher = &dispatcher{component: c, jobs: make([]uint64, len(c.Resources.Kernel.Names))}
}

type bootEvent struct{ timing.EventBase }

// Attach adds a kernel to a run. Call boot once the simulation is initialized.
func Attach(run *wire.Run, k wire.Kernel, chip messaging.Port) (port messaging.Port, boot func()) {
	c := modeling.MakeBuilder[*component](spec{Quantum: k.Quantum, Quanta: k.Quanta, Chip: chip.AsRemote()}).
		WithSimulation(run.Simulation).WithResources(resources{run, k}).Build("Kernel")
	c.BindPort("Chip", run.NewPort())
	return c.Ports.Chip, func() { c.Schedule(bootEvent{c.MakeEventBase(0)}) }
}

type dispatcher struct {
	*component
	running []sched.Assignment
	// Open entries of Akita's trace: by task and by core.
	jobs, quanta []uint64
}

func (d *dispatcher) Handle(e timing.Event) {
	switch e.(type) {
	case bootEvent:
		d.dispatch()
	case event.Recv:
		message, _ := d.Ports.Chip.RetrieveIncoming()
		d.Resources.Kernel.Account(d.running, message.Payload.(wire.Report))
		d.State.Slot++
		d.endTrace()
		d.dispatch()
	}
}

func (d *dispatcher) dispatch() {
	if d.State.Slot == d.Spec.Quanta || d.Resources.Run.Err() != nil {
		return
	}
	d.running = d.Resources.Kernel.Decide()
	d.startTrace()
	start := units.Cycle(d.State.Slot) * d.Spec.Quantum
	d.Ports.Chip.Send(messaging.Msg{
		ID: d.NewID(), Src: d.Ports.Chip.AsRemote(), Dst: d.Spec.Chip,
		Payload: wire.Dispatch{Start: start, Horizon: start + d.Spec.Quantum, Cores: d.running},
	})
}

// startTrace traces jobs and quanta only: an entry costs as much as hundreds of accesses.
func (d *dispatcher) startTrace() {
	tracker := d.TaskTracker()
	if tracker == nil {
		return
	}
	for core, a := range d.running {
		if a.Task == sched.Idle {
			continue
		}
		name := d.Resources.Kernel.Names[a.Task]
		if d.jobs[a.Task] == 0 {
			d.jobs[a.Task] = tracker.StartTask(d.component, tasks.StartInfo{Kind: "job", What: name})
		}
		d.quanta = append(d.quanta, tracker.StartTask(d.component, tasks.StartInfo{
			ParentID: d.jobs[a.Task], Kind: "quantum", What: name, Location: fmt.Sprintf("Chip.Core[%d]", core),
		}))
	}
}

func (d *dispatcher) endTrace() {
	tracker := d.TaskTracker()
	for _, id := range d.quanta {
		tracker.EndTask(id)
	}
	d.quanta = d.quanta[:0]
	for _, a := range d.running {
		if a.EndsJob {
			tracker.EndTask(d.jobs[a.Task])
			d.jobs[a.Task] = 0
		}
	}
	if d.State.Slot == d.Spec.Quanta {
		for _, id := range d.jobs {
			tracker.EndTask(id)
		}
	}
}
