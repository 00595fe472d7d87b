package ooo

import (
	"github.com/spreadsim/spreadsim/coresim/internal/uop"
	"github.com/spreadsim/spreadsim/internal/base/unchecked"
	"github.com/spreadsim/spreadsim/internal/recording"
	"github.com/spreadsim/spreadsim/memhier"
	"github.com/spreadsim/spreadsim/units"
)

// A coreKind makes the compiler copy executeHits for each kind of core. It is an array because its length is a
// constant in each copy.
type coreKind interface {
	outOfOrderCore | inOrderCore | renamingCore
}

type (
	outOfOrderCore [0]byte
	inOrderCore    [1]byte
	// A renamingCore is out of order, and limits its integer writers or renames memory.
	renamingCore [2]byte
)

// A fastPathEnd says where the fast path has stopped.
type fastPathEnd uint8

const (
	// beforeUop leaves the current uop untouched, for executeOne.
	beforeUop fastPathEnd = iota
	// beforeBranch is after a block's last uop, and before endBlock.
	beforeBranch
	// beforeBlock is after endBlock, and before nextBlock.
	beforeBlock
)

// A fastPathState lasts for one call of executeHits. As variables, these would take the host's registers from those
// that every uop needs.
type fastPathState struct {
	// lastFetch is an address in the line of code that was fetched last. Another fetch from that line changes nothing.
	lastFetch units.Addr
	// wordsTaken is how many of the cursor's words belong to blocks that have been started.
	wordsTaken int
}

