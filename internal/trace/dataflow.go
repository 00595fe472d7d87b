package trace

import "github.com/spreadsim/spreadsim/units"

// A dataflow follows values through a thread's registers and memory, and says
// which earlier loads and stores each access must wait for.
type dataflow struct {
	inOrder   bool
	accesses  uint64 // loads and stores so far
	registers [256]value
	// stored holds the latest stores whose data came from a load, so that a
	// dependence survives a spill.
	stored [1024]spill
	// The instruction under way.
	operands, loaded value
	awaited          value // by its last load
}

// A value depends on up to two accesses, the later first. Of more, the latest two are kept.
type value struct{ later, earlier origin }

// An origin is an access, counted from 1, with the number of instructions between it
// and a value in the low bits. So of two origins, the greater matters more. 0 is none.
type origin uint64

const delayBits = 16

func originOf(access uint64) origin { return origin(access << delayBits) }

func (o origin) access() uint64 { return uint64(o >> delayBits) }

func (o origin) delayed() origin {
	if o == 0 || uint16(o) == farthest {
		return o
	}
	return o + 1
}

type spill struct {
	word   units.Addr
	access uint64
}

// farthest is how many accesses back a dependence is followed: the largest window's.
const farthest = 4096

func (v value) with(o origin) value {
	high, low := max(v.later, o), min(v.later, o)
	if high^low < 1<<delayBits {
		low = 0
	}
	return value{high, max(low, v.earlier)}
}

// valueOf returns what some registers depend on together.
func (d *dataflow) valueOf(registers []uint8) (all value) {
	// A register that a long-gone load once fed must not wait for it for ever.
	oldest := originOf(max(d.accesses, farthest) - farthest + 1)
	for _, register := range registers {
		switch v := d.registers[register]; {
		case v.later < oldest:
		case all.later == 0:
			all = v
		default:
			all = all.with(v.later).with(v.earlier)
		}
	}
	return all
}

// begin starts an instruction that reads these registers.
func (d *dataflow) begin(batch []Record, sources []uint8) []Record {
	d.operands, d.loaded, d.awaited = d.valueOf(sources), value{}, value{}
	if !d.inOrder || d.operands.later == 0 {
		return batch
	}
	// Once a core in order has waited for a value, it is there.
	for _, register := range sources {
		d.registers[register] = value{}
	}
	batch = d.await(batch, d.operands)
	d.operands = value{}
	return batch
}

// access appends a load or a store of the instruction, after what it waits for: a
// load for its address and for the store that it reads back, and a store for everything.
func (d *dataflow) access(batch []Record, r Record, address value) []Record {
	needs, word := address, r.Addr/8
	slot := &d.stored[word%units.Addr(len(d.stored))]
	if r.Op == Write {
		needs = d.operands.with(d.loaded.later)
	} else if slot.word == word {
		needs = needs.with(originOf(slot.access))
	}
	if !d.inOrder {
		batch = d.await(batch, needs)
	}
	d.accesses++
	switch {
	case r.Op != Write:
		d.loaded, d.awaited = value{originOf(d.accesses), d.loaded.later}, address
	case needs.later != 0:
		*slot = spill{word, d.accesses}
	default:
		*slot = spill{}
	}
	return append(batch, r)
}

// end writes the instruction's results: those that depend on its loads, and those
// that depend on its operands alone.
func (d *dataflow) end(loaded, computed []uint8) {
	result := value{d.operands.later.delayed(), d.operands.earlier.delayed()}
	for _, register := range computed {
		d.registers[register] = result
	}
	if len(loaded) == 0 {
		return
	}
	// What the load has waited for would only crowd out an origin that matters.
	result = d.loaded.with(d.awaited.unlessHeld(result.later)).with(d.awaited.unlessHeld(result.earlier))
	for _, register := range loaded {
		d.registers[register] = result
	}
}

func (v value) unlessHeld(o origin) origin {
	if o.access() == v.later.access() || o.access() == v.earlier.access() {
		return 0
	}
	return o
}

func (d *dataflow) await(batch []Record, v value) []Record {
	if packed := Awaiting(d.need(v.later), d.need(v.earlier)); packed != 0 {
		return append(batch, Record{Addr: packed, Op: Await})
	}
	return batch
}

func (d *dataflow) need(o origin) Need {
	back := d.accesses + 1 - o.access()
	if o == 0 || back > farthest {
		return Need{}
	}
	return Need{Back: uint16(back), Delay: uint16(o)}
}
