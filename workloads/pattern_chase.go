package workloads

import (
	"math/bits"

	"github.com/spreadsim/spreadsim/internal/base/rng"
)

// chase follows a linked list that visits each line of the window once, in an
// order that the group shares. The order is a keyed permutation, not a table.
type chase struct {
	window
	keys  [3]uint64
	width int // in bits, of the numbers that are permuted
	next  uint64
}

func newChase(w window) *chase {
	c := &chase{window: w, width: bits.Len64(w.lines)}
	random := rng.New(w.Seed, 'l')
	for i := range c.keys {
		c.keys[i] = random.Uint64()
	}
	return c
}

func (c *chase) Start(pass int64) int64 {
	c.moveTo(pass)
	c.next = c.startOffset(c.lines)
	return int64(c.lines)
}

func (c *chase) Fill(batch []Access) {
	for i := range batch {
		batch[i] = load(c.line(c.permute(c.next)))
		c.next = (c.next + 1) % c.lines
	}
}

// permute is a permutation of the window's lines, by cycle walking: it applies a permutation of all
// numbers of the width until the result lies in the window.
func (c *chase) permute(n uint64) uint64 {
	for {
		for _, key := range c.keys {
			n = (n*(key|1) + key>>32) & (1<<c.width - 1)
			n ^= n >> (c.width/2 + 1)
		}
		if n < c.lines {
			return n
		}
	}
}
