package trace

import (
	"github.com/spreadsim/spreadsim/internal/recording"
	"github.com/spreadsim/spreadsim/units"
)

// An assembler passes a parser's records, as steps, to a recording.Finder, which groups them into blocks.
type assembler struct {
	finder *recording.BlockFinder
	// guesses is a direct-mapped cache of the numbers of bare blocks, by their first address and their length.
	guesses [1 << guessBits]int
	// The rest is for a trace with registers. registers is the record that describes the next instruction.
	registers Record
	// instruction is the last instruction. If it is a branch, its target is not known until the next.
	instruction  recording.Step
	taken        bool
	hasRegisters bool
}

const guessBits = 11

// add passes on records, all of which must belong to one thread.
func (a *assembler) add(records []Record) {
	for len(records) > 0 {
		r := records[0]
		if r.Op == Fetch && !a.hasRegisters && a.finder.EndsBefore(r.Addr) {
			if length := lengthOfBlock(records); length > 0 {
				a.addWholeBlock(records[:length])
				records = records[length:]
				continue
			}
		}
		records = records[1:]
		if r.Op == registersOp || a.hasRegisters {
			a.addWithRegisters(r)
		} else if r.Op <= Compute {
			a.finder.BareStep(recording.Op(r.Op), r.Addr, r.Size)
		}
	}
}

// addWholeBlock is the fast path of BareStep for the records of one whole block, and must equal it.
func (a *assembler) addWholeBlock(records []Record) {
	a.finder.EndBlock()
	const goldenRatio = 0x9e3779b97f4a7c15 // the multiplier of Fibonacci hashing
	guess := &a.guesses[(uint64(records[0].Addr)*goldenRatio+uint64(len(records)))*goldenRatio>>(64-guessBits)]
	if a.addIfRunOf(*guess, records) {
		return
	}
	event := len(a.finder.Words)
	for _, r := range records {
		a.finder.BareStep(recording.Op(r.Op), r.Addr, r.Size)
	}
	a.finder.EndBlock()
	*guess = int(recording.BlockOf(a.finder.Words[event]))
}

// lengthOfBlock returns how many records come before the fetch that starts the next block. It returns 0 if it finds
// none, or first meets a record that is no step, or an instruction at address 0, which the finder takes for none.
func lengthOfBlock(records []Record) int {
	lastIP := records[0].Addr
	for i := 1; i < min(len(records), recording.MostFoundSteps) && lastIP != 0; i++ {
		r := &records[i]
		switch {
		case r.Op == Fetch && recording.StartsBlock(r.Addr, lastIP, i):
			return i
		case r.Op == Fetch:
			lastIP = r.Addr
		case r.Op > Compute:
			return 0
		}
	}
	return 0
}

// addIfRunOf adds the event of a block if the records are a run of it, and reports whether they are.
func (a *assembler) addIfRunOf(block int, records []Record) bool {
	if block >= len(a.finder.Blocks) || len(a.finder.Blocks[block].Steps) != len(records) {
		return false
	}
	steps := a.finder.Blocks[block].Steps
	words := append(a.finder.Words, recording.BlockEvent(block, false)) //nolint:gocritic // kept only after a match
	for i := range steps {
		step, r := &steps[i], &records[i]
		switch {
		case step.Op != recording.Op(r.Op) || step.Size != r.Size:
			return false
		case !step.Op.IsFixed():
			words = append(words, uint64(r.Addr))
		case step.Addr != r.Addr:
			return false
		}
	}
	a.finder.Words = words
	return true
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
