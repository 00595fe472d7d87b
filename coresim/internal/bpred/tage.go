package bpred

import (
	"math/bits"
	"unsafe"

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

// indexAndTag returns where a branch belongs in a tagged table, and the tag that it has there.
func (t *tage) indexAndTag(table int, branch, history uint64) (index int, tag uint16) {
	key := (branch ^ history) * hashFactor
	return int(key>>(t.shift&63))*rowLength + lastBaseColumn + table, uint16(key >> 28)
}

// matchOr returns the index of a branch's entry in a tagged table if the tag matches, and otherwise the fallback.
// It selects with a mask, since the host could not predict which table matches.
func (t *tage) matchOr(table int, branch, history uint64, fallback int) int {
	index, tag := t.indexAndTag(table, branch, history)
	return fallback ^ (fallback^index)&-int(bitOf(t.tagAt(index) == tag))
}

// tagAt reads a tag without a bounds check. Every index from indexAndTag is within the entries.
func (t *tage) tagAt(index int) uint16 {
	const size = int(unsafe.Sizeof(tageEntry{}))
	return (*tageEntry)(unsafe.Add(unsafe.Pointer(unsafe.SliceData(t.entries)), index*size)).tag
}

func (t *tage) PredictAndUpdate(address units.Addr, taken bool) bool {
	branch := uint64(address) * hashFactor
	// Three more bits of the hash choose a column, and clearing the highest of them keeps to the base table.
	provider := int(branch>>((t.shift-3)&63)) &^ 4
	provider = t.matchOr(1, branch, t.history&history1, provider)
	provider = t.matchOr(2, branch, t.history&history2, provider)
	provider = t.matchOr(3, branch, t.history&history3, provider)
	provider = t.matchOr(4, branch, t.history&history4, provider)
	e := &t.entries[provider]
	wasRight := e.counter.predictsTaken() == taken
	e.counter = e.counter.updated(taken, 4)
	e.isUseful = wasRight
	if !wasRight {
		table := max(0, provider%rowLength-lastBaseColumn)
		t.allocate(table+1, branch, taken)
	}
	t.history = t.history<<1 | bitOf(taken)
	return wasRight
}

// allocate gives a mispredicted branch an entry in the first table, from firstTable on, whose entry is not useful.
func (t *tage) allocate(firstTable int, branch uint64, taken bool) {
	for table := firstTable; table <= taggedTables; table++ {
		index, tag := t.indexAndTag(table, branch, t.history&historyMasks[table])
		e := &t.entries[index]
		if !e.isUseful {
			*e = tageEntry{tag: tag, counter: counter(bitOf(taken))}
			return
		}
		e.isUseful = false
	}
}
