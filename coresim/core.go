package coresim

import (
	"github.com/spreadsim/spreadsim/kernel/protocol"
	"github.com/spreadsim/spreadsim/memhier"
	"github.com/spreadsim/spreadsim/units"
	"github.com/spreadsim/spreadsim/workloads"
)

// A core is what stays when tasks come and go, and the books of the quantum under way.
type core struct {
	// clock is when the core next does something that another could notice.
	clock units.Cycle

	// The paper's core keeps these here for its hot loop's sake.
	batch    []workloads.Access // batch[next:] is still to issue
	next     int
	port     *memhier.Port
	lane     *lane
	slots    uint64 // taken in the current cycle
	width    uint64
	perWidth uint64 // 2^32/width, rounded up, to divide by multiplying
	latest   uint32 // the instructions of the last access

	instructions, branches, mispredictions int64

	index  int
	stream *workloads.Stream // nil while idle
	timer  timer             // likewise
	task   int               // the last one run
	// The counted part of the quantum starts at began, and its work at switched.
	began, switched units.Cycle
	cold            int64      // accesses left in the core's own warm-up
	lastFetch       units.Addr // for sites
	learned         *learned   // nil unless it has run a scoreboard
}

// A timer runs one task on whichever core it is given, and holds the work under way between quanta.
// There is one for each kind of core: paper and scoreboard.
type timer interface {
	// resume starts a quantum, and sets the core's clock.
	resume(c *core, carriesOn bool)
	// proceed goes on, at a cycle, after a stop of the stream.
	proceed(at units.Cycle)
	hasWork() bool
	// steps does at least one thing, and may go on until another core has its turn or the budget is
	// spent. It returns how many it did. Those that were no access it adds to the chip's computations.
	steps(until turn, budget int64) int64
	// doneAt returns when the work ends, with its last miss, or Forever if more is to issue.
	doneAt() units.Cycle
	// endCall returns when the call of a recording that has just issued is over.
	endCall() units.Cycle
	// stop ends a quantum, and reports whether instructions are left.
	stop(horizon units.Cycle) (unfinished bool)
	// account adds what only the timer knows to a core's usage.
	account(u *protocol.Usage)
	// release returns what goes back to the stream and, if the pass is due, how many more loads and stores it drops.
	release(isDue bool) (unissued []workloads.Access, held int64)
}

func (c *core) hasWork() bool { return c.timer != nil && c.timer.hasWork() }

func (c *core) startCounting(now units.Cycle) {
	c.began, c.instructions, c.branches, c.mispredictions = now, 0, 0, 0
}

// account fills in what the core has done in the quantum that ends at horizon.
func (c *core) account(u *protocol.Usage, horizon units.Cycle) {
	end := min(horizon, c.timer.doneAt())
	c.port.DrainInto(&u.Tally)
	u.Instructions, u.Undone, u.CutOff, u.WaitCycles = c.instructions, 0, 0, 0
	u.Branches, u.Mispredictions = c.branches, c.mispredictions
	u.Cycles, u.SwitchCycles = max(0, end-c.began), max(0, min(c.switched, end)-c.began)
	u.ThrottledCycles = c.port.Throttled(end)
	issuing := units.Cycle((uint64(c.instructions) + c.width - 1) / c.width)
	u.StallCycles = max(0, u.Cycles-u.SwitchCycles-issuing)
	c.timer.account(u)
}
