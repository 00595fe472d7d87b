package recording

import (
	"slices"

	"github.com/spreadsim/spreadsim/units"
)

// BlockFinder turns a trace that comes step by step into blocks and events. It collects steps until a block
// ends, and then
// looks that block up by its hash, or defines it.
type BlockFinder struct {
	Dictionary
	// Words are the events so far. The Finder's user takes them, and then calls Drop.
	Words []uint64

	detail Detail
	// byHash holds the numbers of the blocks. A block whose key is taken has the next free one (linear probing).
	byHash map[uint64]int
	// recent is a direct-mapped cache in front of byHash, indexed by the top bits of the hash.
	recent [1 << recentBits]int

	// The other fields are the open block: the one whose steps are being collected.
	openSteps [MostFoundSteps]Step
	openCount int
	addresses []uint64
	hash      uint64
	lastIP    units.Addr // 0 until the open block has a fetch
}

const (
	recentBits = 10
	// usualSteps is the length from which a block ends before its next instruction.
	usualSteps = 32
	// MostFoundSteps is the length at which a block ends even within an instruction.
	MostFoundSteps = 2 * usualSteps
)

// NewBlockFinder returns a Finder that knows no blocks.
func NewBlockFinder() *BlockFinder { return &BlockFinder{detail: Bare, byHash: map[uint64]int{}} }

// Step adds a step with its address and registers. One trace must not use both Step and BareStep.
func (f *BlockFinder) Step(s *Step) {
	f.detail = Full
	*f.startStep(s.Op, s.Addr) = *s
	f.finishStep(s.Op, s.Addr, s.Size)
}

// BareStep adds a step with its address. A block ends at a jump. In a trace without instructions it ends after each
// access, since the order of the accesses would not repeat.
func (f *BlockFinder) BareStep(op Op, addr units.Addr, size uint32) {
	// In a bare trace nothing writes a step's other fields, so they are still zero.
	s := f.startStep(op, addr)
	s.Addr, s.Size, s.Op = addr, size, op
	f.finishStep(op, addr, size)
}

// IsJump reports whether an instruction does not lie just after the one before it, and so starts a block.
func IsJump(from, to units.Addr) bool { return to-from-1 >= LongestInstruction }

// StartsBlock reports whether an instruction starts a new block, after a block of so many steps.
func StartsBlock(ip, lastIP units.Addr, steps int) bool {
	return IsJump(lastIP, ip) || steps >= usualSteps
}

// EndsBefore reports whether the open block, if there is one, would end before an instruction.
func (f *BlockFinder) EndsBefore(ip units.Addr) bool { return StartsBlock(ip, f.lastIP, f.openCount) }

// endsBlock reports whether the open block ends before a step: if it is full, or if the step follows a jump.
func endsBlock(op Op, addr, lastIP units.Addr, openCount int) bool {
	return op == Fetch && StartsBlock(addr, lastIP, openCount) || openCount == MostFoundSteps
}

// startStep returns the place for the next step, in a new block if need be.
func (f *BlockFinder) startStep(op Op, addr units.Addr) *Step {
	if endsBlock(op, addr, f.lastIP, f.openCount) {
		f.EndBlock()
	}
	f.openCount++
	return &f.openSteps[f.openCount-1]
}

// finishStep hashes the step. An address that is not fixed moves out of the step, into the event.
func (f *BlockFinder) finishStep(op Op, addr units.Addr, size uint32) {
	const goldenRatio = 0x9e3779b97f4a7c15 // the multiplier of Fibonacci hashing
	f.hash = (f.hash + uint64(size)<<3 + uint64(op)) * goldenRatio
	if op.IsFixed() {
		f.hash += uint64(addr) * goldenRatio
		if op == Fetch {
			f.lastIP = addr
		}
		return
	}
	f.openSteps[f.openCount-1].Addr = 0
	f.addresses = append(f.addresses, uint64(addr))
	if f.lastIP == 0 && f.detail == Bare {
		f.EndBlock()
	}
}

// Branch ends the open block with the outcome of its last instruction, which is a branch of that kind.
func (f *BlockFinder) Branch(kind Branch, taken bool, target units.Addr) {
	if kind.HasTarget() {
		f.addresses = append(f.addresses, uint64(target))
	}
	f.emitBlock(taken)
}

// EndBlock ends the open block, if it has any steps.
func (f *BlockFinder) EndBlock() {
	if f.openCount > 0 {
		f.emitBlock(false)
	}
}

// emitBlock appends the open block's event to Words, and opens an empty block.
func (f *BlockFinder) emitBlock(taken bool) {
	number := &f.recent[f.hash>>(64-recentBits)]
	if *number >= len(f.Blocks) || !f.equalsOpenBlock(&f.Blocks[*number]) {
		*number = f.findOrDefine()
	}
	f.Words = append(append(f.Words, BlockEvent(*number, taken)), f.addresses...)
	f.openCount = 0
	f.addresses = f.addresses[:0]
	f.hash = 0
	f.lastIP = 0
}

func (f *BlockFinder) equalsOpenBlock(b *Block) bool {
	if f.detail == Full || len(b.Steps) != f.openCount {
		return slices.Equal(b.Steps, f.openSteps[:f.openCount])
	}
	// Bare steps have only three fields, and comparing just those is faster.
	for i := range b.Steps {
		known, open := &b.Steps[i], &f.openSteps[i]
		if known.Addr != open.Addr || known.Size != open.Size || known.Op != open.Op {
			return false
		}
	}
	return true
}

// findOrDefine returns the number of the open block.
func (f *BlockFinder) findOrDefine() int {
	// Blocks that differ only in their registers share a hash. If many do, the new one takes the last one's key.
	const mostProbes = 8
	key := f.hash
	for range mostProbes {
		key++
		number, isTaken := f.byHash[key]
		if !isTaken {
			break
		}
		if f.equalsOpenBlock(&f.Blocks[number]) {
			return number
		}
	}
	f.byHash[key] = len(f.Blocks)
	f.addBlock(newBlock(slices.Clone(f.openSteps[:f.openCount]), f.detail))
	return len(f.Blocks) - 1
}

// DropEvents empties Words. If the blocks have grown too many, as in a trace whose blocks never repeat, it forgets them
// too, and reports that.
func (f *BlockFinder) DropEvents() (forgot bool) {
	const mostKeptSteps = 1 << 18
	f.Words = f.Words[:0]
	if f.stepCount <= mostKeptSteps {
		return false
	}
	f.forgetBlocks()
	clear(f.byHash)
	return true
}

// A BareCounter finds where [BlockFinder.BareStep] would end the blocks of a trace, and only counts their work.
type BareCounter struct {
	// These describe the open block.
	steps              int
	lastIP             units.Addr
	fetches, otherWork int64
}

// A Boundary says whether a block ends at a place between steps, and if so gives that block's Work.
type Boundary struct {
	Ends bool
	Work int64
}

// Step adds a step, and returns the boundaries on its two sides.
func (c *BareCounter) Step(op Op, addr units.Addr, size uint32) (before, after Boundary) {
	if endsBlock(op, addr, c.lastIP, c.steps) {
		before = c.endBlock()
	}
	c.steps++
	switch op {
	case Fetch:
		c.fetches++
		c.lastIP = addr
	case Compute:
		c.otherWork += int64(size)
	default:
		c.otherWork++
		if c.lastIP == 0 {
			after = c.endBlock()
		}
	}
	return before, after
}

func (c *BareCounter) endBlock() Boundary {
	work := c.fetches
	if work == 0 {
		work = c.otherWork
	}
	*c = BareCounter{}
	return Boundary{Ends: true, Work: work}
}
