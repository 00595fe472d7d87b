package render

import (
	"math"
	"strconv"
	"strings"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"

	"github.com/spreadsim/spreadsim/internal/output/report"
)

// A yAxis is the range of the panels that share a scale.
type yAxis struct {
	low, high   float64
	hasFraction bool
	ticks       []plot.Tick
}

// valueAt returns false for a value that is missing or is no finite number.
func valueAt(values []*float64, tick int) (value float64, isKnown bool) {
	if tick >= len(values) || values[tick] == nil || math.IsNaN(*values[tick]) || math.IsInf(*values[tick], 0) {
		return 0, false
	}
	return *values[tick], true
}

// whiskerOf returns the ends of a value's error bar, and false if it has none.
func whiskerOf(s report.Series, tick int) (low, high float64, exists bool) {
	value, _ := valueAt(s.Values, tick)
	spread, _ := valueAt(s.Errors, tick)
	// An interval may reach below zero, where no ratio lies.
	return max(min(0, value), value-spread), value + spread, spread > 0
}

// stackBelow returns the sum of the values on which a series' bar stands.
func stackBelow(chart *report.Chart, p report.Panel, series, tick int) (sum float64) {
	if !chart.Stacked {
		return 0
	}
	for _, below := range p.Series[:series] {
		value, _ := valueAt(below.Values, tick)
		sum += value
	}
	return sum
}

// yAxesOf returns an axis for each scale that the chart's panels name.
func yAxesOf(chart *report.Chart, height vg.Length) map[int]*yAxis {
	axes := map[int]*yAxis{}
	for _, p := range chart.AllPanels() {
		if axes[p.Scale] == nil {
			axes[p.Scale] = &yAxis{low: chart.Origin, high: chart.Origin}
		}
		axes[p.Scale].includePanel(chart, p)
	}
	for _, axis := range axes {
		axis.round(chart, height)
	}
	return axes
}

func (a *yAxis) include(value float64) {
	a.low = min(a.low, value)
	a.high = max(a.high, value)
	a.hasFraction = a.hasFraction || value != math.Trunc(value)
}

func (a *yAxis) includePanel(chart *report.Chart, p report.Panel) {
	if chart.IsPercentage {
		a.include(100)
	}
	if p.Target != nil {
		a.include(*p.Target)
	}
	for n, s := range p.Series {
		for tick := range chart.Ticks {
			value, isKnown := valueAt(s.Values, tick)
			if !isKnown {
				continue
			}
			base := stackBelow(chart, p, n, tick)
			a.include(base + value)
			if low, high, exists := whiskerOf(s, tick); exists {
				a.include(base + low)
				a.include(base + high)
			}
		}
	}
}

// round widens the axis to round ends, and so far that a negligible difference does not look like a finding.
func (a *yAxis) round(chart *report.Chart, height vg.Length) {
	switch {
	case chart.Origin != 0:
		a.high = max(a.high, a.low+0.1*math.Abs(chart.Origin))
		a.hasFraction = true
	case a.high == a.low || strings.HasSuffix(chart.YLabel, "(%)"):
		a.high = max(a.high, 1)
	}
	const leastPitch = 14
	step := roundStep((a.high - a.low) / min(7, float64(height/leastPitch)))
	if !a.hasFraction {
		step = max(step, 1)
	}
	// The tolerance keeps a rounding error from adding a step.
	const tolerance = 1e-9
	first := math.Floor(a.low/step + tolerance)
	last := math.Ceil(a.high/step - tolerance)
	a.low = first * step
	a.high = last * step
	for n := first; n <= last; n++ {
		a.ticks = append(a.ticks, plot.Tick{Value: n * step, Label: tickLabel(n*step, step)})
	}
}

// place returns the y of a value in a panel's area.
func (a *yAxis) place(value float64, area box) vg.Length {
	return area.bottom - vg.Length((value-a.low)/(a.high-a.low))*area.height()
}

// roundStep returns the smallest of 1, 2 and 5 times a power of ten that is not below its argument.
func roundStep(least float64) float64 {
	step := math.Pow(10, math.Floor(math.Log10(least)))
	for _, factor := range []float64{2, 2.5, 2} {
		if step < least {
			step *= factor
		}
	}
	return step
}

func tickLabel(value, step float64) string {
	if step >= 1e6 || step < 1e-5 {
		return strconv.FormatFloat(value, 'g', 3, 64)
	}
	decimals := max(0, int(-math.Floor(math.Log10(step))))
	return strconv.FormatFloat(value, 'f', decimals, 64)
}

// roundTicks divides an axis into at most this many round steps.
func roundTicks(most float64) plot.TickerFunc {
	return func(low, high float64) (ticks []plot.Tick) {
		step := roundStep((high - low) / most)
		for n := math.Ceil(low / step); n*step <= high; n++ {
			ticks = append(ticks, plot.Tick{Value: n * step, Label: tickLabel(n*step, step)})
		}
		return ticks
	}
}
