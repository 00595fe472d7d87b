package recording

import (
	"encoding/binary"
	"io"

	"github.com/spreadsim/spreadsim/units"
)

// Builder writes a recording of a trace that comes step by step, and finds its blocks.
type Builder struct {
	*Writer
	// HasRegisters says that the steps name registers. It is set before the first.
	HasRegisters bool

	known map[string]uint64
	// The block under way.
	encoded []byte
	steps   int
	words   []uint64
	lastIP  units.Addr // 0 until it has a fetch
}

// NewBuilder starts a recording, in thread 0.
func NewBuilder(out io.Writer) *Builder {
	return &Builder{Writer: NewWriter(out), known: map[string]uint64{}, words: []uint64{0}}
}

// Step adds a step with its address. A block ends at a jump, and where there are no
// instructions after each access, since their order would not repeat.
func (b *Builder) Step(s *Step) {
	const usualSteps = 32
	if s.Op == Fetch && (s.Addr-b.lastIP-1 >= LongestInstruction || b.steps >= usualSteps) || b.steps >= 2*usualSteps {
		b.endBlock()
	}
	b.encoded = appendStep(b.encoded, s, b.HasRegisters)
	b.steps++
	if s.Op == Fetch {
		b.lastIP = s.Addr
	}
	if s.Op.IsFixed() {
		return
	}
	b.words = append(b.words, uint64(s.Addr))
	if b.lastIP == 0 {
		b.endBlock()
	}
}

func (b *Builder) endBlock() {
	if b.steps == 0 {
		return
	}
	number, known := b.known[string(b.encoded)]
	if !known {
		number = b.defineBlock()
	}
	b.words[0] = number
	b.Add(b.words...)
	b.encoded, b.steps, b.words, b.lastIP = b.encoded[:0], 0, b.words[:1], 0
}

func (b *Builder) defineBlock() uint64 {
	// A trace whose blocks never repeat must not fill the memory.
	const mostKeptSteps = 1 << 19
	if b.Dictionary.steps > mostKeptSteps {
		b.flushAll()
		b.Define([]byte{forgetsBlocks})
		clear(b.known)
	}
	kind, number := byte(definesBlock), uint64(len(b.Blocks))
	if b.HasRegisters {
		kind = definesBlockWithRegisters
	}
	b.Define(append(binary.AppendUvarint([]byte{kind}, uint64(b.steps)), b.encoded...))
	b.known[string(b.encoded)] = number
	return number
}

// Switch makes the following steps those of a thread.
func (b *Builder) Switch(thread uint64) {
	b.endBlock()
	b.Writer.Switch(thread)
}

// Close ends the recording.
func (b *Builder) Close(warning string) error {
	b.endBlock()
	return b.Writer.Close(warning)
}
