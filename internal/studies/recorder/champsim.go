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
	"github.com/spreadsim/spreadsim/units"
)

// ChampSim tells the kinds of branch apart by their use of these registers.
const (
	stackPointer       = 6
	flags              = 25
	instructionPointer = 26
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
	for ctx.Err() == nil {
		owner, err := reader.Next()
		var words []uint64
		if err == nil && owner == thread {
			words, err = reader.Events()
		}
		if errors.Is(err, io.EOF) {
			e.Warning = reader.Warning
			err = e.finish(name)
			return e.Exported, err
		} else if err != nil {
			return e.Exported, err
		}
		e.export(reader.Blocks, words)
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

func (e *exporter) export(blocks []recording.Block, words []uint64) {
	for len(words) > 0 {
		number := words[0]
		words = words[1:]
		if number == recording.EndOfCall {
			continue
		}
		for i := range blocks[number].Steps {
			step, addr := &blocks[number].Steps[i], uint64(0)
			if !step.Op.IsFixed() {
				addr, words = words[0], words[1:]
			}
			e.take(step, addr)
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
	case step.Guarded && addr == 0:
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
	// A direct jump or call, or a return, that read another register would be taken for another kind.
	if s.Branch == recording.Conditional || s.Branch == recording.Indirect || len(written) == 0 {
		fill(record[12:16], read, s.Read.List())
	} else {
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
	case branch == recording.Call, branch == recording.NoBranch && jumped && stores:
		return ipAndStack, ipAndStack
	case branch == recording.Indirect, jumped:
		return nil, justIP
	}
	return nil, nil
}
