package render

import (
	"image/color"
	"math"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// A drawing is a chart that has been laid out, and only needs painting. It is plotWidth wide. Its origin is the top
// left corner, and y grows downwards.
type drawing struct {
	height vg.Length
	shapes []shape
	labels []label
	// areas holds the rectangle within the axes of each panel.
	areas    []box
	tooltips []tooltip
}

// A box is a rectangle of a drawing.
type box struct {
	left, top, right, bottom vg.Length
}

func (b box) width() vg.Length  { return b.right - b.left }
func (b box) height() vg.Length { return b.bottom - b.top }

func (b box) corners() []vg.Point {
	return append(segment(b.left, b.top, b.right, b.top), segment(b.right, b.bottom, b.left, b.bottom)...)
}

// A shape is some polylines, or polygons if it is closed. Its fill or its stroke's colour may be nil.
type shape struct {
	lines    [][]vg.Point
	isClosed bool
	fill     color.Color
	stroke   draw.LineStyle
}

// A label is one line of text that fills its box. A rotated label reads upwards.
type label struct {
	box
	text      string
	size      vg.Length
	isRotated bool
}

// A tooltip is what a page shows while the pointer is in a box.
type tooltip struct {
	box
	text string
}

func segment(x0, y0, x1, y1 vg.Length) []vg.Point {
	return []vg.Point{{X: x0, Y: y0}, {X: x1, Y: y1}}
}

func (d *drawing) addLines(style draw.LineStyle, lines ...[]vg.Point) {
	if len(lines) > 0 {
		d.shapes = append(d.shapes, shape{lines: lines, stroke: style})
	}
}

// The alignments say which share of a text lies before its anchor.
const (
	alignStart  vg.Length = 0
	alignCentre vg.Length = 0.5
	alignEnd    vg.Length = 1
)

// addText adds lines from top downwards, and aligns each with x.
func (d *drawing) addText(lines []string, size, x, top, align vg.Length) {
	for _, line := range lines {
		width := textWidth(line, size)
		left := x - align*width
		d.labels = append(d.labels, label{box{left, top, left + width, top + lineHeight(size)}, line, size, false})
		top += lineHeight(size)
	}
}

// addRotatedText adds lines from left to right, and aligns each with y.
func (d *drawing) addRotatedText(lines []string, size, left, y, align vg.Length) {
	for _, line := range lines {
		length := textWidth(line, size)
		bottom := y + align*length
		place := box{left, bottom - length, left + lineHeight(size), bottom}
		d.labels = append(d.labels, label{place, line, size, true})
		left += lineHeight(size)
	}
}

// paint paints the drawing at the top of a canvas, and over the whole width of its surface.
func (d *drawing) paint(c draw.Canvas) {
	onCanvas := func(p vg.Point) vg.Point { return vg.Point{X: p.X, Y: c.Max.Y - p.Y} }
	for _, s := range d.shapes {
		var path vg.Path
		for _, line := range s.lines {
			path.Move(onCanvas(line[0]))
			for _, p := range line[1:] {
				path.Line(onCanvas(p))
			}
			if s.isClosed {
				path.Close()
			}
		}
		if s.fill != nil {
			c.SetColor(s.fill)
			c.Fill(path)
		}
		if s.stroke.Color != nil {
			c.SetLineStyle(s.stroke)
			c.Stroke(path)
		}
	}
	c.SetColor(color.Black)
	for _, l := range d.labels {
		if !l.isRotated {
			c.FillString(faceOf(l.size), onCanvas(vg.Point{X: l.left, Y: l.top + ascent(l.size)}), l.text)
			continue
		}
		c.Push()
		c.Translate(onCanvas(vg.Point{X: l.left + ascent(l.size), Y: l.bottom}))
		c.Rotate(math.Pi / 2)
		c.FillString(faceOf(l.size), vg.Point{}, l.text)
		c.Pop()
	}
}
