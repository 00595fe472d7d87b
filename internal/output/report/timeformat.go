package report

import (
	"math"
	"strconv"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/internal/input/specfile"
	"github.com/spreadsim/spreadsim/kernel/sched"
	"github.com/spreadsim/spreadsim/units"
)

// A timeFormat prints times in the experiment's own terms: as numbers of quanta, or else with a unit such as ms.
type timeFormat struct {
	quantum      units.Duration
	rate         units.Hertz
	countsQuanta bool
}

func timeFormatOf(spec arch.Spec) timeFormat {
	return timeFormat{
		quantum:      spec.Scheduler.Quantum,
		rate:         spec.Machine.Clock,
		countsQuanta: specfile.HasNoRealTime(spec),
	}
}

// headingSuffix names the unit in a heading, if the cells below it have none.
func (f timeFormat) headingSuffix() string {
	if f.countsQuanta {
		return ", in quanta"
	}
	return ""
}

// fraction prints a number of quanta that need not be whole.
func (f timeFormat) fraction(quanta float64) string {
	if f.countsQuanta {
		return strconv.FormatFloat(math.Round(quanta*1000)/1000, 'f', -1, 64)
	}
	return seconds(quanta * float64(f.quantum) / float64(units.Second))
}

func (f timeFormat) quanta(n sched.Slot) string { return f.fraction(float64(n)) }

func (f timeFormat) span(s sched.Span) string {
	return f.fraction(float64(s) / float64(sched.WholeQuantum))
}

func (f timeFormat) cycles(n float64) string { return seconds(n / float64(max(1, f.rate))) }

// seconds prints a time with at most four significant digits, in a unit that suits them.
func seconds(value float64) string {
	if value == 0 {
		return "0"
	}
	// Printing and parsing rounds to four digits, and cannot fail.
	value, _ = strconv.ParseFloat(strconv.FormatFloat(value, 'g', 4, 64), 64)
	unit, scale := "s", 1.0
	for _, smaller := range []string{"ms", "µs", "ns"} {
		if math.Abs(value)*scale < 1-1e-9 {
			unit = smaller
			scale *= 1000
		}
	}
	return strconv.FormatFloat(math.Round(value*scale*1000)/1000, 'f', -1, 64) + " " + unit
}
