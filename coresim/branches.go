package coresim

import (
	"github.com/spreadsim/spreadsim/internal/recording"
	"github.com/spreadsim/spreadsim/units"
)

// endBlock predicts the branch that ends the block, and holds the front end up as it must.
func (b *scoreboard) endBlock() {
	ended := b.block
	b.fetchHits += int64(ended.fetches)
	if ended.branch == recording.NoBranch {
		return
	}
	at := ended.branchAt + units.Addr(b.space<<12)
	taken := true
	var foreseen bool
	if ended.branch == recording.Conditional {
		foreseen = b.predictor.follow(at, b.taken)
		taken = b.taken
		b.targets.noteOutcome(taken)
	} else {
		foreseen = b.followJump(ended, at) || b.predictor == oracle{}
	}
	b.c.branches++
	// The mask spares the host a branch that it could predict no better than we do.
	ifTaken := -tick(bitOf(taken))
	b.next = max(b.next, max(b.frontFree, (b.next+b.toNextCycle).wholeCycle())&ifTaken)
	b.frontFree = max(b.frontFree, (b.next+ended.intervals[bitOf(at == b.lastTaken)])&ifTaken)
	b.lastTaken ^= (b.lastTaken ^ at) & units.Addr(ifTaken)
	if !foreseen {
		b.mispredict()
	}
}

func (b *scoreboard) mispredict() {
	b.c.mispredictions++
	b.holdFront(onBranches, b.registers[b.block.decider]+b.penalty)
	if b.notesSites {
		b.noteSite(b.block.branchAt)
	}
}

// followJump reports whether the target of a branch that is always taken was foreseen.
func (b *scoreboard) followJump(ended *block, at units.Addr) (foreseen bool) {
	foreseen = true
	if ended.branch.HasTarget() {
		target := units.Addr(*after(b.addresses, ended.words-1) + b.space<<12)
		if ended.branch == recording.Return {
			foreseen = b.returns.pop(target)
		} else {
			foreseen = b.targets.follow(at, target)
		}
	}
	if ended.branch == recording.Call || ended.branch == recording.IndirectCall {
		b.returns.push(at)
	}
	return foreseen
}
