package chip

import (
	"github.com/spreadsim/spreadsim/coresim/internal/cpu"
	"github.com/spreadsim/spreadsim/internal/recording"
	"github.com/spreadsim/spreadsim/units"
)

// The marks in a recording say where its threads synchronized. A thread that must wait at one stays on its core, and
// its wait is timed to the cycle. If it still waits when the quantum ends, the kernel is told.

// tryPassMark reports whether a core's thread may pass a mark, and wakes the threads that this lets go on.
func (ch *chip) tryPassMark(c *cpu.Core, mark recording.Mark, now units.Cycle) (goesOn bool) {
	thread := ch.parts.Threads[c.Task]
	if err := thread.CheckMark(mark); err != nil {
		ch.Run.Fail(err)
		return false
	}
	goesOn, woken := thread.TryPass(mark, c.Stream.Replay().Rounds-1, now)
	for _, other := range woken {
		ch.wake(other.Task, now)
	}
	return goesOn
}

// skipMark handles a mark in work that is cut off, so that the other threads are not left waiting for ever.
func (ch *chip) skipMark(task int, mark recording.Mark) {
	thread := ch.parts.Threads[task]
	ch.Run.Fail(thread.CheckMark(mark))
	if ch.Run.Err() != nil {
		return
	}
	for _, woken := range thread.Skip(mark, ch.QuantumEnd) {
		ch.report.Woken = append(ch.report.Woken, woken.Task)
	}
}

// reportWaitingThreads tells the kernel which cores' threads still wait, and fails the run on a deadlock.
func (ch *chip) reportWaitingThreads() {
	for i, c := range ch.Cores {
		if c.Model == nil {
			continue
		}
		if thread := ch.parts.Threads[c.Task]; thread != nil && thread.IsWaiting() {
			ch.report.Waiting |= 1 << i
			ch.Run.Fail(thread.CheckDeadlock())
		}
	}
}

// failIfThreadsWait fails a replay that has ended with a thread still waiting. It must come before the rest of the
// replay's work is dropped, since that would wake the thread.
func (ch *chip) failIfThreadsWait() {
	for _, thread := range ch.parts.Threads {
		if thread != nil {
			ch.Run.Fail(thread.CheckNotWaiting())
		}
	}
}
