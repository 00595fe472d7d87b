package coresim

import (
	"github.com/spreadsim/spreadsim/kernel/protocol"
	"github.com/spreadsim/spreadsim/units"
)

// A warm-up ends at a cycle, after so many accesses of all cores together, or
// for each core after so many of its own.
type warmth struct {
	cold      int64 // accesses left in a warm-up of all cores together
	coldCores int   // cores that are still in a warm-up of their own
	// computations counts what has issued since warm was called, and was no access.
	computations int64
}

func (ch *chip) startWarmup() {
	ch.cold = ch.WarmupAccesses
	if ch.WarmupPerCore == 0 {
		return
	}
	ch.coldCores = len(ch.cores)
	for _, c := range ch.cores {
		c.cold = ch.WarmupPerCore
		c.port.SetCold(true)
	}
}

func (ch *chip) isWarming() bool { return ch.cold > 0 || ch.coldCores > 0 }

// beforeWarm limits a number of accesses so that no warm-up ends before the last of them.
func (ch *chip) beforeWarm(accesses int64) int64 {
	if ch.cold > 0 {
		return min(accesses, ch.cold)
	}
	if ch.coldCores == 0 {
		return accesses
	}
	for _, c := range ch.cores {
		if c.cold > 0 && ch.runnable(c) {
			accesses = min(accesses, c.cold-c.port.Accesses())
		}
	}
	return accesses
}

// warm counts what has issued against the warm-up.
func (ch *chip) warm(issued int64) {
	accesses := issued - ch.computations
	ch.computations = 0
	if ch.coldCores > 0 {
		ch.warmCores()
	}
	if ch.cold == 0 {
		return
	}
	ch.cold = max(0, ch.cold-accesses)
	if ch.cold > 0 {
		return
	}
	now := ch.dispatch.End
	for _, c := range ch.cores {
		if c.hasWork() {
			now = min(now, c.clock)
		}
	}
	for i, c := range ch.cores {
		if c.timer != nil {
			c.account(ch.warmupOf(i), now)
		}
	}
	ch.endWarmup(now)
}

func (ch *chip) warmCores() {
	for i, c := range ch.cores {
		if c.cold == 0 || c.port.Accesses() < c.cold {
			continue
		}
		now := min(c.clock, ch.dispatch.End)
		c.account(ch.warmupOf(i), now)
		c.cold = 0
		c.startCounting(now)
		c.port.SetCold(false)
		if ch.coldCores == len(ch.cores) {
			ch.Warmed(now)
		}
		ch.coldCores--
	}
}

// leaveOutIfCold ends a quantum of a core that may be in its own warm-up.
func (ch *chip) leaveOutIfCold(c *core, u *protocol.Usage) {
	if c.cold > 0 {
		c.cold -= u.L1I.Accesses + u.L1D.Accesses
		*ch.warmupOf(c.index), *u = *u, protocol.Usage{}
	}
}

// warmupOf returns where to file what a core has done in this dispatch's part of the warm-up.
func (ch *chip) warmupOf(core int) *protocol.Usage {
	if ch.report.Warmup == nil {
		ch.report.Warmup = make([]protocol.Usage, len(ch.cores))
	}
	return &ch.report.Warmup[core]
}

func (ch *chip) endWarmup(now units.Cycle) {
	ch.Memory.ResetCounts()
	clear(ch.Sites)
	for _, c := range ch.cores {
		c.startCounting(now)
	}
	ch.Warmed(now)
}