// executeHits is the fast path and the model's hot loop. It must do just what executeOne would do for each uop that it
// takes, and what endBlock and nextBlock would do between two blocks.
//
// It goes from block to block, up to the first uop that needs more than hits in the TLB and the L0 filters. Within a
// block every function that it calls is inlined. Loads and stores each have their own copy of the lookups, since a
// function for those would be too long to inline.
func executeHits[K coreKind](m *model) fastPathEnd {
	var kind K
	inOrder := len(kind) == 1
	renames := len(kind) == 2
	u := m.current
	robTail := m.rob.tailPointer()
	m.fastPath = fastPathState{lastFetch: ^u.IP}
	for {
		dispatch := max(m.nextDispatch, *unchecked.After(robTail, m.rob.toBlocker))
		if dispatch >= m.runAheadLimit {
			return m.leaveFastPath(beforeUop, u, robTail)
		}
		if u.NeedsFetch && uint64(u.IP^m.fastPath.lastFetch) > m.timings.LineMask {
			cached := m.codeFilter.Entry(u.IP)
			if !cached.Holds(u.IP, m.timings.LineSize(), memhier.ToFetch) || cached.ReadyAt() > m.cycleOf(dispatch) {
				return m.leaveFastPath(beforeUop, u, robTail)
			}
			m.fastPath.lastFetch = u.IP
			cached.Use()
		}

		// Only a renamed load has its result before it is done, by the time that it saves.
		var done, saved tick
		switch { //nolint:staticcheck // Without a tag the cases are tried in order, the commonest first.
		case u.Kind == uop.Compute:
			done = m.issue(u, dispatch, m.operandsAt(u), inOrder) + u.Latency

		case u.Kind == uop.Load:
			addr, core := m.addressOf(u), m.coreState
			cached := m.dataFilter.Entry(units.Addr(addr))
			page := m.pageOf(addr)
			translation := core.tlb.Guess(page)
			if translation.Page != page || !cached.Holds(units.Addr(addr), uint64(u.Places), memhier.ToRead) {
				return m.leaveFastPath(beforeUop, u, robTail)
			}
			lineReady := cached.ReadyAt()
			translation.IsReferenced = true
			cached.Use()
			m.counts.dataHits++

			// A load's latency is the time to form its address.
			start := m.issue(u, dispatch, m.operandsAt(u), inOrder) + u.Latency
			done = start + m.hitLatency
			stalls := &m.cpi.stalls[causeL1]
			if now := m.cycleOf(start); lineReady > now {
				if wait := m.mergeWithMiss(lineReady - now); wait > 0 && !core.stores.covers(addr, uint64(u.Size)) {
					stalls = &m.cpi.stalls[m.cpi.lastMiss]
					done += wait
				}
			}
			done = core.stores.forward(addr, uint64(u.Size), done)
			stalledFrom := max(m.lastRetire+m.timings.Slot, start, m.cpi.attributedUntil)
			*stalls += max(done, stalledFrom) - stalledFrom
			if renames && u.RenamedStores > 0 {
				// This is renamedValueAt without the call.
				index := storeIndexOf(addr)
				s := &core.stores[index]
				if s.startsWith(addr, u.Size) && core.renames.pairs(index, u, m.addressReadyAt(u)) {
					saved = done - max(start-u.Latency, s.written-m.timings.FailedForwarding)
				}
			}

		case u.Kind == uop.Store:
			addr, core := m.addressOf(u), m.coreState
			cached := m.dataFilter.Entry(units.Addr(addr))
			page := m.pageOf(addr)
			translation := core.tlb.Guess(page)
			if translation.Page != page || !cached.Holds(units.Addr(addr), uint64(u.Places), memhier.ToWrite) {
				return m.leaveFastPath(beforeUop, u, robTail)
			}
			lineReady := cached.ReadyAt()
			translation.IsReferenced = true
			cached.Use()
			m.counts.dataHits++

			// A store retires without waiting for its line.
			done = m.issue(u, dispatch, m.operandsAt(u), inOrder)
			arrival := done + m.hitLatency
			if now := m.cycleOf(done); lineReady > now {
				arrival += m.mergeWithMiss(lineReady - now)
			}
			m.storesDone = max(m.storesDone, arrival)
			core.stores.add(addr, uint64(u.Size), done+u.Latency, done+m.timings.FailedForwarding)
			if renames {
				core.renames.noteStore(storeIndexOf(addr), u, m.addressReadyAt(u))
			}

		default:
			return m.leaveFastPath(beforeUop, u, robTail)
		}

		m.setResults(u, done-saved)
		retire := max(m.lastRetire+u.Slot, done)
		m.lastRetire = retire
		// This is reorderBuffer.add without bounds checks.
		*robTail, *unchecked.After(robTail, 1) = retire, retire
		robTail = unchecked.After(robTail, int(u.Instructions))
		if renames && u.WritesInteger {
			m.nextDispatch = max(m.nextDispatch, m.writers.add(retire))
		}
		if !u.IsLast {
			u = unchecked.After(u, 1)
			continue
		}

		if m.profilesSites {
			return m.leaveFastPath(beforeBranch, u, robTail)
		}
		if block := m.block; block.Branch == recording.Conditional {
			// This is endBlock without the call.
			m.counts.fetchHits += int64(block.Fetches)
			m.core.Branches++
			branch, taken := m.branchOf(block), recording.WasTaken(*m.words)
			if taken {
				m.followTakenBranch(block, branch)
			}
			m.btb.AddToPath(taken)
			if wasRight := m.predictor.PredictAndUpdate(branch, taken); !wasRight {
				m.recoverFromMisprediction()
			}
		} else {
			m.endBlock()
		}

		// This is nextBlock for a block that is at hand and decoded. A mark has a number beyond all blocks.
		words, next := m.cursor.Words, m.fastPath.wordsTaken
		if m.rob.mustSlide(robTail) || uint(next) >= uint(len(words)) {
			return m.leaveFastPath(beforeBlock, nil, robTail)
		}
		decoded, number := m.decoder.Cache, recording.BlockOf(words[next])
		if number >= uint64(len(decoded)) || decoded[number].First == nil {
			return m.leaveFastPath(beforeBlock, nil, robTail)
		}
		block := &decoded[number]
		u = block.First
		m.fastPath.wordsTaken += block.WordCount
		m.block, m.words = block, &words[next]
	}
}

// leaveFastPath writes back what the fast path has kept to itself.
func (m *model) leaveFastPath(end fastPathEnd, current *uop.Uop, robTail *tick) fastPathEnd {
	m.current = current
	m.rob.setTail(robTail)
	m.cursor.Words = m.cursor.Words[m.fastPath.wordsTaken:]
	return end
}

// issue returns when a uop starts, and takes its issue slot and its functional unit. It is the fast path of readyAt and
// updateScoreboard, for a uop whose start nothing else delays.
func (p *pipeline) issue(u *uop.Uop, dispatch, operands tick, inOrder bool) (start tick) {
	unit := &p.unitFree[u.Unit]
	served := max(dispatch, *unit)
	start = max(served.CycleStart(), operands)
	if inOrder {
		dispatch, served = max(dispatch, start), max(served, start)
	}
	*unit = served + u.Interval
	p.nextDispatch = dispatch + u.Slot
	return start
}

// mergeWithMiss counts an access whose line is still so many cycles away, and which therefore merges with the miss in
// its MSHR. It returns how much longer than a hit the access takes.
func (m *model) mergeWithMiss(late units.Cycle) (wait tick) {
	wait = max(0, tick(late)<<uop.TickBits-m.hitLatency)
	m.counts.merged++
	m.counts.mergedWait += wait
	return wait
}
