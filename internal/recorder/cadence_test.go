package recorder

import (
	"slices"
	"testing"

	"github.com/spreadsim/spreadsim/units"
)

const (
	us = units.Microsecond
	ms = units.Millisecond
)

// sleepsAt returns sleeps of one kind and span.
func sleepsAt(kind sleepKind, span units.Duration, dues ...units.Duration) (sleeps []sleep) {
	for _, due := range dues {
		sleeps = append(sleeps, sleep{kind: kind, due: due, span: span})
	}
	return sleeps
}

func TestACadenceComesFromTheTimesAskedFor(t *testing.T) {
	type found struct {
		pace   pace
		period units.Duration
		jobs   int
	}
	for name, c := range map[string]struct {
		sleeps []sleep
		want   found
	}{
		"no round number": {sleepsAt(untilATime, 0, 33333333, 66666666, 99999999), found{steady, 33333333, 2}},
		"one job":         {sleepsAt(untilATimer, 0, 7*ms, 12*ms), found{steady, 5 * ms, 1}},
		"one sleep":       {sleepsAt(untilATime, 0, ms), found{}},
		"equal jobs before sleep_until": {
			sleepsAt(fromAReading, 9_987_312, 10*ms, 20*ms, 30*ms), found{steady, 10 * ms, 2},
		},
		"times in microseconds": {
			sleepsAt(fromAReading, 0, 9_999_100, 19_999_900, 29_999_300, 39_999_700), found{steady, 10 * ms, 3},
		},
		"a fixed sleep after equal jobs": {
			sleepsAt(fromAReading, 10*ms, 10_012_345, 20_024_690, 30_037_035), found{paused, 10 * ms, 2},
		},
		"a fixed sleep":     {sleepsAt(forASpan, 33333333, 40*ms, 90*ms, 125*ms), found{paused, 33333333, 2}},
		"two unlike sleeps": {[]sleep{{forASpan, ms, ms}, {forASpan, 6 * ms, 5 * ms}}, found{}},
		"a first and a last sleep of their own": {
			sleepsAt(untilATime, 0, ms, 100*ms, 104*ms, 108*ms, 112*ms, 500*ms), found{steady, 4 * ms, 3},
		},
		"a missed period": {sleepsAt(untilATime, 0, 0, 2*ms, 4*ms, 8*ms, 10*ms, 12*ms), found{uneven, 2 * ms, 5}},
		"a delay within each job": {
			[]sleep{
				{untilATime, 10 * ms, 0}, {forASpan, 17 * ms, 6 * ms}, {untilATime, 20 * ms, 0},
				{forASpan, 27 * ms, 6 * ms}, {untilATime, 30 * ms, 0},
			},
			found{steady, 10 * ms, 2},
		},
		"two timers at almost one time": {
			sleepsAt(untilATimer, 0, 2*ms, 4*ms, 4*ms+us, 6*ms, 8*ms, 8*ms+us, 10*ms), found{steady, 2 * ms, 4},
		},
		"two stray absolute sleeps": {
			slices.Concat(sleepsAt(untilATime, 0, ms, 2*ms),
				sleepsAt(fromAReading, 0, 10*ms, 15*ms, 20*ms, 25*ms, 30*ms)),
			found{steady, 5 * ms, 4},
		},
	} {
		segments := []segment{{}}
		for _, s := range c.sleeps {
			segments = append(segments, segment{start: s.due, sleep: &s})
		}
		var got found
		if cadence := findCadence(segments, 0); cadence != nil {
			got = found{cadence.pace, cadence.period, len(cadence.wakes) - 1}
		}
		if got != c.want {
			t.Errorf("%s: got %+v, want %+v", name, got, c.want)
		}
	}
}
