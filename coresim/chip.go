package coresim

import (
	"slices"

	"github.com/spreadsim/spreadsim/kernel/protocol"

	"github.com/sarchlab/akita/v5/sim/messaging"
	"github.com/sarchlab/akita/v5/sim/modeling"
	"github.com/sarchlab/akita/v5/sim/modeling/event"
	"github.com/sarchlab/akita/v5/sim/timing"

	"github.com/spreadsim/spreadsim/internal/assembly"
	"github.com/spreadsim/spreadsim/internal/base/fault"
	"github.com/spreadsim/spreadsim/internal/recording"
	"github.com/spreadsim/spreadsim/kernel/sched"
	"github.com/spreadsim/spreadsim/units"
	"github.com/spreadsim/spreadsim/workloads"
)

type resources struct {
	Run    *assembly.Run
	Config Config
	Chip   assembly.Chip
}

type ports struct{ Kernel messaging.Port }

type middlewares struct{ Chip *chip }

// The tag arrays and open traces cannot be checkpointed, so the component has
// no Akita State. A user's predictor keeps the Config from being its Spec.
type component = event.Component[modeling.None, modeling.None, resources, ports, middlewares]

// Attach adds a chip to a run and returns the port that takes dispatches.
func Attach(run *assembly.Run, config Config, parts assembly.Chip) messaging.Port {
	c := modeling.MakeBuilder[*component](modeling.None{}).
		WithSimulation(run.Simulation).WithResources(resources{run, config, parts}).Build("Chip")
	c.BindPort("Kernel", run.NewPort())
	return c.Ports.Kernel
}

type chip struct {
	*component
	assembly.Chip
	run           *assembly.Run
	contextSwitch units.Cycle

	cores  []*core
	byTurn [mostCores]*core // the same, without a bounds check
	timers []timer          // by task, from its first quantum on
	costs  *costs           // nil unless the cores have scoreboards
	// stepwise says that some access needs more than the paper's core's hot loop does.
	stepwise bool
	// hasOneRunner says that the hot loop has only one core to run.
	hasOneRunner bool
	hasWoken     bool
	hasGates     bool
	warmth

	kernel   messaging.RemotePort
	dispatch protocol.Dispatch
	end      turn // the first that is past the horizon
	report   protocol.Report
	order    *tournament // the fast engine's
	pending  int         // the event engine's issue events
}

func (m *middlewares) Initialize(c *component) {
	parts, config := c.Resources.Chip, c.Resources.Config
	hasChains := func(s *workloads.Stream) bool { return s.Chains().Count > 1 }
	ch := &chip{
		component: c, Chip: parts, run: c.Resources.Run, contextSwitch: config.ContextSwitch,
		cores: make([]*core, config.Cores), timers: make([]timer, len(parts.Streams)), order: newTournament(),
		report:   protocol.Report{Cores: make([]protocol.Usage, config.Cores), Ends: make([]units.Cycle, config.Cores)},
		stepwise: parts.Sites != nil || config.hasScoreboard() || slices.ContainsFunc(parts.Streams, hasChains),
	}
	ch.hasGates = slices.ContainsFunc(parts.Streams, (*workloads.Stream).HasStops)
	ch.stepwise = ch.stepwise || ch.hasGates
	if config.hasScoreboard() {
		ch.costs = newCosts(config, parts.Line, parts.Page)
	}
	width := uint64(config.Width)
	for i := range ch.cores {
		ch.cores[i] = &core{
			port: parts.Memory.Port(i), width: width, perWidth: (1<<32 + width - 1) / width, task: sched.Idle, index: i, lane: ch.order.laneOf(i),
		}
		ch.byTurn[i] = ch.cores[i]
	}
	ch.startWarmup()
	m.Chip = ch
}

type reportEvent struct{ timing.EventBase }

func (ch *chip) Handle(e timing.Event) {
	switch e := e.(type) {
	case event.Recv:
		message, _ := ch.Ports.Kernel.RetrieveIncoming()
		ch.kernel, ch.dispatch = message.Src, message.Payload.(protocol.Dispatch)
		if ch.EventEngine {
			ch.begin()
			ch.startEvents()
		} else {
			ch.runDispatches()
		}
	case issueEvent:
		ch.handleIssue(e.core)
	case reportEvent:
		ch.Ports.Kernel.Send(messaging.Msg{
			ID: ch.NewID(), Src: ch.Ports.Kernel.AsRemote(), Dst: ch.kernel, Payload: ch.report,
		})
	}
}

