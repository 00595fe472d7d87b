package coresim

import (
	"github.com/spreadsim/spreadsim/internal/assembly"
	"github.com/spreadsim/spreadsim/internal/base/fault"
	"github.com/spreadsim/spreadsim/internal/recording"
	"github.com/spreadsim/spreadsim/memhier"
	"github.com/spreadsim/spreadsim/units"
	"github.com/spreadsim/spreadsim/workloads"
)

// A scoreboard times a task on a core that follows dependences, in order or out of order. It takes
// the ops in program order, and works out from the times of earlier ones when each starts and ends.
// Only before an access that leaves the L1 does it wait for the other cores.
//
// Its ticks count from the start of the job, and stand still while the task is off its core.
type scoreboard struct {
	pipeline
	costs
	ch     *chip
	c      *core
	stream *workloads.Stream
	*learned
	dataHints, codeHints *memhier.Hints

	origin  units.Cycle // of the ticks
	stopped units.Cycle // the end of the task's last quantum
	horizon tick
	// limit is the tick before which the core need not look at the others.
	limit tick
	until turn
	// space moves the task's pages and branches away from those of other address spaces.
	space      uint64
	hitLatency tick
	notesSites bool

	feed
	slow slowOp
	books
}

// skew is how far a core may run ahead through its own hits before the others catch up.
const skew = 256 * cycle

func newScoreboard(ch *chip, stream *workloads.Stream) *scoreboard {
	b := &scoreboard{costs: *ch.costs, ch: ch, notesSites: ch.Sites != nil, stream: stream, feed: newFeed(ch.costs, stream)}
	longestBlock := 2 * convertedAtOnce
	if b.replay != nil {
		longestBlock = recording.MostStepsInBlock
	}
	b.window = newWindow(b.Window, longestBlock)
	return b
}

func (b *scoreboard) cycleOf(t tick) units.Cycle { return b.origin + units.Cycle(t>>tickBits) }

func (b *scoreboard) tickOf(c units.Cycle) tick {
	const most = units.Cycle(lastTick >> tickBits)
	return tick(max(-most, min(c-b.origin, most))) << tickBits
}

func (b *scoreboard) resume(c *core, carriesOn bool) {
	b.c, c.clock = c, c.switched
	if c.learned == nil {
		c.learned = newLearned(&b.costs)
	}
	b.learned = c.learned
	b.dataHints, b.codeHints = c.port.Hints()
	b.space, b.hitLatency = c.port.SpaceOffset(), tick(c.port.HitLatency())<<tickBits
	b.admit(b, carriesOn && b.stopped == c.switched)
	b.origin += c.switched - b.stopped
	if !carriesOn {
		b.reset()
		b.origin, b.slow, b.books, b.converter.link = c.switched, slowOp{}, books{lastMiss: inL2}, 0
	}
	b.horizon, b.limit = b.tickOf(b.ch.dispatch.End), 0
	b.notedMisses = c.port.SharedMisses()
	if !carriesOn {
		b.firstBlock()
	}
	b.obeyRegulator()
}

// proceed moves the origin, so that the ticks have stood still during the wait.
func (b *scoreboard) proceed(at units.Cycle) {
	b.origin += at - b.endCall()
	b.horizon, b.limit = b.tickOf(b.ch.dispatch.End), 0
	b.firstBlock()
	b.obeyRegulator()
}

func (b *scoreboard) hasWork() bool { return b.op != nil }

func (b *scoreboard) steps(until turn, _ int64) int64 {
	before := b.c.port.Accesses()
	b.until = until
	if b.ch.isWarming() {
		b.stepSlowly() // one op, so that a warm-up can end after any
	} else {
		b.run()
	}
	b.settle()
	b.ch.computations++
	return 1 + b.c.port.Accesses() - before
}

// run goes on until another core has its turn, or it is time to look at the context.
func (b *scoreboard) run() {
	for blocks := 0; blocks < pollEvery && b.op != nil; blocks++ {
		from := b.op
		finished := !b.slow.isUnderWay && b.execute()
		if b.notesSites {
			b.noteSite(from.ip)
		}
		if finished {
			b.endBlock()
			b.nextBlock()
		} else if !b.stepSlowly() {
			return
		}
	}
}

// mayAct moves the core's clock on to a cycle, and reports whether all other cores have come that far.
func (b *scoreboard) mayAct(at units.Cycle) bool {
	b.c.clock = max(b.c.clock, at)
	return turnOf(b.c.clock, b.c.index) < min(b.until, b.ch.end)
}

// end returns when all that has entered the window is done.
func (b *scoreboard) end() tick { return max(b.retired, b.stored) }

func (b *scoreboard) doneAt() units.Cycle {
	if b.hasWork() {
		return assembly.Forever
	}
	return max(b.c.switched, b.origin+b.end().cycles())
}

// endCall lets nothing of the next call overlap this one, as between two jobs.
func (b *scoreboard) endCall() units.Cycle {
	b.drain()
	end := tick(b.end().cycles()) << tickBits
	b.next, b.retired = max(b.next, end), end
	return b.cycleOf(end)
}

func (b *scoreboard) stop(horizon units.Cycle) (unfinished bool) {
	b.stopped = max(horizon, b.c.switched)
	if b.notesSites && b.hasWork() {
		b.noteSite(b.op.ip)
	}
	return b.doneAt() > horizon
}

func (b *scoreboard) checkLength(t tick) {
	if t >= lastTick {
		b.ch.run.Fail(fault.At("", "a job or a replay passes the limit of %d cycles for a core with a window or in order", lastTick>>tickBits))
		b.op = nil
	}
}
