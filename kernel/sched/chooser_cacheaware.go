package sched

import "github.com/spreadsim/spreadsim/units"

// cacheAwareChooser is the built-in Chooser. It runs tasks that share memory together, stays with the tasks whose
// lines are still in the cache, and holds back those that would not fit the cache beside the rest.
type cacheAwareChooser struct {
	cache Cache
	cores int
	// These are the total weight, rounded down and up. The first weightFloor cores are filled whatever the cache
	// says, or work would pile up until it is all released and nothing is left to choose.
	weightFloor, weightCeil int
	groups                  []workingSet // by the index of each group's first member
	slotsObserved           Slot
	// chosenFor says, by task, why its quantum was last chosen.
	chosenFor []preference
}

// A workingSet is what is known of one group's use of the cache. A task without a group is a group of one.
type workingSet struct {
	// The footprint is the declared one if there is any, or else the one learned from misses.
	declared, learned units.Bytes
	members           int
	// Only groups in the same partition of the cache compete for its size.
	partition     int
	partitionSize units.Bytes
	// The group last ran in the slot before ranUntil. In that slot its members ran quanta with numbers from
	// minQuantum to maxQuantum, and had so many misses.
	ranUntil               Slot
	minQuantum, maxQuantum int64
	misses                 int64
}

func (w *workingSet) footprint() units.Bytes {
	if w.declared > 0 {
		return w.declared
	}
	return w.learned
}

// A preference is a reason to run a quantum. The greater is the stronger.
type preference uint8

const (
	splitsGroup     preference = iota // too few cores are left for the members that could run this quantum
	releasedSoonest                   // nothing speaks for it but its release
	warmButSplit                      // as isWarm, but it splits its group
	groupRuns                         // a member of its group runs another quantum in this slot
	isWarm                            // its group ran in the last slot
	memberRanIt                       // a member ran this quantum in the last slot
	memberRunsIt                      // a member runs this quantum in this slot
)

func newCacheAwareChooser(c Config) *cacheAwareChooser {
	weight := c.totalWeight()
	ch := &cacheAwareChooser{
		cache:       c.Cache,
		cores:       c.Cores,
		weightFloor: int(weight.Floor()),
		weightCeil:  int(weight.Ceil()),
		groups:      make([]workingSet, len(c.Tasks)),
		chosenFor:   make([]preference, len(c.Tasks)),
	}
	for _, members := range c.groups() {
		leader := members[0]
		g := workingSet{members: len(members), partitionSize: c.Cache.Size, ranUntil: -1}
		if c.Parts != nil {
			g.partition = c.Parts[leader].Number
			g.partitionSize = units.Bytes(c.Parts[leader].Bytes)
		}
		for _, member := range members {
			g.declared = max(g.declared, c.Tasks[member].Footprint)
		}
		ch.groups[leader] = g
	}
	return ch
}

// Observe learns footprints. What a group has had to fetch in one slot is the least that it needs. The estimate
// decays only slowly, since a warm group fetches nothing, and a thrashing one too much.
func (ch *cacheAwareChooser) Observe(ran []Counters) {
	const decay = 16 // the estimate loses a sixteenth in each slot in which the group runs
	ch.slotsObserved++
	for i := range ran {
		r := &ran[i]
		g := &ch.groups[r.Group]
		if g.ranUntil != ch.slotsObserved {
			g.ranUntil = ch.slotsObserved
			g.minQuantum, g.maxQuantum = r.Quantum, r.Quantum
			g.misses = 0
			g.learned -= g.learned / decay
		}
		g.minQuantum = min(g.minQuantum, r.Quantum)
		g.maxQuantum = max(g.maxQuantum, r.Quantum)
		g.misses += r.Misses
		fetched := units.Bytes(g.misses) * ch.cache.Line
		g.learned = max(g.learned, min(fetched, g.partitionSize))
	}
}

