package coresim

import (
	"math/bits"

	"github.com/spreadsim/spreadsim/internal/trace"
	"github.com/spreadsim/spreadsim/internal/wire"
	"github.com/spreadsim/spreadsim/units"
	"github.com/spreadsim/spreadsim/workloads"
)

// A pipeline holds a task's loads and stores from when the core meets them until
// they leave its window. It belongs to the task, and so lasts from quantum to quantum.
type pipeline struct {
	// front is when the core meets the next instruction, whose number is met.
	front units.Cycle
	met   int64
	owed  int64 // instructions that the front must pass before the next access
	// The window has room for the instructions before limit, and perhaps for more.
	limit int64
	// blocker is the access that the front waits for, or 0.
	blocker serial
	needs   [2]trace.Need // of the next access

	ring         []entry // a power of two long
	oldest, next serial  // the entries in the window
	unissued     int
	// The unissued whose operands are known stand in ready, the soonest first. It is a ring too.
	ready       []serial
	first, last int
}

// A serial numbers a task's loads and stores from 1.
type serial uint64

type entry struct {
	addr, site  units.Addr
	instruction int64
	// at is when the operands are there until the access has issued, and then when its value is.
	at      units.Cycle
	isStore bool
	issued  bool
	// An entry waits for up to two others, each of which lists those that wait for it.
	missing uint8
	delays  [2]uint16
	waiters waiter
	links   [2]waiter
}

// A waiter is one of an entry's two operands: twice its serial, plus 0 or 1.
type waiter uint64

func newPipeline(window int) *pipeline {
	// Twice the window leaves room for instructions with several accesses, and for 64 chains.
	size := 1 << bits.Len(uint(max(2*window, 256)-1))
	return &pipeline{ring: make([]entry, size), ready: make([]serial, size), oldest: 1, next: 1}
}

// reset drops the work under way.
func (p *pipeline) reset() { *p = pipeline{ring: p.ring, ready: p.ready, oldest: 1, next: 1} }

func (p *pipeline) entry(s serial) *entry { return &p.ring[s&serial(len(p.ring)-1)] }

func (p *pipeline) isFull() bool { return p.next-p.oldest == serial(len(p.ring)) }

// isUnhindered reports whether the front surely can pass all that is owed.
func (p *pipeline) isUnhindered(horizon units.Cycle) bool {
	return p.blocker == 0 && p.met+p.owed < p.limit && p.front+units.Cycle(p.owed) < horizon && !p.isFull()
}

func (p *pipeline) isBusy() bool { return p.unissued > 0 || p.owed > 0 }

// producer returns the access that a need names, or nil if it has long left the window.
func (p *pipeline) producer(need trace.Need) *entry {
	back := serial(need.Back)
	if back == 0 || back >= p.next || back >= serial(len(p.ring)) {
		return nil
	}
	return p.entry(p.next - back)
}

// admit puts the next access into the window, waiting for what it needs.
func (p *pipeline) admit(a *workloads.Access, site units.Addr) *entry {
	e := p.entry(p.next)
	e.addr, e.site, e.instruction, e.at = a.Addr, site, p.met, p.front
	e.isStore, e.issued, e.missing, e.waiters = a.Op == workloads.Store, false, 0, 0
	if p.needs != [2]trace.Need{} {
		p.link(e)
	}
	p.next++
	p.unissued++
	return e
}

// link makes the entry that is being admitted wait for what it needs.
func (p *pipeline) link(e *entry) {
	for i, need := range p.needs {
		switch from := p.producer(need); {
		case from == nil:
		case from.issued:
			e.at = max(e.at, from.at+units.Cycle(need.Delay))
		default:
			e.missing++
			e.delays[i], e.links[i] = need.Delay, from.waiters
			from.waiters = waiter(2*p.next) + waiter(i)
		}
	}
	p.needs = [2]trace.Need{}
}

func (p *pipeline) queued(i int) *serial { return &p.ready[i&(len(p.ready)-1)] }

// queue keeps an access until its cycle. Of equal cycles, the older goes first.
func (p *pipeline) queue(s serial) {
	i, at := p.last, p.entry(s).at
	for ; i > p.first; i-- {
		other := *p.queued(i - 1)
		if otherAt := p.entry(other).at; otherAt < at || otherAt == at && other < s {
			break
		}
		*p.queued(i) = other
	}
	*p.queued(i) = s
	p.last++
}

const never = 2 * wire.Forever

// readyAt returns when the first queued access has its operands.
func (p *pipeline) readyAt() units.Cycle {
	if p.first == p.last {
		return never
	}
	return p.entry(*p.queued(p.first)).at
}

func (p *pipeline) takeReady() *entry {
	p.first++
	return p.entry(*p.queued(p.first - 1))
}

// complete notes when an access that has issued has its value, and tells those that wait for it.
func (p *pipeline) complete(e *entry, at units.Cycle) {
	e.issued, e.at = true, at
	p.unissued--
	for w := e.waiters; w != 0; {
		s, operand := serial(w/2), w%2
		other := p.entry(s)
		other.at = max(other.at, at+units.Cycle(other.delays[operand]))
		other.missing--
		if other.missing == 0 {
			p.queue(s)
		}
		w = other.links[operand]
	}
}
