// Package recording is the native trace format, which docs/recordings.md describes.
// A recording defines each straight run of instructions once, as a block, and then
// lists the blocks that each thread ran with their addresses.
package recording

import (
	"encoding/binary"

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

// IsFixed reports whether the step's address is part of its block.
func (op Op) IsFixed() bool { return op == Fetch || op == Compute }

// LongestInstruction is in bytes, on any instruction set.
const LongestInstruction = 15

// Branch says how an instruction may jump.
type Branch uint8

// A direct jump or call that the recorder has followed counts as none.
const (
	NoBranch Branch = iota
	Conditional
	Call
	Return
	Indirect
)

// Registers is a short list of register numbers, none of them 0.
type Registers struct {
	count   uint8
	numbers [8]uint8
}

// RegistersOf keeps the first eight numbers that are not 0.
func RegistersOf(numbers []uint8) (r Registers) {
	for _, n := range numbers {
		if n != 0 && int(r.count) < len(r.numbers) {
			r.numbers[r.count] = n
			r.count++
		}
	}
	return r
}

// List returns the numbers.
func (r *Registers) List() []uint8 { return r.numbers[:r.count] }

// Step is an instruction, or one of its accesses.
type Step struct {
	Addr     units.Addr // if the Op is fixed
	Size     uint32
	Function uint32 // of a fetch: a name, counted from 1, or 0
	Op       Op
	// A Guarded access did not happen if its address is 0.
	Guarded bool
	Branch  Branch
	// Read is what an instruction reads, or what an access's address depends on.
	Read Registers
	// An instruction writes these with what it loads, and with what it reads alone.
	Loaded, Computed Registers
}

// Block is steps that always run together.
type Block struct {
	Steps        []Step
	HasRegisters bool
	// Addresses counts the steps that are not fixed.
	Addresses int
	// first numbers those among all of the recording's.
	first int
}

// What a definition starts with.
const (
	definesName = iota
	definesBlock
	definesBlockWithRegisters
	forgetsBlocks
)

const guardedBit = 0x80

func appendStep(b []byte, s *Step, hasRegisters bool) []byte {
	b = binary.AppendUvarint(append(b, byte(s.Op)), uint64(s.Size))
	if s.Op.IsFixed() {
		b = binary.AppendUvarint(b, uint64(s.Addr))
	}
	if !hasRegisters {
		return b
	}
	if s.Op != Fetch {
		return appendRegisters(b, &s.Read)
	}
	b = append(binary.AppendUvarint(b, uint64(s.Function)), byte(s.Branch))
	return appendRegisters(appendRegisters(appendRegisters(b, &s.Read), &s.Loaded), &s.Computed)
}

func appendRegisters(b []byte, r *Registers) []byte { return append(append(b, r.count), r.List()...) }
