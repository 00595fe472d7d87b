// Package bpred models branch prediction: the direction predictors for conditional branches (TAGE, gshare, bimodal,
// perfect, or a user's own), a branch target buffer (BTB) for indirect branches, and a return address stack.
// The targets of direct branches are taken to be always known.
//
// The simulator runs only the correct path, so each structure predicts and learns in one call, and reports only
// whether its prediction was right.
package bpred

import (
	"github.com/spreadsim/spreadsim/coresim"
	"github.com/spreadsim/spreadsim/internal/base/registry"
	"github.com/spreadsim/spreadsim/units"
)

// A DirectionPredictor predicts whether conditional branches are taken.
type DirectionPredictor interface {
	// PredictAndUpdate predicts a branch, learns its real outcome, and reports whether the two agree.
	PredictAndUpdate(branch units.Addr, taken bool) (wasRight bool)
}

// NewDirectionPredictor returns the predictor that a valid front end names.
func NewDirectionPredictor(f *coresim.FrontEnd) DirectionPredictor {
	if own, entry := coresim.NewOwnPredictor(f); own != nil {
		return &custom{own, entry}
	}
	switch f.Predictor {
	case "tage":
		return newTAGE(f.PredictorEntries)
	case "gshare":
		return newGshare(f.PredictorEntries)
	case "bimodal":
		return newBimodal(f.PredictorEntries)
	}
	return Perfect{}
}

// custom adapts a user's predictor, and turns its panics into faults.
type custom struct {
	coresim.Predictor
	entry registry.Entry
}

func (p *custom) PredictAndUpdate(branch units.Addr, taken bool) bool {
	defer registry.Blame(&p.entry)
	guess := p.Predict(branch)
	p.Update(branch, taken)
	return guess == taken
}

// Perfect is an oracle. A core that has it also knows the target of every branch.
type Perfect struct{}

// PredictAndUpdate is always right.
func (Perfect) PredictAndUpdate(units.Addr, bool) bool { return true }

// hashFactor is the multiplier of Fibonacci hashing. It spreads the low bits of a key over the high bits.
const hashFactor = 0x9e3779b97f4a7c15

// bitOf returns 1 for true and 0 for false. It compiles to code without a branch.
func bitOf(b bool) uint64 {
	if b {
		return 1
	}
	return 0
}

// A counter is a saturating counter. It predicts taken above 0, so it starts at weakly not taken.
type counter int8

func (c counter) predictsTaken() bool { return c > 0 }

// saturated returns the counter that is surest of an outcome, given so many states for each.
func saturated(taken bool, states int) counter {
	return counter(1 - states + (2*states-1)*int(bitOf(taken)))
}

// updated returns the counter moved one step towards an outcome. The counter has so many states for each outcome:
// 2 for a two-bit counter, and 4 for a three-bit one.
func (c counter) updated(taken bool, states int) counter {
	return counter(min(max(int(c)+2*int(bitOf(taken))-1, 1-states), states))
}