// Choose returns the early quantum with the best merit of those that may run, or -1.
func (ch *cacheAwareChooser) Choose(s *Situation) int {
	chosen, best := -1, merit{}
	// room is worked out again only when the partition changes.
	partition, room := -1, units.Bytes(0)
	for i := range s.Early {
		c := &s.Early[i]
		if g := &ch.groups[c.Group]; g.partition != partition {
			partition, room = g.partition, ch.room(s, g)
		}
		p, groupIsRunning := ch.preferenceFor(s, c)
		m := merit{preference: p, fits: groupIsRunning || ch.groups[c.Group].footprint() <= room, Candidate: c}
		if !m.beats(best) || !ch.mayRun(m, len(s.Running)) {
			continue
		}
		// Splitting only lowers a merit and takes a pass over all quanta, so it is checked last.
		if p == isWarm && ch.wouldSplit(s, c) {
			m.preference = warmButSplit
		} else if p == releasedSoonest && ch.wouldSplit(s, c) {
			m.preference = splitsGroup
		}
		if m.beats(best) {
			chosen, best = i, m
		}
	}
	if chosen >= 0 {
		ch.chosenFor[best.Task] = best.preference
	}
	return chosen
}

// room returns what the running groups leave of a group's partition of the cache.
func (ch *cacheAwareChooser) room(s *Situation, g *workingSet) units.Bytes {
	room := g.partitionSize
	for i := range s.Running {
		// Each group counts once, at its first running member.
		group := s.Running[i].Group
		if ch.groups[group].partition == g.partition && !hasMemberOf(s.Running[:i], group) {
			room -= ch.groups[group].footprint()
		}
	}
	return max(0, room)
}

func hasMemberOf(candidates []Candidate, group int) bool {
	for i := range candidates {
		if candidates[i].Group == group {
			return true
		}
	}
	return false
}

// fits reports whether a group is running already, or has room in the cache beside those that are.
func (ch *cacheAwareChooser) fits(s *Situation, group int) bool {
	return hasMemberOf(s.Running, group) || ch.groups[group].footprint() <= ch.room(s, &ch.groups[group])
}

// preferenceFor returns the reason to run a quantum, before any split, and whether its group has a core already.
func (ch *cacheAwareChooser) preferenceFor(s *Situation, c *Candidate) (p preference, groupIsRunning bool) {
	for i := range s.Running {
		other := &s.Running[i]
		if other.Group != c.Group {
			continue
		}
		if other.Quantum == c.Quantum {
			return memberRunsIt, true
		}
		groupIsRunning = true
	}
	g := &ch.groups[c.Group]
	ranLastSlot := g.ranUntil == s.Now
	switch {
	case ranLastSlot && g.minQuantum <= c.Quantum && c.Quantum <= g.maxQuantum:
		return memberRanIt, groupIsRunning
	case groupIsRunning:
		return groupRuns, true
	case ranLastSlot:
		return isWarm, false
	}
	return releasedSoonest, false
}

// wouldSplit reports whether more members could run this quantum than there are cores left.
func (ch *cacheAwareChooser) wouldSplit(s *Situation, c *Candidate) bool {
	free := ch.cores - len(s.Running)
	if ch.groups[c.Group].members <= free {
		return false
	}
	for i := range s.Early {
		if other := &s.Early[i]; other.Group == c.Group && other.Quantum == c.Quantum {
			free--
		}
	}
	return free < 0
}

// A merit ranks the early quanta: by preference, then by whether they fit the cache, then by release and by task.
type merit struct {
	preference preference
	fits       bool
	*Candidate
}

// beats reports whether m is the better merit. Every merit beats the zero value.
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

// mayRun reports whether a quantum may have a core beside so many running ones. A warm group may stay although it
// does not fit, but only on the cores that the set needs anyway.
func (ch *cacheAwareChooser) mayRun(m merit, running int) bool {
	return m.fits || running < ch.weightFloor || running < ch.weightCeil && m.preference >= isWarm
}
