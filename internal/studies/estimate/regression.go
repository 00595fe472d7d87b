package estimate

import (
	"math"

	"github.com/spreadsim/spreadsim/internal/llclog"
)

// The change in cycles is a regression estimate (Särndal, Swensson and Wretman, "Model Assisted Survey Sampling").
// Each window gives a change in cycles y and a change in traffic x, which the log gives for the whole run too. The
// slope of y on x, times the whole x, is most of the answer, and the windows' weighted residuals are the rest.
//
// Products are converted before they are added, so that no host fuses the two and rounds differently.

// A sample is one window.
type sample struct{ weight, x, y float64 }

// missEquivalents counts traffic in demand misses. Any other transfer is taken to cost a quarter as much. A poor choice
// here would widen the interval, and not bias the estimate.
func missEquivalents(t llclog.Traffic) float64 { return float64(t.DemandMisses) + float64(t.Others)/4 }

// These allow for what the scatter of the windows cannot show. They were chosen on xz, bzip2, perl and sqlite.
const (
	// The windows may stand for less traffic than the run has, or for more. The cost of the difference is known only to
	// within this share.
	unsampledDoubt = 0.5
	// A window's branch predictor and TLB are colder than in a run, and the log's requests are those of another timing.
	changeDoubt = 0.03
	// leastDoubt is a share of all cycles.
	leastDoubt = 0.0002
)

// estimateChange returns the change in cycles from a run of so many, and half the width of its 95% interval.
// The samples are in the order of the run.
func estimateChange(samples []sample, wholeX, cycles float64) (change, ci95 float64) {
	var xx, xy, sampledX float64
	for _, s := range samples {
		xx += float64(s.weight * s.x * s.x)
		xy += float64(s.weight * s.x * s.y)
		sampledX += float64(s.weight * s.x)
	}
	var slope float64
	if xx > 0 {
		slope = xy / xx
	}
	change = slope * wholeX
	residuals := make([]float64, len(samples))
	for i, s := range samples {
		residual := float64(s.weight * (s.y - float64(slope*s.x)))
		change += residual
		// A window that was certain to be drawn adds no variance.
		residuals[i] = residual * math.Sqrt(1-1/s.weight)
	}
	const normalQuantile = 1.97 // Student's, for the 150 windows or more of any run that is not timed whole
	var squares float64
	for _, part := range []float64{
		normalQuantile * standardError(residuals),
		unsampledDoubt * slope * (wholeX - sampledX),
		changeDoubt * change,
		leastDoubt * cycles,
	} {
		squares += float64(part * part)
	}
	return change, math.Sqrt(squares)
}

// standardError is that of the sum of a systematic sample. It goes by the differences between neighbours, since such a
// sample covers a program's phases evenly and is not at the mercy of them.
func standardError(values []float64) float64 {
	var squares float64
	for i := 1; i < len(values); i++ {
		difference := values[i] - values[i-1]
		squares += float64(difference * difference)
	}
	n := float64(len(values))
	return math.Sqrt(squares * n / (2 * max(1, n-1)))
}
