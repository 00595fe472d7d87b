package report

import (
	"cmp"
	"slices"
)

// maxBars is how many tasks or groups a reader can tell apart in a chart.
const maxBars = 48

// Chart is lines or bars over labelled positions.
type Chart struct {
	XLabel string
	YLabel string
	Bars   bool
	// Stacked puts the series' bars on each other.
	Stacked bool
	Ticks   []Tick
	Series  []Series
	// Target, if set, is drawn as a horizontal line.
	Target      *float64
	TargetLabel string
	// Marks are drawn as vertical lines.
	Marks []Tick
	// Origin is the value that bars start from and that the y axis always includes, such as 1 for speed-ups.
	Origin float64
	// IsPercentage makes the y axis run from 0 to 100, whatever the values.
	IsPercentage bool
	// EndsWithMean sets the last tick's bars apart from the others.
	EndsWithMean bool
	// Panels, if there are any, take the place of Series and Target. They share the ticks and the legend, so each has
	// the same series in the same order.
	Panels []Panel
	// PanelGroup is how many consecutive panels are about one program or task.
	PanelGroup int
	// Notes are drawn within the figure, so that they stay with it in a paper.
	Notes []string
}

// Panel is one pair of axes of a chart.
type Panel struct {
	Title  string
	Series []Series
	Target *float64
	// Panels with the same Scale have the same range on the y axis.
	Scale int
}

// AllPanels returns the chart's panels, of which there is at least one.
func (c *Chart) AllPanels() []Panel {
	if len(c.Panels) > 0 {
		return c.Panels
	}
	return []Panel{{Series: c.Series, Target: c.Target}}
}

// Tick is a place on a chart's x axis. A bar chart's are 0, 1, 2 and so on.
type Tick struct {
	At    float64
	Label string
}

// Series has a value, or nil, for each tick.
type Series struct {
	Name   string
	Values []*float64
	// Errors, if there are any, are half the heights of the error bars.
	Errors []*float64
}

// IsFlat reports whether the chart is of bars that all look equally high, and so adds nothing to its table.
func (c *Chart) IsFlat() bool {
	var heights []float64
	for _, s := range c.Series {
		for _, value := range s.Values {
			heights = append(heights, *cmp.Or(value, new(0.0)))
		}
	}
	return c.Bars && len(heights) > 1 && slices.Min(heights) >= 0.995*slices.Max(heights)
}

func barChart(xLabel, yLabel string, names ...string) *Chart {
	c := &Chart{XLabel: xLabel, YLabel: yLabel, Bars: true}
	for _, name := range names {
		c.Series = append(c.Series, Series{Name: name})
	}
	return c
}

// addBars adds a tick, with a value for each series.
func (c *Chart) addBars(label string, values ...float64) {
	c.Ticks = append(c.Ticks, Tick{float64(len(c.Ticks)), label})
	for i, value := range values {
		c.Series[i].Values = append(c.Series[i].Values, &value)
	}
}

func missRatioAxis(level string) string { return level + " miss ratio (%)" }

// inPercent turns a ratio into a chart's value in percent, and leaves nil as it is.
func inPercent(ratio *float64) *float64 {
	if ratio == nil {
		return nil
	}
	return new(100 * *ratio)
}
