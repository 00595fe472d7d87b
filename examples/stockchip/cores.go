package main

import (
	"github.com/sarchlab/akita/v5/mem/cache/writethrough"
	"github.com/sarchlab/akita/v5/mem/memprotocol"
	"github.com/sarchlab/akita/v5/sim/messaging"
	"github.com/sarchlab/akita/v5/sim/modeling"
	"github.com/sarchlab/akita/v5/sim/modeling/event"
	"github.com/sarchlab/akita/v5/sim/timing"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/kernel/protocol"
	"github.com/spreadsim/spreadsim/kernel/sched"
	"github.com/spreadsim/spreadsim/units"
	"github.com/spreadsim/spreadsim/workloads"
)

// A core issues its task's accesses in order, and lets as many overlap as the L1D has MSHRs.
// It waits for a fetch and for a dependent load.
type core struct {
	l1i, l1d *writethrough.Comp
	used     protocol.Usage

	task     protocol.Task // nil while the core is idle
	lastTask protocol.Task
	// nextIssue is the first cycle at which the core may issue again.
	nextIssue units.Cycle
	// busyUntil is the last cycle at which it has issued or completed anything.
	busyUntil units.Cycle
	inFlight  int
	// awaited is the request that the core cannot go on without, or 0.
	awaited uint64
}

type (
	resources   struct{ Cores *cores }
	ports       struct{ Kernel, Memory messaging.Port }
	middlewares struct{ Cores *cores }
	component   = event.Component[modeling.None, modeling.None, resources, ports, middlewares]
)

func (m *middlewares) Initialize(c *component) { m.Cores = c.Resources.Cores }

// cores is the Akita component that speaks with the kernel on one port and with the L1s on the other.
type cores struct {
	*component
	platform protocol.Platform
	machine  arch.Machine
	all      []*core
	pages    pageTable
	// requests has the core behind each request that is in flight.
	requests map[uint64]*core

	kernel   messaging.RemotePort
	dispatch protocol.Dispatch
	// wakeAt is the cycle of the last wakeEvent that was scheduled.
	wakeAt units.Cycle
}

func buildCores(platform protocol.Platform, machine arch.Machine, all []*core) *component {
	c := &cores{platform: platform, machine: machine, all: all, pages: pageTable{}, requests: map[uint64]*core{}}
	c.component = modeling.MakeBuilder[*component](modeling.None{}).WithSimulation(platform.Simulation).
		WithResources(resources{c}).Build("Cores")
	return c.component
}

type (
	wakeEvent       struct{ timing.EventBase }
	quantumEndEvent struct{ timing.EventBase }
)

func (c *cores) eventAt(cycle units.Cycle) timing.EventBase {
	return c.MakeEventBase(timing.VTimeInPicoSec(cycle) * c.platform.Cycle)
}

// Handle takes whatever has arrived, and then issues whatever it may.
func (c *cores) Handle(e timing.Event) {
	now := units.Cycle(e.Time() / c.platform.Cycle)
	if message, hasCome := c.Ports.Kernel.RetrieveIncoming(); hasCome {
		c.kernel = message.Src
		c.beginQuantum(message.Payload.(protocol.Dispatch))
	}
	c.takeResponses(now)
	if _, isEnd := e.(quantumEndEvent); isEnd {
		c.endQuantum()
	}
	if now >= c.dispatch.End {
		return
	}
	for _, core := range c.all {
		c.issue(core, now)
	}
}

func (c *cores) beginQuantum(dispatch protocol.Dispatch) {
	c.dispatch = dispatch
	for i, assignment := range dispatch.Cores {
		if assignment.Task == sched.Idle || assignment.Spins {
			continue
		}
		core := c.all[i]
		core.task = c.platform.Tasks[assignment.Task]
		core.task.Resume(assignment)
		if core.task != core.lastTask {
			core.used.SwitchCycles = min(c.machine.ContextSwitch, dispatch.End-dispatch.Start)
		}
		core.lastTask = core.task
		core.nextIssue = dispatch.Start + core.used.SwitchCycles
		core.busyUntil = core.nextIssue
	}
	c.Schedule(quantumEndEvent{c.eventAt(dispatch.End)})
}

