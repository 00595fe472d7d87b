package recorder

import (
	"slices"

	"github.com/spreadsim/spreadsim/units"
)

// A sleepKind says how a program gave the end of a sleep. tool/periodic.h has the same list.
type sleepKind uint8

const (
	untilATime sleepKind = iota
	untilATimer
	untilNextPeriod
	untilATimeout
	fromAReading
	forASpan
)

// A sleep is a wait that has lasted until a time that the program asked for.
type sleep struct {
	kind sleepKind
	// span is the length that the program gave, or else the time from the thread's reading of the clock just before the
	// sleep. It is 0 if there is neither.
	due, span units.Duration
}

// A pace says how a thread's jobs follow each other.
type pace uint8

const (
	// steady jobs are a period apart.
	steady pace = iota
	// Each paused job comes a fixed time after the end of the one before.
	paused
	// uneven jobs come at other times.
	uneven
)

// A cadence is the sleeps that divide a thread's jobs.
type cadence struct {
	// wakes are the indexes of the segments that follow those sleeps. Each but the last starts a job.
	wakes []int
	pace  pace
	// period is the least gap, unless the pace is steady.
	period units.Duration
}

// sleepClasses are the kinds of sleep that may divide jobs, the likeliest first. A thread with an absolute period may
// also sleep within a job, as for a device.
var sleepClasses = [][]sleepKind{
	{untilATime, untilATimer, untilNextPeriod},
	{untilATimeout, fromAReading},
	{untilATimeout, fromAReading, forASpan},
}

// findCadence looks at the sleeps from a segment on. It returns nil if they make no job.
func findCadence(segments []segment, from int) *cadence {
	all := wakesOf(segments, from, slices.Concat(sleepClasses...))
	for _, kinds := range sleepClasses {
		wakes := wakesOf(segments, from, kinds)
		// Some stray sleeps of a likelier class must not hide those that go on for the thread's life.
		if len(wakes) >= 2 && (2*len(wakes) >= len(all) || 2*extent(segments, wakes) >= extent(segments, all)) {
			return cadenceOf(segments, withoutNearRepeats(segments, wakes))
		}
	}
	return nil
}

// wakesOf lists the segments that follow sleeps of some kinds. Each is due later than the one before.
func wakesOf(segments []segment, from int, kinds []sleepKind) (wakes []int) {
	for i := from; i < len(segments); i++ {
		s := segments[i].sleep
		if s == nil || !slices.Contains(kinds, s.kind) {
			continue
		}
		if len(wakes) == 0 || s.due > segments[wakes[len(wakes)-1]].sleep.due {
			wakes = append(wakes, i)
		}
	}
	return wakes
}

// withoutNearRepeats makes one job of two timers that expire at almost the same time.
func withoutNearRepeats(segments []segment, wakes []int) []int {
	due := func(wake int) units.Duration { return segments[wake].sleep.due }
	meanGap := (due(wakes[len(wakes)-1]) - due(wakes[0])) / units.Duration(len(wakes)-1)
	tolerance := min(meanGap/20, 100*units.Microsecond)
	kept := []int{wakes[0]}
	for _, wake := range wakes[1:] {
		if due(wake)-due(kept[len(kept)-1]) > tolerance {
			kept = append(kept, wake)
		}
	}
	return kept
}

func extent(segments []segment, wakes []int) units.Duration {
	return segments[wakes[len(wakes)-1]].start - segments[wakes[0]].start
}

// cadenceOf takes up to two first sleeps and one last one for start-up and shutdown, if the rest are regular.
func cadenceOf(segments []segment, wakes []int) *cadence {
	const fewestAfterTrimming = 4
	sleeps := make([]sleep, len(wakes))
	for i, wake := range wakes {
		sleeps[i] = *segments[wake].sleep
	}
	for _, trim := range [][2]int{{0, 0}, {1, 0}, {0, 1}, {1, 1}, {2, 0}, {2, 1}} {
		from, to := trim[0], len(wakes)-trim[1]
		if to-from < min(len(wakes), fewestAfterTrimming) {
			continue
		}
		if pace, period := paceOf(sleeps[from:to]); pace != uneven {
			return &cadence{wakes: wakes[from:to], pace: pace, period: period}
		}
	}
	if len(wakes) == 2 {
		return nil
	}
	return &cadence{wakes: wakes, pace: uneven, period: slices.Min(gapsOf(sleeps))}
}

func gapsOf(sleeps []sleep) (gaps []units.Duration) {
	for i := 1; i < len(sleeps); i++ {
		gaps = append(gaps, sleeps[i].due-sleeps[i-1].due)
	}
	return gaps
}

// paceOf returns no period for an uneven pace.
func paceOf(sleeps []sleep) (pace, units.Duration) {
	gaps := gapsOf(sleeps)
	count := units.Duration(len(gaps))
	shortest := slices.Min(gaps)
	spread := slices.Max(gaps) - shortest
	// A program that computes its sleeps in microseconds is off by one of those at either end.
	isSteady := spread <= max(2*units.Microsecond, shortest/100)
	period := roundestNear((sleeps[count].due-sleeps[0].due)/count, spread/count)
	first := sleeps[0]
	hasOneSpan := first.span > 0 && !slices.ContainsFunc(sleeps, func(s sleep) bool { return s.span != first.span })
	// Equal jobs leave equal spans until their next periods too, but it is then the period that is a round number.
	isSpanRounder := hasOneSpan && first.span%units.Microsecond == 0 && roundness(first.span) > roundness(period)
	switch {
	case isSpanRounder, hasOneSpan && (first.kind == forASpan || !isSteady):
		return paused, first.span
	case isSteady && (count > 1 || first.kind != forASpan):
		return steady, period
	}
	return uneven, 0
}

// roundness returns the largest power of ten that divides a time above 0.
func roundness(time units.Duration) units.Duration {
	power := units.Duration(1)
	for time/power%10 == 0 {
		power *= 10
	}
	return power
}

// roundestNear returns the roundest time above 0 that is within a tolerance of another.
func roundestNear(time, tolerance units.Duration) units.Duration {
	for power := units.Second; power > 1; power /= 10 {
		nearest := (time + power/2) / power * power
		if nearest > 0 && max(nearest-time, time-nearest) <= tolerance {
			return nearest
		}
	}
	return time
}
