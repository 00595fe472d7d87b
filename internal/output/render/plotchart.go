package render

import (
	"fmt"
	"image/color"
	"slices"
	"strings"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/spreadsim/spreadsim/internal/output/report"
)

// A placedCell is a cell with its area and its scale.
type placedCell struct {
	cell
	area  box
	yAxis *yAxis
}

func (c placedCell) y(value float64) vg.Length { return c.yAxis.place(value, c.area) }

// across returns a horizontal line through the area.
func (c placedCell) across(value float64) []vg.Point {
	return segment(c.area.left, c.y(value), c.area.right, c.y(value))
}

// upright returns a vertical line through the area, at a distance from its left edge.
func (c placedCell) upright(x vg.Length) []vg.Point {
	return segment(c.area.left+x, c.area.top, c.area.left+x, c.area.bottom)
}

// addPanel draws a cell's axes and values.
func (l *chartLayout) addPanel(content cell, area box) {
	c := placedCell{content, area, l.yAxes[content.panel.Scale]}
	l.areas = append(l.areas, area)
	l.addYAxis(c)
	for n := range c.panel.Series {
		if l.chart.Bars {
			l.addBars(c, n)
		} else {
			l.addCurve(c, n)
		}
	}
	l.addGuides(c)
	l.addXAxis(c.xAxis, area)
	half := max(1, c.xAxis.pitch) / 2
	for _, tick := range c.xAxis.ticks {
		x := area.left + tick.x
		strip := box{max(area.left, x-half), area.top, min(area.right, x+half), area.bottom}
		l.tooltips = append(l.tooltips, tooltip{strip, describeTick(l.chart, c.panel, tick.index)})
	}
}

func (l *chartLayout) addYAxis(c placedCell) {
	left := c.area.left
	axis := [][]vg.Point{c.upright(0)}
	var grid [][]vg.Point
	for _, tick := range c.yAxis.ticks {
		y := c.y(tick.Value)
		grid = append(grid, c.across(tick.Value))
		axis = append(axis, segment(left-tickLength, y, left, y))
		// The label stands a little high, to stay clear of the x axis' first one.
		top := y - lineHeight(labelSize)/2 - 0.7
		l.addText([]string{tick.Label}, labelSize, left-tickLength-2, top, alignEnd)
	}
	l.addLines(gridLine, grid...)
	if l.chart.Origin > c.yAxis.low {
		axis = append(axis, c.across(l.chart.Origin))
	}
	l.addLines(axisLine, axis...)
}

func (l *chartLayout) addGuides(c placedCell) {
	for _, mark := range l.chart.Marks {
		l.addLines(guideLine, c.upright(placeOnScale(mark.At, l.chart.Ticks, c.area.width())))
	}
	if c.panel.Target != nil {
		l.addLines(guideLine, c.across(*c.panel.Target))
	}
	last := c.xAxis.ticks[len(c.xAxis.ticks)-1]
	if l.chart.EndsWithMean && last.index == len(l.chart.Ticks)-1 {
		l.addLines(draw.LineStyle{Color: color.Gray{Y: 0x80}, Width: 0.5}, c.upright(last.x-c.xAxis.pitch/2))
	}
}

func (l *chartLayout) addBars(c placedCell, series int) {
	const widestBar = vg.Length(36)
	s := c.panel.Series[series]
	bars := vg.Length(l.barsPerTick())
	width := min(widestBar, barsShare*c.xAxis.pitch/bars)
	offset := -width * bars / 2
	if !l.chart.Stacked {
		offset += vg.Length(series) * width
	}
	for _, tick := range c.xAxis.ticks {
		value, isKnown := valueAt(s.Values, tick.index)
		left := c.area.left + tick.x + offset
		if !isKnown {
			l.addCross(vg.Point{X: left + width/2, Y: max(c.area.top+2, c.y(l.chart.Origin)-3)})
			continue
		}
		base := stackBelow(l.chart, c.panel, series, tick.index)
		start, end := c.y(base+l.chart.Origin), c.y(base+value)
		l.addBar(series, box{left, min(start, end), left + width, max(start, end)})
		l.addWhisker(c, s, tick.index, left+width/2, color.Black)
	}
}

// addCross marks a bar that has no value, which would otherwise pass for one of no height.
func (l *chartLayout) addCross(at vg.Point) {
	const arm, note = 1.4, "A cross stands for a bar that has no value."
	falling := segment(at.X-arm, at.Y-arm, at.X+arm, at.Y+arm)
	rising := segment(at.X-arm, at.Y+arm, at.X+arm, at.Y-arm)
	l.addLines(axisLine, falling, rising)
	if !slices.Contains(l.notes, note) {
		l.notes = append(l.notes, note)
	}
}

// addCurve draws a line with a gap for each missing value. It leaves out the markers that would touch the one before.
func (l *chartLayout) addCurve(c placedCell, series int) {
	s := c.panel.Series[series]
	markerPitch := 2 * markerRadius
	if len(c.xAxis.ticks) > 40 {
		markerPitch = c.area.width() / 16
	}
	var lines [][]vg.Point
	var marked []vg.Point
	isAfterGap := true
	for _, tick := range c.xAxis.ticks {
		value, isKnown := valueAt(s.Values, tick.index)
		if !isKnown {
			isAfterGap = true
			continue
		}
		at := vg.Point{X: c.area.left + tick.x, Y: c.y(value)}
		if isAfterGap {
			lines = append(lines, nil)
		}
		if isAfterGap || at.X-marked[len(marked)-1].X >= markerPitch {
			marked = append(marked, at)
		}
		isAfterGap = false
		lines[len(lines)-1] = append(lines[len(lines)-1], at)
		l.addWhisker(c, s, tick.index, at.X, lineStyle(series).Color)
	}
	l.addLines(lineStyle(series), lines...)
	l.addMarkers(series, marked...)
}

func (l *chartLayout) addWhisker(c placedCell, s report.Series, tick int, x vg.Length, colour color.Color) {
	low, high, exists := whiskerOf(s, tick)
	if !exists {
		return
	}
	const half = 1.5
	top, bottom := c.y(high), c.y(low)
	l.addLines(draw.LineStyle{Color: colour, Width: 0.6},
		segment(x, top, x, bottom), segment(x-half, top, x+half, top), segment(x-half, bottom, x+half, bottom))
}

// describeTick lists every series' value, since one series' marker may hide another's.
func describeTick(chart *report.Chart, p report.Panel, tick int) string {
	text, unit := chart.Ticks[tick].Label, ""
	if p.Title != "" {
		text = p.Title + ", " + text
	}
	if strings.HasSuffix(chart.YLabel, "(%)") {
		unit = "%"
	}
	for _, s := range p.Series {
		value, isKnown := valueAt(s.Values, tick)
		if !isKnown {
			continue
		}
		text += "\n"
		if s.Name != "" {
			text += s.Name + ": "
		}
		text += tooltipNumber(value) + unit
		if spread, _ := valueAt(s.Errors, tick); spread > 0 {
			text += " ± " + tooltipNumber(spread)
		}
	}
	return text
}

// tooltipNumber has two decimals, or as many as a small value needs to show at all.
func tooltipNumber(value float64) string {
	if 0 < value && value < 0.1 {
		return fmt.Sprintf("%.2g", value)
	}
	return fmt.Sprintf("%.2f", value)
}
