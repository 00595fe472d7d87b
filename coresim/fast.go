package coresim

import "slices"

// pollEvery is how many accesses pass between looks at the context.
const pollEvery = 1 << 16

// runDispatches goes from slot to slot inside one Akita event, for as long as the
// kernel's trap gives it another.
func (ch *chip) runDispatches() {
	for {
		ch.begin()
		ch.runFast()
		if ch.run.Err() != nil {
			return
		}
		ch.finish()
		if ch.run.Trap == nil {
			ch.answer()
			return
		}
		next := ch.run.Trap(&ch.report)
		if next == nil {
			return
		}
		ch.dispatch = *next
	}
}

// runFast runs a whole dispatch, always advancing the
// core with the earliest clock, lowest index first.
func (ch *chip) runFast() {
	for ch.run.Err() == nil {
		issued := ch.advance(ch.beforeWarm(pollEvery))
		if issued == 0 {
			return
		}
		ch.warm(issued)
	}
}

// advance issues up to budget accesses, and returns how many it did.
func (ch *chip) advance(budget int64) int64 {
	if !slices.ContainsFunc(ch.cores, ch.runnable) {
		return 0
	}
	first, runnable := noTurn, 0
	for i := range ch.cores {
		entry := noTurn
		if c := ch.cores[i]; ch.runnable(c) {
			entry = turnOf(c.clock, i)
			runnable++
		}
		first = min(entry, ch.rivalOf(ch.cores[i], entry))
	}
	if ch.stepwise {
		return ch.issueStepwise(first, budget)
	}
	ch.hasOneRunner = runnable == 1
	return ch.issue(first.core(), budget, runnable > 1)
}

// issueStepwise is issue for any kind of core, one step at a time.
func (ch *chip) issueStepwise(next turn, budget int64) (issued int64) {
	ch.hasWoken = false // a wake-up changes the order, which advance then works out anew
	for issued < budget && next < ch.end && !ch.hasWoken {
		c := ch.cores[next.core()]
		until := min(ch.rivalOf(c, noTurn), ch.end)
		for issued < budget && next < until && !ch.hasWoken {
			issued += c.timer.steps(until, budget-issued)
			next = noTurn
			if c.hasWork() {
				next = turnOf(c.clock, c.index)
			}
		}
		next = min(next, ch.rivalOf(c, next))
	}
	return issued
}

// rivalOf gives a core a new turn, and returns the earliest of the others'.
func (ch *chip) rivalOf(c *core, next turn) turn {
	rival := c.lane.enter(next)
	if len(ch.cores) > lanes {
		return ch.order.laterRounds(c.index, next, rival)
	}
	return rival
}
