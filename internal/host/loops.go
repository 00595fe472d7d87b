//go:build linux && (amd64 || arm64)

package host

import "unsafe"

// An assemblyLoop runs rounds of perRound operations. Its data has room for a page. The loops are in the .s files.
type assemblyLoop func(rounds int64, data unsafe.Pointer)

const (
	perRound = 48
	// sledLength is the most instructions that twoMisses can put between its loads.
	sledLength = 1024
)

// A classLoop runs operations of one class. If isChained, each depends on the one before; otherwise none does.
type classLoop func(rounds int64, isChained bool)

func moves(rounds int64, isChained bool)
func integers(rounds int64, isChained bool)
func multiplies(rounds int64, isChained bool)
func longMultiplies(rounds int64, isChained bool)
func wideMultiplies(rounds int64, isChained bool)
func signedSelects(rounds int64, isChained bool)
func divides(rounds int64, isChained bool)
func longDivides(rounds int64, isChained bool)
func floatAdds(rounds int64, isChained bool)
func floatMultiplies(rounds int64, isChained bool)
func fusedMultiplyAdds(rounds int64, isChained bool)
func floatDivides(rounds int64, isChained bool)
func doubleDivides(rounds int64, isChained bool)
func floatRoots(rounds int64, isChained bool)
func doubleRoots(rounds int64, isChained bool)
func converts(rounds int64, isChained bool)
func vectors(rounds int64, isChained bool)
func vectorMultiplies(rounds int64, isChained bool)

func slots(rounds int64, data unsafe.Pointer)
func collisions(rounds int64, data unsafe.Pointer)
func loads(rounds int64, data unsafe.Pointer)
func vectorLoads(rounds int64, data unsafe.Pointer)
func stores(rounds int64, data unsafe.Pointer)
func forwards(rounds int64, data unsafe.Pointer)
func vectorForwards(rounds int64, data unsafe.Pointer)
func failedForwards(rounds int64, data unsafe.Pointer)
func atomics(rounds int64, data unsafe.Pointer)
func branches(rounds int64, data unsafe.Pointer)
func takenBranches(rounds int64, data unsafe.Pointer)
func calls(rounds int64, data unsafe.Pointer)

// In these two loops, a round is one operation.
func tightLoop(rounds int64)
func shortLoop(rounds int64, isShifted bool)

// branchesOnBits takes a word of data for each round, and branches on perRound of its bits.
func branchesOnBits(rounds int64, data unsafe.Pointer)

// These are the loops of BranchShapes. Each round takes a byte of data.
func bareBranches(rounds int64, data unsafe.Pointer)
func busyBranches(rounds int64, data unsafe.Pointer)
func lateBranches(rounds int64, data unsafe.Pointer)

// runCode calls generated code once in each round.
func runCode(rounds int64, code, data unsafe.Pointer)

// twoMisses steps two pointer chases in turn. After each load comes a use of its value, and then distance
// independent instructions. Those are nops, or else each writes an integer register.
func twoMisses(rounds int64, cursors *[2]unsafe.Pointer, distance int64, hasNops bool)
