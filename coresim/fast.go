package coresim

import (
	"math/bits"

	"github.com/spreadsim/spreadsim/units"
)

// pollEvery is how many accesses pass between looks at the context.
const pollEvery = 1 << 16

// runFast runs a whole dispatch inside one Akita event, always advancing the
// core with the earliest clock, lowest index first.
func (ch *chip) runFast() {
	for ch.run.Err() == nil {
		budget := int64(pollEvery)
		if ch.cold > 0 {
			budget = min(budget, ch.cold)
		}
		issued := ch.advance(budget)
		if issued == 0 {
			return
		}
		ch.warm(issued)
	}
}

// advance issues up to budget accesses, and returns how many it did.
func (ch *chip) advance(budget int64) int64 {
	runnable := 0
	for i := range ch.cores {
		turn := noTurn
		if c := &ch.cores[i]; ch.runnable(c) {
			turn = turnOf(c.clock, i)
			runnable++
		}
		ch.order.set(i, turn)
	}
	left, end, first := budget, turnOf(ch.dispatch.Horizon, 0), ch.order.first()
	if runnable == 1 && ch.Sites == nil {
		for c := &ch.cores[first.core()]; left > 0 && ch.runnable(c); left-- {
			c.step()
		}
		return budget - left
	}
	for ; left > 0 && first < end; left-- {
		i := first.core()
		c := &ch.cores[i]
		if ch.Sites != nil {
			ch.stepAtSite(c)
		} else {
			c.step()
		}
		turn := turnOf(c.clock, i)
		if !c.hasWork() {
			turn = noTurn
		}
		first = ch.order.set(i, turn)
	}
	return budget - left
}

// A turn is a clock and a core in one number, so that one comparison orders both.
type turn uint64

const (
	coreBits = 6
	noTurn   = ^turn(0)
)

func turnOf(clock units.Cycle, core int) turn { return turn(clock)<<coreBits | turn(core) }

func (t turn) core() int { return int(t & (1<<coreBits - 1)) }

// A tournament is a binary tree in which each node holds the earliest turn
// below it. Updating it takes no branch that depends on the clocks.
type tournament struct {
	nodes  [2 << coreBits]turn
	leaves uint8
}

func newTournament(cores int) tournament {
	t := tournament{leaves: 1 << bits.Len(uint(cores-1))}
	for i := range t.nodes {
		t.nodes[i] = noTurn
	}
	return t
}

func (t *tournament) first() turn { return t.nodes[1] }

// set changes a core's turn and returns the first of all.
func (t *tournament) set(core int, earliest turn) turn {
	const mask = 2<<coreBits - 1
	node := uint(t.leaves) + uint(core)
	for ; node > 1; node /= 2 {
		t.nodes[node&mask] = earliest
		earliest = min(earliest, t.nodes[(node^1)&mask])
	}
	t.nodes[1] = earliest
	return earliest
}
