package memhier

import "github.com/spreadsim/spreadsim/units"

// memory is main memory behind one bus, which serves lines in the order in
// which they were asked for.
type memory struct {
	MemoryConfig
	busFree units.Cycle
	// Reads complete in order, so the L2's miss registers are a plain ring: a read
	// waits for the one that started as many reads before it as there are registers.
	arrivals         [mostRegisters]units.Cycle
	reads, registers uint
	banks            []memoryBank // nil in the fixed model
	rowLines         uint64
}

const mostRegisters = 1024

// A memoryBank keeps its last row open.
type memoryBank struct {
	row            uint64
	open           bool
	opened, freeAt units.Cycle
}

func newMemory(c MemoryConfig, lineSize units.Bytes, registers int) memory {
	m := memory{MemoryConfig: c, registers: uint(registers)}
	if c.Model == "banked" {
		m.banks, m.rowLines = make([]memoryBank, c.Banks), uint64(c.Row/lineSize)
	}
	return m
}

// registerFree is the first cycle at which the L2 can start another read.
func (m *memory) registerFree() units.Cycle { return m.arrivals[(m.reads-m.registers)%mostRegisters] }

// read returns when the line arrives.
func (m *memory) read(t tag, now units.Cycle, rowHits *int64) units.Cycle {
	if m.banks == nil {
		return m.readFixed(now)
	}
	return m.transfer(m.column(t, max(now, m.registerFree()), rowHits) + m.CAS + m.Overhead)
}

func (m *memory) readFixed(now units.Cycle) units.Cycle {
	return m.transfer(max(now, m.registerFree()) + m.Latency)
}

// transfer delays a line that is due if the bus is busy. On an idle bus the
// transfer is the last part of the latency.
func (m *memory) transfer(due units.Cycle) units.Cycle {
	due = max(due, m.busFree+m.BusOccupancy)
	m.busFree, m.arrivals[m.reads%mostRegisters] = due, due
	m.reads++
	return due
}

// write is posted: nothing waits for it except later users of its bank and the bus.
func (m *memory) write(t tag, now units.Cycle, rowHits *int64) {
	if m.banks != nil {
		m.column(t, now, rowHits)
	}
	m.busFree = max(m.busFree, now) + m.BusOccupancy
}

// column opens the line's row and returns when the bank can start on the line.
func (m *memory) column(t tag, now units.Cycle, rowHits *int64) units.Cycle {
	row := t.number / m.rowLines
	bank := &m.banks[row%uint64(len(m.banks))]
	start := max(now, bank.freeAt)
	if bank.open && bank.row == row {
		*rowHits++
	} else {
		if bank.open {
			start = max(start, bank.opened+m.RAS) + m.RP
		}
		bank.row, bank.open, bank.opened = row, true, start
		start += m.RCD
	}
	bank.freeAt = start + m.BusOccupancy
	return start
}
