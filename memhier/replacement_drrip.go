package memhier

import "math/rand/v2"

func init() {
	RegisterPolicy("drrip", drripParameters{LeaderSets: 32, SelectorBits: 10, BimodalPeriod: 32}, newDRRIP)
}

type drripParameters struct {
	LeaderSets    int `json:"leader_sets" range:"1..1024" doc:"The most sets in which each core always uses SRRIP, and as many for BRRIP."`
	SelectorBits  int `json:"selector_bits" range:"1..20" doc:"The width of each core's policy selector."`
	BimodalPeriod int `json:"bimodal_period" range:"1..1024" doc:"BRRIP inserts one line in so many as SRRIP does."`
}

// drrip is thread-aware dynamic re-reference interval prediction (Jaleel and others, 2010). Each core inserts its
// lines as SRRIP does or as bimodal RRIP (BRRIP) does, whichever has caused fewer misses in its leader sets.
type drrip struct {
	ways      int
	intervals []uint8 // by set and way: the re-reference prediction value
	sets      []drripSet
	// selectors has a saturating counter for each core, which chooses BRRIP in the upper half of its range.
	// Cores share selectors only if there are too few sets.
	selectors     []int
	maxSelector   int
	bimodalPeriod uint64
	random        rand.PCG
}

// A drripSet says whose leader set a set is. The zero value is a set in which all cores follow their selectors.
type drripSet struct {
	isLeader, isBimodal bool
	selector            uint16
}

const (
	drripLong    = 2
	drripDistant = 3
)

func newDRRIP(c Cache, p drripParameters) Policy {
	// A selector needs two leader sets, and at most half of all sets may lead.
	maxPairs := c.Sets / 4
	d := &drrip{
		ways:          c.Ways,
		intervals:     make([]uint8, c.Sets*c.Ways),
		sets:          make([]drripSet, c.Sets),
		selectors:     make([]int, max(1, min(c.Cores, maxPairs))),
		maxSelector:   1<<p.SelectorBits - 1,
		bimodalPeriod: uint64(p.BimodalPeriod),
	}
	d.random.Seed(c.Seed, 0)
	for i := range d.selectors {
		d.selectors[i] = d.maxSelector / 2
	}
	d.placeLeaders(min(p.LeaderSets, maxPairs/len(d.selectors)))
	return d
}

// placeLeaders divides the sets into equal regions, each with a pair of leader sets for every selector. The pairs
// start one set later in each region, so that a strided pattern meets both kinds of leader.
func (d *drrip) placeLeaders(regions int) {
	for region := range regions {
		size := len(d.sets) / regions
		for i := range 2 * len(d.selectors) {
			set := region*size + (region+i)%size
			d.sets[set] = drripSet{isLeader: true, isBimodal: i%2 == 1, selector: uint16(i / 2)}
		}
	}
}

func (d *drrip) UsesIP() bool { return false }

func (d *drrip) Hit(set, way int, _ Request) { d.intervals[set*d.ways+way] = 0 }

// Victim takes the first line of the longest interval, and ages the lines until that interval is distant.
func (d *drrip) Victim(set int, among []int, _ Request) int {
	intervals := d.intervals[set*d.ways:]
	victim := among[0]
	for _, way := range among {
		if intervals[way] == drripDistant {
			return way
		}
		if intervals[way] > intervals[victim] {
			victim = way
		}
	}
	ageing := drripDistant - intervals[victim]
	for _, way := range among {
		intervals[way] += ageing
	}
	return victim
}

func (d *drrip) Fill(set, way int, r Request) {
	// A write-back reads nothing from below, so it is no miss. A prefetch does, and counts as one.
	if d.sets[set].isLeader && r.Kind != WriteBack {
		d.countMiss(d.sets[set])
	}
	interval := uint8(drripLong)
	if d.usesBimodal(set, r.Core) && d.random.Uint64()%d.bimodalPeriod != 0 {
		interval = drripDistant
	}
	d.intervals[set*d.ways+way] = interval
}

// countMiss moves a selector away from the policy of its leader set. The misses of all cores count, so that a core
// also learns what its lines cost the others.
func (d *drrip) countMiss(leader drripSet) {
	selector := &d.selectors[leader.selector]
	if leader.isBimodal {
		*selector = max(*selector-1, 0)
	} else {
		*selector = min(*selector+1, d.maxSelector)
	}
}

func (d *drrip) usesBimodal(set, core int) bool {
	own := core % len(d.selectors)
	if s := d.sets[set]; s.isLeader && int(s.selector) == own {
		return s.isBimodal
	}
	return d.selectors[own] > d.maxSelector/2
}
