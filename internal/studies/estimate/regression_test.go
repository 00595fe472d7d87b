package estimate

import (
	"io"
	"math"
	"testing"

	"github.com/spreadsim/spreadsim/internal/base/rng"
	"github.com/spreadsim/spreadsim/internal/llclog"
)

func TestTheRegressionByHand(t *testing.T) {
	// The slope is (2·1·12 + 2·3·28) / (2·1 + 2·9) = 9.6, and the weighted residuals are 4.8 and -1.6.
	change, ci95 := estimateChange([]sample{{2, 1, 12}, {2, 3, 28}}, 10, 10_000)
	// The four parts: 1.97 · 6.4 / √2; 0.5 · 9.6 · (10 - 8); 0.03 · 99.2; 0.0002 · 10,000.
	want := math.Sqrt(1.97*1.97*6.4*6.4/2 + 9.6*9.6 + 2.976*2.976 + 2*2)
	if math.Abs(change-99.2) > 1e-9 || math.Abs(ci95-want) > 1e-9 {
		t.Errorf("got %v ± %v, want 99.2 ± %v", change, ci95, want)
	}
}

// A made-up run has phases and bursts, in which a miss has different costs. Only the sampler's seed varies.
func TestTheIntervalHoldsOnAMadeUpRun(t *testing.T) {
	const intervals, seeds = 5000, 200
	random := rng.New(1)
	var requests []int64
	var x, y []float64
	var wholeX, wholeY float64
	for i := range intervals {
		rate, cost := []float64{20, 300, 5}[i/170%3], []float64{180, 30, 100}[i/170%3]
		if random.Below(100) == 0 {
			rate *= 20
		}
		requests = append(requests, int64(rate*2*random.Float()))
		x = append(x, math.Floor(float64(requests[i])*random.Float()))
		y = append(y, x[i]*cost*(0.5+random.Float()))
		wholeX += x[i]
		wholeY += y[i]
	}
	var held int
	var meanError float64
	for seed := range uint64(seeds) {
		s := newSampler(seed, io.Discard)
		for i := range intervals {
			s.recent = []*recentInterval{{index: int64(i)}}
			if err := s.endInterval(&llclog.Summary{Instructions: 1, Requests: requests[i]}); err != nil {
				t.Fatal(err)
			}
		}
		if n := len(s.windows); n > mostWindows || n < mostWindows/2-10 {
			t.Fatalf("there are %d windows", n)
		}
		spans, _ := s.spans()
		var samples []sample
		for _, span := range spans {
			for i, interval := range span.Intervals {
				samples = append(samples, sample{interval.Weight, x[int(span.First)+i], y[int(span.First)+i]})
			}
		}
		change, ci95 := estimateChange(samples, wholeX, 0)
		meanError += (change/wholeY - 1) / seeds
		if math.Abs(change-wholeY) <= ci95 {
			held++
		}
	}
	if held < seeds*9/10 || math.Abs(meanError) > 0.01 {
		t.Errorf("the interval held %d times in %d, and the mean error is %.3f", held, seeds, meanError)
	}
}
