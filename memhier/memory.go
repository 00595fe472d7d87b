package memhier

import "github.com/spreadsim/spreadsim/units"

// memory is main memory behind one bus, which serves lines in the order in
// which they were asked for.
type memory struct {
	MemoryConfig
	busFree  units.Cycle
	banks    []memoryBank // nil in the fixed model
	rowLines uint64
}

// A memoryBank keeps its last row open.
type memoryBank struct {
	row            uint64
	open           bool
	opened, freeAt units.Cycle
}

func newMemory(c MemoryConfig, lineSize units.Bytes) memory {
	m := memory{MemoryConfig: c}
	if c.Model == "banked" {
		m.banks, m.rowLines = make([]memoryBank, c.Banks), uint64(c.Row/lineSize)
	}
	return m
}

// read returns when the line arrives.
func (m *memory) read(t tag, now units.Cycle, rowHits *int64) units.Cycle {
	if m.banks != nil {
		return m.transfer(m.column(t, now, rowHits) + m.CAS + m.Overhead)
	}
	return m.transfer(now + m.Latency)
}

// transfer delays a line that is due if the bus is busy. On an idle bus the
// transfer is the last part of the latency.
func (m *memory) transfer(due units.Cycle) units.Cycle {
	m.busFree = max(due, m.busFree+m.BusOccupancy)
	return m.busFree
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
