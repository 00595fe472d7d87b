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

// A heat is four turns that compete. It holds each twice, so that the other
// three lie between a lane's two copies.
type heat [2 * lanes]turn

const lanes = 4

// A lane is one turn's view of its heat.
type lane [lanes + 1]turn

func (h *heat) lane(i uint) *lane { return (*lane)(h[i%lanes:]) }

// enter changes the lane's turn and returns the earliest of the other three.
func (l *lane) enter(t turn) turn {
	l[0], l[lanes] = t, t
	return min(l[1], l[2], l[3])
}

// A tournament finds the earliest core in one round for up to 4 cores, and in
// three for 64. It returns a core's earliest rival rather than the winner: that
// does not depend on the core's new turn, so the host can overlap two accesses.
type tournament struct {
	heats  [mostCores / 4]heat
	semis  [mostCores / 16]heat
	finals heat
}

func newTournament() *tournament {
	t := new(tournament)
	for core := range uint(mostCores) {
		t.laneOf(int(core)).enter(noTurn)
		t.semis[core/16].lane(core / 4).enter(noTurn)
		t.finals.lane(core / 16).enter(noTurn)
	}
	return t
}

// laneOf returns a core's lane in the first round, which for up to four cores is the only one.
func (t *tournament) laneOf(core int) *lane { return t.heats[core/4].lane(uint(core)) }

// laterRounds takes what the first round returned, and returns the earliest rival of all.
func (t *tournament) laterRounds(core int, entry, rival turn) turn {
	heat := uint(core) % mostCores / 4
	rival = min(rival, t.semis[heat/4].lane(heat).enter(min(entry, rival)))
	return min(rival, t.finals.lane(heat/4).enter(min(entry, rival)))
}
