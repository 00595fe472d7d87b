package memhier

import "github.com/spreadsim/spreadsim/units"

// memory is main memory behind one bus. The bus carries lines in the order in which they were requested,
// except that a read of an out-of-order core may take an earlier gap.
type memory struct {
	MemoryConfig
	busFree  units.Cycle       // the end of the transfer that was requested last
	bus      *reservationTable // nil unless the cores are out of order
	banks    []memoryBank      // nil if rows do not matter
	rowLines uint64
	isBanked bool
	// wroteLast says that the transfer that was requested last was a write.
	wroteLast bool
}

// A memoryBank keeps the row that it served last open.
type memoryBank struct {
	row            uint64
	open           bool
	opened, freeAt units.Cycle
	lastRequest    units.Cycle
}

func (c MemoryConfig) hasRows() bool { return c.Model == "banked" || c.RowMiss > 0 }

// isUniform reports whether every line takes the same time.
func (c MemoryConfig) isUniform() bool { return !c.hasRows() && c.Turnaround == 0 }

func newMemory(c MemoryConfig, lineSize units.Bytes) memory {
	m := memory{MemoryConfig: c, isBanked: c.Model == "banked"}
	if c.hasRows() {
		m.banks = make([]memoryBank, c.Banks)
		m.rowLines = uint64(c.Row / lineSize)
	}
	return m
}

// readMemory reads a line that is requested at now, and returns when it arrives.
func (p *Port) readMemory(number uint64, now units.Cycle) units.Cycle {
	isCompulsory := p.h.llc.everRead != nil && p.h.llc.everRead.add(tag{number, p.space})
	if p.overwrites {
		p.skippedReads++
		return now
	}
	if isCompulsory {
		p.compulsoryReads++
	}
	if p.regulator.period != 0 {
		p.regulator.charge(&p.regulator.reads)
	}
	m := &p.h.llc.memory
	due := m.scheduleRead(number, now, &p.rowHits)
	length := m.startTransfer(number, false, &p.rowHits)
	if m.bus != nil {
		return m.reserveBus(due-length, length)
	}
	return m.transfer(due, length)
}

// fastRead is the fast path of readMemory. It must equal it for a uniform memory and in-order requests,
// without a regulator or write streaming.
func (m *memory) fastRead(now units.Cycle) units.Cycle {
	return m.transfer(now+m.Latency, m.BusOccupancy)
}

// writeMemory writes a line back, and returns when it has left the bus.
func (p *Port) writeMemory(number uint64, now units.Cycle) units.Cycle {
	if p.regulator.period != 0 {
		p.regulator.charge(&p.regulator.writes)
	}
	return p.h.llc.memory.write(number, now, &p.rowHits)
}

// write is a posted write: only later users of its bank, the bus and the write buffer wait for it.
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

// fastWrite is the fast path of writeMemory, and must equal it wherever fastRead is used. If the
// predicate is zero, it writes nothing.
func (m *memory) fastWrite(now units.Cycle, happens predicate) {
	m.busFree = max(m.busFree, now&happens) + m.BusOccupancy&happens
}

// scheduleRead starts a read in its bank, and returns when the line would arrive if the bus were idle.
func (m *memory) scheduleRead(number uint64, now units.Cycle, rowHits *int64) units.Cycle {
	if !m.isBanked {
		return now + m.Latency
	}
	return m.openRow(number, now, rowHits) + m.CAS + m.Overhead
}

// transfer puts a read on the bus, and returns when its line arrives: when it is due, or later if the bus
// is busy. On an idle bus the transfer is the last part of the latency.
func (m *memory) transfer(due, length units.Cycle) units.Cycle {
	m.busFree = max(due, m.busFree+length)
	return m.busFree
}

// reserveBus is transfer for out-of-order cores. It takes the first gap from a cycle on, and returns when
// the transfer ends.
func (m *memory) reserveBus(from, length units.Cycle) units.Cycle {
	m.busFree = m.bus.reserve(from, length) + length
	return m.busFree
}

// startTransfer returns for how long a line keeps the bus busy. It notes the direction of the bus and, in
// the fixed model, the row that the line's bank then has open.
func (m *memory) startTransfer(number uint64, writes bool, rowHits *int64) units.Cycle {
	length := m.BusOccupancy
	if writes != m.wroteLast {
		length += m.Turnaround
	}
	m.wroteLast = writes
	if m.banks == nil || m.isBanked {
		return length
	}
	// Real controllers hash the bank. Otherwise each write-back would close the row of the line that
	// evicted it.
	row := number / m.rowLines
	bank := &m.banks[row*goldenRatio>>32%uint64(len(m.banks))]
	mayHit := !writes || !m.WritesMissRows
	if mayHit && bank.open && bank.row == row {
		*rowHits++
		return length
	}
	bank.row = row
	bank.open = true
	return length + m.RowMiss
}

// openRow opens a line's row in the banked model, and returns when the bank can start the column access.
func (m *memory) openRow(number uint64, now units.Cycle, rowHits *int64) units.Cycle {
	row := number / m.rowLines
	bank := &m.banks[row%uint64(len(m.banks))]
	// An out-of-order request may lie in the bank's past. Which row was open then is not known, so it is
	// taken to be another.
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
		bank.row = row
		bank.open = true
		bank.opened = start
		start += m.RCD
	}
	bank.freeAt = start + m.BusOccupancy
	return start
}
