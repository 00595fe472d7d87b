package coresim

import "github.com/spreadsim/spreadsim/units"

// A turn is a clock and a core in one number, so that one comparison orders both.
type turn uint64

const (
	coreBits  = 6
	mostCores = 1 << coreBits
	noTurn    = ^turn(0)
)

func turnOf(clock units.Cycle, core int) turn { return turn(clock)<<coreBits | turn(core) }

func (t turn) core() int { return int(t % mostCores) }

// A heat is four turns that compete.
type heat [4]turn

// enter changes one turn and returns the earliest of the other three.
func (h *heat) enter(lane uint, t turn) turn {
	h[lane%4] = t
	return min(h[lane%4^1], h[lane%4^2], h[lane%4^3])
}

// A tournament finds the earliest core in one round for up to 4 cores, and in
// three for 64. It returns a core's earliest rival rather than the winner: that
// does not depend on the core's new turn, so the host can overlap two accesses.
type tournament struct {
	heats  [mostCores / 4]heat
	semis  [mostCores / 16]heat
	finals heat
}

func newTournament() (t tournament) {
	for core := range uint(mostCores) {
		t.heats[core/4][core%4], t.semis[core/16][core/4%4], t.finals[core/16] = noTurn, noTurn, noTurn
	}
	return t
}

// firstRound changes a core's turn and returns its earliest rival in its heat,
// which for up to four cores is the earliest of all.
func (t *tournament) firstRound(core int, entry turn) turn {
	return t.heats[uint(core)%mostCores/4].enter(uint(core), entry)
}

// laterRounds takes what firstRound returned, and returns the earliest rival of all.
func (t *tournament) laterRounds(core int, entry, rival turn) turn {
	heat := uint(core) % mostCores / 4
	rival = min(rival, t.semis[heat/4].enter(heat, min(entry, rival)))
	return min(rival, t.finals.enter(heat/4, min(entry, rival)))
}

// set changes a core's turn and returns the earliest of all.
func (t *tournament) set(core int, entry turn) turn {
	return min(entry, t.laterRounds(core, entry, t.firstRound(core, entry)))
}
