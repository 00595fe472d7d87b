package render

import (
	"errors"
	"image/color"
	"io"
	"time"

	"codeberg.org/go-pdf/fpdf"
	"golang.org/x/text/encoding/charmap"
	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"
	"gonum.org/v1/plot/vg/vgpdf"
	"gonum.org/v1/plot/vg/vgsvg"

	"github.com/spreadsim/spreadsim/internal/output/report"
)

// PlotFormats are the file endings that Plot knows.
var PlotFormats = []string{"svg", "png", "pdf"}

// A plot is as wide as the text of a two-column paper.
const (
	plotWidth  = 7 * vg.Inch
	plotMargin = vg.Length(6)
)

// A picture is one chart or schedule of a plot.
type picture struct {
	height vg.Length
	draw   func(draw.Canvas)
}

// Plot draws the report's figures, one above the other.
func Plot(w io.Writer, r *report.Report, format string) error {
	var pictures []picture
	for _, s := range r.Sections {
		switch {
		case s.Figure && s.Gantt != nil:
			pictures = append(pictures, ganttPicture(s, format))
		case s.Figure && s.Chart != nil && len(s.Chart.Ticks) > 0:
			d := layOutChart(s.Chart, format)
			pictures = append(pictures, picture{d.height, d.paint})
		}
	}
	if len(pictures) == 0 {
		return errors.New("this result has nothing to plot")
	}
	height := plotMargin
	for _, p := range pictures {
		height += p.height + plotMargin
	}
	surface := newSurface(format, height)
	rest := draw.Crop(draw.New(surface), plotMargin, -plotMargin, 0, -plotMargin)
	// An SVG would otherwise be black on whatever lies behind it.
	surface.SetColor(color.White)
	surface.Fill(vg.Rectangle{Max: vg.Point{X: plotWidth, Y: height}}.Path())
	for _, p := range pictures {
		p.draw(takeTop(&rest, p.height))
		takeTop(&rest, plotMargin)
	}
	_, err := surface.WriteTo(w)
	return err
}

// takeTop cuts a strip off the top of c and returns it.
func takeTop(c *draw.Canvas, height vg.Length) draw.Canvas {
	strip := *c
	c.Max.Y -= height
	strip.Min.Y = c.Max.Y
	return strip
}

func newSurface(format string, height vg.Length) vg.CanvasWriterTo {
	switch format {
	case "png":
		// Print needs 300 dots an inch. A figure that is taller than any page gets fewer, to bound its memory.
		dpi := 300
		if height > 12*vg.Inch {
			dpi = 150
		}
		return vgimg.PngCanvas{Canvas: vgimg.NewWith(vgimg.UseWH(plotWidth, height), vgimg.UseDPI(dpi))}
	case "pdf":
		// A fixed order and fixed dates make the same input give the same bytes.
		fpdf.SetDefaultCatalogSort(true)
		fpdf.SetDefaultCreationDate(time.Unix(0, 0).UTC())
		fpdf.SetDefaultModificationDate(time.Unix(0, 0).UTC())
		return pdfSurface{vgpdf.New(plotWidth, height)}
	}
	return &svgSurface{Canvas: vgsvg.New(plotWidth, height)}
}

// pdfSurface re-encodes text, because the PDF canvas embeds its fonts in Windows-1252 but
// passes UTF-8 through. What that code page lacks becomes a question mark.
type pdfSurface struct{ *vgpdf.Canvas }

func (s pdfSurface) FillString(face font.Face, at vg.Point, text string) {
	var encoded []byte
	for _, r := range text {
		b, ok := charmap.Windows1252.EncodeRune(r)
		if !ok {
			b = '?'
		}
		encoded = append(encoded, b)
	}
	s.Canvas.FillString(face, at, string(encoded))
}

func newPlot(xLabel, yLabel string) *plot.Plot {
	p := plot.New()
	p.X.Label.Text = xLabel
	p.Y.Label.Text = yLabel
	for _, axis := range []*plot.Axis{&p.X, &p.Y} {
		axis.Padding = 0
		axis.Label.Padding = 4
		axis.Label.TextStyle.Font.Size = textSize
		axis.Tick.Length = 3
		axis.Tick.Label.Font.Size = textSize
	}
	p.Legend.TextStyle.Font.Size = textSize
	p.Title.TextStyle.Font.Size = textSize
	p.Title.Padding = 5
	return p
}

// painter adapts a function to plot.Plotter.
type painter func(draw.Canvas, *plot.Plot)

func (f painter) Plot(c draw.Canvas, p *plot.Plot) { f(c, p) }

func fillBox(c draw.Canvas, colour color.Color, left, bottom, right, top vg.Length) {
	corners := []vg.Point{{X: left, Y: bottom}, {X: right, Y: bottom}, {X: right, Y: top}, {X: left, Y: top}}
	c.FillPolygon(colour, corners)
}
