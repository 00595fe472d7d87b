package memhier

import "github.com/spreadsim/spreadsim/units"

// memory is main memory behind one bus, which serves lines in the order in
// which they were asked for.
type memory struct {
	MemoryConfig
	busFree  units.Cycle       // after the transfer that was asked for last
	bus      *reservationTable // nil unless cores run out of order
	banks    []memoryBank      // nil if rows do not matter
	rowLines uint64
	isBanked bool
	// wroteLast is the direction of the transfer that was asked for last.
	wroteLast bool
}

// A memoryBank keeps its last row open.
type memoryBank struct {
	row            uint64
	open           bool
	opened, freeAt units.Cycle
	lastRequest    units.Cycle // the latest
}

func (c MemoryConfig) hasRows() bool { return c.Model == "banked" || c.RowMiss > 0 }

// isUniform reports whether every line takes the same time.
func (c MemoryConfig) isUniform() bool { return !c.hasRows() && c.Turnaround == 0 }

func newMemory(c MemoryConfig, lineSize units.Bytes) memory {
	m := memory{MemoryConfig: c, isBanked: c.Model == "banked"}
	if c.hasRows() {
		m.banks, m.rowLines = make([]memoryBank, c.Banks), uint64(c.Row/lineSize)
	}
	return m
}

// readMemory returns when a line that is asked for now arrives.
func (p *Port) readMemory(number uint64, now units.Cycle) units.Cycle {
	if p.overwrites {
		p.skippedReads++
		return now
	}
	if p.regulator.period != 0 {
		p.regulator.charge(&p.regulator.reads)
	}
	m := &p.h.llc.memory
	due, length := m.scheduleRead(number, now, &p.rowHits), m.startTransfer(number, false, &p.rowHits)
	if m.bus != nil {
		return m.reserveBus(due-length, length)
	}
	return m.transfer(due, length)
}

// writeMemory returns when a line has left the bus.
func (p *Port) writeMemory(number uint64, now units.Cycle) units.Cycle {
	if p.regulator.period != 0 {
		p.regulator.charge(&p.regulator.writes)
	}
	return p.h.llc.memory.write(number, now, &p.rowHits)
}

// book returns when a transfer that may start at a cycle is over.
func (m *memory) reserveBus(from, length units.Cycle) units.Cycle {
	m.busFree = m.bus.reserve(from, length) + length
	return m.busFree
}

// busTime returns for how long a line keeps the bus from others.
func (m *memory) startTransfer(number uint64, writes bool, rowHits *int64) units.Cycle {
	length := m.BusOccupancy
	if writes != m.wroteLast {
		length += m.Turnaround
	}
	m.wroteLast = writes
	if m.banks == nil || m.isBanked {
		return length
	}
	// Controllers hash the bank, or each write-back would close the row of the line that took its place.
	row := number / m.rowLines
	bank := &m.banks[row*0x9e3779b97f4a7c15>>32%uint64(len(m.banks))]
	if bank.open && bank.row == row {
		*rowHits++
		return length
	}
	bank.row, bank.open = row, true
	return length + m.RowMiss
}

// due returns when a line would arrive if the bus were idle.
func (m *memory) scheduleRead(number uint64, now units.Cycle, rowHits *int64) units.Cycle {
	if !m.isBanked {
		return now + m.Latency
	}
	return m.openRow(number, now, rowHits) + m.CAS + m.Overhead
}

// transfer delays a line that is due if the bus is busy. On an idle bus the
// transfer is the last part of the latency.
func (m *memory) transfer(due, length units.Cycle) units.Cycle {
	m.busFree = max(due, m.busFree+length)
	return m.busFree
}

// write is posted: nothing waits for it except later users of its bank, the bus and the write buffer.
func (m *memory) write(number uint64, now units.Cycle, rowHits *int64) units.Cycle {
	if m.isBanked {
		m.openRow(number, now, rowHits)
	}
	length := m.startTransfer(number, true, rowHits)
	if m.bus != nil {
		return m.reserveBus(max(now, m.busFree), length)
	}
	m.busFree = max(now, m.busFree) + length
	return m.busFree
}

// post is write for a uniform memory.
func (m *memory) fastWrite(now units.Cycle, counts predicate) {
	m.busFree = max(m.busFree, now&counts) + m.BusOccupancy&counts
}

// column opens the line's row and returns when the bank can start on the line.
func (m *memory) openRow(number uint64, now units.Cycle, rowHits *int64) units.Cycle {
	row := number / m.rowLines
	bank := &m.banks[row%uint64(len(m.banks))]
	// What the bank held at an earlier cycle is not known, so it is taken to be another row.
	if m.bus != nil && now < bank.lastRequest && bank.row != row {
		return now + m.RP + m.RCD
	}
	bank.lastRequest = max(bank.lastRequest, now)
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
