package coresim

import (
	"github.com/spreadsim/spreadsim/kernel/protocol"
	"github.com/spreadsim/spreadsim/memhier"
	"github.com/spreadsim/spreadsim/units"
)

// stallCause is what a core spends a cycle on.
type stallCause uint8

// The causes from inL1 to inMemory are in the order of memhier's sources.
const (
	inExecution stallCause = iota
	onBranches
	inTLB
	inL1
	inL2
	inL3
	inMemory
	causes
)

type cyclesByCause [causes]units.Cycle

func (c *cyclesByCause) addTo(s *protocol.Spent) {
	s.Executing += c[inExecution]
	s.Branches += c[onBranches]
	s.TLB += c[inTLB]
	s.L1 += c[inL1]
	s.L2 += c[inL2]
	s.L3 += c[inL3]
	s.Memory += c[inMemory]
}

// books say where a job's cycles went. A cycle goes to whatever keeps the oldest
// instruction from leaving the window or, if that is empty, the next from entering.
type books struct {
	spent   [causes]tick // all but executing, which is the rest
	charged tick         // up to here
	// lastMiss is the cause of a wait for a miss register, or for the last stores.
	lastMiss stallCause
	// So much has been reported to the kernel, and put down to sites.
	reported, noted cyclesByCause
	notedMisses     int64
	lastSite        units.Addr

	// These are not yet counted by the port or the core.
	hits, merged, served int64 // loads and stores; the hits include the merged
	mergedWait           tick
	fetchHits            int64
	settledInstructions  int64
}

func causeOf(source memhier.Source) stallCause { return inL1 + stallCause(source) }

// charge puts down the part of a wait during which nothing older is in the way.
func (b *scoreboard) charge(cause stallCause, from, to tick) {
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
func (b *scoreboard) account(u *protocol.Usage) {
	left := u.Cycles - u.SwitchCycles - u.WaitCycles
	var spent cyclesByCause
	for cause := causes - 1; cause > inExecution; cause-- {
		spent[cause] = min(left, units.Cycle(b.spent[cause]>>tickBits)-b.reported[cause])
		b.reported[cause] += spent[cause]
		left -= spent[cause]
	}
	spent[inExecution] = left
	u.Spent = protocol.Spent{}
	spent.addTo(&u.Spent)
	b.notedMisses = 0 // as the port's count is
}

// noteSite puts all cycles and misses since the last note down to an instruction.
func (b *scoreboard) noteSite(ip units.Addr) {
	var spent cyclesByCause
	executing := max(b.retired, b.charged).cycles()
	for cause := inExecution + 1; cause < causes; cause++ {
		spent[cause] = units.Cycle(b.spent[cause] >> tickBits)
		executing -= spent[cause]
	}
	spent[inExecution] = max(executing, b.noted[inExecution])
	misses := b.c.port.SharedMisses()
	if b.c.cold == 0 && (spent != b.noted || misses != b.notedMisses) {
		counts := b.ch.siteCounts(b.c, b.stream.Site(ip, ip))
		counts.Misses += misses - b.notedMisses
		var since cyclesByCause
		for cause := range causes {
			since[cause] = spent[cause] - b.noted[cause]
			if cause != inExecution {
				counts.StallCycles += since[cause]
			}
		}
		since.addTo(&counts.Spent)
	}
	b.noted, b.notedMisses, b.lastSite = spent, misses, ip
}
