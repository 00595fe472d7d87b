package workloads

import (
	"math"

	"github.com/spreadsim/spreadsim/internal/base/rng"
)

// randomPattern draws lines of the window independently. Each pass has its own stream of random numbers,
// so the point at which one pass is cut off does not change the next.
type randomPattern struct {
	window
	accesses int64
	random   rng.Source
	draw     func(*rng.Source) uint64
}

func (s *randomPattern) Start(pass int64) int64 {
	s.moveTo(pass)
	s.random = rng.New(s.Seed, 'p', uint64(s.Index), uint64(pass))
	return s.accesses
}

func (s *randomPattern) Fill(batch []Access) {
	for i := range batch {
		batch[i] = load(s.line(s.draw(&s.random)))
	}
}

func newUniform(w window, accesses int64) *randomPattern {
	draw := func(random *rng.Source) uint64 { return random.Below(w.lines) }
	return &randomPattern{window: w, accesses: accesses, draw: draw}
}

// newZipf samples by rejection-inversion, which needs no table and, unlike math/rand's Zipf, takes
// exponents of 1 and below. It draws a point from the area under x^-skew, and takes the nearest rank k.
// It accepts k if the point falls in a part of the area around k that is as large as k^-skew.
func newZipf(w window, accesses int64, skew float64) *randomPattern {
	area := func(x float64) float64 { return math.Expm1((1-skew)*math.Log(x)) / (1 - skew) }
	inverse := func(a float64) float64 { return math.Exp(math.Log1p(a*(1-skew)) / (1 - skew)) }
	if skew == 1 {
		area, inverse = math.Log, math.Exp
	}
	n := float64(w.lines)
	low, high := area(1.5)-1, area(n+0.5)
	draw := func(random *rng.Source) uint64 {
		for {
			a := low + random.Float()*(high-low)
			x := inverse(a)
			k := min(max(math.Round(x), 1), n)
			// The accepted part always covers the upper half of the rank's interval, which saves the Pow there.
			if x >= k || a >= area(k+0.5)-math.Pow(k, -skew) {
				return uint64(k) - 1
			}
		}
	}
	return &randomPattern{window: w, accesses: accesses, draw: draw}
}
