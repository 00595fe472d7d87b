package trace

import (
	"bufio"
	"encoding/binary"
	"errors"
	"io"

	"github.com/spreadsim/spreadsim/internal/base/fault"
	"github.com/spreadsim/spreadsim/internal/recording"
	"github.com/spreadsim/spreadsim/units"
)

// A champSimLayout gives the byte offsets in a record. Each starts with the
// instruction's address and two branch flags.
type champSimLayout struct {
	name                     string
	size, stores, loads, end int
	// The registers written start at byte 10, and four that are read follow them.
	written int
}

var champSimLayouts = map[string]champSimLayout{
	"champsim":   {name: "champsim", size: 64, stores: 16, loads: 32, end: 64, written: 2},
	"cloudsuite": {name: "cloudsuite", size: 96, stores: 24, loads: 56, end: 88, written: 4},
}

func plausible(record []byte) bool {
	return binary.LittleEndian.Uint64(record) != 0 && record[8] <= 1 && record[9] <= 1
}

// plausibleRun returns how many leading bytes could be records of this layout.
func (l champSimLayout) plausibleRun(data []byte) (n int) {
	for n+l.size <= len(data) && plausible(data[n:]) {
		n += l.size
	}
	return n
}

type champSimParser struct {
	name         string
	in           *bufio.Reader
	layout       champSimLayout
	offset       int64
	flow         *dataflow // nil unless dependences are followed
	hasRegisters bool
	builder      *recording.Builder // gets every instruction too, if the trace is being converted
}

func (p *champSimParser) follow(flow *dataflow) { p.flow = flow }

func (p *champSimParser) findings() findings {
	return findings{format: p.layout.name, hasDependences: p.hasRegisters}
}

// parse gives every access a size of 1, since ChampSim records none.
func (p *champSimParser) parse(batch []Record) ([]Record, error) {
	const mostPerInstruction = 18
	for l := p.layout; len(batch)+mostPerInstruction <= cap(batch); p.offset += int64(l.size) {
		record, err := p.in.Peek(l.size)
		switch {
		case errors.Is(err, io.EOF) && len(record) > 0:
			return batch, fault.At(p.name, "byte offset %d: the last ChampSim record is cut off after %d of %d bytes", p.offset, len(record), l.size)
		case err != nil:
			return batch, err
		case record[8] > 1 || record[9] > 1:
			return batch, fault.At(p.name, "byte offset %d: not a %d-byte ChampSim record: its branch flags are %d and %d",
				p.offset, l.size, record[8], record[9])
		}
		batch = append(batch, Record{units.Addr(binary.LittleEndian.Uint64(record)), 1, Fetch})
		accesses := len(batch)
		batch = p.appendAccesses(batch, record)
		if p.builder != nil {
			p.build(record, batch[accesses:])
		}
		_, _ = p.in.Discard(l.size) // cannot fail after the Peek
	}
	return batch, nil
}

// registers returns those that carry dependences. A real core predicts the next
// instruction, and steps the stack pointer as it decodes.
func (l *champSimLayout) registers(record []byte) (read, written recording.Registers) {
	const first, mostRead = 10, 4
	var all [8]uint8
	for i, register := range record[first:][:l.written+mostRead] {
		if register != champSimStackPointer && register != champSimInstructionPointer {
			all[i] = register
		}
	}
	return recording.RegistersOf(all[l.written:]), recording.RegistersOf(all[:l.written])
}

func (p *champSimParser) appendAccesses(batch []Record, record []byte) []Record {
	var read, written recording.Registers
	l := &p.layout
	if p.flow != nil {
		read, written = l.registers(record)
		p.hasRegisters = p.hasRegisters || len(read.List()) > 0
		batch = p.flow.begin(batch, read.List())
	}
	batch = p.appendOperands(batch, record[l.loads:l.end], Read)
	batch = p.appendOperands(batch, record[l.stores:l.loads], Write)
	if p.flow != nil {
		p.flow.end(written.List(), nil)
	}
	return batch
}

func (p *champSimParser) build(record []byte, accesses []Record) {
	step := recording.Step{Addr: units.Addr(binary.LittleEndian.Uint64(record)), Size: 1, Op: recording.Fetch}
	step.Read, step.Loaded = p.layout.registers(record)
	if record[8] != 0 {
		step.Branch = recording.Conditional
	}
	p.builder.Step(&step)
	for _, r := range accesses {
		step.Addr, step.Op = r.Addr, recording.Op(r.Op)
		p.builder.Step(&step)
	}
}

const (
	champSimStackPointer       = 6
	champSimInstructionPointer = 26
)

func (p *champSimParser) appendOperands(batch []Record, operands []byte, op Op) []Record {
	for ; len(operands) >= 8; operands = operands[8:] {
		switch r := (Record{units.Addr(binary.LittleEndian.Uint64(operands)), 1, op}); {
		case r.Addr == 0:
		case p.flow != nil:
			batch = p.flow.access(batch, r, p.flow.operands)
		default:
			batch = append(batch, r)
		}
	}
	return batch
}
