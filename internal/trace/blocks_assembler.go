package trace

import (
	"github.com/spreadsim/spreadsim/internal/recording"
	"github.com/spreadsim/spreadsim/units"
)

// An assembler passes a parser's records, as steps, to a recording.Finder, which groups them into blocks.
type assembler struct {
	finder *recording.BlockFinder
	// The rest is for a trace with registers. registers is the record that describes the next instruction.
	registers Record
	// instruction is the last instruction. If it is a branch, its target is not known until the next.
	instruction  recording.Step
	taken        bool
	hasRegisters bool
}

// add passes on records, all of which must belong to one thread.
func (a *assembler) add(records []Record) {
	for _, r := range records {
		if r.Op == registersOp || a.hasRegisters {
			a.addWithRegisters(r)
		} else if r.Op <= Compute {
			a.finder.BareStep(recording.Op(r.Op), r.Addr, r.Size)
		}
	}
}

func (a *assembler) addWithRegisters(r Record) {
	a.hasRegisters = true
	switch r.Op {
	case registersOp:
		a.registers = r
	case Fetch:
		a.endBranch(r.Addr)
		a.instruction, a.taken = champSimInstruction(r.Addr, a.registers)
		a.finder.Step(&a.instruction)
	default:
		a.finder.Step(&recording.Step{Addr: r.Addr, Size: r.Size, Op: recording.Op(r.Op), Read: a.instruction.Read})
	}
}

// endBranch passes on the outcome of the last instruction, if that was a branch.
func (a *assembler) endBranch(target units.Addr) {
	if a.instruction.Branch != recording.NoBranch {
		a.finder.Branch(a.instruction.Branch, a.taken, target)
	}
	a.instruction.Branch = recording.NoBranch
}

func (a *assembler) end() {
	a.endBranch(0)
	a.finder.EndBlock()
}
