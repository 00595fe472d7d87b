package recorder

import (
	"bufio"
	"context"
	"encoding/binary"
	"errors"
	"io"
	"slices"

	"github.com/spreadsim/spreadsim/internal/base/fault"
	"github.com/spreadsim/spreadsim/internal/recording"
	"github.com/spreadsim/spreadsim/internal/trace"
	"github.com/spreadsim/spreadsim/units"
)

// ChampSim tells the kinds of branch apart by their use of these registers.
const (
	stackPointer       = trace.ChampSimStackPointer
	flags              = trace.ChampSimFlags
	instructionPointer = trace.ChampSimInstructionPointer
	unusedRegister     = 1
)

// The layout of ChampSim's record, which starts with the instruction's address. Each constant is an offset in bytes.
const (
	isBranchAt             = 8
	isTakenAt              = 9
	destinationRegistersAt = 10
	sourceRegistersAt      = 12
	storesAt               = 16
	loadsAt                = 32
	recordSize             = 64
)

// A record has room for this many addresses.
const (
	mostStores = 2
	mostLoads  = 4
)

// Exported says what has been written to a ChampSim trace.
type Exported struct {
	Instructions int64
	// Dropped counts the accesses and commands for which a record has no place.
	Dropped int64
	// Warning is the one that the recording ends with.
	Warning string
}

// An exporter holds each instruction back until the next shows whether it jumped.
type exporter struct {
	Exported
	out           *bufio.Writer
	instruction   *recording.Step
	loads, stores []uint64
}

// ToChampSim writes one thread of a recording as ChampSim's records.
func ToChampSim(ctx context.Context, name string, in io.Reader, thread uint64, out io.Writer) (Exported, error) {
	e := &exporter{out: bufio.NewWriterSize(out, 1<<16)}
	reader := recording.NewReader(name, in)
	reader.FoldsRepeats = true
	for ctx.Err() == nil {
		owner, err := reader.NextChunk()
		if err == nil && owner == thread {
			err = e.exportChunk(reader)
		}
		if errors.Is(err, io.EOF) {
			e.Warning = reader.Warning
			err = e.finish(name)
			return e.Exported, err
		}
		if err != nil {
			return e.Exported, err
		}
		if err := e.out.Flush(); err != nil {
			return e.Exported, err
		}
	}
	return e.Exported, ctx.Err()
}

func (e *exporter) finish(name string) error {
	if e.instruction == nil {
		return fault.At(name, "it has no instructions, which ChampSim's format is made of")
	}
	e.writeRecord(e.instruction.Addr + units.Addr(e.instruction.Size))
	return e.out.Flush()
}

func (e *exporter) exportChunk(reader *recording.Reader) error {
	if err := reader.EnterChunk(); err != nil {
		return err
	}
	for {
		words, err := reader.NextBatch()
		if len(words) == 0 {
			return err
		}
		e.exportBatch(recording.Cursor{Words: words, Blocks: reader.Blocks})
	}
}

func (e *exporter) exportBatch(events recording.Cursor) {
	for len(events.Words) > 0 {
		if !events.HasBlock() {
			events.Words = events.Words[1:]
			continue
		}
		block, _, addresses := events.Take()
		for step, addr := range block.StepsOfRun(addresses) {
			e.addStep(step, uint64(addr))
		}
	}
}

func (e *exporter) addStep(step *recording.Step, addr uint64) {
	switch {
	case step.Op == recording.Fetch:
		if e.instruction != nil {
			e.writeRecord(step.Addr)
		}
		e.instruction = step
		e.loads, e.stores = e.loads[:0], e.stores[:0]
	case step.Op > recording.Modify || addr == 0 || e.instruction == nil:
		e.Dropped++
	default:
		if step.Op != recording.Write {
			e.loads = e.appendUpTo(mostLoads, e.loads, addr)
		}
		if step.Op != recording.Read {
			e.stores = e.appendUpTo(mostStores, e.stores, addr)
		}
	}
}

func (e *exporter) appendUpTo(most int, addresses []uint64, addr uint64) []uint64 {
	if len(addresses) == most {
		e.Dropped++
		return addresses
	}
	return append(addresses, addr)
}

// hasJumped reports whether an instruction was a taken branch, given the address of the next one.
func hasJumped(s *recording.Step, next units.Addr) bool {
	if next == s.Addr {
		// Unless it is a conditional branch to itself, this is a string instruction that repeats.
		return s.Branch == recording.Conditional
	}
	if s.Size <= 1 {
		// A size of 1 may stand for a trace that has no sizes.
		return next-s.Addr > recording.LongestInstruction
	}
	return next != s.Addr+units.Addr(s.Size)
}

// writeRecord writes the instruction that has been held back. It leaves errors to the buffer, which keeps the first.
func (e *exporter) writeRecord(next units.Addr) {
	s := e.instruction
	jumped := hasJumped(s, next)
	read, written := branchRegisters(s.Branch, jumped, len(e.stores) > 0)
	isBranch := len(written) > 0

	record := append(e.out.AvailableBuffer(), make([]byte, recordSize)...)
	binary.LittleEndian.PutUint64(record, uint64(s.Addr))
	if isBranch {
		record[isBranchAt] = 1
	}
	if jumped {
		record[isTakenAt] = 1
	}
	fillRegisters(record[destinationRegistersAt:sourceRegistersAt], written, s.Loaded.List(), s.Computed.List())
	sources := record[sourceRegistersAt:storesAt]
	switch {
	case s.Branch == recording.Indirect, s.Branch == recording.IndirectCall:
		// Without an ordinary source register, ChampSim would take the branch for a direct one.
		fillRegisters(sources, read, s.Read.List(), []uint8{unusedRegister})
	case s.Branch == recording.Conditional, !isBranch:
		fillRegisters(sources, read, s.Read.List())
	default:
		fillRegisters(sources, read)
	}
	for i, addr := range e.stores {
		binary.LittleEndian.PutUint64(record[storesAt+8*i:], addr)
	}
	for i, addr := range e.loads {
		binary.LittleEndian.PutUint64(record[loadsAt+8*i:], addr)
	}
	_, _ = e.out.Write(record)
	e.Instructions++
}

// fillRegisters copies as many registers from the lists as there is room for, each once.
func fillRegisters(room []uint8, lists ...[]uint8) {
	used := 0
	for _, list := range lists {
		for _, register := range list {
			if used < len(room) && !slices.Contains(room[:used], register) {
				room[used] = register
				used++
			}
		}
	}
}

var (
	justIP     = []uint8{instructionPointer}
	justStack  = []uint8{stackPointer}
	ipAndStack = []uint8{instructionPointer, stackPointer}
	ipAndFlags = []uint8{instructionPointer, flags}
)

// branchRegisters returns the special registers by which ChampSim knows a kind of branch.
func branchRegisters(branch recording.Branch, jumped, stores bool) (read, written []uint8) {
	// In a trace that does not name its branches, one that jumps and stores is taken for a call.
	looksLikeCall := branch == recording.NoBranch && jumped && stores
	switch {
	case branch == recording.Conditional:
		return ipAndFlags, justIP
	case branch == recording.Return:
		return justStack, ipAndStack
	case branch == recording.Call, branch == recording.IndirectCall, looksLikeCall:
		return ipAndStack, ipAndStack
	case branch == recording.Indirect, branch == recording.Jump, jumped:
		return nil, justIP
	}
	return nil, nil
}
