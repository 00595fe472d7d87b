package order

import (
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/spreadsim/spreadsim/internal/testkit"
	"github.com/spreadsim/spreadsim/units"
)

func TestMain(m *testing.M) { testkit.PropertyMain(m, 200) }

func TestKeysOrderByClockAndThenByCore(t *testing.T) {
	keys := []Key{KeyOf(0, 0), KeyOf(0, 63), KeyOf(1, 0), KeyOf(1, 1), KeyOf(1<<57, 63), Never}
	if !slices.IsSorted(keys) || len(slices.Compact(slices.Clone(keys))) != len(keys) {
		t.Errorf("these do not rise: %v", keys)
	}
	if got := KeyOf(12345, 37).Core(); got != 37 {
		t.Errorf("got core %d, want 37", got)
	}
}

func TestTheTreeAgreesWithALinearSearch(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		cores := rapid.SampledFrom([]int{1, 3, 4, 5, 16, 17, MaxCores}).Draw(t, "cores")
		tree := NewWinnerTree()
		keys := slices.Repeat([]Key{Never}, cores)
		t.Repeat(map[string]func(*rapid.T){"update": func(t *rapid.T) {
			core := rapid.IntRange(0, cores-1).Draw(t, "core")
			key := Never
			if rapid.Bool().Draw(t, "has work") {
				key = KeyOf(units.Cycle(rapid.IntRange(0, 20).Draw(t, "clock")), core)
			}
			keys[core] = Never
			want := slices.Min(keys)
			keys[core] = key

			got := tree.LeafOf(core).Update(key)
			if cores > FanIn {
				got = tree.UpdateUpperLevels(core, key, got)
			}
			if got != want {
				t.Fatalf("the earliest other key is %d, want %d", got, want)
			}
		}})
	})
}
