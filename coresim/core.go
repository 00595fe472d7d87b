package coresim

import (
	"github.com/spreadsim/spreadsim/internal/wire"
	"github.com/spreadsim/spreadsim/memhier"
	"github.com/spreadsim/spreadsim/units"
	"github.com/spreadsim/spreadsim/workloads"
)

// A core without a pipeline issues one task's accesses in order, with no window. It holds the next access ready
// whenever there is one, so its clock is always that access's issue cycle.
type core struct {
	clock units.Cycle
	batch []workloads.Access // batch[next:] is still to issue
	next  int
	port  *memhier.Port
	lane  *lane

	slots        uint64 // taken in the current cycle
	width        uint64
	perWidth     uint64 // 2^32/width, rounded up, to divide by multiplying
	instructions int64
	latest       uint32 // the instructions of the last access

	index    int
	run      *wire.Run
	stream   *workloads.Stream // nil while idle
	pipeline *pipeline         // the task's, if the core follows its dependences
	task     int               // the last one run
	// The counted part of the quantum starts at began, and its work at switched.
	began, switched units.Cycle
	awaited         units.Cycle // when the misses that the job made before this quantum are back
	cold            int64       // accesses left in the core's own warm-up
	lastFetch       units.Addr  // for sites
}

func (c *core) hasWork() bool {
	return c.next < len(c.batch) || c.pipeline != nil && c.pipeline.isBusy()
}

// issue is the simulator's hot loop. It issues up to budget accesses before the
// horizon, starting with core i, which must be runnable, and returns how many
// it did. With rivals it then goes on with the earliest core; without, with i.
func (ch *chip) issue(i int, budget int64, rivals bool) int64 {
	c := ch.cores[i]
	for left := budget - 1; ; left-- {
		a := &c.batch[c.next]
		c.next++
		c.instructions, c.latest = c.instructions+int64(a.Instructions), a.Instructions

		// What follows the access waits for until. By then a load or store has
		// itself issued, while a fetched instruction has not.
		until, issued := units.Cycle(0), uint32(1)
		switch op := a.Op; { // not tagged, so that the commonest is tried first
		case op&^workloads.Store == workloads.Load:
			c.port.Access(a.Addr, c.clock, op == workloads.Store)
			until = c.port.FreeAt()
		case op == workloads.Fetch:
			until, issued = c.port.Fetch(a.Addr, c.clock), 0
		case op == workloads.DependentLoad:
			until = c.port.Load(a.Addr, c.clock)
			until = max(until, c.port.FreeAt())
		case op >= workloads.Compute:
			ch.computations++
		default:
			c.maintain(a)
		}
		switch {
		case until <= c.clock:
			c.occupy(c.slots + uint64(a.Instructions))
		case a.Instructions <= issued:
			c.clock, c.slots = until, 0
		default:
			c.clock = until
			c.occupy(uint64(a.Instructions - issued))
		}

		next := turnOf(c.clock, c.index)
		if c.next == len(c.batch) {
			c.refill()
			if len(c.batch) == 0 {
				next = noTurn
			}
		}
		if rivals {
			rival := c.lane.enter(next)
			if len(ch.cores) > lanes {
				rival = ch.order.laterRounds(c.index, next, rival)
			}
			if rival < next {
				next, c = rival, ch.byTurn[rival.core()]
			}
		}
		if left == 0 || next >= ch.end {
			return budget - left
		}
	}
}

// occupy takes so many issue slots from the start of the current cycle.
func (c *core) occupy(slots uint64) { c.clock += c.takeSlots(slots) }

// takeSlots returns the whole cycles that so many slots fill, and keeps the rest.
func (c *core) takeSlots(slots uint64) units.Cycle {
	cycles := slots * c.perWidth >> 32
	c.slots = slots - cycles*c.width
	return units.Cycle(cycles)
}

func (c *core) maintain(a *workloads.Access) {
	all := a.Op == workloads.CopyBackAll || a.Op == workloads.InvalidateAll
	c.port.Maintain(a.Addr, all, a.Op >= workloads.Invalidate, c.clock)
}

func (c *core) refill() {
	batch, err := c.stream.Next()
	if c.batch, c.next = batch, 0; err != nil {
		c.batch = nil
		c.run.Fail(err)
	}
}

// A leftover is what a task is in the middle of when its quantum ends.
type leftover struct {
	waitUntil    units.Cycle // a load that it waits for may arrive only later
	awaited      units.Cycle // kept only if the job ends with its work
	instructions uint32      // of those after its last access, the ones not yet issued
}

// leave takes back the instructions that lie beyond the horizon.
func (c *core) leave(horizon units.Cycle) (l leftover) {
	if c.clock < horizon || c.pipeline != nil {
		return l
	}
	beyond := uint64(c.clock-horizon)*c.width + c.slots
	l.instructions = uint32(min(beyond, uint64(max(c.latest, 1)-1)))
	l.waitUntil = horizon + units.Cycle((beyond-uint64(l.instructions))/c.width)
	c.instructions = max(0, c.instructions-int64(l.instructions))
	return l
}

func (c *core) carryOn(l leftover) {
	c.clock, c.instructions, c.latest = max(c.clock, l.waitUntil), int64(l.instructions), l.instructions+1
	c.occupy(uint64(l.instructions))
	c.awaited = l.awaited
}

// doneAt returns when the work ends, with its last miss, or Forever if more is to issue.
func (c *core) doneAt() units.Cycle {
	if c.hasWork() {
		return wire.Forever
	}
	front := c.clock
	if c.pipeline != nil {
		front = c.pipeline.front
	}
	return max(c.clock, front+units.Cycle(min(c.slots, 1)), c.port.QuietAt(), c.awaited)
}

// account fills in what the core has done in the quantum that ends at horizon.
func (c *core) account(u *wire.Usage, horizon units.Cycle) {
	end := min(horizon, c.doneAt())
	c.port.DrainInto(&u.Tally)
	u.Instructions, u.Undone, u.CutOff = c.instructions, 0, 0
	u.Cycles, u.SwitchCycles = max(0, end-c.began), max(0, min(c.switched, end)-c.began)
	u.ThrottledCycles = c.port.Throttled(end)
	issuing := units.Cycle((uint64(c.instructions) + c.width - 1) / c.width)
	u.StallCycles = max(0, u.Cycles-u.SwitchCycles-issuing)
}
