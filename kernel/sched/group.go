package sched

import (
	"maps"
	"slices"
)

// A group tracks how far apart its members run each quantum.
type group struct {
	members []*taskState
	flagged int64 // quanta up to this one are urgent

	// open is a ring of the quanta that some but not all members have run.
	open               []openQuantum
	started, completed int64
	// The slices start out here, so that a usual group is one piece of host memory.
	fewOpen    [2]openQuantum
	fewMembers [4]*taskState

	short [shortSpreads]int64 // quanta by spread
	long  map[Slot]int64
	name  string
}

const shortSpreads = 64

type openQuantum struct {
	first Slot
	ran   int
}

func newGroup(name string) *group {
	g := &group{name: name, long: map[Slot]int64{}}
	g.open, g.members = g.fewOpen[:], g.fewMembers[:0]
	return g
}

func (g *group) at(quantum int64) *openQuantum { return &g.open[quantum&int64(len(g.open)-1)] }

// ran notes that a member ran a quantum, and returns the quantum's spread if
// that member was the last.
func (g *group) ran(quantum int64, now Slot) Slot {
	if quantum > g.started {
		if g.started-g.completed == int64(len(g.open)) {
			// Two copies put every open quantum where the wider mask looks for it.
			g.open = append(g.open, g.open...)
		}
		g.started = quantum
		*g.at(quantum) = openQuantum{first: now}
	}
	q := g.at(quantum)
	if q.ran++; q.ran < len(g.members) {
		return 0
	}
	g.completed = quantum
	spread := now - q.first + 1
	if spread < shortSpreads {
		g.short[spread]++
	} else {
		g.long[spread]++
	}
	return spread
}

// Spread describes the spreads of the quanta that every member has run. All
// is zero if there are none.
type Spread struct {
	Min       Slot          `json:"min"`
	Mean      float64       `json:"mean"`
	Max       Slot          `json:"max"`
	Quanta    int64         `json:"quanta"`
	Histogram []SpreadCount `json:"histogram"`
}

// SpreadCount is one bar of a histogram of spreads.
type SpreadCount struct {
	Spread Slot  `json:"spread"`
	Quanta int64 `json:"quanta"`
}

func (g *group) spread() Spread {
	s := Spread{Quanta: g.completed, Histogram: []SpreadCount{}}
	for spread, quanta := range g.short {
		if quanta > 0 {
			s.Histogram = append(s.Histogram, SpreadCount{Slot(spread), quanta})
		}
	}
	for _, spread := range slices.Sorted(maps.Keys(g.long)) {
		s.Histogram = append(s.Histogram, SpreadCount{spread, g.long[spread]})
	}
	if s.Quanta == 0 {
		return s
	}
	var sum int64
	for _, bar := range s.Histogram {
		sum += int64(bar.Spread) * bar.Quanta
	}
	s.Min, s.Max = s.Histogram[0].Spread, s.Histogram[len(s.Histogram)-1].Spread
	s.Mean = float64(sum) / float64(s.Quanta)
	return s
}
