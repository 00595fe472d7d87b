package bpred

import (
	"math/bits"

	"github.com/spreadsim/spreadsim/internal/base/unchecked"
	"github.com/spreadsim/spreadsim/units"
)

// tage is a small TAGE predictor. Four tagged tables are indexed with ever longer global histories. Of those whose
// tag matches, the one with the longest history is the provider and predicts. If no tag matches, an untagged base
// table predicts from the branch's address alone.
type tage struct {
	// The tables are interleaved. In each row of eight entries, the first four belong to the base table, and the
	// others to the tagged tables 1 to 4.
	entries []tageEntry
	shift   uint // turns a hash into a row
	history uint64
}

const (
	taggedTables = 4
	rowLength    = 8
	tageStates   = 4 // of a counter, for each outcome
	// lastBaseColumn plus the number of a tagged table is that table's column.
	lastBaseColumn = 3
)

// These masks select the history of each tagged table.
const (
	history1 = 1<<5 - 1
	history2 = 1<<12 - 1
	history3 = 1<<28 - 1
	history4 = 1<<64 - 1
)

// historyMasks lists the masks by table. Table 0 is the base table.
var historyMasks = [1 + taggedTables]uint64{0, history1, history2, history3, history4}

type tageEntry struct {
	tag     uint16
	counter counter
	// isUseful is set by a right prediction. It saves the entry from being replaced once.
	isUseful bool
}

func newTAGE(rows int) *tage {
	return &tage{entries: make([]tageEntry, rows*rowLength), shift: uint(64 - bits.TrailingZeros(uint(rows)))}
}

// entryAndTag returns where a branch belongs in a tagged table, and the tag that it has there. The row has as many bits
// as the entries need, so it needs no bounds check.
func (t *tage) entryAndTag(table int, branch, history uint64) (e *tageEntry, tag uint16) {
	key := (branch ^ history) * hashFactor
	return unchecked.At(t.entries, int(key>>(t.shift&63))*rowLength+lastBaseColumn+table), uint16(key >> 28)
}

func (t *tage) PredictAndUpdate(address units.Addr, taken bool) bool {
	branch := uint64(address) * hashFactor
	history := t.history
	t.history = history<<1 | bitOf(taken)

	// The search for the provider is written out, so that the host predicts each table's match by itself.
	table := 4
	e, tag := t.entryAndTag(4, branch, history&history4)
	if e.tag != tag {
		table = 3
		e, tag = t.entryAndTag(3, branch, history&history3)
	}
	if e.tag != tag {
		table = 2
		e, tag = t.entryAndTag(2, branch, history&history2)
	}
	if e.tag != tag {
		table = 1
		e, tag = t.entryAndTag(1, branch, history&history1)
	}
	if e.tag != tag {
		table = 0
		// Three more bits of the hash choose a column, and clearing the highest of them keeps to the base table.
		e = unchecked.At(t.entries, int(branch>>((t.shift-3)&63))&^4)
	}

	// This is a fast path of update, for a counter that can go no further.
	if e.counter == saturated(taken, tageStates) {
		e.isUseful = true
		return true
	}
	return t.update(e, table, branch, history, taken)
}

// update teaches the provider, which is an entry of a table, and reports whether it was right.
func (t *tage) update(provider *tageEntry, table int, branch, history uint64, taken bool) (wasRight bool) {
	wasRight = provider.counter.predictsTaken() == taken
	provider.counter = provider.counter.updated(taken, tageStates)
	provider.isUseful = wasRight
	if !wasRight {
		t.allocate(table+1, branch, history, taken)
	}
	return wasRight
}

// allocate gives a mispredicted branch an entry in the first table, from firstTable on, whose entry is not useful.
func (t *tage) allocate(firstTable int, branch, history uint64, taken bool) {
	for table := firstTable; table <= taggedTables; table++ {
		e, tag := t.entryAndTag(table, branch, history&historyMasks[table])
		if !e.isUseful {
			*e = tageEntry{tag: tag, counter: counter(bitOf(taken))}
			return
		}
		e.isUseful = false
	}
}
