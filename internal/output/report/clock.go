package report

import (
	"math"
	"strconv"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/internal/input/specfile"
	"github.com/spreadsim/spreadsim/kernel/sched"
	"github.com/spreadsim/spreadsim/units"
)

// A clock shows times as an experiment's author thinks of them.
type clock struct {
	quantum      units.Duration
	rate         units.Hertz
	countsQuanta bool
}

func clockOf(spec arch.Spec) clock {
	s := spec.Scheduler
	return clock{s.Quantum, spec.Machine.Clock, specfile.CountsQuanta(spec)}
}

func (c clock) inHeading() string {
	if c.countsQuanta {
		return ", in quanta"
	}
	return ""
}

func (c clock) fraction(quanta float64) string {
	if c.countsQuanta {
		return strconv.FormatFloat(math.Round(quanta*1000)/1000, 'f', -1, 64)
	}
	return seconds(quanta * float64(c.quantum) / float64(units.Second))
}

func (c clock) quanta(n sched.Slot) string { return c.fraction(float64(n)) }

func (c clock) span(s sched.Span) string { return c.fraction(float64(s) / float64(sched.WholeQuantum)) }

func (c clock) cycles(n float64) string { return seconds(n / float64(max(1, c.rate))) }

// seconds has four digits at most, and a unit that suits them.
func seconds(value float64) string {
	if value == 0 {
		return "0"
	}
	value, _ = strconv.ParseFloat(strconv.FormatFloat(value, 'g', 4, 64), 64) // it has just been printed
	unit, scale := "s", 1.0
	for _, smaller := range []string{"ms", "µs", "ns"} {
		if math.Abs(value)*scale < 1-1e-9 {
			unit, scale = smaller, 1000*scale
		}
	}
	return strconv.FormatFloat(math.Round(value*scale*1000)/1000, 'f', -1, 64) + " " + unit
}
