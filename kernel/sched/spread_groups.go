package sched

import (
	"maps"
	"slices"
)

// A group tracks how far apart its members run each quantum.
type group struct {
	members    []*taskState
	urgentUpTo int64 // the members' quanta up to this number are urgent

	// open is a ring buffer of the quanta that some but not all members have run. Its length is a power of two.
	open []openQuantum
	// started is the last quantum that any member has run, and completed the last that all have.
	started, completed int64
	// The slices start out in these arrays, so that a usual group is one piece of host memory.
	inlineOpen    [2]openQuantum
	inlineMembers [4]*taskState

	// These count quanta by their spread.
	shortCounts [shortSpreads]int64
	longCounts  map[Slot]int64
	name        string

	uneven     bool  // the members' windows differ, so the group has no spread
	limitsOpen bool  // the ring buffer stays within maxOpen
	unmeasured int64 // the quanta that were dropped for that
}

const (
	shortSpreads = 64
	// maxOpen keeps memory flat when one member's backlog grows without end.
	maxOpen = 1 << 12
)

type openQuantum struct {
	subtask    int64
	firstSlot  Slot
	membersRun int
}

func newGroup(name string, limitsOpen bool) *group {
	g := &group{name: name, longCounts: map[Slot]int64{}, limitsOpen: limitsOpen}
	g.open = g.inlineOpen[:]
	g.members = g.inlineMembers[:0]
	return g
}

// entry returns a quantum's place in the ring buffer, which another quantum may hold.
func (g *group) entry(subtask int64) *openQuantum { return &g.open[subtask&int64(len(g.open)-1)] }

// isAwaited reports whether some member may yet run an open quantum, and has not dropped it.
func (g *group) isAwaited(q *openQuantum) bool {
	return q.membersRun > 0 && q.membersRun < len(g.members) &&
		slices.ContainsFunc(g.members, func(member *taskState) bool { return member.subtask <= q.subtask })
}

// start opens a quantum, and grows the ring buffer rather than overwrite one that is still awaited.
func (g *group) start(subtask int64, now Slot) {
	for g.isAwaited(g.entry(subtask)) {
		if g.limitsOpen && len(g.open) == maxOpen {
			g.unmeasured++
			break
		}
		old := g.open
		g.open = make([]openQuantum, 2*len(old))
		for _, q := range old {
			if q.membersRun > 0 {
				*g.entry(q.subtask) = q
			}
		}
	}
	g.started = subtask
	*g.entry(subtask) = openQuantum{subtask: subtask, firstSlot: now}
}

// recordRun notes that a member ran a quantum. It returns the quantum's spread if that member was the last, or else 0.
func (g *group) recordRun(subtask int64, now Slot) Slot {
	if subtask > g.started {
		g.start(subtask, now)
	}
	q := g.entry(subtask)
	if q.subtask != subtask {
		return 0
	}
	q.membersRun++
	if q.membersRun < len(g.members) {
		return 0
	}
	g.completed = subtask
	spread := now - q.firstSlot + 1
	if spread < shortSpreads {
		g.shortCounts[spread]++
	} else {
		g.longCounts[spread]++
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
	// Unmeasured counts the quanta that are left out because, with simulated
	// execution, a member had fallen thousands of quanta behind.
	Unmeasured int64 `json:"unmeasured,omitempty"`
}

// SpreadCount is one bar of a histogram of spreads.
type SpreadCount struct {
	Spread Slot  `json:"spread"`
	Quanta int64 `json:"quanta"`
}

func (g *group) spread() Spread {
	s := Spread{Unmeasured: g.unmeasured, Histogram: []SpreadCount{}}
	for spread, quanta := range g.shortCounts {
		if quanta > 0 {
			s.Histogram = append(s.Histogram, SpreadCount{Slot(spread), quanta})
		}
	}
	for _, spread := range slices.Sorted(maps.Keys(g.longCounts)) {
		s.Histogram = append(s.Histogram, SpreadCount{spread, g.longCounts[spread]})
	}
	if len(s.Histogram) == 0 {
		return s
	}
	var sum int64
	for _, bar := range s.Histogram {
		s.Quanta += bar.Quanta
		sum += int64(bar.Spread) * bar.Quanta
	}
	s.Min = s.Histogram[0].Spread
	s.Max = s.Histogram[len(s.Histogram)-1].Spread
	s.Mean = float64(sum) / float64(s.Quanta)
	return s
}
