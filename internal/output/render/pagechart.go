package render

import (
	"fmt"
	"html/template"
	"strings"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgsvg"

	"github.com/spreadsim/spreadsim/internal/output/report"
)

// A pageChart is the same SVG as a plot has, with a strip over each tick whose tooltip gives the values there.
type pageChart struct {
	SVG    template.HTML
	Strips []strip
}

// A strip's place is in percent of the drawing's width.
type strip struct {
	Left, Width, Text string
}

func newPageChart(chart *report.Chart) (*pageChart, error) {
	var places []vg.Length
	p := chartPanel(chart, func(x vg.Length) { places = append(places, x) })
	surface := vgsvg.New(plotWidth, p.height+plotMargin)
	p.draw(draw.Crop(draw.New(surface), plotMargin, -plotMargin, plotMargin, 0))
	var svg strings.Builder
	if _, err := surface.WriteTo(&svg); err != nil {
		return nil, err
	}
	// The library escapes all text.
	_, element, _ := strings.Cut(svg.String(), "<svg")
	drawn := &pageChart{SVG: template.HTML("<svg" + element)}
	pitch := plotWidth / 8
	for i := 1; i < len(places); i++ {
		pitch = min(pitch, max(1, places[i]-places[i-1]))
	}
	inPercent := func(length vg.Length) string { return fmt.Sprintf("%.2f", 100*length/plotWidth) }
	for tick, x := range places {
		drawn.Strips = append(drawn.Strips, strip{inPercent(x - pitch/2), inPercent(pitch), describeTick(chart, tick)})
	}
	return drawn, nil
}

// describeTick lists every series' value, since one series' marker may hide another's.
func describeTick(chart *report.Chart, tick int) string {
	text, unit := chart.Ticks[tick].Label, ""
	if strings.HasSuffix(chart.YLabel, "(%)") {
		unit = "%"
	}
	for _, s := range chart.Series {
		if tick < len(s.Values) && s.Values[tick] != nil {
			text += fmt.Sprintf("\n%s: %.2f%s", s.Name, *s.Values[tick], unit)
		}
		if e := errorAt(s, tick); e > 0 {
			text += fmt.Sprintf(" ± %.2f", e)
		}
	}
	return text
}
