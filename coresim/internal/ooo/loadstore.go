package ooo

import (
	"github.com/spreadsim/spreadsim/coresim/internal/uop"
	"github.com/spreadsim/spreadsim/units"
)

// executeAccess is the full path of a load or store. It goes line by line, and leaves the times in m.progress.
// It returns false if the core must first wait for the other cores or for its next quantum.
func (m *model) executeAccess(u *uop.Uop, start tick) (goesOn bool) {
	progress := &m.progress
	addr, size := m.addressOf(u), uint64(u.Size)
	if addr == 0 && u.Kind >= uop.GuardedLoad {
		return true
	}
	for progress.offset < max(size, 1) {
		if !progress.isTranslated {
			translated := m.translate(addr+progress.offset, start)
			progress.lineStart = max(progress.lineStart, translated)
			progress.isTranslated = true
		}
		if !m.accessLine(u, addr, size) {
			return false
		}
		progress.isTranslated, progress.isMiss = false, false
		nextLine := ((addr + progress.offset) | m.timings.LineMask) + 1
		progress.offset = nextLine - addr
	}
	if u.Kind.IsStore() {
		m.stores.add(addr, size, start+u.Latency, start+m.timings.FailedForwarding)
		if m.timings.RenamedStores > 0 {
			m.renames.noteStore(storeIndexOf(addr), u, m.addressReadyAt(u))
		}
	} else {
		progress.done = m.stores.forward(addr, size, progress.done)
		m.attribute(progress.cause, progress.lineStart, progress.done)
	}
	return true
}

// pageOf returns the page number that the TLB knows an address by.
func (m *model) pageOf(addr uint64) uint64 { return addr>>(m.timings.PageShift&63) + m.spaceOffset }

// translate returns when an access that starts at a tick has its physical address.
func (m *model) translate(addr uint64, start tick) tick {
	levelsMissed := m.tlb.Translate(m.pageOf(addr))
	ready := start
	// A core without a TLB has a stand-in for one, whose misses take no time and are not counted.
	if levelsMissed > 0 && m.cores.config.TLB != nil {
		m.core.FirstTLBMisses++
		m.core.TLBMisses += int64(levelsMissed - 1)
	}
	if levelsMissed > 0 {
		ready += m.timings.SecondTLBLatency
	}
	if levelsMissed > 1 {
		walkerFree := max(m.dispatchAt(), m.unitFree[uop.PageWalker])
		if m.inOrder {
			walkerFree = max(walkerFree, start)
		}
		m.unitFree[uop.PageWalker] = walkerFree + m.timings.PageWalk.Interval
		ready = max(ready, walkerFree.CycleStart()) + m.timings.PageWalk.Latency
	}
	m.attribute(causeTLB, start, ready)
	return ready
}

// accessLine does the part of a load or store that lies in one line. The address and size are the whole access's.
func (m *model) accessLine(u *uop.Uop, addr, size uint64) (goesOn bool) {
	progress, port := &m.progress, m.core.Port
	part := units.Addr(addr + progress.offset)
	lineSize := m.timings.LineSize()
	if cached := m.dataFilter.Entry(part); cached.Hits(part, lineSize, u.Permission, m.cycleOf(progress.lineStart)) {
		cached.Use()
		m.counts.dataHits++
		m.finishLine(u, progress.lineStart+m.hitLatency, causeL1)
		return true
	}
	// A miss stays a miss while the core waits: other cores can take lines from it, but give it none.
	progress.isMiss = progress.isMiss || !port.ProbeAndFillFilter(part, u.Permission)
	if progress.isMiss && !m.awaitMSHRAndOtherCores() {
		return false
	}
	now := m.cycleOf(progress.lineStart)
	if progress.isMiss && u.Kind.IsStore() && port.HasWriteStreaming() {
		previousLine := uint64(part)&^m.timings.LineMask - lineSize
		port.NoteStoreMiss(part, m.stores.coversLine(previousLine, lineSize))
	}
	port.SetIP(u.IP)
	arrival, source := port.Serve(part, u.Permission, now)
	done := progress.lineStart + tick(arrival-now)<<uop.TickBits
	cause := causeOf(source)
	m.counts.sentToPort++
	switch {
	case progress.isMiss:
		m.cpi.lastMiss = max(cause, causeL2)
		if m.replay != nil {
			// This fills the L0 filter's entry, since a real program will soon use the line again.
			port.ProbeAndFillFilter(part, u.Permission)
		}
	case done > progress.lineStart+m.hitLatency && (u.Kind.IsStore() || !m.stores.covers(addr, size)):
		// The access has merged with an earlier miss.
		cause = m.cpi.lastMiss
	default:
		// The access is a hit, or a load that need not wait for its line because a store has all its bytes.
		done = progress.lineStart + m.hitLatency
		cause = causeL1
	}
	m.finishLine(u, done, cause)
	return true
}

// finishLine records when an access has one of its lines. A store retires without waiting for that.
func (m *model) finishLine(u *uop.Uop, done tick, cause stallCause) {
	progress := &m.progress
	if u.Kind.IsStore() {
		m.storesDone = max(m.storesDone, done)
		done = progress.lineStart
	}
	progress.done = max(progress.done, done)
	progress.cause = max(progress.cause, cause)
}

// awaitMSHRAndOtherCores delays a miss until an MSHR is free. It reports whether the other cores have come that far.
func (m *model) awaitMSHRAndOtherCores() (goesOn bool) {
	progress := &m.progress
	free := m.tickOf(m.core.Port.FreeAt())
	// The wait lasts to the quantum's end at most. The task may then move to another core, whose MSHRs are free.
	if waitEnd := min(free, m.quantumEnd); waitEnd > progress.lineStart {
		m.attribute(m.cpi.lastMiss, progress.lineStart, waitEnd)
		progress.lineStart = waitEnd
	}
	m.failIfTooLong(progress.lineStart)
	return m.current != nil && m.advanceAndMayAct(m.cycleOf(progress.lineStart))
}
