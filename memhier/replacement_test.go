package memhier

import (
	"slices"
	"testing"
)

func TestPolicyVictims(t *testing.T) {
	all := Ways{Count: 4}
	for policy, want := range map[string][]int{
		"lru":  {1, 2, 3, 0},
		"fifo": {0, 1, 2, 3},
		// The hit turns the root to the right half, though way 1 is the oldest.
		"plru": {2, 1, 3, 0},
		// Way 0 earned a hit, so the others age out before it, twice.
		"srrip": {1, 2, 3, 1},
	} {
		r := CacheConfig{Policy: policy, Ways: 4}.newReplacement(make([]setHeader, 2), Cache{Sets: 2, Seed: 1})
		for way := range 4 {
			r.Fill(1, way)
		}
		r.Hit(1, 0)
		var got []int
		for range want {
			got = append(got, r.Victim(1, all))
			r.Fill(1, got[len(got)-1])
		}
		if !slices.Equal(got, want) {
			t.Errorf("%s evicts %v, want %v", policy, got, want)
		}
	}
}

func TestRandomReplacementIsEvenAndSeeded(t *testing.T) {
	victims := func(seed uint64) (counts [5]int) {
		r := newRandom(seed)
		for range 3000 {
			counts[r.Victim(0, Ways{First: 1, Count: 3})]++
		}
		return counts
	}
	got := victims(1)
	if got[0]+got[4] != 0 || slices.Min(got[1:4]) < 900 || got != victims(1) || got == victims(2) {
		t.Errorf("victims by way: %v", got)
	}
}

// The depths of a balanced tree's leaves differ by at most one, so no way is evicted more than twice as
// often as another.
func TestPLRUIsBalancedForAnyNumberOfWays(t *testing.T) {
	for ways := 2; ways <= 40; ways++ {
		tree := newTreePLRU(1, ways)
		victims := make([]int, ways)
		for range 64 * ways {
			way := tree.Victim(0, Ways{Count: ways})
			victims[way]++
			tree.Fill(0, way)
		}
		if least, most := slices.Min(victims), slices.Max(victims); least == 0 || most > 2*least+2 {
			t.Errorf("%d ways are evicted %v times", ways, victims)
		}
	}
}
