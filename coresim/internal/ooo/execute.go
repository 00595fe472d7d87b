package ooo

import (
	"github.com/spreadsim/spreadsim/coresim/internal/uop"
	"github.com/spreadsim/spreadsim/internal/base/unchecked"
	"github.com/spreadsim/spreadsim/units"
)

// A uopProgress records how far executeOne has come with the current uop. The uop may have to wait for the other
// cores at several points, and each later call goes on from there.
type uopProgress struct {
	isStarted bool
	isFetched bool // whether the uop's line of code has been fetched

	// A load or store goes line by line. These describe the part that starts offset bytes into the access. isMiss is
	// also set for a line that is in the L1D, if it needs an upgrade or was prefetched and has not been used yet.
	isTranslated, isMiss bool
	offset               uint64
	lineStart            tick // when the access to this line may start
	// done is when the lines before this one have arrived, and cause is what the wait for them is attributed to.
	done  tick
	cause stallCause

	nopsDone uint32
}

// executeOne is the full path. It executes the current uop, whatever that needs. It returns false if the core must
// first wait for the other cores or for its next quantum, and must then be called again for the same uop.
func (m *model) executeOne() (goesOn bool) {
	u, progress := m.current, &m.progress
	progress.isStarted = true
	if !m.awaitDispatch() {
		return false
	}
	if u.NeedsFetch && !progress.isFetched && !m.fetch(u) {
		return false
	}
	if u.Kind == uop.Nops {
		m.executeNops(u)
		return true
	}
	dispatch := m.dispatchAt()
	start := max(dispatch.CycleStart(), m.readyAt(u))
	done := start + u.Latency
	issued := start
	blocksDispatch := false
	switch {
	case u.Kind.IsAccess():
		var addressing tick
		if !u.Kind.IsStore() {
			addressing = u.Latency
		}
		if !m.executeAccess(u, start+addressing) {
			return false
		}
		done = max(start, progress.done)
		start = max(start, progress.lineStart-addressing)
		blocksDispatch = u.Kind == uop.BlockingLoad || u.Kind == uop.MaybeDependentLoad && m.replay.DrawDependent()
	case u.Kind == uop.SystemCall:
		start = max(start, m.drainedAt())
		done = start + u.Latency
		blocksDispatch = true
		if m.flushesTLB {
			m.tlb.Flush()
		}
	case u.Kind != uop.Compute: // The uop is cache maintenance.
		if !m.advanceAndMayAct(m.cycleOf(start)) {
			return false
		}
		m.core.Port.Maintain(units.Addr(m.addressOf(u)), u.Size == 0, u.Kind == uop.Invalidate, m.cycleOf(start))
	}
	if m.inOrder {
		dispatch = max(dispatch, start)
	}
	result := done
	if u.Kind == uop.Load && u.RenamedStores > 0 {
		result = m.renamedValueAt(u, issued, done)
	}
	m.updateScoreboard(u, dispatch, result)
	m.nextDispatch = dispatch + u.Slot
	m.lastRetire = max(m.lastRetire+u.Slot, done)
	m.rob.add(u.Instructions, m.lastRetire)
	if u.WritesInteger {
		m.nextDispatch = max(m.nextDispatch, m.writers.add(m.lastRetire))
	}
	if blocksDispatch {
		m.nextDispatch = max(m.nextDispatch, done)
	}
	m.finishUop()
	return true
}

// finishUop moves on from a uop that the full path has executed.
func (m *model) finishUop() {
	m.stallForRegulator()
	if m.progress.isFetched {
		m.counts.fetchHits-- // The port has counted this fetch, and endBlock will count all of the block's.
	}
	m.progress = uopProgress{}
	if m.profilesSites {
		m.attributeToSite(m.current.IP)
	}
	if m.current.IsLast {
		m.endBlock()
		m.nextBlock()
	} else {
		m.current = unchecked.After(m.current, 1)
	}
}

// awaitDispatch keeps the core within its quantum, and within maxRunAhead of the other cores. It reports whether the
// next instruction may be dispatched without waiting for either.
func (m *model) awaitDispatch() (goesOn bool) {
	dispatch := m.dispatchAt()
	if dispatch < m.runAheadLimit {
		return true
	}
	m.failIfTooLong(dispatch)
	if m.current == nil || !m.advanceAndMayAct(m.cycleOf(dispatch)) {
		return false
	}
	m.runAheadLimit = min(dispatch+maxRunAhead, m.quantumEnd)
	return true
}

// executeNops dispatches a run of nops in one go. If the run would cross the quantum's end, it takes only a part.
func (m *model) executeNops(u *uop.Uop) {
	count := int(u.NopCount - m.progress.nopsDone)
	for count > 1 && m.lastNopDispatch(count) >= m.quantumEnd {
		count /= 2
	}
	if count > 0 {
		slot := m.timings.Slot
		retiringFrom := max(m.lastRetire, m.nextDispatch)
		m.nextDispatch = m.lastNopDispatch(count) + slot
		m.lastRetire = retiringFrom + tick(count)*slot
		m.rob.addRun(count, m.lastRetire, slot)
		m.rob.reserve()
	}
	m.progress.nopsDone += uint32(count)
	if m.progress.nopsDone == u.NopCount {
		m.finishUop()
	}
}

// lastNopDispatch returns when the last of so many nops is dispatched. Instructions retire no faster than they can
// be dispatched, so of the older instructions that make room for the nops, only the youngest matters.
func (m *model) lastNopDispatch(count int) tick {
	dispatch := m.nextDispatch + tick(count-1)*m.timings.Slot
	if m.rob.size == 0 {
		return dispatch
	}
	lastToWait := min(count, m.rob.size) - 1
	return max(dispatch, m.rob.roomAt(lastToWait)+tick(count-1-lastToWait)*m.timings.Slot)
}
