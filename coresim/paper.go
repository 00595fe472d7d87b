package coresim

import (
	"github.com/spreadsim/spreadsim/internal/assembly"
	"github.com/spreadsim/spreadsim/kernel/protocol"
	"github.com/spreadsim/spreadsim/units"
	"github.com/spreadsim/spreadsim/workloads"
)

// paper times a task on the paper's core, which issues accesses in order and follows no dependences.
// The core holds the next access ready whenever there is one, so its clock is always that access's issue cycle.
type paper struct {
	ch *chip
	c  *core
	// What the task was in the middle of when its last quantum ended.
	waitUntil    units.Cycle // a load that it waits for may arrive only later
	instructions uint32      // of those after its last access, the ones not yet issued
	awaited      units.Cycle // when the job's misses are back, on whichever core they were made

	sprints sprints
}

func (p *paper) resume(c *core, carriesOn bool) {
	p.c = c
	c.clock, c.slots, c.latest = max(c.switched, c.port.FreeAt()), 0, 0
	if carriesOn {
		c.clock, c.instructions, c.latest = max(c.clock, p.waitUntil), int64(p.instructions), p.instructions+1
		c.occupy(uint64(p.instructions))
	} else {
		p.awaited = 0
	}
	p.ch.refill(c, false)
}

func (p *paper) proceed(at units.Cycle) {
	p.c.clock, p.c.slots, p.c.latest = max(at, p.c.port.FreeAt()), 0, 0
	p.ch.refill(p.c, false)
}

func (p *paper) hasWork() bool { return p.c.next < len(p.c.batch) }

func (p *paper) steps(turn, int64) int64 {
	if p.ch.Sites != nil {
		p.ch.issueAtSite(p.c)
	} else {
		p.ch.issue(p.c.index, 1, false)
	}
	return 1
}

// issue is the hot loop. It issues up to budget accesses before the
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
			ch.refill(c, ch.hasOneRunner)
			next = turnOf(c.clock, c.index)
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

// refill gives a core its next batch. One that has the machine to itself first sprints as far as it can.
func (ch *chip) refill(c *core, isAlone bool) {
	if isAlone && ch.maySprint(c) && c.timer.(*paper).sprint() {
		return
	}
	batch, err := c.stream.Next()
	if c.batch, c.next = batch, 0; err != nil {
		c.batch = nil
		ch.run.Fail(err)
	}
}

// stop takes back the instructions that lie beyond the horizon.
func (p *paper) stop(horizon units.Cycle) (unfinished bool) {
	c := p.c
	p.waitUntil, p.instructions = 0, 0
	if c.clock >= horizon {
		beyond := uint64(c.clock-horizon)*c.width + c.slots
		p.instructions = uint32(min(beyond, uint64(max(c.latest, 1)-1)))
		p.waitUntil = horizon + units.Cycle((beyond-uint64(p.instructions))/c.width)
		c.instructions = max(0, c.instructions-int64(p.instructions))
	}
	return p.hasWork() || p.instructions > 0
}

func (p *paper) doneAt() units.Cycle {
	if p.hasWork() {
		return assembly.Forever
	}
	return p.quietAfter(p.c.clock)
}

// quietAfter returns when the instructions up to a cycle are done, with their last miss.
func (p *paper) quietAfter(front units.Cycle) units.Cycle {
	return max(p.c.clock, front+units.Cycle(min(p.c.slots, 1)), p.c.port.QuietAt(), p.awaited)
}

// endCall does not hold the core up, so a call's last misses overlap the next call.
func (p *paper) endCall() units.Cycle { return p.quietAfter(p.c.clock) }

func (p *paper) account(u *protocol.Usage) {
	if replay := p.c.stream.Replay(); replay != nil {
		u.Branches += replay.TakeBranches(len(p.c.batch) - p.c.next)
	}
}

func (p *paper) release(bool) (unissued []workloads.Access, held int64) {
	if p.ch.Endings[p.c.task] != assembly.WithCost {
		p.awaited = max(p.awaited, p.c.port.QuietAt())
	}
	return p.c.batch[p.c.next:], 0
}
