package sched

import "github.com/spreadsim/spreadsim/units"

// affinity is the built-in Chooser. It runs sharers together, stays with what is
// warm, and holds back what would not fit the cache beside the rest.
type affinity struct {
	cache Cache
	cores int
	// The total weight, rounded down and up. The first so many cores are filled whatever the cache
	// says, or work would pile up until it is all released and nothing is left to choose.
	busy, enough int
	groups       []presence // by the index of the first member
	slots        Slot       // observed so far
	// preferred says, by task, why its quantum was last chosen.
	preferred []preference
}

// A presence is what is known of one address space in the cache.
type presence struct {
	declared, learned units.Bytes
	members           int
	// Only groups in the same part of the cache compete for its size.
	part int
	size units.Bytes
	// It last ran in the slot before ranUntil, and its members then ran these quanta at most and least.
	ranUntil    Slot
	least, most int64
	misses      int64
}

func (p *presence) footprint() units.Bytes {
	if p.declared > 0 {
		return p.declared
	}
	return p.learned
}

// A preference is a reason to run a quantum. The greater is the stronger.
type preference uint8

const (
	splitsGroup preference = iota // too few cores are left for the members that could run it
	releasedSoonest
	warmButSplit
	groupRuns
	isWarm
	memberRanIt
	memberRunsIt
)

func newAffinity(c Config, weight fraction) *affinity {
	a := &affinity{
		cache: c.Cache, cores: c.Cores, busy: int(weight.ceil()), enough: int(weight.ceil()),
		groups: make([]presence, len(c.Tasks)), preferred: make([]preference, len(c.Tasks)),
	}
	if !weight.isWhole() {
		a.busy--
	}
	for _, members := range c.groups() {
		g := &a.groups[members[0]]
		g.ranUntil, g.members = -1, len(members)
		if g.size = c.Cache.Size; c.Parts != nil {
			g.part, g.size = c.Parts[members[0]].Number, units.Bytes(c.Parts[members[0]].Bytes)
		}
		for _, member := range members {
			g.declared = max(g.declared, c.Tasks[member].Footprint)
		}
	}
	return a
}

// Observe learns footprints. What a group has had to fetch in one slot is the least that
// it needs. That fades slowly, since a warm group fetches nothing, and a thrashing one too much.
func (a *affinity) Observe(ran []Counters) {
	const fading = 16
	a.slots++
	for i := range ran {
		r := &ran[i]
		g := &a.groups[r.Group]
		if g.ranUntil != a.slots {
			g.ranUntil, g.least, g.most, g.misses = a.slots, r.Quantum, r.Quantum, 0
			g.learned -= g.learned / fading
		}
		g.least, g.most, g.misses = min(g.least, r.Quantum), max(g.most, r.Quantum), g.misses+r.Misses
		g.learned = max(g.learned, min(units.Bytes(g.misses)*a.cache.Line, g.size))
	}
}

// room returns what the running groups leave of a group's part of the cache.
func (a *affinity) room(s *Situation, g *presence) units.Bytes {
	room := g.size
	for i := range s.Running {
		if group := s.Running[i].Group; a.groups[group].part == g.part && !runs(s.Running[:i], group) {
			room -= a.groups[group].footprint()
		}
	}
	return max(0, room)
}

func runs(running []Candidate, group int) bool {
	for i := range running {
		if running[i].Group == group {
			return true
		}
	}
	return false
}

func (a *affinity) fits(s *Situation, group int) bool {
	return runs(s.Running, group) || a.groups[group].footprint() <= a.room(s, &a.groups[group])
}

// preference also reports whether the quantum's group has a core already.
func (a *affinity) preference(s *Situation, c *Candidate) (p preference, running bool) {
	for i := range s.Running {
		if other := &s.Running[i]; other.Group == c.Group && other.Quantum == c.Quantum {
			return memberRunsIt, true
		} else if other.Group == c.Group {
			running = true
		}
	}
	g := &a.groups[c.Group]
	warm := g.ranUntil == s.Now
	switch {
	case warm && g.least <= c.Quantum && c.Quantum <= g.most:
		return memberRanIt, running
	case running:
		return groupRuns, true
	case warm:
		return isWarm, false
	}
	return releasedSoonest, false
}

// splits reports whether more members could run this quantum than there are cores left.
func (a *affinity) splits(s *Situation, c *Candidate) bool {
	free := a.cores - len(s.Running)
	if a.groups[c.Group].members <= free {
		return false
	}
	for i := range s.Early {
		if other := &s.Early[i]; other.Group == c.Group && other.Quantum == c.Quantum {
			free--
		}
	}
	return free < 0
}

// A merit ranks the early quanta: by preference, then by whether they fit the cache, then by release.
type merit struct {
	preference preference
	fits       bool
	*Candidate
}

func (m merit) beats(other merit) bool {
	switch {
	case other.Candidate == nil:
		return true
	case m.preference != other.preference:
		return m.preference > other.preference
	case m.fits != other.fits:
		return m.fits
	}
	return m.Release < other.Release || m.Release == other.Release && m.Task < other.Task
}

// admits lets a warm group stay though it does not fit, on the cores that the set needs anyway.
func (a *affinity) admits(m merit, running int) bool {
	return m.fits || running < a.busy || running < a.enough && m.preference >= isWarm
}

func (a *affinity) Choose(s *Situation) int {
	chosen, best := -1, merit{}
	part, room := -1, units.Bytes(0)
	for i := range s.Early {
		c := &s.Early[i]
		if g := &a.groups[c.Group]; g.part != part {
			part, room = g.part, a.room(s, g)
		}
		p, running := a.preference(s, c)
		m := merit{p, running || a.groups[c.Group].footprint() <= room, c}
		if !m.beats(best) || !a.admits(m, len(s.Running)) {
			continue
		}
		if p == isWarm && a.splits(s, c) {
			m.preference = warmButSplit
		} else if p == releasedSoonest && a.splits(s, c) {
			m.preference = splitsGroup
		}
		if m.beats(best) {
			chosen, best = i, m
		}
	}
	if chosen >= 0 {
		a.preferred[best.Task] = best.preference
	}
	return chosen
}
