package ooo

import (
	"github.com/spreadsim/spreadsim/coresim/internal/bpred"
	"github.com/spreadsim/spreadsim/coresim/internal/uop"
	"github.com/spreadsim/spreadsim/internal/base/unchecked"
	"github.com/spreadsim/spreadsim/internal/recording"
	"github.com/spreadsim/spreadsim/memhier"
	"github.com/spreadsim/spreadsim/units"
)

// spaceShift turns a model's spaceOffset into bytes.
const spaceShift = 12

// fetch is the full path of an instruction fetch. It stalls the front end until a uop's line of code has arrived.
// It returns false if the core must first wait for the other cores or for its next quantum.
func (m *model) fetch(u *uop.Uop) (goesOn bool) {
	port := m.core.Port
	now := m.cycleOf(m.dispatchAt())
	if !port.ProbeAndFillFilter(u.IP, memhier.ToFetch) && !m.advanceAndMayAct(now) {
		return false
	}
	port.SetIP(u.IP)
	arrival, source := port.Serve(u.IP, memhier.ToFetch, now)
	m.progress.isFetched = true
	// Fetch asked for the line earlier, by the lead that it has gained since it last started afresh.
	arrival -= min(m.timings.FetchAhead, now-m.cycleOf(m.fetchRestart))
	if arrival > now {
		m.stallFrontEnd(causeOf(source), m.tickOf(arrival))
	}
	m.stallForRegulator()
	return m.awaitDispatch()
}

func (m *model) stallFrontEnd(cause stallCause, until tick) {
	m.attribute(cause, m.nextDispatch, until)
	m.nextDispatch = max(m.nextDispatch, until)
}

// stallForRegulator stalls the front end while the bandwidth regulator throttles the core. The stall lasts to the
// quantum's end at most, since the task may then move to another core.
func (m *model) stallForRegulator() {
	if until := m.core.Port.ThrottledUntil(); until > m.core.SwitchEnd && m.current != nil {
		m.stallFrontEnd(causeMemory, min(m.tickOf(until), m.quantumEnd))
	}
}

// endBlock predicts the branch that ends the current block. It delays the next dispatch if the branch is taken or
// mispredicted.
func (m *model) endBlock() {
	block := m.block
	m.counts.fetchHits += int64(block.Fetches)
	if block.Branch == recording.NoBranch {
		return
	}
	m.core.Branches++
	branch := m.branchOf(block)
	taken := true
	var wasRight bool
	if block.Branch == recording.Conditional {
		taken = recording.WasTaken(*m.words)
		m.btb.AddToPath(taken)
		wasRight = m.predictor.PredictAndUpdate(branch, taken)
	} else {
		wasRight = m.predictTarget(block, branch) || m.predictor == bpred.Perfect{}
	}
	if taken {
		m.followTakenBranch(block, branch)
	}
	if !wasRight {
		m.recoverFromMisprediction()
	}
}

// branchOf returns the address that the predictors know a block's branch by.
func (m *model) branchOf(block *uop.Block) units.Addr {
	return block.BranchIP + units.Addr(m.spaceOffset<<spaceShift)
}

// followTakenBranch delays the next dispatch until the front end can follow a taken branch.
func (m *model) followTakenBranch(block *uop.Block, branch units.Addr) {
	next := max(m.nextDispatch, m.nextTakenBranch, (m.nextDispatch + m.timings.ToNextCycle).CycleStart())
	m.nextDispatch = next
	m.nextTakenBranch = next + block.TakenIntervals[bitOf(branch == m.lastTakenBranch)]
	m.lastTakenBranch = branch
}

// predictTarget predicts the target of a branch that is always taken, and reports whether it was right.
func (m *model) predictTarget(block *uop.Block, branch units.Addr) (wasRight bool) {
	wasRight = true
	if block.Branch.HasTarget() {
		target := units.Addr(*unchecked.After(m.words, block.WordCount-1) + m.spaceOffset<<spaceShift)
		if block.Branch == recording.Return {
			wasRight = m.returnStack.Pop(target)
		} else {
			wasRight = m.btb.PredictAndUpdate(branch, target)
		}
	}
	if block.Branch == recording.Call || block.Branch == recording.IndirectCall {
		m.returnStack.Push(branch)
	}
	return wasRight
}

// recoverFromMisprediction stalls the front end until the branch has resolved and the penalty has passed.
func (m *model) recoverFromMisprediction() {
	m.core.Mispredictions++
	m.fetchRestart = m.registerReady[m.block.BranchResult] + m.timings.MispredictPenalty
	m.stallFrontEnd(causeBranch, m.fetchRestart)
	if m.profilesSites {
		m.attributeToSite(m.block.BranchIP)
	}
}

// bitOf returns 1 for true and 0 for false. It compiles to code without a branch.
func bitOf(b bool) uint64 {
	if b {
		return 1
	}
	return 0
}
