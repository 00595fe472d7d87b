package bpred

import (
	"github.com/spreadsim/spreadsim/internal/recording"
	"github.com/spreadsim/spreadsim/units"
)

// A ReturnStack is a return address stack (RAS). It holds the addresses of the latest calls in a ring, so that a
// call that finds it full overwrites the oldest.
type ReturnStack struct {
	calls []units.Addr
	top   int
}

// NewReturnStack returns an empty stack with room for so many calls.
func NewReturnStack(depth int) ReturnStack { return ReturnStack{calls: make([]units.Addr, depth)} }

// Push adds the address of a call instruction.
func (r *ReturnStack) Push(call units.Addr) {
	r.top++
	if r.top == len(r.calls) {
		r.top = 0
	}
	r.calls[r.top] = call
}

// Pop removes the latest call, and reports whether a return's target is the instruction after it. Some traces do not
// give a call's length, so any target within the longest instruction's reach counts as right.
func (r *ReturnStack) Pop(target units.Addr) (wasRight bool) {
	wasRight = target-r.calls[r.top]-1 < recording.LongestInstruction
	r.calls[r.top] = 0
	r.top--
	if r.top < 0 {
		r.top = len(r.calls) - 1
	}
	return wasRight
}
