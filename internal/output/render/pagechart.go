package render

import (
	"fmt"
	"html/template"
	"strings"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/spreadsim/spreadsim/internal/output/report"
)

// A pageChart is the same SVG as a plot has, with a strip over each tick whose tooltip gives the values there.
type pageChart struct {
	SVG    template.HTML
	Strips []strip
}

// A strip's place is in percent of the drawing's width and height.
type strip struct {
	Left, Top, Width, Height, Text string
}

func newPageChart(chart *report.Chart) (*pageChart, error) {
	d := layOutChart(chart, "svg")
	surface := newSurface("svg", d.height)
	d.paint(draw.New(surface))
	var svg strings.Builder
	if _, err := surface.WriteTo(&svg); err != nil {
		return nil, err
	}
	// The library escapes all text.
	_, element, _ := strings.Cut(svg.String(), "<svg")
	drawn := &pageChart{SVG: template.HTML("<svg" + element)}
	inPercent := func(part, whole vg.Length) string { return fmt.Sprintf("%.2f", 100*part/whole) }
	for _, t := range d.tooltips {
		drawn.Strips = append(drawn.Strips, strip{
			Left:   inPercent(t.left, plotWidth),
			Top:    inPercent(t.top, d.height),
			Width:  inPercent(t.width(), plotWidth),
			Height: inPercent(t.height(), d.height),
			Text:   t.text,
		})
	}
	return drawn, nil
}
