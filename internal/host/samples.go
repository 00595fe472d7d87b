//go:build linux && (amd64 || arm64)

package host

import (
	"slices"
	"time"
)

// samples are the nanoseconds that one operation took, each time that it was measured.
type samples []float64

// time adds a sample of work that has so many operations.
func (s *samples) time(operations int64, work func()) {
	start := time.Now()
	work()
	*s = append(*s, float64(max(1, time.Since(start)))/float64(operations))
}

func (s samples) quantile(share float64) float64 {
	return slices.Sorted(slices.Values(s))[int(share*float64(len(s)-1))]
}

// best is for the core, where any disturbance only adds time. It passes
// over the very least, which a step of the system's clock can make.
func (s samples) best() float64 { return s.quantile(0.002) }

// usual is for memory, where luck can take time away too.
func (s samples) usual() float64 { return s.quantile(0.25) }

// A trial is a loop that runs for long enough to be timed, and short enough to be left alone now and then.
type trial struct {
	samples
	run      func(rounds int64)
	perRound int64
	rounds   int64
}

const trialLength = 40 * time.Microsecond

func newTrial(perRound int64, run func(rounds int64)) *trial {
	t := &trial{run: run, perRound: perRound, rounds: 1}
	for {
		t.sample()
		t.sample()
		length := slices.Min(t.samples) * float64(t.rounds*perRound)
		if t.samples = nil; length >= float64(trialLength) {
			return t
		}
		t.rounds *= 2
	}
}

func (t *trial) sample() {
	t.run(max(1, t.rounds/4)) // for the predictors and the caches
	t.time(t.rounds*t.perRound, func() { t.run(t.rounds) })
}

// A curve has samples at several places.
type curve struct {
	places  []int64
	samples map[int64]*samples
}

func (c *curve) at(place int64) *samples {
	if c.samples[place] == nil {
		if c.samples == nil {
			c.samples = map[int64]*samples{}
		}
		c.places, c.samples[place] = append(c.places, place), &samples{}
	}
	return c.samples[place]
}

func (c *curve) points(cycle float64, pick func(samples) float64) (points []Point) {
	for _, place := range c.places {
		points = append(points, Point{place, Cycles(pick(*c.samples[place]) / cycle)})
	}
	return points
}

// ladder lists numbers from a power of two up to a limit, with four even steps in each doubling.
func ladder(first, last int64) (steps []int64) {
	for base := first; base < last; base *= 2 {
		steps = append(steps, base, base*5/4, base*6/4, base*7/4)
	}
	return append(steps, last)
}
