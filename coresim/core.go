package coresim

import (
	"github.com/spreadsim/spreadsim/internal/wire"
	"github.com/spreadsim/spreadsim/memhier"
	"github.com/spreadsim/spreadsim/units"
	"github.com/spreadsim/spreadsim/workloads"
)

// A core issues one task's accesses in order. It holds the next access ready
// whenever there is one, so its clock is always that access's issue cycle.
type core struct {
	clock units.Cycle
	batch []workloads.Access // batch[next:] is still to issue
	next  int
	port  *memhier.Port

	slots        uint64 // taken in the current cycle
	width        uint64
	perWidth     uint64 // 2^32/width, rounded up, to divide by multiplying
	instructions int64

	run    *wire.Run
	stream *workloads.Stream // nil while idle
	task   int               // the last one run
	// The counted part of the quantum starts at began, and its work at switched.
	began, switched units.Cycle
	lastFetch       units.Addr // kept only while sites are collected
}

func (c *core) hasWork() bool { return c.next < len(c.batch) }

// step issues one access, and moves the clock to when the next can issue.
func (c *core) step() {
	a := &c.batch[c.next]
	now := c.clock
	var until units.Cycle
	switch a.Op {
	case workloads.Fetch:
		until = c.port.Fetch(a.Addr, now)
	case workloads.Load:
		done := c.port.Load(a.Addr, now)
		if until = c.port.FreeAt(); a.Blocks {
			until = max(until, done)
		}
	case workloads.Store:
		c.port.Store(a.Addr, now)
		until = c.port.FreeAt()
	default:
		all := a.Op == workloads.CopyBackAll || a.Op == workloads.InvalidateAll
		c.port.Maintain(a.Addr, all, a.Op >= workloads.Invalidate, now)
	}
	slots := c.slots + uint64(a.Instructions)
	if until > now {
		// What follows the access waits. A load or store has itself issued already.
		now, slots = until, uint64(a.Instructions)
		if a.Op != workloads.Fetch && slots > 0 {
			slots--
		}
	}
	cycles := slots * c.perWidth >> 32
	c.clock, c.slots = now+units.Cycle(cycles), slots-cycles*c.width
	c.instructions += int64(a.Instructions)
	if c.next++; c.next == len(c.batch) {
		c.refill()
	}
}

func (c *core) refill() {
	batch, err := c.stream.Next()
	if c.batch, c.next = batch, 0; err != nil {
		c.batch = nil
		c.run.Fail(err)
	}
}

// usage accounts for the quantum that ends at horizon.
func (c *core) usage(horizon units.Cycle) wire.Usage {
	end := horizon
	if !c.hasWork() {
		end = min(horizon, max(c.clock+units.Cycle(min(c.slots, 1)), c.port.QuietAt()))
	}
	u := wire.Usage{
		Tally: c.port.Drain(), Instructions: c.instructions,
		Cycles: max(0, end-c.began), SwitchCycles: max(0, min(c.switched, end)-c.began),
	}
	issuing := units.Cycle((uint64(c.instructions) + c.width - 1) / c.width)
	u.StallCycles = max(0, u.Cycles-u.SwitchCycles-issuing)
	return u
}
