package coresim

import (
	"github.com/spreadsim/spreadsim/memhier"
	"github.com/spreadsim/spreadsim/units"
)

// A slowOp is how far the block's next op has come, since it may have to wait for other cores at several points.
type slowOp struct {
	isUnderWay              bool
	isFetched               bool // its line of code
	isTranslated, isMissing bool // the line at offset
	offset                  uint64
	// ready is when the access to that line may start, and done when those before it are over.
	ready, done tick
	cause       stallCause // of the wait for them
	passed      uint32     // of a filler's instructions
}

// stepSlowly does the next op, whatever it needs. It reports false if the core must wait for its turn.
func (b *scoreboard) stepSlowly() bool {
	o, s := b.op, &b.slow
	s.isUnderWay = true
	if !b.mayEnter() || o.entersLine && !s.isFetched && !b.fetch(o) {
		return false
	}
	if o.kind == filler {
		return b.fill(o)
	}
	enters := b.enters()
	start := max(enters.wholeCycle(), b.readyAt(o))
	done, blocks := start+o.latency, false
	switch {
	case o.kind.isAccess():
		var addressing tick
		if !o.kind.isStore() {
			addressing = o.latency
		}
		if !b.access(o, start+addressing) {
			return false
		}
		start, done = max(start, s.ready-addressing), max(start, s.done)
		blocks = o.kind == blockingLoad || o.kind == chancyLoad && b.replay.IsDependent()
	case o.kind == systemCall:
		start = max(start, b.end())
		done, blocks = start+o.latency, true
		if b.TLB != nil && b.TLB.Flushed {
			b.tlb.flush()
		}
	case o.kind != compute:
		if !b.mayAct(b.cycleOf(start)) {
			return false
		}
		b.c.port.Maintain(units.Addr(b.addressOf(o)), o.size == 0, o.kind == invalidate, b.cycleOf(start))
	}
	if b.InOrder {
		enters = max(enters, start)
	}
	b.occupy(o, enters, done)
	b.next, b.retired = enters+o.slot, max(b.retired+o.slot, done)
	b.leaves[b.place], b.leaves[b.place+1] = b.retired, b.retired
	b.place += int(o.instructions)
	if blocks {
		b.next = max(b.next, done)
	}
	b.finishSlowly()
	return true
}

func (b *scoreboard) finishSlowly() {
	b.obeyRegulator()
	b.fetchHits -= int64(bitOf(b.slow.isFetched))
	b.slow = slowOp{}
	if b.notesSites {
		b.noteSite(b.op.ip)
	}
	if b.op.isLast {
		b.endBlock()
		b.nextBlock()
	} else {
		b.op = after(b.op, 1)
	}
}

// enters returns when the next instruction has its place in the window.
func (b *scoreboard) enters() tick { return max(b.next, b.roomAt(0)) }

// mayEnter keeps the core within the quantum, and close to the others.
func (b *scoreboard) mayEnter() bool {
	enters := b.enters()
	if enters < b.limit {
		return true
	}
	if b.checkLength(enters); b.op == nil || !b.mayAct(b.cycleOf(enters)) {
		return false
	}
	b.limit = min(enters+skew, b.horizon)
	return true
}

// fetch holds the front end up until an op's line of code is there.
func (b *scoreboard) fetch(o *op) bool {
	port, enters := b.c.port, b.enters()
	now := b.cycleOf(enters)
	if !port.Holds(o.ip, memhier.ToFetch) && !b.mayAct(now) {
		return false
	}
	there, source := port.Serve(o.ip, memhier.ToFetch, now)
	b.slow.isFetched = true
	if there > now {
		b.holdFront(causeOf(source), b.tickOf(there))
	}
	b.obeyRegulator()
	return b.mayEnter()
}

func (b *scoreboard) holdFront(cause stallCause, until tick) {
	b.charge(cause, b.next, until)
	b.next = max(b.next, until)
}

// obeyRegulator holds the core up no further than the quantum's end, since the task may then move.
func (b *scoreboard) obeyRegulator() {
	if until := b.c.port.ThrottledUntil(); until > b.c.switched && b.op != nil {
		b.holdFront(inMemory, min(b.tickOf(until), b.horizon))
	}
}

// fill passes as many of a filler's instructions at once as enter within the quantum.
func (b *scoreboard) fill(o *op) bool {
	count := int(o.count - b.slow.passed)
	for count > 1 && b.lastEnters(count) >= b.horizon {
		count /= 2
	}
	if count > 0 {
		first := max(b.retired, b.next)
		b.next, b.retired = b.lastEnters(count)+b.slot, first+tick(count)*b.slot
		b.leaveInTurn(count, b.retired, b.slot)
		b.makeRoom(b.block.instructions)
	}
	if b.slow.passed += uint32(count); b.slow.passed == o.count {
		b.finishSlowly()
	}
	return true
}

// lastEnters returns when the last of so many fillers enters. Instructions leave the window no
// faster than they can enter, so only the last that makes room for one of them matters.
func (b *scoreboard) lastEnters(count int) tick {
	enters := b.next + tick(count-1)*b.slot
	if b.Window == 0 {
		return enters
	}
	k := min(count, b.Window) - 1
	return max(enters, b.roomAt(k)+tick(count-1-k)*b.slot)
}
