package memhier

import (
	"math"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/spreadsim/spreadsim/internal/base/rng"
)

func TestAModulusIsTheRemainder(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		n := rapid.Uint64Range(1, 1<<25).Draw(t, "n")
		m, drawn := newModulus(int(n)), rapid.Uint64().Draw(t, "x")
		for _, x := range []uint64{drawn, drawn / n * n, drawn/n*n - 1, math.MaxUint64} {
			if got := m.of(x, false); uint64(got) != x%n {
				t.Fatalf("%d mod %d is not %d", x, n, got)
			}
		}
	})
}

// The runs are long enough for the log to be compacted, and in some to grow.
func TestMissKindsAgreeWithANaiveList(t *testing.T) {
	for _, capacity := range []int{1, 7, 100, 700} {
		c, source := newClassifier(capacity), rng.New(uint64(capacity))
		var recent []tag
		var got, want MissKinds
		seen := map[tag]bool{}
		for range 20_000 {
			line := tag{13 * source.Below(uint64(capacity)), uint16(source.Below(2))}
			switch at := slices.Index(recent, line); {
			case !seen[line]:
				want.Compulsory++
			case at < 0:
				want.Capacity++
			default:
				want.Conflict++
				recent = slices.Delete(recent, at, at+1)
			}
			seen[line] = true
			recent = append(recent, line)
			recent = recent[max(0, len(recent)-capacity):]
			if c.noteMiss(line, &got, false); got != want {
				t.Fatalf("with %d lines: got %+v, want %+v", capacity, got, want)
			}
		}
	}
}
