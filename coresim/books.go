package coresim

import (
	"github.com/spreadsim/spreadsim/internal/wire"
	"github.com/spreadsim/spreadsim/memhier"
	"github.com/spreadsim/spreadsim/units"
)

// books say where a job's cycles went. A cycle goes to whatever keeps the oldest
// instruction from leaving the window or, if that is empty, the next from entering.
type books struct {
	spent   [wire.Causes]tick // all but executing, which is the rest
	charged tick              // up to here
	// lastMiss is the cause of a wait for a miss register, or for the last stores.
	lastMiss wire.Cause
	// So much has been reported to the kernel, and put down to sites.
	reported, noted wire.Spent
	notedMisses     int64
	lastSite        units.Addr

	// These are not yet counted by the port or the core.
	hits, merged, served int64 // loads and stores; the hits include the merged
	mergedWait           tick
	fetchHits            int64
	settledInstructions  int64
}

func causeOf(source memhier.Source) wire.Cause { return wire.InL1 + wire.Cause(source) }

// charge puts down the part of a wait during which nothing older is in the way.
func (b *scoreboard) charge(cause wire.Cause, from, to tick) {
	if from = max(from, b.retired+b.slot, b.charged); to > from {
		b.spent[cause] += to - from
		b.charged = to
	}
}

// drain charges the wait for the last stores.
func (b *scoreboard) drain() {
	b.charge(b.lastMiss, b.retired, b.stored)
	if b.notesSites {
		b.noteSite(b.lastSite)
	}
}

// settle hands over what the hot loop has counted.
func (b *scoreboard) settle() {
	var underWay int64 // fetches of a block that has not ended
	if b.op != nil {
		underWay = int64(b.op.fetches)
	}
	b.c.port.CountHits(b.hits, b.fetchHits+underWay)
	b.c.port.CountMerged(b.merged, b.mergedWait.cycles())
	if b.replay != nil {
		b.replay.Ran(b.hits + b.served)
	}
	b.c.instructions += b.instructions() - b.settledInstructions
	b.hits, b.merged, b.served, b.mergedWait = 0, 0, 0, 0
	b.fetchHits, b.settledInstructions = -underWay, b.instructions()
}

// account reports as much of each cause as the quantum has room for. The scoreboard
// may know of waits that lie beyond the horizon, and those are left to the next.
func (b *scoreboard) account(u *wire.Usage) {
	left := u.Cycles - u.SwitchCycles - u.WaitCycles
	for cause := wire.Causes - 1; cause > wire.Executing; cause-- {
		u.Spent[cause] = min(left, units.Cycle(b.spent[cause]>>tickBits)-b.reported[cause])
		b.reported[cause] += u.Spent[cause]
		left -= u.Spent[cause]
	}
	u.Spent[wire.Executing] = left
	b.notedMisses = 0 // as the port's count is
}

// noteSite puts all cycles and misses since the last note down to an instruction.
func (b *scoreboard) noteSite(ip units.Addr) {
	var spent wire.Spent
	executing := max(b.retired, b.charged).cycles()
	for cause := wire.Executing + 1; cause < wire.Causes; cause++ {
		spent[cause] = units.Cycle(b.spent[cause] >> tickBits)
		executing -= spent[cause]
	}
	spent[wire.Executing] = max(executing, b.noted[wire.Executing])
	misses := b.c.port.SharedMisses()
	if b.c.cold == 0 && (spent != b.noted || misses != b.notedMisses) {
		counts := b.ch.siteCounts(b.c, b.stream.Site(ip, ip))
		counts.Misses += misses - b.notedMisses
		for cause := range wire.Causes {
			counts.Spent[cause] += spent[cause] - b.noted[cause]
			if cause != wire.Executing {
				counts.StallCycles += spent[cause] - b.noted[cause]
			}
		}
	}
	b.noted, b.notedMisses, b.lastSite = spent, misses, ip
}
