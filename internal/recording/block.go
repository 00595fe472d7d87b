package recording

import (
	"iter"

	"github.com/spreadsim/spreadsim/units"
)

// Op is what a step does. The values are those of trace.Op.
type Op uint8

// The operations.
const (
	Read Op = iota + 1
	Write
	Fetch
	Modify
	CopyBack
	Invalidate
	Compute
)

// IsFixed reports whether such a step has the same address in every run, which is then part of its block.
func (op Op) IsFixed() bool { return op == Fetch || op == Compute }

// LongestInstruction is the most bytes that an instruction has, on any instruction set.
const LongestInstruction = 15

// Step is the fetch of an instruction, or one of the instruction's accesses, which follow the fetch.
type Step struct {
	// Addr is set if the Op is fixed. Any other step gets its address from each run's event.
	Addr units.Addr
	Size uint32
	// Function is the number of a fetch's function among the names, counted from 1, or 0 for no name.
	Function uint32
	Op       Op
	// A Guarded access is conditional. It did not happen in a run where its address is 0.
	Guarded bool
	Branch  Branch
	Class   Class
	// Read holds an instruction's source registers, or the registers that an access's address depends on.
	Read Registers
	// Loaded holds the destination registers that depend on the instruction's loads, and Computed those that depend
	// on its source registers alone.
	Loaded, Computed Registers
}

// Detail says how much a block tells of its instructions. In a file, it is the first byte of the block's
// definition.
type Detail uint8

// The levels of detail.
const (
	// Bare blocks come from traces that name no registers.
	Bare Detail = 1
	// WithRegisters is what version 1 recorded: no classes, flags or outcomes.
	WithRegisters Detail = 2
	// Full blocks hold whole instructions, of which only the last may branch.
	Full Detail = 4
)

// Block is a sequence of steps that always run together.
type Block struct {
	Steps  []Step
	Detail Detail
	// Branch is how a Full block ends.
	Branch Branch
	// Instructions counts the fetches, and CacheHints the fetches of class CacheHint.
	Instructions, CacheHints int
	// Addresses counts the words that follow the block's event: an address for each step that is not fixed, and
	// then the branch's target if it has one.
	Addresses int
	// elementSize is the size of what the block writes if it is one element of a Repeat, and otherwise 0.
	elementSize uint64
}

func newBlock(steps []Step, detail Detail) Block {
	b := Block{Steps: steps, Detail: detail}
	for i := range steps {
		if !steps[i].Op.IsFixed() {
			b.Addresses++
		}
		if steps[i].Op == Fetch {
			b.Instructions++
			b.Branch = steps[i].Branch
		}
		if steps[i].Class == CacheHint {
			b.CacheHints++
		}
	}
	if b.Branch == Repeat && b.Instructions == 1 && b.Addresses > 0 {
		b.elementSize = uint64(steps[len(steps)-1].Size)
	}
	if detail != Full || b.Branch == Repeat {
		b.Branch = NoBranch
	}
	if b.Branch.HasTarget() {
		b.Addresses++
	}
	return b
}

// Work returns the instructions of one run of the block. In a trace that has no fetches, each access counts as one.
func (b *Block) Work() (work int64) {
	if b.Instructions > 0 {
		return int64(b.Instructions)
	}
	for i := range b.Steps {
		if step := &b.Steps[i]; step.Op == Compute {
			work += int64(step.Size)
		} else {
			work++
		}
	}
	return work
}

// StepsOfRun yields the steps that happened in one run of the block, each with its address.
func (b *Block) StepsOfRun(addresses []uint64) iter.Seq2[*Step, units.Addr] {
	return func(yield func(*Step, units.Addr) bool) {
		for i := range b.Steps {
			step := &b.Steps[i]
			addr := step.Addr
			if !step.Op.IsFixed() {
				addr, addresses = units.Addr(addresses[0]), addresses[1:]
			}
			if (!step.Guarded || addr != 0) && !yield(step, addr) {
				return
			}
		}
	}
}

// repeatStride is how many bytes a real core copies or fills in one step.
const repeatStride = 32

// IsFolded reports whether a run of the block is an element of a Repeat that a real core moves along with an
// earlier element. Such a run is neither timed nor counted.
func (b *Block) IsFolded(addresses []uint64) bool {
	return b.elementSize != 0 && isFolded(addresses[len(addresses)-1], b.elementSize)
}

func isFolded(lastAddress, elementSize uint64) bool { return lastAddress%repeatStride >= elementSize }
