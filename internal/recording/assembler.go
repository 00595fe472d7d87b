package recording

import (
	"io"

	"github.com/spreadsim/spreadsim/units"
)

// Assembler writes a recording of instructions that are given one by one, as they run. Each instruction is four
// bytes long. A register is any number but 0, which stands for none.
type Assembler struct {
	*Builder
	// Function is the number of the name that the next instructions get, or 0 for no name.
	Function uint32
	ip       units.Addr
}

const instructionSize = 4

// NewAssembler starts a recording, in thread 0.
func NewAssembler(out io.Writer) *Assembler { return &Assembler{Builder: NewBuilder(out)} }

// At puts the next instruction at an address.
func (a *Assembler) At(ip units.Addr) { a.ip = ip }

func (a *Assembler) fetch(s Step) {
	if len(a.Words) > batchWords {
		_ = a.Flush() // Close returns the error
	}
	s.Op = Fetch
	s.Addr = a.ip
	s.Size = instructionSize
	s.Function = a.Function
	a.Step(&s)
	a.ip += instructionSize
}

// Compute adds an instruction that touches no memory.
func (a *Assembler) Compute(class Class, result uint8, operands ...uint8) {
	a.fetch(Step{Class: class, Read: RegistersOf(operands...), Computed: RegistersOf(result)})
}

// Load adds an instruction that reads memory into a register. Its address depends on the addressRegisters.
func (a *Assembler) Load(result uint8, addr units.Addr, size uint32, addressRegisters ...uint8) {
	a.fetch(Step{Class: Move, Read: RegistersOf(addressRegisters...), Loaded: RegistersOf(result)})
	a.Step(&Step{Op: Read, Addr: addr, Size: size, Read: RegistersOf(addressRegisters...)})
}

// Store adds an instruction that writes a register to memory. Its address depends on the addressRegisters.
func (a *Assembler) Store(data uint8, addr units.Addr, size uint32, addressRegisters ...uint8) {
	a.fetch(Step{Class: Move, Read: RegistersOf(append([]uint8{data}, addressRegisters...)...)})
	a.Step(&Step{Op: Write, Addr: addr, Size: size, Read: RegistersOf(addressRegisters...)})
}

// Branch adds a branch, after which the instructions go on at the target if it is taken.
func (a *Assembler) Branch(kind Branch, taken bool, target units.Addr, operands ...uint8) {
	a.fetch(Step{Class: Integer, Branch: kind, Read: RegistersOf(operands...)})
	a.BlockFinder.Branch(kind, taken, target)
	if taken {
		a.ip = target
	}
}