// begin puts each dispatched task on its core.
func (ch *chip) begin() {
	start := ch.dispatch.Start
	ch.end, ch.report.Warmup, ch.report.Done = turnOf(ch.dispatch.End, 0), nil, 0
	ch.report.Waiting, ch.report.Woken = 0, ch.report.Woken[:0]
	if start > 0 && start == ch.WarmupCycles {
		ch.endWarmup(start)
	}
	for i := range ch.dispatch.Cores {
		c, a := ch.cores[i], &ch.dispatch.Cores[i]
		c.stream, c.timer, c.instructions, c.branches, c.mispredictions = nil, nil, 0, 0, 0
		if a.Task != sched.Idle {
			ch.place(c, a)
		}
	}
}

func (ch *chip) place(c *core, a *sched.Assignment) {
	start, task := ch.dispatch.Start, a.Task
	c.port.Throttled(start)                             // while the core was idle
	c.began, c.switched = start, max(start, c.switched) // a switch may span slots
	if task != c.task {
		c.task, c.lastFetch = task, 0
		c.switched = start + ch.contextSwitch
		c.port.Bind(task)
	}
	if a.Spins {
		return
	}
	c.stream = ch.Streams[task]
	c.stream.Enter(a.Job, a.EndsJob)
	carriesOn, err := c.stream.Resume()
	if err != nil {
		ch.run.Fail(err)
		return
	}
	if ch.timers[task] == nil {
		ch.timers[task] = ch.newTimer(task)
	}
	c.timer = ch.timers[task]
	c.timer.resume(c, carriesOn)
}

func (ch *chip) newTimer(task int) (made timer) {
	stream := ch.Streams[task]
	switch {
	case ch.costs != nil:
		made = newScoreboard(ch, stream)
	case stream.Chains().Count > 1:
		made = &chaser{paper: paper{ch: ch}}
	default:
		made = &paper{ch: ch}
	}
	if replay := stream.Replay(); replay != nil && ch.CallEnded != nil {
		replay.EndCall = func() { ch.CallEnded(task, made.endCall()) }
	}
	if replay := stream.Replay(); replay != nil && replay.StopsAtMarks {
		replay.Dropped = func(mark recording.Mark) { ch.dropMark(task, mark) }
	}
	if stream.HasStops() {
		return &gate{timer: made, ch: ch}
	}
	return made
}

func (ch *chip) runnable(c *core) bool { return c.hasWork() && c.clock < ch.dispatch.End }

// finish takes the tasks off the cores, and fills in the report.
func (ch *chip) finish() {
	if ch.hasGates {
		ch.askAtHorizon()
	}
	if ch.dispatch.End == assembly.Forever {
		ch.checkProgress()
	}
	for i := range ch.dispatch.Cores {
		if a := &ch.dispatch.Cores[i]; a.Spins {
			ch.spin(ch.cores[i])
		} else if a.Task != sched.Idle {
			ch.suspend(i, a)
		}
	}
	if ch.Threads != nil {
		ch.reportWaits()
	}
}

func (ch *chip) suspend(i int, a *sched.Assignment) {
	c, u, horizon := ch.cores[i], &ch.report.Cores[i], ch.dispatch.End
	if c.clock >= assembly.Forever {
		ch.run.Fail(fault.At("", "the replay passes the limit of %d cycles", assembly.Forever))
	}
	unfinished := c.timer.stop(horizon)
	c.account(u, horizon)
	done, ends := a.EndsJob, a.EndsJob
	ch.report.Ends[i] = horizon
	if ending := ch.Endings[a.Task]; ending != assembly.WithCost {
		unfinished = c.timer.doneAt() > horizon
		done = !unfinished
		ends = done || ends && ending == assembly.WithWorkOrAbort
		// A job whose last miss came back while it waited still needs a cycle to end.
		ch.report.Ends[i] = min(max(c.timer.doneAt(), ch.dispatch.Start+1), horizon)
	}
	if done {
		ch.report.Done |= 1 << i
	}
	unissued, held := c.timer.release(c.stream.IsDue(ends))
	ended, undone, err := c.stream.Suspend(unissued, ends)
	ch.run.Fail(err)
	u.Undone = undone + held
	if ended && unfinished {
		u.CutOff = 1
	}
	ch.leaveOutIfCold(c, u)
}

// answer sends the report when the horizon has come.
func (ch *chip) answer() {
	if ch.run.Err() != nil {
		return
	}
	at := ch.CurrentTime() + 1
	if ch.dispatch.End != assembly.Forever {
		at = ch.run.Time(ch.dispatch.End)
	}
	ch.Schedule(reportEvent{ch.MakeEventBase(at)})
}
