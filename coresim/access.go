package coresim

import (
	"github.com/spreadsim/spreadsim/units"
)

// access does a load or store line by line, and leaves its times in b.slow. It reports false if the core must wait for its turn.
func (b *scoreboard) access(o *op, start tick) bool {
	s, addr, size := &b.slow, b.addressOf(o), uint64(o.size)
	if addr == 0 && o.kind >= guardedLoad {
		return true
	}
	for ; s.offset < max(size, 1); s.offset = (addr + s.offset) | b.lineMask + 1 - addr {
		if !s.isTranslated {
			s.ready, s.isTranslated = max(s.ready, b.translate(addr+s.offset, start)), true
		}
		if !b.accessLine(o, addr, size) {
			return false
		}
		s.isTranslated, s.isMissing = false, false
	}
	if o.kind.isStore() {
		b.stores.add(addr, size, start+o.latency, start+b.failedForwarding)
	} else {
		s.done = max(s.done, b.stores.wait(addr, size))
		b.charge(s.cause, s.ready, s.done)
	}
	return true
}

// translate returns when an access that starts at a tick has its physical address.
func (b *scoreboard) translate(addr uint64, start tick) tick {
	missed, ready := b.tlb.translate(b.pageOf(addr)), start
	if missed > 0 {
		ready += b.tlb.secondLatency
	}
	if missed > 1 {
		free := max(b.enters(), b.unitsFree[walkUnit])
		if b.InOrder {
			free = max(free, start)
		}
		b.unitsFree[walkUnit] = free + b.walk.interval
		ready = max(ready, free.wholeCycle()) + b.walk.latency
	}
	b.charge(inTLB, start, ready)
	return ready
}

func (b *scoreboard) accessLine(o *op, addr, size uint64) bool {
	s, port := &b.slow, b.c.port
	piece := units.Addr(addr + s.offset)
	if line := uint64(piece) >> b.lineShift; b.dataHints.Of(line).Hits(line, o.permission, b.cycleOf(s.ready)) {
		b.dataHints.Of(line).Use()
		b.hits++
		b.endLine(o, s.ready+b.hitLatency, inL1)
		return true
	}
	// While the core waits, others can take lines from it, but give it none.
	s.isMissing = s.isMissing || !port.Holds(piece, o.permission)
	if s.isMissing && !b.awaitMissRegister() {
		return false
	}
	now := b.cycleOf(s.ready)
	if s.isMissing && o.kind.isStore() && port.WatchesWrites() {
		port.NoteStoreMiss(piece, b.stores.fill(uint64(piece)&^b.lineMask-b.lineMask-1, b.lineMask+1))
	}
	there, source := port.Serve(piece, o.permission, now)
	done, cause := s.ready+tick(there-now)<<tickBits, causeOf(source)
	b.served++
	switch {
	case s.isMissing:
		b.lastMiss = max(cause, inL2)
		if b.replay != nil {
			port.Holds(piece, o.permission) // for its hint, since a program will soon use the line again
		}
	case done > s.ready+b.hitLatency && (o.kind.isStore() || !b.stores.covers(addr, size)):
		cause = b.lastMiss
	default:
		// A load needs nothing from a line that is on its way if a store has all its bytes.
		done, cause = s.ready+b.hitLatency, inL1
	}
	b.endLine(o, done, cause)
	return true
}

// endLine notes when an access has its line. A store need not wait for that.
func (b *scoreboard) endLine(o *op, done tick, cause stallCause) {
	s := &b.slow
	if o.kind.isStore() {
		b.stored, done = max(b.stored, done), s.ready
	}
	s.done, s.cause = max(s.done, done), max(s.cause, cause)
}

// awaitMissRegister lets a miss wait for a free miss register, and for the other cores to come that far.
func (b *scoreboard) awaitMissRegister() bool {
	s := &b.slow
	free := b.tickOf(b.c.port.FreeAt())
	// After this quantum the task may be on another core, whose registers are free.
	if within := min(free, b.horizon); within > s.ready {
		b.charge(b.lastMiss, s.ready, within)
		s.ready = within
	}
	b.checkLength(s.ready)
	return b.op != nil && b.mayAct(b.cycleOf(s.ready))
}
