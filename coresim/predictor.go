package coresim

import "github.com/spreadsim/spreadsim/units"

// Predictor guesses the outcomes of conditional branches. One value serves one core, and all tasks that
// run there. A branch is given by its address, which is moved by some pages for each address space.
type Predictor interface {
	// Predict reports whether the branch will be taken.
	Predict(branch units.Addr) bool
	// Update is called after each Predict, with the branch's real outcome.
	Update(branch units.Addr, taken bool)
}
