//go:build linux && (amd64 || arm64)

package host

import (
	"math"
	"time"
)

// A timedSpan is one call of the job, or the whole program, in one run.
type timedSpan struct {
	time   time.Duration
	faults int64
	// before and after are read on the program's core, while the program is stopped.
	before, after coreSpeed
}

func (s timedSpan) cycle() float64 { return (s.before.cycle + s.after.cycle) / 2 }

// isDisturbed reports whether the clock moved during the span, or the core was shared at either of its ends.
// quietSlot is coreSpeed.slot on a core that is not shared.
func (s timedSpan) isDisturbed(quietSlot float64) bool {
	const mostDrift = 0.015
	hasClockMoved := math.Abs(s.before.cycle/s.after.cycle-1) > mostDrift
	return hasClockMoved || max(s.before.slot, s.after.slot) > sharedSlowdown*quietSlot
}

// mergeRuns sums up each span over the runs.
func mergeRuns(runs [][]timedSpan) []Span {
	var slots samples
	for _, run := range runs {
		for _, s := range run {
			slots = append(slots, s.before.slot, s.after.slot)
		}
	}
	if len(slots) == 0 {
		return nil
	}
	// The very least are those whose cycle was read too long.
	quietSlot := slots.quantile(0.05)
	merged := make([]Span, len(runs[0]))
	for i := range merged {
		repeats := make([]timedSpan, len(runs))
		for k, run := range runs {
			repeats[k] = run[i]
		}
		merged[i] = mergeRepeats(repeats, quietSlot)
	}
	return merged
}

// mergeRepeats sums up the repeats of one span.
func mergeRepeats(repeats []timedSpan, quietSlot float64) Span {
	var times, cycleLengths, allCycles, quietCycles samples
	faults := repeats[0].faults
	for _, s := range repeats {
		faults = min(faults, s.faults)
		times = append(times, float64(s.time))
		cycleLengths = append(cycleLengths, s.cycle())
		cycles := float64(s.time) / s.cycle()
		allCycles = append(allCycles, cycles)
		if !s.isDisturbed(quietSlot) {
			quietCycles = append(quietCycles, cycles)
		}
	}
	judged := quietCycles
	if len(judged) == 0 {
		judged = allCycles
	}
	// A disturbance that was not noticed adds to a sample, and a clock that was slower in between does too. A cycle
	// that was read too long takes from it. So the median of the least counts, and not the very least.
	least := judged.leastFew()
	return Span{
		Least:       time.Duration(times.quantile(0)),
		Median:      time.Duration(times.median()),
		Faults:      faults,
		Cycles:      Cycles(least.quantile(0.5)),
		Scatter:     Cycles(least[len(least)-1] - least[0]),
		Undisturbed: len(quietCycles),
		Clock:       rateOf(cycleLengths.median()),
	}
}
