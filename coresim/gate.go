package coresim

import (
	"github.com/spreadsim/spreadsim/internal/assembly"
	"github.com/spreadsim/spreadsim/kernel/protocol"
	"github.com/spreadsim/spreadsim/kernel/sched"
	"github.com/spreadsim/spreadsim/units"
)

// A gate times a task whose stream has stops, on any kind of core. A stop is a fence: when all
// before it is done, the gate takes its turn among the cores and asks whether the task may go on.
type gate struct {
	timer
	ch    *chip
	c     *core
	state gateState
	// ownClock is the core's as the timer left it at the stop.
	ownClock units.Cycle
	// since is when the wait began, or Forever, and waited sums those that are over and not yet reported.
	since, waited units.Cycle
}

type gateState uint8

const (
	open     gateState = iota
	arriving           // it will ask at the core's clock
	waiting            // until it is woken, or has another quantum
)

func (g *gate) resume(c *core, carriesOn bool) {
	g.c, g.state, g.since = c, open, assembly.Forever
	g.timer.resume(c, carriesOn)
	g.lookForStop()
}

func (g *gate) lookForStop() {
	if !g.timer.hasWork() && (g.c.stream.Mark() != 0 || g.c.stream.Stop() != 0) {
		g.state, g.ownClock = arriving, g.c.clock
		g.c.clock = max(g.c.clock, g.timer.doneAt())
	}
}

func (g *gate) hasWork() bool { return g.state == arriving || g.timer.hasWork() }

func (g *gate) steps(until turn, budget int64) int64 {
	if g.state == arriving {
		g.ask()
		g.ch.computations++
		return 1
	}
	done := g.timer.steps(until, budget)
	g.lookForStop()
	return done
}

func (g *gate) ask() {
	now := g.c.clock
	g.since = min(g.since, now)
	if !g.mayPass(now) {
		g.state = waiting
		return
	}
	g.state, g.waited, g.since = open, g.waited+max(0, now-g.since), assembly.Forever
	g.c.stream.GoOn()
	g.proceed(now)
	g.lookForStop()
}

func (g *gate) mayPass(now units.Cycle) bool {
	if mark := g.c.stream.Mark(); mark != 0 {
		return g.ch.passMark(g.c, mark, now)
	}
	goesOn, woken := g.ch.run.Pass(g.c.task, g.c.stream.Stop(), now)
	if woken != sched.Idle {
		g.ch.wake(woken, now)
	}
	return goesOn
}

// wake has a waiting task ask again in the next cycle.
func (ch *chip) wake(task int, now units.Cycle) {
	g := ch.timers[task].(*gate)
	switch {
	case g.c.timer != g:
		ch.report.Woken = append(ch.report.Woken, task)
	case g.state == waiting:
		g.state, g.c.clock, ch.hasWoken = arriving, max(g.c.clock, now+1), true
		if ch.EventEngine {
			ch.scheduleIssue(g.c.index)
		}
	}
}

// askAtHorizon keeps work that has taken exactly a quantum from needing another.
func (ch *chip) askAtHorizon() {
	for _, c := range ch.cores {
		g, isGate := c.timer.(*gate)
		for isGate && g.state == arriving && c.clock == ch.dispatch.End {
			g.ask()
		}
	}
}

func (g *gate) doneAt() units.Cycle {
	if g.state != open {
		return assembly.Forever
	}
	return g.timer.doneAt()
}

func (g *gate) stop(horizon units.Cycle) (unfinished bool) {
	if g.state != open {
		g.c.clock = g.ownClock
	}
	return g.timer.stop(horizon) || g.state != open
}

func (g *gate) account(u *protocol.Usage) {
	end := g.c.began + u.Cycles
	g.waited += max(0, end-g.since)
	u.WaitCycles = min(g.waited, u.Cycles-u.SwitchCycles)
	u.StallCycles = max(0, u.StallCycles-u.WaitCycles)
	g.since, g.waited = max(g.since, end), 0
	g.timer.account(u)
}

// spin reports a quantum in which a job only spins for a lock.
func (ch *chip) spin(c *core) {
	u, horizon := &ch.report.Cores[c.index], ch.dispatch.End
	*u = protocol.Usage{Cycles: horizon - c.began, SwitchCycles: max(0, min(c.switched, horizon)-c.began)}
	u.WaitCycles, ch.report.Ends[c.index] = u.Cycles-u.SwitchCycles, horizon
	ch.leaveOutIfCold(c, u)
}
