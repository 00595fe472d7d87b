//go:build linux && (amd64 || arm64)

package host

import (
	"slices"
	"time"
)

// samples are the nanoseconds or the cycles that one operation took, each time that it was measured.
type samples []float64

func (s *samples) add(sample float64) { *s = append(*s, sample) }

// time runs some work of that many operations, and adds its sample.
func (s *samples) time(operations int64, work func()) {
	start := time.Now()
	work()
	s.add(float64(max(1, time.Since(start))) / float64(operations))
}

// timeInCycles adds a sample in cycles, by the clock just before and after the work.
func (s *samples) timeInCycles(operations int64, work func()) {
	before := readCycle()
	s.time(operations, work)
	(*s)[len(*s)-1] /= min(before, readCycle())
}

func (s samples) quantile(share float64) float64 {
	return slices.Sorted(slices.Values(s))[int(share*float64(len(s)-1))]
}

// best is the estimate for the core's benchmarks, where any disturbance only adds time. It passes over the very
// least samples, which a step of the system's clock can make.
func (s samples) best() float64 { return s.quantile(0.002) }

// lowerQuartile is the estimate for memory's benchmarks, where luck can take time away too.
func (s samples) lowerQuartile() float64 { return s.quantile(0.25) }

func (s samples) median() float64 { return slices.Sorted(slices.Values(s))[len(s)/2] }

// leastFew returns the five least samples, in order.
func (s samples) leastFew() samples { return slices.Sorted(slices.Values(s))[:min(5, len(s))] }

// A benchmark is a loop whose samples are long enough to be timed, and short enough that some are undisturbed.
type benchmark struct {
	samples
	run      func(rounds int64)
	perRound int64
	rounds   int64
}

const sampleLength = 40 * time.Microsecond

// newBenchmark doubles the rounds until a sample takes sampleLength.
func newBenchmark(perRound int64, run func(rounds int64)) *benchmark {
	b := &benchmark{run: run, perRound: perRound, rounds: 1}
	for {
		b.sample()
		b.sample()
		length := slices.Min(b.samples) * float64(b.rounds*perRound)
		b.samples = nil
		if length >= float64(sampleLength) {
			return b
		}
		b.rounds *= 2
	}
}

func (b *benchmark) sample() {
	b.run(max(1, b.rounds/4)) // warms the predictors and the caches
	b.time(b.rounds*b.perRound, func() { b.run(b.rounds) })
}

// A curve has samples in cycles for several values of a parameter, such as a size. Those values are its places.
type curve struct {
	places  []int64
	samples map[int64]*samples
}

func (c *curve) at(place int64) *samples {
	if c.samples[place] == nil {
		if c.samples == nil {
			c.samples = map[int64]*samples{}
		}
		c.places = append(c.places, place)
		c.samples[place] = &samples{}
	}
	return c.samples[place]
}

func (c *curve) points(pick func(samples) float64) (points []Point) {
	for _, place := range c.places {
		points = append(points, Point{place, Cycles(pick(*c.samples[place]))})
	}
	return points
}

// quarterOctaves lists numbers from a power of two up to a limit, with four even steps in each doubling.
func quarterOctaves(first, last int64) (steps []int64) {
	for base := first; base < last; base *= 2 {
		steps = append(steps, base, base*5/4, base*6/4, base*7/4)
	}
	return append(steps, last)
}