func (c *cores) endQuantum() {
	report := protocol.Report{Cores: make([]protocol.Usage, len(c.all)), Ends: make([]units.Cycle, len(c.all))}
	for i, core := range c.all {
		report.Ends[i] = c.dispatch.End
		if core.task == nil {
			continue
		}
		_, hasWork := core.task.Peek()
		if !hasWork && core.inFlight == 0 {
			report.Ends[i] = min(core.busyUntil, c.dispatch.End)
		}
		if core.task.Suspend(core.inFlight == 0, &core.used) {
			report.Done |= 1 << i
		}
		core.used.Cycles = report.Ends[i] - c.dispatch.Start
		report.Cores[i] = core.used
		core.used = protocol.Usage{}
		core.task = nil
	}
	port := c.Ports.Kernel
	port.Send(messaging.Msg{ID: c.NewID(), Src: port.AsRemote(), Dst: c.kernel, Payload: report})
}

func (c *cores) takeResponses(now units.Cycle) {
	for {
		response, hasCome := c.Ports.Memory.RetrieveIncoming()
		if !hasCome {
			return
		}
		core := c.requests[response.RspTo]
		delete(c.requests, response.RspTo)
		core.inFlight--
		core.busyUntil = max(core.busyUntil, now)
		if core.awaited == response.RspTo {
			core.awaited = 0
		}
	}
}

// issue sends a core's accesses until it must wait, for a response or for a later cycle.
func (c *cores) issue(core *core, now units.Cycle) {
	for core.task != nil && core.awaited == 0 && core.inFlight < c.machine.L1D.MSHRs {
		access, hasWork := core.task.Peek()
		if !hasWork {
			return
		}
		if core.nextIssue > now {
			c.wake(core.nextIssue, now)
			return
		}
		core.task.Advance()
		c.send(core, access)
		core.used.Instructions += int64(access.Instructions)
		core.nextIssue = now + units.Cycle(int(access.Instructions)/c.machine.Width)
		core.busyUntil = core.nextIssue
	}
}

// wake has Handle called at a later cycle, unless an earlier call is already due.
func (c *cores) wake(at, now units.Cycle) {
	if c.wakeAt <= now || at < c.wakeAt {
		c.wakeAt = at
		c.Schedule(wakeEvent{c.eventAt(at)})
	}
}

// send reads a line, for a store too, since the caches are not coherent. The paper's tasks only read.
func (c *cores) send(core *core, access workloads.Access) {
	l1, counts := core.l1d, &core.used.L1D
	switch access.Op {
	case workloads.Load, workloads.DependentLoad, workloads.Store:
	case workloads.Fetch:
		l1, counts = core.l1i, &core.used.L1I
	default:
		return
	}
	counts.Hits++
	address := c.pages.translate(core.task.AddressSpace(), access.Addr)
	line := uint64(c.machine.Line)
	request := messaging.Msg{
		ID:      c.NewID(),
		Src:     c.Ports.Memory.AsRemote(),
		Dst:     l1.Ports.Top.AsRemote(),
		Payload: memprotocol.ReadReq{Address: address / line * line, AccessByteSize: line},
	}
	c.Ports.Memory.Send(request)
	c.requests[request.ID] = core
	core.inFlight++
	if access.Op == workloads.Fetch || access.Op == workloads.DependentLoad {
		core.awaited = request.ID
	}
}

// A pageTable gives each huge page of each address space the next free frame when it is first touched.
type pageTable map[virtualPage]uint64

type virtualPage struct {
	addressSpace int
	number       units.Addr
}

func (p pageTable) translate(addressSpace int, address units.Addr) uint64 {
	const pageBytes = 2 << 20
	page := virtualPage{addressSpace, address / pageBytes}
	frame, isMapped := p[page]
	if !isMapped {
		frame = uint64(len(p))
		p[page] = frame
	}
	return frame*pageBytes + uint64(address%pageBytes)
}
