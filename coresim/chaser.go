package coresim

import (
	"cmp"
	"slices"

	"github.com/spreadsim/spreadsim/internal/assembly"
	"github.com/spreadsim/spreadsim/units"
	"github.com/spreadsim/spreadsim/workloads"
)

// A chaser is the paper's core for a pointer chase of several chains. A load whose
// chain is not ready stays behind, and the core's front goes on.
type chaser struct {
	paper
	front units.Cycle // when the core meets the next instruction
	owed  int64       // instructions that the front must pass before the next access

	links    [mostLinks]link
	met      int64 // loads and stores so far
	unissued int64
	ready    []*link // the unissued whose chains are ready, the soonest first
	blocker  *link   // the one that the front waits for
}

// mostLinks is how many loads and stores the front may be ahead.
const mostLinks = 256

type link struct {
	number int64
	addr   units.Addr
	// at is when it may issue, and once it has, when its value is there.
	at                units.Cycle
	isStore, isIssued bool
	successor         *link
}

func (p *chaser) resume(c *core, carriesOn bool) {
	if !carriesOn {
		*p = chaser{paper: p.paper, ready: p.ready[:0]}
	}
	p.paper.resume(c, carriesOn)
	p.front = max(p.front, c.clock)
	p.advanceFront()
}

func (p *chaser) proceed(at units.Cycle) {
	p.paper.proceed(at)
	p.front = p.c.clock
	p.advanceFront()
}

func (p *chaser) hasWork() bool { return p.paper.hasWork() || p.unissued > 0 || p.owed > 0 }

func (p *chaser) steps(turn, int64) int64 {
	accessed := false
	switch {
	case p.readyAt() <= p.c.clock:
		first := p.ready[0]
		p.ready = slices.Delete(p.ready, 0, 1)
		p.issue(first)
		accessed = true
	case p.owed == 0 && p.blocker == nil && p.paper.hasWork():
		accessed = p.meet()
	}
	if !accessed {
		p.ch.computations++
	}
	p.advanceFront()
	return 1
}

func (p *chaser) readyAt() units.Cycle {
	if len(p.ready) == 0 {
		return 2 * assembly.Forever
	}
	return max(p.ready[0].at, p.c.port.FreeAt())
}

// meet takes the next entry of the stream, and reports whether it went to a cache.
func (p *chaser) meet() (accessed bool) {
	c, a := p.c, &p.c.batch[p.c.next]
	switch a.Op {
	case workloads.Load, workloads.DependentLoad, workloads.Store:
		accessed = p.admit(a)
	case workloads.Fetch:
		misses := c.port.SharedMisses()
		p.stall(c.port.Fetch(a.Addr, p.front), a.Addr)
		p.ch.noteSite(c, c.siteOf(a), c.port.SharedMisses()-misses, 0)
		accessed = true
	case workloads.Compute:
	default:
		c.maintain(a)
		accessed = true
	}
	p.owed = int64(a.Instructions)
	if c.next++; c.next == len(c.batch) {
		p.ch.refill(c, false)
	}
	return accessed
}

func (p *chaser) admit(a *workloads.Access) (issued bool) {
	l, chains := &p.links[p.met%mostLinks], p.c.stream.Chains()
	*l = link{number: p.met, addr: a.Addr, at: p.front, isStore: a.Op == workloads.Store}
	p.met++
	p.unissued++
	if p.met >= mostLinks {
		p.blocker = &p.links[p.met%mostLinks]
	}
	if back := l.number - int64(chains.Step); chains.Links(a) && back >= 0 {
		before := &p.links[back%mostLinks]
		if !before.isIssued {
			before.successor = l
			return false
		}
		l.at = max(l.at, before.at)
	}
	if max(l.at, p.c.port.FreeAt()) > p.front {
		p.queue(l)
		return false
	}
	p.issue(l)
	return true
}

func (p *chaser) queue(l *link) {
	place, _ := slices.BinarySearchFunc(p.ready, l, func(a, b *link) int { return cmp.Or(cmp.Compare(a.at, b.at), cmp.Compare(a.number, b.number)) })
	p.ready = slices.Insert(p.ready, place, l)
}

func (p *chaser) issue(l *link) {
	c, misses := p.c, p.c.port.SharedMisses()
	if l.at = c.port.Access(l.addr, c.clock, l.isStore); l.isStore {
		l.at = c.clock
	}
	l.isIssued = true
	p.unissued--
	if next := l.successor; next != nil {
		next.at = max(next.at, l.at)
		p.queue(next)
	}
	p.ch.noteSite(c, c.stream.Site(l.addr, 0), c.port.SharedMisses()-misses, 0)
	p.stall(c.port.ThrottledUntil(), l.addr)
}

// stall holds the front until a cycle, because of the access to an address.
func (p *chaser) stall(until units.Cycle, addr units.Addr) {
	if until > p.front {
		p.ch.noteSite(p.c, p.c.stream.Site(addr, 0), 0, min(until, p.ch.dispatch.End)-p.front)
		p.front, p.c.slots = until, 0
	}
}

// advanceFront passes the instructions that are owed as far as it may, and sets the core's clock.
func (p *chaser) advanceFront() {
	const longest = 1 << 24 // cycles in which any entry's instructions fit
	c := p.c
	if l := p.blocker; l != nil && l.isIssued {
		p.stall(l.at, l.addr)
		p.blocker = nil
	}
	next := p.readyAt()
	if p.blocker == nil {
		room := int64(min(p.ch.dispatch.End-p.front, longest))*int64(c.width) - int64(c.slots)
		passed := max(0, min(p.owed, room))
		p.front += c.takeSlots(c.slots + uint64(passed))
		p.owed -= passed
		c.instructions += passed
		if p.owed > 0 || p.paper.hasWork() || p.unissued == 0 {
			next = min(next, p.front)
		}
	}
	c.clock = max(c.clock, next)
}

func (p *chaser) stop(units.Cycle) (unfinished bool) { return p.hasWork() }

func (p *chaser) doneAt() units.Cycle {
	if p.hasWork() {
		return assembly.Forever
	}
	return p.quietAfter(p.front)
}

func (p *chaser) release(isDue bool) (unissued []workloads.Access, held int64) {
	if unissued, _ = p.paper.release(isDue); isDue {
		held = p.unissued
	}
	return unissued, held
}
