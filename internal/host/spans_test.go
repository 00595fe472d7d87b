//go:build linux && (amd64 || arm64)

package host

import (
	"testing"
	"time"

	"github.com/spreadsim/spreadsim/units"
)

func TestDisturbedCallsAreSetAside(t *testing.T) {
	fast, slow := coreSpeed{cycle: 0.25, slot: 0.125}, coreSpeed{cycle: 0.5, slot: 0.125}
	shared := coreSpeed{cycle: 0.5, slot: 0.25}
	run := func(nanoseconds time.Duration, before, after coreSpeed) []timedSpan {
		return []timedSpan{{time: nanoseconds, before: before, after: after}}
	}
	// The call takes 1,000 cycles at either clock. Counted, the disturbed runs would give 800, 800, 900 and 900.
	disturbed := [][]timedSpan{
		run(300, fast, slow), run(300, slow, fast), run(450, shared, slow), run(450, slow, shared),
	}
	quiet := [][]timedSpan{run(250, fast, fast), run(500, slow, slow), run(900, slow, slow)}
	want := Span{Least: 250, Median: 450, Cycles: 1000, Undisturbed: 3, Scatter: 800, Clock: 2 * units.GHz}
	if got := mergeRuns(append(quiet, disturbed...))[0]; got != want {
		t.Errorf("got %+v, want %+v", got, want)
	}
	if got := mergeRuns(disturbed[:3])[0]; got.Undisturbed != 0 || got.Cycles != 800 {
		t.Errorf("with no quiet run: %+v", got)
	}
}

func TestTheMedianOfTheLeastPassesOverLuckAndDisturbance(t *testing.T) {
	speed := coreSpeed{cycle: 1, slot: 1}
	var repeats []timedSpan
	for _, nanoseconds := range []time.Duration{90, 7, 10, 80, 11, 70, 12, 8, 60} {
		repeats = append(repeats, timedSpan{time: nanoseconds, before: speed, after: speed})
	}
	if got := mergeRepeats(repeats, 1); got.Cycles != 10 || got.Scatter != 12-7 {
		t.Errorf("got %+v", got)
	}
}
