package coresim

import (
	"github.com/spreadsim/spreadsim/internal/recording"
	"github.com/spreadsim/spreadsim/internal/threadsync"
	"github.com/spreadsim/spreadsim/units"
)

// A recorded thread waits on its core, to the cycle. If it still waits when the quantum ends, the kernel is told.

func (ch *chip) passMark(c *core, mark recording.Mark, now units.Cycle) bool {
	thread := ch.Threads[c.task]
	if err := thread.Check(mark); err != nil {
		ch.run.Fail(err)
		return false
	}
	goesOn, woken := thread.Pass(mark, c.stream.Replay().Rounds-1, now)
	ch.wakeAll(woken, now)
	return goesOn
}

// dropMark keeps work that is cut off from leaving the other threads waiting for ever.
func (ch *chip) dropMark(task int, mark recording.Mark) {
	thread := ch.Threads[task]
	if ch.run.Fail(thread.Check(mark)); ch.run.Err() == nil {
		for _, woken := range thread.Skip(mark, ch.dispatch.End) {
			ch.report.Woken = append(ch.report.Woken, woken.Task)
		}
	}
}

func (ch *chip) wakeAll(threads []*threadsync.Thread, now units.Cycle) {
	for _, thread := range threads {
		ch.wake(thread.Task, now)
	}
}

func (ch *chip) reportWaits() {
	for i, c := range ch.cores {
		if c.timer != nil && ch.Threads[c.task] != nil && ch.Threads[c.task].IsWaiting() {
			ch.report.Waiting |= 1 << i
			ch.run.Fail(ch.Threads[c.task].Stuck(false))
		}
	}
}

// checkProgress comes at a replay's end, before what is left of its work is dropped.
func (ch *chip) checkProgress() {
	for _, thread := range ch.Threads {
		if thread != nil {
			ch.run.Fail(thread.Stuck(true))
		}
	}
}
