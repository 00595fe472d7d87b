package arch_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/sarchlab/akita/v5/sim/messaging"
	"github.com/sarchlab/akita/v5/sim/messaging/twowaybuffered"
	"github.com/sarchlab/akita/v5/sim/modeling"
	"github.com/sarchlab/akita/v5/sim/modeling/event"
	"github.com/sarchlab/akita/v5/sim/timing"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/internal/testkit/simtest"
	"github.com/spreadsim/spreadsim/kernel/protocol"
	"github.com/spreadsim/spreadsim/kernel/sched"
	"github.com/spreadsim/spreadsim/units"
)

// A slowChip takes 100 cycles for each access, all of which miss. It answers a dispatch at once.
type slowChip struct {
	*slowComponent
	tasks []protocol.Task
	// spoil, if set, returns what to send in place of a report, or nil for nothing.
	spoil func(protocol.Report) any
}

type (
	slowResources   struct{ Chip *slowChip }
	slowPorts       struct{ Kernel messaging.Port }
	slowMiddlewares struct{ Chip *slowChip }
	slowComponent   = event.Component[modeling.None, modeling.None, slowResources, slowPorts, slowMiddlewares]
)

func (m *slowMiddlewares) Initialize(c *slowComponent) { m.Chip = c.Resources.Chip }

func (c *slowChip) Attach(platform protocol.Platform) (messaging.Port, error) {
	c.tasks = platform.Tasks
	c.slowComponent = modeling.MakeBuilder[*slowComponent](modeling.None{}).WithSimulation(platform.Simulation).
		WithResources(slowResources{c}).Build("Slow")
	c.BindPort("Kernel", twowaybuffered.MakeBuilder().WithSimulation(platform.Simulation).
		WithSpec(twowaybuffered.Spec{IncomingCapacity: 1, OutgoingCapacity: 1}).Build())
	return c.Ports.Kernel, nil
}

func (c *slowChip) Handle(timing.Event) {
	message, hasCome := c.Ports.Kernel.RetrieveIncoming()
	if !hasCome {
		return
	}
	dispatch := message.Payload.(protocol.Dispatch)
	report := protocol.Report{Cores: make([]protocol.Usage, 1), Ends: []units.Cycle{dispatch.End}}
	if a := dispatch.Cores[0]; a.Task != sched.Idle {
		task, used := c.tasks[a.Task], &report.Cores[0]
		task.Resume(a)
		for _, hasWork := task.Peek(); hasWork && dispatch.Start+used.Cycles < dispatch.End; _, hasWork = task.Peek() {
			task.Advance()
			used.Cycles += 100
			used.L2.Misses++
		}
		report.Ends[0] = dispatch.Start + used.Cycles
		if task.Suspend(true, used) {
			report.Done = 1
		}
	}
	var answer any = report
	if c.spoil != nil {
		answer = c.spoil(report)
	}
	if answer != nil {
		c.Ports.Kernel.Send(messaging.Msg{ID: c.NewID(), Src: message.Dst, Dst: message.Src, Payload: answer})
	}
}

// A quantum of 10,000 cycles holds 100 of a job's 250 accesses.
func TestAUsersChipDecidesWhenJobsEnd(t *testing.T) {
	for settings, want := range map[string]string{
		"scheduler.execution=declared":  "400 misses, 100 undone in 2 passes, 0 late, jobs of 20000",
		"scheduler.execution=simulated": "500 misses, 0 undone in 0 passes, 2 late, jobs of 25000",
		"warmup.quanta=4":               "200 misses, 50 undone in 1 passes, 0 late, jobs of 20000",
	} {
		spec := solo(t, "window: 250, code: 0, repeat: job", "scheduler.policy=edf", "quanta=8",
			"tasks=[{name: a, cost: 2, period: 4, deadline: 2}]", settings)
		var last arch.Job
		options := arch.Options{Timeline: true, Jobs: func(job arch.Job) error {
			last = job
			return nil
		}}
		r, err := arch.RunOn(t.Context(), &slowChip{}, spec, options)
		if err != nil {
			t.Fatal(err)
		}
		got := fmt.Sprintf("%d misses, %d undone in %d passes, %d late, jobs of %d",
			r.L2.Accesses, r.Undone, r.CutOff, r.LateJobs, last.Execution)
		simtest.Expect(t, settings, got, want)
		simtest.Expect(t, "the warning", strings.Contains(fmt.Sprint(r.Warnings), "slowChip"), true)
	}
}

func TestAUsersChipGetsClearErrors(t *testing.T) {
	for want, tt := range map[string]struct {
		spoil   func(protocol.Report) any
		setting string
	}{
		"stopped after 0 of 1":  {func(protocol.Report) any { return nil }, "seed=1"},
		"not a protocol.Report": {func(protocol.Report) any { return protocol.Dispatch{} }, "seed=1"},
		"0 entries in Cores":    {func(protocol.Report) any { return protocol.Report{} }, "seed=1"},
		"end at cycle 1000000":  {func(r protocol.Report) any { r.Ends[0] = 1e6; return r }, "seed=1"},
		"give warmup.quanta":    {nil, "warmup.accesses=5"},
	} {
		_, err := arch.RunOn(t.Context(), &slowChip{spoil: tt.spoil}, solo(t, "window: 9", tt.setting), arch.Options{})
		if !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
