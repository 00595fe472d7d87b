package bpred

import (
	"math/bits"

	"github.com/spreadsim/spreadsim/units"
)

// gshare indexes a table of two-bit counters by a hash of the branch's address, XORed with the global history.
type gshare struct {
	counters []counter
	shift    int // turns a hash into an index
	// history has the latest outcome in its lowest bit, and historyMask selects the part that is used.
	history, historyMask uint64
}

// newBimodal returns a bimodal predictor, which is gshare without any history.
func newBimodal(entries int) *gshare {
	return &gshare{counters: make([]counter, entries), shift: 64 - bits.TrailingZeros(uint(entries))}
}

func newGshare(entries int) *gshare {
	g := newBimodal(entries)
	g.historyMask = uint64(entries - 1)
	return g
}

func (g *gshare) PredictAndUpdate(branch units.Addr, taken bool) bool {
	hash := uint64(branch) * hashFactor >> (g.shift & 63)
	c := &g.counters[hash^(g.history&g.historyMask)]
	wasRight := c.predictsTaken() == taken
	*c = c.updated(taken, 2)
	g.history = g.history<<1 | bitOf(taken)
	return wasRight
}
