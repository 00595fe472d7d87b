package memhier

import (
	"slices"
	"testing"

	"github.com/spreadsim/spreadsim/internal/base/rng"
	"github.com/spreadsim/spreadsim/units"
)

func TestMissKinds(t *testing.T) {
	p := build(t, 1, func(c *Config) { c.L1D.Size, c.L1D.Ways = 128, 1 }).Port(0)
	// 0 and 2 share a set but would fit; by the last access, 2 would not.
	for i, n := range []int{0, 2, 0, 1, 3, 2} {
		p.Load(lineAt(n), units.Cycle(1000*i))
	}
	expect(t, "kinds", p.Drain().L1D.MissKinds, MissKinds{Compulsory: 4, Conflict: 1, Capacity: 1})
}

// The runs are long enough for the log to be compacted, and in some to grow.
func TestMissKindsAgreeWithANaiveList(t *testing.T) {
	for _, capacity := range []int{1, 7, 100, 700} {
		c := newClassifier(capacity)
		source := rng.New(uint64(capacity))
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
			c.noteMiss(line, &got, false)
			if got != want {
				t.Fatalf("with %d lines: got %+v, want %+v", capacity, got, want)
			}
		}
	}
}
