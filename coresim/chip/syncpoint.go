package chip

import (
	"github.com/spreadsim/spreadsim/coresim/internal/cpu"
	"github.com/spreadsim/spreadsim/coresim/internal/order"
	"github.com/spreadsim/spreadsim/internal/assembly"
	"github.com/spreadsim/spreadsim/kernel/protocol"
	"github.com/spreadsim/spreadsim/kernel/sched"
	"github.com/spreadsim/spreadsim/units"
)

// A syncedModel wraps the core model of a task whose stream has sync points. A sync point is either the start or end
// of a critical section, which the kernel decides on, or a mark in a recording, which package threadsync decides on.
// The ends of a measured stretch are sync points too, at which only the last task to finish stays.
//
// A sync point is a fence. When all work before it is done, the task asks whether it may go on. Asking is a step of
// the core, so tasks ask in time order.
type syncedModel struct {
	cpu.Model
	chip  *chip
	core  *cpu.Core
	state syncState
	// modelClock is the core's clock as the wrapped model left it at the sync point.
	modelClock units.Cycle
	// waitingSince is when the current wait began, or assembly.Forever if there is none.
	waitingSince units.Cycle
	// waited sums the waits that are over and not yet reported.
	waited units.Cycle
}

type syncState uint8

const (
	running  syncState = iota
	arriving           // The task will ask at the core's clock.
	waiting            // The task was refused, and asks again when it is woken or gets another quantum.
)

func (s *syncedModel) Resume(c *cpu.Core, continues bool) {
	s.core = c
	s.state = running
	s.waitingSince = assembly.Forever
	s.Model.Resume(c, continues)
	s.arriveIfAtSyncPoint()
}

// arriveIfAtSyncPoint has the task ask once its work is done, if the wrapped model has run into a sync point.
func (s *syncedModel) arriveIfAtSyncPoint() {
	c := s.core
	if !s.Model.HasWork() && (c.Stream.Mark() != 0 || c.Stream.StopNumber() != 0) {
		s.state = arriving
		s.modelClock = c.Clock
		c.Clock = max(c.Clock, s.Model.DoneAt())
	}
}

func (s *syncedModel) HasWork() bool { return s.state == arriving || s.Model.HasWork() }

func (s *syncedModel) Step(until order.Key, budget int64) int64 {
	if s.state == arriving {
		s.passOrWait()
		s.chip.NonAccessSteps++
		return 1
	}
	steps := s.Model.Step(until, budget)
	s.arriveIfAtSyncPoint()
	return steps
}

// passOrWait takes the task past its sync point if it may go on, and otherwise leaves it waiting.
func (s *syncedModel) passOrWait() {
	now := s.core.Clock
	s.waitingSince = min(s.waitingSince, now)
	if !s.tryPass(now) {
		s.state = waiting
		return
	}
	s.state = running
	s.waited += max(0, now-s.waitingSince)
	s.waitingSince = assembly.Forever
	s.core.Stream.Continue()
	s.LeaveSyncPoint(now)
	s.arriveIfAtSyncPoint()
}

// tryPass asks whoever decides on the sync point, and wakes the tasks that the answer lets go on.
func (s *syncedModel) tryPass(now units.Cycle) (goesOn bool) {
	c := s.core
	if mark := c.Stream.Mark(); mark != 0 {
		return s.chip.tryPassMark(c, mark, now)
	}
	if s.chip.stretches != nil {
		return s.chip.tryPassStretchStop(c, now)
	}
	goesOn, woken := s.chip.Run.Pass(c.Task, c.Stream.StopNumber(), now)
	if woken != sched.Idle {
		s.chip.wake(woken, now)
	}
	return goesOn
}

func (s *syncedModel) DoneAt() units.Cycle {
	if s.state != running {
		return assembly.Forever
	}
	return s.Model.DoneAt()
}

func (s *syncedModel) EndQuantum(end units.Cycle) (unfinished bool) {
	if s.state != running {
		s.core.Clock = s.modelClock
	}
	return s.Model.EndQuantum(end) || s.state != running
}

// Account turns the stall cycles that were spent at sync points into wait cycles.
func (s *syncedModel) Account(u *protocol.Usage) {
	end := s.core.CountedFrom + u.Cycles
	s.waited += max(0, end-s.waitingSince)
	u.WaitCycles = min(s.waited, u.Cycles-u.SwitchCycles)
	u.StallCycles = max(0, u.StallCycles-u.WaitCycles)
	s.waitingSince = max(s.waitingSince, end)
	s.waited = 0
	s.Model.Account(u)
}

// wake has a waiting task ask again in the next cycle. If the task is on no core, the kernel is told instead.
func (ch *chip) wake(task int, now units.Cycle) {
	s := ch.models[task].(*syncedModel)
	switch {
	case s.core.Model != s:
		ch.report.Woken = append(ch.report.Woken, task)
	case s.state == waiting:
		s.state = arriving
		s.core.Clock = max(s.core.Clock, now+1)
		ch.hasWokenCore = true
		if ch.parts.EventEngine {
			ch.scheduleStep(s.core.Index)
		}
	}
}

// passSyncPointsAtQuantumEnd lets tasks ask that arrive just as the quantum ends. Otherwise work that takes exactly
// one quantum would need a second.
func (ch *chip) passSyncPointsAtQuantumEnd() {
	for _, c := range ch.Cores {
		s, isSynced := c.Model.(*syncedModel)
		for isSynced && s.state == arriving && c.Clock == ch.QuantumEnd {
			s.passOrWait()
		}
	}
}

// reportSpinning reports a quantum in which a core's job only spins for a lock.
func (ch *chip) reportSpinning(c *cpu.Core) {
	u, end := &ch.report.Cores[c.Index], ch.QuantumEnd
	*u = protocol.Usage{Cycles: end - c.CountedFrom, SwitchCycles: max(0, min(c.SwitchEnd, end)-c.CountedFrom)}
	u.WaitCycles = u.Cycles - u.SwitchCycles
	ch.report.Ends[c.Index] = end
	ch.moveToWarmupIfCold(c, u)
}
