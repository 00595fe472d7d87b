package chip

import (
	"github.com/spreadsim/spreadsim/coresim/internal/cpu"
	"github.com/spreadsim/spreadsim/kernel/protocol"
	"github.com/spreadsim/spreadsim/units"
)

// A warm-up fills the caches before the counters start. It ends in one of three ways: at a given cycle, after a
// number of accesses by all cores together, or for each core after a number of that core's own accesses.
// beginQuantum sees to the first, and this type tracks the other two.
type warmup struct {
	accessesLeft int64 // in a warm-up of all cores together
	coldCores    int   // how many cores are still in a warm-up of their own
}

func (w *warmup) isUnderWay() bool { return w.accessesLeft > 0 || w.coldCores > 0 }

func (ch *chip) startWarmup() {
	ch.warmup.accessesLeft = ch.parts.WarmupAccesses
	if ch.parts.WarmupPerCore != 0 {
		ch.warmup.coldCores = len(ch.Cores)
		for _, c := range ch.Cores {
			c.WarmupLeft = ch.parts.WarmupPerCore
			c.Port.SetWarmingUp(true)
		}
	}
	ch.IsWarming = ch.warmup.isUnderWay()
}

// limitToWarmup lowers a budget of steps so that no warm-up can end before the last of them.
func (ch *chip) limitToWarmup(budget int64) int64 {
	if ch.warmup.accessesLeft > 0 {
		return min(budget, ch.warmup.accessesLeft)
	}
	if ch.warmup.coldCores == 0 {
		return budget
	}
	for _, c := range ch.Cores {
		if c.WarmupLeft > 0 && ch.isRunnable(c) {
			budget = min(budget, c.WarmupLeft-c.Port.Accesses())
		}
	}
	return budget
}

// countTowardsWarmup takes the number of steps since its last call, and ends each warm-up that they complete.
func (ch *chip) countTowardsWarmup(steps int64) {
	accesses := steps - ch.NonAccessSteps
	ch.NonAccessSteps = 0
	if !ch.IsWarming {
		return
	}
	if ch.warmup.coldCores > 0 {
		ch.endCompletedCoreWarmups()
	}
	if ch.warmup.accessesLeft > 0 {
		ch.warmup.accessesLeft = max(0, ch.warmup.accessesLeft-accesses)
		if ch.warmup.accessesLeft == 0 {
			ch.endWarmupWithinQuantum()
		}
	}
	ch.IsWarming = ch.warmup.isUnderWay()
}

// endWarmupWithinQuantum ends the warm-up of all cores at the clock of the earliest core that has work.
func (ch *chip) endWarmupWithinQuantum() {
	now := ch.QuantumEnd
	for _, c := range ch.Cores {
		if c.HasWork() {
			now = min(now, c.Clock)
		}
	}
	for i, c := range ch.Cores {
		if c.Model != nil {
			c.Account(ch.warmupUsage(i), now)
		}
	}
	ch.endWarmup(now)
}

// endWarmup makes all counters start from a cycle.
func (ch *chip) endWarmup(now units.Cycle) {
	ch.parts.Memory.ResetCounts()
	clear(ch.Sites)
	for _, c := range ch.Cores {
		c.ResetCounters(now)
	}
	ch.parts.Warmed(now)
}

// endCompletedCoreWarmups starts the counters of each core that has made all the accesses of its own warm-up.
// The run counts as warm from when the first core is.
func (ch *chip) endCompletedCoreWarmups() {
	for i, c := range ch.Cores {
		if c.WarmupLeft == 0 || c.Port.Accesses() < c.WarmupLeft {
			continue
		}
		now := min(c.Clock, ch.QuantumEnd)
		c.Account(ch.warmupUsage(i), now)
		c.WarmupLeft = 0
		c.ResetCounters(now)
		c.Port.SetWarmingUp(false)
		if ch.warmup.coldCores == len(ch.Cores) {
			ch.parts.Warmed(now)
		}
		ch.warmup.coldCores--
	}
}

// moveToWarmupIfCold reports a core's whole quantum as warm-up, if the core's own warm-up is not over.
func (ch *chip) moveToWarmupIfCold(c *cpu.Core, u *protocol.Usage) {
	if c.WarmupLeft > 0 {
		c.WarmupLeft -= u.L1I.Accesses + u.L1D.Accesses
		*ch.warmupUsage(c.Index) = *u
		*u = protocol.Usage{}
	}
}

// warmupUsage returns the report's entry for what a core has done in this quantum's part of the warm-up.
func (ch *chip) warmupUsage(core int) *protocol.Usage {
	if ch.report.Warmup == nil {
		ch.report.Warmup = make([]protocol.Usage, len(ch.Cores))
	}
	return &ch.report.Warmup[core]
}
