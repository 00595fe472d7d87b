package render

import (
	"cmp"
	"image/color"
	"math"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/spreadsim/spreadsim/internal/output/report"
)

// Lines differ in marker and dash as well as colour, so they survive print in grey.
var (
	glyphs = []draw.GlyphDrawer{
		draw.SquareGlyph{}, draw.RingGlyph{}, draw.CrossGlyph{}, draw.TriangleGlyph{}, draw.PlusGlyph{},
	}
	dashes = [][]vg.Length{nil, nil, {5, 3}, {1.5, 2}, {6, 2, 1.5, 2}}
)

func lineStyle(series int) draw.LineStyle {
	return draw.LineStyle{Color: okabeIto[series%len(okabeIto)], Width: 1.1, Dashes: dashes[series%len(dashes)]}
}

func glyphStyle(series int) draw.GlyphStyle {
	return draw.GlyphStyle{Color: okabeIto[series%len(okabeIto)], Radius: 3.2, Shape: glyphs[series%len(glyphs)]}
}

// chartPanel lays a chart out. When the panel is drawn, it calls placed with each tick's position.
func chartPanel(chart *report.Chart, placed func(x vg.Length)) panel {
	p := newPlot(chart.XLabel, chart.YLabel)
	grid := plotter.NewGrid()
	grid.Vertical.Color = nil
	grid.Horizontal.Color = color.Gray{Y: 0xe0}
	p.Add(grid, painter(func(c draw.Canvas, p *plot.Plot) { paintChart(c, p, chart, placed) }))
	height := 2.9*vg.Inch + labelXAxis(p, chart)
	scaleYAxis(p, chart)
	legend := legendPanel(chart, p.Legend.TextStyle)
	return panel{height + legend.height, func(c draw.Canvas) {
		legend.draw(takeTop(&c, legend.height))
		p.Draw(c)
	}}
}

// scaleYAxis runs the axis from 0 to a little above the highest value. Whole values get whole ticks.
func scaleYAxis(p *plot.Plot, chart *report.Chart) {
	p.Y.Min, p.Y.Max = 0, 0
	areWhole := true
	for n, s := range chart.Series {
		for i, value := range s.Values {
			if value != nil {
				p.Y.Max = max(p.Y.Max, 1.04*(baseOf(chart, n, i)+*value+errorAt(s, i)))
				areWhole = areWhole && *value == math.Trunc(*value)
			}
		}
	}
	if chart.Target != nil {
		p.Y.Max = max(p.Y.Max, 1.1**chart.Target)
	}
	if p.Y.Max == 0 || strings.HasSuffix(chart.YLabel, "(%)") {
		p.Y.Max = max(p.Y.Max, 1)
	}
	p.Y.Tick.Marker = roundTicks(6)
	if areWhole {
		p.Y.Tick.Marker = roundTicks(min(6, p.Y.Max))
	}
}

// roundTicks divides an axis into at most this many steps, each of 1, 2 or 5 times a power of ten.
func roundTicks(most float64) plot.TickerFunc {
	return func(low, high float64) (ticks []plot.Tick) {
		least := (high - low) / most
		step := math.Pow(10, math.Floor(math.Log10(least)))
		for _, factor := range []float64{2, 2.5, 2} {
			if step < least {
				step *= factor
			}
		}
		decimals := max(0, int(-math.Floor(math.Log10(step))))
		for n := math.Ceil(low / step); n*step <= high; n++ {
			ticks = append(ticks, plot.Tick{Value: n * step, Label: strconv.FormatFloat(n*step, 'f', decimals, 64)})
		}
		return ticks
	}
}

// labelXAxis rotates or thins out labels that would collide, and returns the extra
// height that they need.
func labelXAxis(p *plot.Plot, chart *report.Chart) (extra vg.Length) {
	first, last := chart.Ticks[0].At, chart.Ticks[len(chart.Ticks)-1].At
	margin := (last - first) / 30
	if chart.Bars || margin == 0 {
		margin = 0.6
	}
	p.X.Min, p.X.Max = first-margin, last+margin
	var widest vg.Length
	for _, t := range chart.Ticks {
		widest = max(widest, p.X.Tick.Label.Width(shorten(t.Label, 30)))
	}
	const axis = plotWidth - vg.Inch
	gap := ""
	if chart.Bars && (widest+4)*vg.Length(len(chart.Ticks)) > axis {
		label := &p.X.Tick.Label
		label.Rotation = math.Pi / 2
		label.XAlign, label.YAlign = draw.XRight, draw.YCenter
		label.Font.Size = textSize - 1
		extra = widest
		widest = 4
		// Without this gap, the library would let a rotated label touch the axis.
		gap = "   "
	}
	var ticks plot.ConstantTicks
	// Whole values get the first claim on the room: on a logarithmic axis, those are the powers of two.
	for _, wantsWhole := range []bool{true, false} {
		for _, t := range chart.Ticks {
			collides := slices.ContainsFunc(ticks, func(other plot.Tick) bool {
				return vg.Length(math.Abs(t.At-other.Value)/(p.X.Max-p.X.Min))*axis < widest+3
			})
			if wantsWhole == (t.At == math.Trunc(t.At)) && !collides {
				ticks = append(ticks, plot.Tick{Value: t.At, Label: shorten(t.Label, 30) + gap})
			}
		}
	}
	p.X.Tick.Marker = ticks
	return extra
}

