package chip

import (
	"github.com/spreadsim/spreadsim/coresim/internal/cpu"
	"github.com/spreadsim/spreadsim/coresim/internal/order"
	"github.com/spreadsim/spreadsim/internal/assembly"
	"github.com/spreadsim/spreadsim/internal/base/fault"
	"github.com/spreadsim/spreadsim/kernel/sched"
)

// beginQuantum puts each dispatched task on its core.
func (ch *chip) beginQuantum() {
	ch.QuantumEnd = ch.dispatch.End
	ch.EndKey = order.KeyOf(ch.dispatch.End, 0)
	ch.report.Warmup = nil
	ch.report.Done = 0
	ch.report.Waiting = 0
	ch.report.Woken = ch.report.Woken[:0]
	if start := ch.dispatch.Start; start > 0 && start == ch.parts.WarmupCycles {
		ch.endWarmup(start)
	}
	for i := range ch.dispatch.Cores {
		c, a := ch.Cores[i], &ch.dispatch.Cores[i]
		c.Stream, c.Model = nil, nil
		c.Counters = cpu.Counters{}
		if a.Task != sched.Idle {
			ch.resumeTask(c, a)
		}
	}
}

// resumeTask puts a task on a core, after a context switch if the core last ran another task.
func (ch *chip) resumeTask(c *cpu.Core, a *sched.Assignment) {
	start, task := ch.dispatch.Start, a.Task
	c.Port.TakeThrottledCycles(start) // This discards the cycles for which the core was throttled while idle.
	c.CountedFrom = start
	c.SwitchEnd = max(start, c.SwitchEnd) // An earlier switch may span several quanta.
	if task != c.Task {
		c.Task = task
		c.LastFetch = 0
		c.SwitchEnd = start + ch.contextSwitch
		c.Port.Bind(task)
	}
	if a.Spins {
		return
	}
	c.Stream = ch.parts.Streams[task]
	c.Stream.EnterJob(a.Job, a.EndsJob)
	continues, err := c.Stream.Resume()
	if err != nil {
		ch.Run.Fail(err)
		return
	}
	if ch.models[task] == nil {
		ch.models[task] = ch.newModel(task)
	}
	c.Model = ch.models[task]
	c.Model.Resume(c, continues)
}

// isRunnable reports whether a core has something to do within the quantum.
func (ch *chip) isRunnable(c *cpu.Core) bool { return c.HasWork() && c.Clock < ch.QuantumEnd }

// endQuantum takes the tasks off the cores, and fills in the report.
func (ch *chip) endQuantum() {
	if ch.hasSyncPoints && ch.stretches == nil {
		ch.passSyncPointsAtQuantumEnd()
	}
	if ch.QuantumEnd == assembly.Forever {
		ch.failIfThreadsWait()
	}
	for i := range ch.dispatch.Cores {
		if a := &ch.dispatch.Cores[i]; a.Spins {
			ch.reportSpinning(ch.Cores[i])
		} else if a.Task != sched.Idle {
			ch.suspendTask(i, a)
		}
	}
	if ch.stretches != nil {
		copy(ch.report.Cores, ch.stretches.measured)
		ch.report.Warmup = nil
	}
	if ch.parts.Threads != nil {
		ch.reportWaitingThreads()
	}
}

// suspendTask takes a task off a core, and reports what it did there and whether its job is done.
func (ch *chip) suspendTask(core int, a *sched.Assignment) {
	c, u := ch.Cores[core], &ch.report.Cores[core]
	end := ch.QuantumEnd
	if c.Clock >= assembly.Forever {
		ch.Run.Fail(fault.At("", "the replay passes the limit of %d cycles", assembly.Forever))
	}
	unfinished := c.Model.EndQuantum(end)
	c.Account(u, end)

	// A job that is aborted ends without being done.
	isDone, jobEnds := a.EndsJob, a.EndsJob
	ch.report.Ends[core] = end
	if ending := ch.parts.Endings[a.Task]; ending != assembly.WithCost {
		doneAt := c.Model.DoneAt()
		unfinished = doneAt > end
		isDone = !unfinished
		jobEnds = isDone || a.EndsJob && ending == assembly.WithWorkOrAbort
		// A job whose last miss came back while it was off the core still needs one cycle to end.
		ch.report.Ends[core] = min(max(doneAt, ch.dispatch.Start+1), end)
	}
	if isDone {
		ch.report.Done |= 1 << core
	}

	unissued, dropped := c.Model.Release(c.Stream.IsDue(jobEnds))
	passEnded, undone, err := c.Stream.Suspend(unissued, jobEnds)
	ch.Run.Fail(err)
	u.Undone = undone + dropped
	if passEnded && unfinished {
		u.CutOff = 1
	}
	ch.moveToWarmupIfCold(c, u)
}
