package workloads

import (
	"github.com/spreadsim/spreadsim/internal/recording"
	"github.com/spreadsim/spreadsim/units"
)

// A blockExpander turns a trace's blocks into accesses for the simple core, one for each line that a step
// touches.
type blockExpander struct {
	lineMask units.Addr
	accesses []Access
	// branchesAt holds, for each branch, how many of the accesses must issue for it to be done.
	branchesAt []int
	// dataInstructions is how many instructions a load or store counts as. It is 1 until the trace shows
	// a fetch, and then 0, since loads and stores belong to the instruction fetched before them.
	dataInstructions uint32
}

// accessOps translates the steps that are a single kind of access.
var accessOps = [...]Op{recording.Read: Load, recording.Write: Store, recording.Fetch: Fetch}

// expand appends a block's accesses, and returns how many of them are loads and stores.
func (e *blockExpander) expand(block *recording.Block, addresses []uint64) (data int64) {
	batch := e.accesses
	dataInstructions := e.dataInstructions
	for i := range block.Steps {
		step := &block.Steps[i]
		addr := step.Addr
		instructions := dataInstructions
		switch step.Op {
		case recording.Fetch:
			instructions = 1
			dataInstructions = 0
		case recording.Compute:
			batch = appendComputation(batch, step)
			continue
		default:
			addr = units.Addr(addresses[0])
			addresses = addresses[1:]
		}
		switch {
		case step.Guarded && addr == 0: // The guard was false, so there is no access.
		case step.Op <= recording.Fetch && addr&e.lineMask+units.Addr(step.Size-1) <= e.lineMask:
			// This is the fast path of appendStep, and must equal it for a read, write or fetch within one line.
			batch = append(batch, Access{Addr: addr, Instructions: instructions, Op: accessOps[step.Op]})
			if step.Op != recording.Fetch {
				data++
			}
		default:
			before := len(batch)
			batch = e.appendStep(batch, step.Op, addr, step.Size)
			batch[len(batch)-1].Instructions = instructions
			data += countData(batch[before:])
		}
	}
	if block.Branch != recording.NoBranch {
		e.branchesAt = append(e.branchesAt, len(batch))
	}
	e.accesses = batch
	e.dataInstructions = dataInstructions
	return data
}

// appendStep appends the accesses of any step but a computation: a cache command, or one access for each
// line that the step reads and each that it writes.
func (e *blockExpander) appendStep(batch []Access, op recording.Op, addr units.Addr, size uint32) []Access {
	switch {
	case op == recording.CopyBack && size == 0:
		return append(batch, Access{Addr: addr, Op: CopyBackAll})
	case op == recording.CopyBack:
		return append(batch, Access{Addr: addr, Op: CopyBack})
	case op == recording.Invalidate && size == 0:
		return append(batch, Access{Addr: addr, Op: InvalidateAll})
	case op == recording.Invalidate:
		return append(batch, Access{Addr: addr, Op: Invalidate})
	case op == recording.Modify:
		batch = e.appendStep(batch, recording.Read, addr, size)
		op = recording.Write
	}
	endOfLastLine := (addr + units.Addr(size-1)) | e.lineMask
	for {
		batch = append(batch, Access{Addr: addr, Op: accessOps[op]})
		endOfLine := addr | e.lineMask
		if endOfLine == endOfLastLine {
			return batch
		}
		addr = endOfLine + 1
	}
}

// appendComputation appends a computation in pieces that are too short to overflow the core's arithmetic.
func appendComputation(batch []Access, step *recording.Step) []Access {
	const longest = 1 << 20
	for left := step.Size; ; left -= longest {
		batch = append(batch, Access{Addr: step.Addr, Instructions: min(left, longest), Op: Compute})
		if left <= longest {
			return batch
		}
	}
}
