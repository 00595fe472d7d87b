package memhier

import (
	"math/rand/v2"
	"testing"

	"pgregory.net/rapid"

	"github.com/spreadsim/spreadsim/units"
)

type plainDRRIP struct {
	sets, duels, leaders, period int
	// lead is by how many misses SRRIP is worse in each duel. It lies from 1-limit to limit.
	lead   map[int]int
	limit  int
	random rand.PCG
}

// duelAt returns the duel in which a set leads, or -1, and the policy that it stands for.
func (d *plainDRRIP) duelAt(set int) (duel int, policy string) {
	if d.leaders == 0 {
		return -1, ""
	}
	size := d.sets / d.leaders
	region := set / size
	place := ((set-region)%size + size) % size
	if region >= d.leaders || place >= 2*d.duels {
		return -1, ""
	}
	return place / 2, []string{"srrip", "brrip"}[place%2]
}

func (d *plainDRRIP) inserted(b *plainBlock, set int, r plainRequest) {
	duel, policy := d.duelAt(set)
	if duel >= 0 && r.kind != WriteBack {
		lead := d.lead[duel] + map[string]int{"srrip": 1, "brrip": -1}[policy]
		if -d.limit < lead && lead <= d.limit {
			d.lead[duel] = lead
		}
	}
	if own := r.core % d.duels; own != duel {
		policy = map[bool]string{false: "srrip", true: "brrip"}[d.lead[own] > 0]
	}
	b.rrpv = 3
	if policy == "srrip" || d.random.Uint64()%uint64(d.period) == 0 {
		b.rrpv = 2
	}
}

func (*plainDRRIP) referenced(*plainBlock) {}
func (*plainDRRIP) evicted(*plainBlock)    {}

func drripOf(h *Hierarchy) *drrip { return h.llc.registered.Policy.(*drrip) }

func TestDRRIPEqualsAPlainModel(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		leaders := rapid.IntRange(1, 9).Draw(t, "leader sets")
		bits := rapid.IntRange(1, 5).Draw(t, "selector bits")
		period := rapid.IntRange(1, 32).Draw(t, "period")
		parameters := map[string]int{"leader_sets": leaders, "selector_bits": bits, "bimodal_period": period}
		pair := drawPlainPair(t, parameters, func(c *L2Config) { c.Policy = "drrip" })
		sets, duels := pair.model.sets, pair.cores
		for duels > 1 && 2*duels > sets/2 {
			duels--
		}
		for 2*duels*leaders > sets/2 {
			leaders--
		}
		pair.model.policy = &plainDRRIP{
			sets: sets, duels: duels, leaders: leaders, period: period,
			lead: map[int]int{}, limit: 1 << (bits - 1), random: drripOf(pair.real).random,
		}
		pair.check(t)
	})
}

// loopMissRatio is that of a loop in a cache of 8 ways, which was full of other lines before.
func loopMissRatio(t *testing.T, policy string, cores, sets, lines int) float64 {
	d := driveLoads(t, cores, 1000, func(c *L2Config) { c.Size, c.Policy = units.Bytes(64*8*sets), policy })
	for line := range 8 * sets {
		d.load(0, 0, 1<<20+line)
	}
	ratio := d.measure(8, func(int) {
		for line := range lines {
			d.load(0, 0, line)
		}
	}).MissRatio
	t.Logf("%s, %d cores, %d sets, %d lines: miss ratio %.3f", policy, cores, sets, lines, ratio)
	return ratio
}

// A loop of twice the cache misses half the time at best, and always in the leader sets of SRRIP.
func TestDRRIPKeepsPartOfALoopThatThrashes(t *testing.T) {
	for _, policy := range []string{"lru", "srrip"} {
		expect(t, policy, loopMissRatio(t, policy, 1, 512, 16*512), 1)
	}
	for _, tt := range []struct{ cores, sets int }{{1, 512}, {64, 512}, {1, 4}, {64, 16}} {
		if got := loopMissRatio(t, "drrip", tt.cores, tt.sets, 16*tt.sets); got > 0.7 {
			t.Errorf("%+v: the miss ratio is %.3f", tt, got)
		}
	}
}

// Only the leader sets of BRRIP, a sixteenth of all, are slow to give up the old lines.
func TestDRRIPFollowsSRRIPOnALoopThatFits(t *testing.T) {
	expect(t, "srrip", loopMissRatio(t, "srrip", 1, 512, 6*512), 0)
	if got := loopMissRatio(t, "drrip", 1, 512, 6*512); got > 1.0/16 {
		t.Errorf("the miss ratio is %.3f", got)
	}
	d := driveLoads(t, 1, 1000, func(c *L2Config) { c.Size, c.Policy = 256*units.KiB, "drrip" })
	fromEmpty := d.measure(1, func(int) {
		for line := range 8 * 512 {
			d.load(0, 0, line)
		}
	})
	expect(t, "misses in the second round of a loop that fills an empty cache", fromEmpty.Misses, 0)
}

// mixMisses runs two cores on one cache, and returns their misses and their selectors. Core 0 loops over twice the
// cache. Core 1 loops eight times over a small array, and then moves to the next. If pinned is not nil, the
// selectors are held at its values.
func mixMisses(t *testing.T, partitions []Partition, pinned []int) (misses int64, selectors []int) {
	const sets, ways = 64, 8
	d := driveLoads(t, 2, 1000, func(c *L2Config) {
		c.Size, c.Ways, c.Policy, c.Partitions = 64*ways*sets, ways, "drrip", partitions
		c.Parameters = `{"leader_sets": 4, "selector_bits": 6}`
	})
	selectors = drripOf(d.Hierarchy).selectors
	for i := range 400 * sets {
		copy(selectors, pinned)
		d.load(0, 0, i%(2*ways*sets))
		const phaseLines, phaseLoads = 3 * sets, 24 * sets
		d.load(1, 0, 1<<20+i/phaseLoads*phaseLines+i%phaseLines)
	}
	return d.Port(0).Drain().L2.Misses + d.Port(1).Drain().L2.Misses, selectors
}

func TestDRRIPChoosesForEachCore(t *testing.T) {
	const static, bimodal = 0, 63
	for _, partitions := range [][]Partition{nil, {{Ways: 4, Cores: []int{0}}}} {
		misses, selectors := mixMisses(t, partitions, nil)
		allStatic, _ := mixMisses(t, partitions, []int{static, static})
		allBimodal, _ := mixMisses(t, partitions, []int{bimodal, bimodal})
		t.Logf("selectors %v: %d misses; %d with SRRIP and %d with BRRIP", selectors, misses, allStatic, allBimodal)
		if selectors[0] <= bimodal/2 || selectors[1] > bimodal/2 {
			t.Errorf("the selectors are %v, want BRRIP for core 0 and SRRIP for core 1", selectors)
		}
		if misses >= min(allStatic, allBimodal) {
			t.Error("one choice for both cores is as good")
		}
	}
}
