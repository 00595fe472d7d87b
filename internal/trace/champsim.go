package trace

import (
	"bufio"
	"encoding/binary"
	"errors"
	"io"
	"slices"

	"github.com/spreadsim/spreadsim/internal/base/fault"
	"github.com/spreadsim/spreadsim/internal/recording"
	"github.com/spreadsim/spreadsim/units"
)

// A champSimLayout gives the size of a ChampSim record and the byte offsets in it. Each record starts with
// the instruction's address, two branch flags, the registers written, and four registers read.
type champSimLayout struct {
	name string
	size int
	// The addresses stored to lie from stores to loads, and those loaded from lie from loads to end.
	stores, loads, end int
	writtenRegisters   int // how many a record has
}

// These offsets are the same in all layouts.
const (
	isBranchOffset  = 8
	isTakenOffset   = 9
	registersOffset = 10
)

var champSimLayouts = map[string]champSimLayout{
	"champsim":   {name: "champsim", size: 64, stores: 16, loads: 32, end: 64, writtenRegisters: 2},
	"cloudsuite": {name: "cloudsuite", size: 96, stores: 24, loads: 56, end: 88, writtenRegisters: 4},
}

func isPlausibleRecord(record []byte) bool {
	return binary.LittleEndian.Uint64(record) != 0 && record[isBranchOffset] <= 1 && record[isTakenOffset] <= 1
}

// plausibleRun returns how many leading bytes could be records of this layout.
func (l champSimLayout) plausibleRun(data []byte) (n int) {
	for n+l.size <= len(data) && isPlausibleRecord(data[n:]) {
		n += l.size
	}
	return n
}

type champSimParser struct {
	name          string
	in            *bufio.Reader
	layout        champSimLayout
	offset        int64
	skipped       int64
	withRegisters bool
}

func (p *champSimParser) metadata() metadata {
	return metadata{format: p.layout.name, skipped: p.skipped}
}

// parse gives every access a size of 1, since ChampSim records none.
func (p *champSimParser) parse(batch []Record) ([]Record, error) {
	const mostPerInstruction = 10
	l := p.layout
	for len(batch)+mostPerInstruction <= cap(batch) {
		record, err := p.in.Peek(l.size)
		switch {
		case errors.Is(err, io.EOF) && len(record) > 0:
			return batch, fault.At(p.name, "byte offset %d: the last ChampSim record is cut off after %d of %d bytes",
				p.offset, len(record), l.size)
		case err != nil:
			return batch, err
		case record[isBranchOffset] > 1 || record[isTakenOffset] > 1:
			const badFlags = "byte offset %d: not a %d-byte ChampSim record: its branch flags are %d and %d"
			return batch, fault.At(p.name, badFlags, p.offset, l.size, record[isBranchOffset], record[isTakenOffset])
		}
		if p.withRegisters {
			batch = append(batch, l.registerRecord(record))
		}
		batch = append(batch, Record{units.Addr(binary.LittleEndian.Uint64(record)), 1, Fetch})
		batch = appendOperands(batch, record[l.loads:l.end], Read)
		batch = appendOperands(batch, record[l.stores:l.loads], Write)
		_, _ = p.in.Discard(l.size) // cannot fail after the Peek
		p.offset += int64(l.size)
	}
	return batch, nil
}

func appendOperands(batch []Record, operands []byte, op Op) []Record {
	for ; len(operands) >= 8; operands = operands[8:] {
		if addr := binary.LittleEndian.Uint64(operands); addr != 0 {
			batch = append(batch, Record{units.Addr(addr), 1, op})
		}
	}
	return batch
}

// registerRecord packs an instruction's registers and branch flags into a Record. Its Addr holds four
// registers written and then four read. Bit 0 of its Size says that this is a branch, and bit 1 that it
// was taken.
func (l *champSimLayout) registerRecord(record []byte) Record {
	var registers [8]byte
	copy(registers[:l.writtenRegisters], record[registersOffset:])
	copy(registers[4:], record[registersOffset+l.writtenRegisters:])
	flags := record[isBranchOffset] | record[isTakenOffset]<<1
	return Record{units.Addr(binary.LittleEndian.Uint64(registers[:])), uint32(flags), registersOp}
}

// ChampSim tells the kinds of branch apart by their use of these registers.
const (
	ChampSimStackPointer       = 6
	ChampSimFlags              = recording.Flags
	ChampSimInstructionPointer = 26
)

// champSimInstruction unpacks what registerRecord has packed, as the fetch of the instruction at addr.
func champSimInstruction(addr units.Addr, packed Record) (step recording.Step, taken bool) {
	var registers [8]byte
	binary.LittleEndian.PutUint64(registers[:], uint64(packed.Addr))
	written, read := registers[:4], registers[4:]
	step = recording.Step{Addr: addr, Size: 1, Op: recording.Fetch}
	if packed.Size&1 != 0 || slices.Contains(written, ChampSimInstructionPointer) {
		step.Branch = champSimBranch(written, read)
	}
	// These two registers make no dependence: a real core predicts the next instruction, and updates the
	// stack pointer as it decodes.
	for i, register := range registers {
		if register == ChampSimStackPointer || register == ChampSimInstructionPointer {
			registers[i] = 0
		}
	}
	step.Read = recording.RegistersOf(read...)
	step.Loaded = recording.RegistersOf(written...)
	return step, packed.Size&2 != 0
}

// champSimBranch finds the kind of a branch from the registers that it writes and reads.
func champSimBranch(written, read []byte) recording.Branch {
	readsIP := slices.Contains(read, ChampSimInstructionPointer)
	readsFlags := slices.Contains(read, ChampSimFlags)
	movesStack := slices.Contains(read, ChampSimStackPointer) && slices.Contains(written, ChampSimStackPointer)
	readsOther := slices.ContainsFunc(read, isOrdinaryRegister)
	switch {
	case !slices.Contains(written, ChampSimInstructionPointer):
		return recording.Conditional
	case movesStack && !readsIP:
		return recording.Return
	case readsFlags:
		return recording.Conditional
	case movesStack && readsOther:
		return recording.IndirectCall
	case movesStack:
		return recording.Call
	case readsOther && readsIP:
		return recording.Conditional
	case readsOther:
		return recording.Indirect
	}
	return recording.Jump
}

func isOrdinaryRegister(register byte) bool {
	switch register {
	case 0, ChampSimStackPointer, ChampSimFlags, ChampSimInstructionPointer:
		return false
	}
	return true
}
