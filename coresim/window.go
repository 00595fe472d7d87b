package coresim

import (
	"math"

	"github.com/spreadsim/spreadsim/internal/trace"
	"github.com/spreadsim/spreadsim/units"
	"github.com/spreadsim/spreadsim/workloads"
)

// This file is the core that follows dependences. Its front meets the instructions
// in order, and stops where the window is full. Out of order, an access that lacks
// an operand or a miss register stays behind and issues later. In order, the front
// waits for it. Either way the core's clock is that of the next thing that it does.

// steps does the core's next things, each at most one access, until another has
// its turn. It does from one up to budget of them, and returns how many.
func (ch *chip) steps(c *core, until turn, budget int64) (done int64) {
	p := c.pipeline
	for {
		accessed := false
		switch {
		case c.queuedAt() <= c.clock:
			ch.perform(c, p.takeReady())
			accessed = true
		case !c.isFrontFree():
		case c.refetches():
			accessed = true
		default:
			accessed = ch.meet(c)
		}
		if !accessed {
			ch.computations++
		}
		if p.isUnhindered(ch.dispatch.Horizon) {
			c.pass(p.owed)
		} else {
			ch.advanceFront(c)
		}
		c.setClock()
		done++
		if done == budget || turnOf(c.clock, c.index) >= until || !c.hasWork() {
			return done
		}
	}
}

// refetches takes the next entry if it is the commonest: a fetch from the line of the last.
func (c *core) refetches() bool {
	a := &c.batch[c.next]
	if a.Op != workloads.Fetch || c.next+1 == len(c.batch) || !c.port.Refetch(a.Addr) {
		return false
	}
	c.lastFetch, c.pipeline.owed = a.Addr, int64(a.Instructions)
	c.next++
	return true
}

// queuedAt returns when the first access that stayed behind can issue.
func (c *core) queuedAt() units.Cycle { return max(c.pipeline.readyAt(), c.port.FreeAt()) }

func (c *core) isFrontFree() bool {
	p := c.pipeline
	return p.owed == 0 && p.blocker == 0 && c.next < len(c.batch)
}

// setClock leaves the clock of a front that waits for an access to that access.
func (c *core) setClock() {
	p, next := c.pipeline, c.queuedAt()
	if p.blocker == 0 && (p.owed > 0 || c.next < len(c.batch) || p.unissued == 0) {
		next = min(next, p.front)
	}
	c.clock = max(c.clock, next)
}

// meet takes the next entry of the stream, and reports whether it went to a cache.
func (ch *chip) meet(c *core) (accessed bool) {
	p, a := c.pipeline, &c.batch[c.next]
	switch a.Op {
	case workloads.Load, workloads.DependentLoad, workloads.Store:
		if free := c.port.FreeAt(); ch.Spec.InOrder && free > p.front {
			ch.stall(c, free, c.siteOf(a))
			return false
		}
		accessed = ch.start(c, a)
	case workloads.Fetch:
		c.lastFetch = a.Addr
		misses := c.port.SharedMisses()
		if there := c.port.Fetch(a.Addr, p.front); there > p.front {
			ch.stall(c, there, c.siteOf(a))
		}
		if ch.Sites != nil {
			ch.addToSite(c, c.siteOf(a), c.port.SharedMisses()-misses, 0)
		}
		accessed = true
	case workloads.Await:
		ch.await(c, trace.NeedsOf(a.Addr))
	case workloads.Compute:
		if a.Addr != 0 {
			c.lastFetch = a.Addr
		}
	default:
		c.maintain(a)
		accessed = true
	}
	p.owed = int64(a.Instructions)
	c.next++
	if c.next == len(c.batch) {
		c.refill()
	}
	return accessed
}

// start admits a load or a store, and reports whether it could issue at once.
func (ch *chip) start(c *core, a *workloads.Access) bool {
	p, s := c.pipeline, c.pipeline.next
	e := p.admit(a, c.siteOf(a))
	if a.Op == workloads.DependentLoad {
		p.blocker = s
	}
	switch {
	case e.missing > 0:
	case max(e.at, c.port.FreeAt()) > p.front:
		p.queue(s)
	default:
		ch.perform(c, e)
	}
	return e.issued
}

// await notes what the next access needs or, in order, waits for it here.
func (ch *chip) await(c *core, needs [2]trace.Need) {
	if !ch.Spec.InOrder {
		c.pipeline.needs = needs
		return
	}
	for _, need := range needs {
		if from := c.pipeline.producer(need); from != nil {
			ch.stall(c, from.at, from.site)
		}
	}
}

// perform issues an access. A store leaves the window then, as if into a store buffer.
func (ch *chip) perform(c *core, e *entry) {
	p, misses := c.pipeline, c.port.SharedMisses()
	if e.isStore {
		c.port.Store(e.addr, c.clock)
		p.complete(e, c.clock)
	} else {
		p.complete(e, c.port.Load(e.addr, c.clock))
	}
	ch.noteSite(c, e.site, c.port.SharedMisses()-misses, 0)
	ch.stall(c, c.port.ThrottledUntil(), e.site)
}

// stall holds the front until a cycle, because of the access at a site.
func (ch *chip) stall(c *core, until units.Cycle, site units.Addr) {
	if p := c.pipeline; until > p.front {
		ch.noteSite(c, site, 0, min(until, ch.dispatch.Horizon)-p.front)
		p.front, c.slots = until, 0
	}
}

// advanceFront passes the instructions that are owed, as far as the window and
// the quantum allow. It stops at an access that it needs and that has not issued.
func (ch *chip) advanceFront(c *core) {
	p := c.pipeline
	for {
		if p.blocker != 0 {
			e := p.entry(p.blocker)
			if !e.issued {
				return
			}
			// The load itself has gone by while the core waited for it.
			if e.at > p.front && p.owed > 0 && e.instruction == p.met {
				c.pass(1)
			}
			ch.stall(c, e.at, e.site)
			p.blocker = 0
		}
		room := ch.room(p)
		instructions := max(0, min(p.owed, room, c.slotsBefore(ch.dispatch.Horizon)))
		c.pass(instructions)
		if instructions < room {
			return
		}
		p.blocker = p.oldest
		p.oldest++
	}
}

// room returns how many instructions the front can pass before it must wait for the oldest access.
func (ch *chip) room(p *pipeline) int64 {
	from := p.met
	for ; p.oldest < p.next; p.oldest++ {
		if e := p.entry(p.oldest); !e.issued || e.at > p.front {
			from = e.instruction
			break
		}
	}
	p.limit = math.MaxInt64
	if ch.Spec.Window > 0 {
		p.limit = from + int64(ch.Spec.Window)
	}
	switch {
	case p.isFull():
		return 0
	case p.oldest == p.next:
		return math.MaxInt64
	}
	return p.limit - p.met
}

// slotsBefore returns how many instructions the front can meet before a cycle.
func (c *core) slotsBefore(cycle units.Cycle) int64 {
	const longest = 1 << 24 // cycles in which any entry's instructions fit
	return int64(min(cycle-c.pipeline.front, longest))*int64(c.width) - int64(c.slots)
}

func (c *core) pass(instructions int64) {
	p := c.pipeline
	p.front += c.takeSlots(c.slots + uint64(instructions))
	p.met, p.owed = p.met+instructions, p.owed-instructions
	c.instructions += instructions
}

// resume puts a task's pipeline on the core, whose clock is when it may start.
func (ch *chip) resume(c *core, carriesOn bool) {
	p := c.pipeline
	if !carriesOn {
		p.reset()
	}
	p.front = max(p.front, c.clock)
	ch.advanceFront(c)
	c.setClock()
}