func errorAt(s report.Series, i int) float64 {
	if i >= len(s.Errors) || s.Errors[i] == nil {
		return 0
	}
	return *s.Errors[i]
}

// baseOf returns the height at which a series' bar starts.
func baseOf(chart *report.Chart, series, tick int) (base float64) {
	for _, below := range chart.Series[:series] {
		if chart.Stacked && below.Values[tick] != nil {
			base += *below.Values[tick]
		}
	}
	return base
}

var guideLine = draw.LineStyle{Color: color.Gray{Y: 0x60}, Width: 0.6, Dashes: []vg.Length{3, 3}}

func paintChart(c draw.Canvas, p *plot.Plot, chart *report.Chart, placed func(vg.Length)) {
	x, y := p.Transforms(&c)
	for _, tick := range chart.Ticks {
		placed(x(tick.At))
	}
	for _, mark := range chart.Marks {
		c.StrokeLine2(guideLine, x(mark.At), c.Min.Y, x(mark.At), c.Max.Y)
	}
	if chart.Target != nil {
		c.StrokeLine2(guideLine, c.Min.X, y(*chart.Target), c.Max.X, y(*chart.Target))
	}
	const maxGlyphs = 50
	barWidth := 0.8 * (x(1) - x(0)) / vg.Length(len(chart.Series))
	for n, s := range chart.Series {
		lines := [][]vg.Point{nil}
		for i, value := range s.Values {
			if value == nil {
				lines = append(lines, nil)
				continue
			}
			at := vg.Point{X: x(chart.Ticks[i].At), Y: y(*value)}
			whisker := draw.LineStyle{Color: lineStyle(n).Color, Width: 0.6}
			switch base := baseOf(chart, n, i); {
			case chart.Stacked:
				half := min(vg.Inch/2, 0.4*(x(1)-x(0)))
				fillBox(c, lineStyle(n).Color, at.X-half, y(base), at.X+half, y(base+*value))
			case chart.Bars:
				at.X += (vg.Length(n) + 0.5 - vg.Length(len(chart.Series))/2) * barWidth
				whisker.Color = color.Black
				fillBox(c, lineStyle(n).Color, at.X-0.47*barWidth, y(0), at.X+0.47*barWidth, at.Y)
			default:
				if len(chart.Ticks) <= maxGlyphs {
					c.DrawGlyph(glyphStyle(n), at)
				}
				lines[len(lines)-1] = append(lines[len(lines)-1], at)
			}
			if e := errorAt(s, i); e > 0 {
				low, high := y(max(0, *value-e)), y(*value+e)
				c.StrokeLine2(whisker, at.X, low, at.X, high)
				c.StrokeLine2(whisker, at.X-2, low, at.X+2, low)
				c.StrokeLine2(whisker, at.X-2, high, at.X+2, high)
			}
		}
		c.StrokeLines(lineStyle(n), lines...)
	}
}

// legendPanel flows the keys in lines above the chart, where they hide no data.
func legendPanel(chart *report.Chart, style draw.TextStyle) panel {
	const swatch, lineHeight, indent = vg.Length(22), vg.Length(13), vg.Length(34)
	var names []string
	for _, s := range chart.Series {
		names = append(names, s.Name)
	}
	if len(chart.Marks) > 0 {
		names = append(names, chart.Marks[0].Label)
	} else if chart.Target != nil {
		names = append(names, cmp.Or(chart.TargetLabel, "target"))
	}
	if len(names) < 2 {
		return panel{0, func(draw.Canvas) {}}
	}
	style.YAlign = draw.YCenter
	var places []vg.Point
	next := vg.Point{X: indent, Y: lineHeight / 2}
	for _, name := range names {
		width := swatch + style.Width(name) + 16
		if next.X > indent && next.X+width > plotWidth {
			next = vg.Point{X: indent, Y: next.Y + lineHeight}
		}
		places = append(places, next)
		next.X += width
	}
	return panel{next.Y + lineHeight, func(c draw.Canvas) {
		for n, place := range places {
			left, middle := c.Min.X+place.X, c.Max.Y-place.Y
			switch {
			case n == len(chart.Series):
				c.StrokeLine2(guideLine, left, middle, left+swatch, middle)
			case chart.Bars:
				fillBox(c, lineStyle(n).Color, left+swatch-8, middle-4, left+swatch, middle+4)
			default:
				c.StrokeLine2(lineStyle(n), left, middle, left+swatch, middle)
				c.DrawGlyphNoClip(glyphStyle(n), vg.Point{X: left + swatch/2, Y: middle})
			}
			c.FillText(style, vg.Point{X: left + swatch + 4, Y: middle}, names[n])
		}
	}}
}
