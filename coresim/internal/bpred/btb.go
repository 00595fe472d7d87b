package bpred

import (
	"math/bits"

	"github.com/spreadsim/spreadsim/units"
)

// An IndirectBTB predicts the targets of indirect jumps and calls, in the manner of ITTAGE. Its tagged tables are
// indexed with ever longer path histories, the first with none. Of those whose tag matches, the one with the longest
// history is the provider and predicts.
type IndirectBTB struct {
	tables [len(pathMasks)][]btbEntry
	shift  uint // turns a hash into an index
	// path is the path history: one bit for each conditional branch, and a few for the target of each indirect one.
	path uint64
}

// pathMasks select the path history of each table.
var pathMasks = [...]uint64{0, 1<<8 - 1, 1<<24 - 1, 1<<64 - 1}

type btbEntry struct {
	target units.Addr
	tag    uint32
	// isConfident is set by a right prediction. It lets the target survive one misprediction or replacement.
	isConfident bool
}

// NewIndirectBTB returns an empty BTB with so many entries in each table, which must be a power of two.
func NewIndirectBTB(entries int) IndirectBTB {
	b := IndirectBTB{shift: uint(64 - bits.TrailingZeros(uint(entries)))}
	for i := range b.tables {
		b.tables[i] = make([]btbEntry, entries)
	}
	return b
}

// AddToPath adds the outcome of a conditional branch to the path history.
func (b *IndirectBTB) AddToPath(taken bool) { b.path = b.path<<1 | bitOf(taken) }

// entryAndTag returns where a branch belongs in a table, and the tag that it has there. No tag is 0, so an empty
// entry never matches.
func (b *IndirectBTB) entryAndTag(table int, branch units.Addr) (e *btbEntry, tag uint32) {
	key := (uint64(branch)*hashFactor ^ b.path&pathMasks[table]) * hashFactor
	return &b.tables[table][key>>(b.shift&63)], uint32(key>>24) | 1
}

// PredictAndUpdate predicts a branch's target, learns the real one, and reports whether the two agree.
func (b *IndirectBTB) PredictAndUpdate(branch, target units.Addr) (wasRight bool) {
	provider := len(b.tables) - 1
	for ; provider >= 0; provider-- {
		if e, tag := b.entryAndTag(provider, branch); e.tag == tag {
			wasRight = e.target == target
			if !e.isConfident {
				e.target = target
			}
			e.isConfident = wasRight
			break
		}
	}
	// A mispredicted branch gets an entry in a table with a longer history than its provider's.
	for table := provider + 1; !wasRight && table < len(b.tables); table++ {
		e, tag := b.entryAndTag(table, branch)
		if !e.isConfident {
			*e = btbEntry{target: target, tag: tag}
			break
		}
		e.isConfident = false
	}
	const bitsPerTarget = 4
	targetHash := uint64(target) * hashFactor >> (64 - 2*bitsPerTarget)
	b.path = b.path<<bitsPerTarget ^ targetHash
	return wasRight
}
