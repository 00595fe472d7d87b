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

// due returns when a line that is asked for now would arrive if the bus were idle.
// The fixed model without a regulator needs no call: there it is now plus the latency.
func (p *Port) due(number uint64, now units.Cycle) units.Cycle {
	if p.regulator.period != 0 {
		p.regulator.charge(&p.regulator.reads)
	}
	return p.h.shared.memory.due(number, now, &p.rowHits)
}

// writeMemory returns when a line has left the bus.
func (p *Port) writeMemory(number uint64, now units.Cycle) units.Cycle {
	if p.regulator.period != 0 {
		p.regulator.charge(&p.regulator.writes)
	}
	return p.h.shared.memory.write(number, now, &p.rowHits)
}

func (m *memory) due(number uint64, now units.Cycle, rowHits *int64) units.Cycle {
	if m.banks == nil {
		return now + m.Latency
	}
	return m.column(number, now, rowHits) + m.CAS + m.Overhead
}

// transfer delays a line that is due if the bus is busy. On an idle bus the
// transfer is the last part of the latency.
func (m *memory) transfer(due units.Cycle) units.Cycle {
	m.busFree = max(due, m.busFree+m.BusOccupancy)
	return m.busFree
}

// write is posted: nothing waits for it except later users of its bank, the bus and the write buffer.
func (m *memory) write(number uint64, now units.Cycle, rowHits *int64) units.Cycle {
	if m.banks != nil {
		m.column(number, now, rowHits)
	}
	return m.post(now, always)
}

// post puts a written line on the bus.
func (m *memory) post(now units.Cycle, counts mask) units.Cycle {
	m.busFree = max(m.busFree, now&counts) + m.BusOccupancy&counts
	return m.busFree
}

// column opens the line's row and returns when the bank can start on the line.
func (m *memory) column(number uint64, now units.Cycle, rowHits *int64) units.Cycle {
	row := number / m.rowLines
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
