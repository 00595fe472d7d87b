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

// Exported says what a ChampSim trace has been given.
type Exported struct {
	Instructions int64
	// Dropped counts the accesses and commands for which a record has no place.
	Dropped int64
	// Warning is the recording's own.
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
	reader, e := recording.NewReader(name, in), &exporter{out: bufio.NewWriterSize(out, 1<<16)}
	reader.FoldsRepeats = true
	for ctx.Err() == nil {
		owner, err := reader.Next()
		if err == nil && owner == thread {
			err = e.exportChunk(reader)
		}
		if errors.Is(err, io.EOF) {
			e.Warning = reader.Warning
			err = e.finish(name)
			return e.Exported, err
		} else if err != nil {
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
	e.write(e.instruction.Addr + units.Addr(e.instruction.Size))
	return e.out.Flush()
}

func (e *exporter) exportChunk(reader *recording.Reader) error {
	if err := reader.Enter(); err != nil {
		return err
	}
	for {
		words, err := reader.Events()
		if len(words) == 0 {
			return err
		}
		e.export(recording.Cursor{Words: words, Blocks: reader.Blocks})
	}
}

func (e *exporter) export(events recording.Cursor) {
	for len(events.Words) > 0 {
		if !events.HasBlock() {
			events.Words = events.Words[1:]
			continue
		}
		block, _, addresses := events.Take()
		for step, addr := range block.Run(addresses) {
			e.take(step, uint64(addr))
		}
	}
}

func (e *exporter) take(step *recording.Step, addr uint64) {
	switch {
	case step.Op == recording.Fetch:
		if e.instruction != nil {
			e.write(step.Addr)
		}
		e.instruction, e.loads, e.stores = step, e.loads[:0], e.stores[:0]
	case step.Op > recording.Modify || addr == 0 || e.instruction == nil:
		e.Dropped++
	default:
		if step.Op != recording.Write {
			e.loads = e.appendUpTo(4, e.loads, addr)
		}
		if step.Op != recording.Read {
			e.stores = e.appendUpTo(2, e.stores, addr)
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

// write leaves errors to the buffer, which keeps the first.
func (e *exporter) write(next units.Addr) {
	s := e.instruction
	// A size of 1 may stand for a trace that has no sizes.
	jumped := next != s.Addr+units.Addr(s.Size) && (s.Size > 1 || next-s.Addr-1 >= recording.LongestInstruction)
	jumped = jumped && next != s.Addr || next == s.Addr && s.Branch == recording.Conditional // a string instruction repeats
	read, written := branchRegisters(s.Branch, jumped, len(e.stores) > 0)
	record := e.out.AvailableBuffer()
	record = append(record, make([]byte, 64)...)
	binary.LittleEndian.PutUint64(record, uint64(s.Addr))
	if len(written) > 0 {
		record[8] = 1
	}
	if jumped {
		record[9] = 1
	}
	fill(record[10:12], written, s.Loaded.List(), s.Computed.List())
	switch {
	case s.Branch == recording.Indirect, s.Branch == recording.IndirectCall:
		// Without another register, it would be taken for a direct one.
		fill(record[12:16], read, s.Read.List(), []uint8{unusedRegister})
	case s.Branch == recording.Conditional, len(written) == 0:
		fill(record[12:16], read, s.Read.List())
	default:
		fill(record[12:16], read)
	}
	for i, addr := range e.stores {
		binary.LittleEndian.PutUint64(record[16+8*i:], addr)
	}
	for i, addr := range e.loads {
		binary.LittleEndian.PutUint64(record[32+8*i:], addr)
	}
	_, _ = e.out.Write(record)
	e.Instructions++
}

// fill puts in as many registers as there is room for, each once.
func fill(room []uint8, lists ...[]uint8) {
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

func branchRegisters(branch recording.Branch, jumped, stores bool) (read, written []uint8) {
	switch {
	case branch == recording.Conditional:
		return ipAndFlags, justIP
	case branch == recording.Return:
		return justStack, ipAndStack
	case branch == recording.Call, branch == recording.IndirectCall, branch == recording.NoBranch && jumped && stores:
		return ipAndStack, ipAndStack
	case branch == recording.Indirect, branch == recording.Jump, jumped:
		return nil, justIP
	}
	return nil, nil
}
