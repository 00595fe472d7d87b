package probe

import (
	"math"
	"slices"

	"github.com/spreadsim/spreadsim/internal/host"
)

// A plateau is a flat part of a rising curve, such as the sizes that one cache holds.
type plateau struct {
	level host.Cycles
	// end is the last place before the curve is halfway up to the next plateau.
	end int64
}

// findPlateaus splits a curve into count runs of at least two points, such that the points are as close to their
// run's median as can be, by ratio. It uses dynamic programming over the number of runs.
func findPlateaus(curve []host.Point, count int) []plateau {
	const shortest = 2
	type split struct {
		misfit float64
		levels []host.Cycles
	}
	// best[n] is the best split of the curve's first n points into the number of runs so far.
	best := map[int]split{0: {}}
	for range count {
		longer := map[int]split{}
		for end := range len(curve) + 1 {
			for start := 0; start <= end-shortest; start++ {
				before, isPossible := best[start]
				if !isPossible {
					continue
				}
				level, misfit := fit(curve[start:end])
				if known, isKnown := longer[end]; !isKnown || before.misfit+misfit < known.misfit {
					longer[end] = split{before.misfit + misfit, append(slices.Clone(before.levels), level)}
				}
			}
		}
		best = longer
	}
	levels := best[len(curve)].levels
	plateaus := make([]plateau, len(levels))
	for i, level := range levels {
		plateaus[i] = plateau{level, curve[len(curve)-1].At}
		if i+1 < len(levels) {
			plateaus[i].end = lastBelow(curve, (level+levels[i+1])/2)
		}
	}
	return plateaus
}

// fit returns the points' median, and the sum of their distances from it on a logarithmic scale.
func fit(points []host.Point) (median host.Cycles, misfit float64) {
	var values []host.Cycles
	for _, p := range points {
		values = append(values, p.Cycles)
	}
	slices.Sort(values)
	median = values[len(values)/2]
	for _, value := range values {
		misfit += math.Abs(math.Log(float64(value / median)))
	}
	return median, misfit
}

// lastBelow returns the last place at which a rising curve is below a level. It counts the points below, so that
// one stray point moves the answer by only one place.
func lastBelow(curve []host.Point, level host.Cycles) int64 {
	below := 0
	for _, p := range curve {
		if p.Cycles < level {
			below++
		}
	}
	return curve[max(0, below-1)].At
}

// risesBy reports whether each plateau is at least factor times as high as the one before.
func risesBy(plateaus []plateau, factor host.Cycles) bool {
	for i := 1; i < len(plateaus); i++ {
		if plateaus[i].level < factor*plateaus[i-1].level {
			return false
		}
	}
	return true
}

// valueAt returns the cycles of the first point at or after a place, or else those of the last point.
func valueAt(curve []host.Point, place int64) host.Cycles {
	for _, p := range curve {
		if p.At >= place {
			return p.Cycles
		}
	}
	return curve[len(curve)-1].Cycles
}
