package memhier

import (
	"math"
	"testing"

	"pgregory.net/rapid"
)

func TestAModulusIsTheRemainder(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		n := rapid.Uint64Range(1, 1<<25).Draw(t, "n")
		drawn := rapid.Uint64().Draw(t, "x")
		m := newModulus(int(n))
		for _, x := range []uint64{drawn, drawn / n * n, drawn/n*n - 1, math.MaxUint64} {
			if got := m.of(x, false); uint64(got) != x%n {
				t.Fatalf("%d mod %d is not %d", x, n, got)
			}
		}
	})
}
