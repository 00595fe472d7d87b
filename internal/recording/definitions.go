package recording

import (
	"encoding/binary"
	"fmt"
	"math"

	"github.com/spreadsim/spreadsim/units"
)

// A definition starts with one of these tags or, if it is a block's, with the block's Detail.
const (
	nameTag         = 0
	forgetBlocksTag = 3
)

// guardedBit is added to the Op of a Guarded step.
const guardedBit = 0x80

// These limits bound the memory that a file can ask for.
const (
	mostSteps     = 1 << 23
	mostNameBytes = 1 << 27
	largestAccess = math.MaxUint16
)

// MostStepsInBlock is the length of the longest block that a file may define.
const MostStepsInBlock = 1024

func encodeName(name string) []byte { return appendText([]byte{nameTag}, name) }

func appendText(b []byte, text string) []byte {
	b = binary.AppendUvarint(b, uint64(len(text)))
	return append(b, text...)
}

func encodeBlock(block *Block) []byte {
	b := binary.AppendUvarint([]byte{byte(block.Detail)}, uint64(len(block.Steps)))
	for i := range block.Steps {
		b = appendStep(b, &block.Steps[i], block.Detail)
	}
	return b
}

func appendStep(b []byte, s *Step, detail Detail) []byte {
	op := byte(s.Op)
	if s.Guarded {
		op |= guardedBit
	}
	b = append(b, op)
	b = binary.AppendUvarint(b, uint64(s.Size))
	if s.Op.IsFixed() {
		b = binary.AppendUvarint(b, uint64(s.Addr))
	}
	if detail == Bare {
		return b
	}
	if s.Op != Fetch {
		return appendRegisters(b, &s.Read)
	}
	b = binary.AppendUvarint(b, uint64(s.Function))
	b = append(b, byte(s.Branch), byte(s.Class))
	b = appendRegisters(b, &s.Read)
	b = appendRegisters(b, &s.Loaded)
	return appendRegisters(b, &s.Computed)
}

func appendRegisters(b []byte, r *Registers) []byte {
	b = append(b, r.count)
	return append(b, r.List()...)
}

// decodeDefinitions adds one or more encoded definitions to the dictionary.
func (d *Dictionary) decodeDefinitions(encoded []byte) error {
	s := &scanner{rest: encoded}
	for len(s.rest) > 0 {
		tag := s.byte()
		switch tag {
		case nameTag:
			d.addName(s.text(mostNameBytes))
		case byte(Bare), byte(WithRegisters), byte(Full):
			d.addBlock(d.decodeBlock(s, Detail(tag)))
		case forgetBlocksTag:
			d.forgetBlocks()
		default:
			return errMalformed
		}
		if d.stepCount > mostSteps || d.nameBytes > mostNameBytes {
			const tooLarge = "the program's code passes the limit of %d instructions and accesses, or %d bytes of names"
			return fmt.Errorf(tooLarge, mostSteps, mostNameBytes)
		}
	}
	if s.failed {
		return errMalformed
	}
	return nil
}

func (d *Dictionary) decodeBlock(s *scanner, detail Detail) Block {
	steps := make([]Step, s.varint(MostStepsInBlock))
	for i := range steps {
		steps[i] = d.decodeStep(s, detail)
	}
	if len(steps) == 0 {
		s.failed = true
	}
	return newBlock(steps, detail)
}

func (d *Dictionary) decodeStep(s *scanner, detail Detail) Step {
	op := s.byte()
	step := Step{Op: Op(op &^ guardedBit), Guarded: op&guardedBit != 0}
	step.Size = uint32(s.varint(math.MaxUint32))
	isAccess := step.Op <= Modify
	if step.Op < Read || step.Op > Compute || isAccess && (step.Size == 0 || step.Size > largestAccess) {
		s.failed = true
	}
	if step.Op.IsFixed() {
		step.Addr = units.Addr(s.varint(math.MaxUint64))
	}
	if detail == Bare {
		return step
	}
	if step.Op != Fetch {
		step.Read = s.registers()
		return step
	}
	step.Function = uint32(s.varint(uint64(len(d.Names))))
	step.Branch = Branch(s.varint(uint64(Repeat)))
	if detail == Full {
		step.Class = Class(s.varint(uint64(Classes - 1)))
	}
	step.Read = s.registers()
	step.Loaded = s.registers()
	step.Computed = s.registers()
	return step
}
