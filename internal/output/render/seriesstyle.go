package render

import (
	"image/color"
	"math"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// distinctStyles is how many series differ in more than their colour, so that they can be told apart in grey.
const distinctStyles = 12

const markerRadius = vg.Length(2.6)

var (
	axisLine  = draw.LineStyle{Color: color.Black, Width: 0.5}
	gridLine  = draw.LineStyle{Color: color.Gray{Y: 0xe0}, Width: 0.4}
	guideLine = draw.LineStyle{Color: color.Gray{Y: 0x50}, Width: 0.7, Dashes: []vg.Length{3, 3}}
)

func lineStyle(series int) draw.LineStyle {
	// The palette's last colour is a yellow, which is too faint for a line.
	colours := okabeIto[:len(okabeIto)-1]
	dashes := [][]vg.Length{nil, {4, 1.5}, {1, 1.5}, {5, 1.5, 1, 1.5}}
	return draw.LineStyle{Color: colours[series%len(colours)], Width: 1, Dashes: dashes[series%len(dashes)]}
}

// markers are regular polygons. Each has a number of corners, and the angle of its first one in turns.
var markers = []struct {
	corners int
	turns   float64
}{{16, 0}, {4, 0.125}, {3, -0.25}, {4, 0}, {3, 0.25}, {3, 0}}

// addMarkers marks points of a series. The first series have hollow markers, which hide no other series.
func (d *drawing) addMarkers(series int, points ...vg.Point) {
	marker := markers[series%len(markers)]
	colour := lineStyle(series).Color
	s := shape{isClosed: true, stroke: draw.LineStyle{Color: colour, Width: 0.7}}
	if series%distinctStyles >= len(markers) {
		s.fill = colour
	}
	radius := markerRadius
	if marker.corners > 4 {
		radius *= 0.75 // A circle looks larger than a polygon of its radius.
	}
	for _, centre := range points {
		var outline []vg.Point
		for corner := range marker.corners {
			sin, cos := math.Sincos(2 * math.Pi * (marker.turns + float64(corner)/float64(marker.corners)))
			outline = append(outline, centre.Add(vg.Point{X: vg.Length(cos), Y: vg.Length(sin)}.Scale(radius)))
		}
		s.lines = append(s.lines, outline)
	}
	if len(points) > 0 {
		d.shapes = append(d.shapes, s)
	}
}

// Bars are dark and light in turn, and each such pair has a hatching of its own. A hatching is the slopes of its
// lines.
var (
	barColours = []color.RGBA{
		okabeIto[0], okabeIto[1], okabeIto[2], okabeIto[7], okabeIto[3], {0xa6, 0xd8, 0xf5, 0xff},
		{0x40, 0x40, 0x40, 0xff}, {0xe8, 0xb8, 0xd4, 0xff},
	}
	hatchings = [][]vg.Length{nil, {-1}, {1}, {0}, {-1, 1}, {0, 1}}
)

func (d *drawing) addBar(series int, b box) {
	colour := barColours[series%len(barColours)]
	outline := draw.LineStyle{Color: color.Black, Width: 0.3}
	d.shapes = append(d.shapes, shape{[][]vg.Point{b.corners()}, true, colour, outline})
	var lines [][]vg.Point
	for _, slope := range hatchings[series/2%len(hatchings)] {
		lines = append(lines, hatch(b, slope)...)
	}
	d.addLines(draw.LineStyle{Color: textColourOn(colour), Width: 0.45}, lines...)
}

// hatch fills a box with parallel lines, whose slope is -1, 0 or 1.
func hatch(b box, slope vg.Length) (lines [][]vg.Point) {
	const pitch = 3.5
	rise := slope * b.width()
	// Each line would meet the box's left edge at y.
	for y := b.top - max(0, rise) + pitch/2; y < b.bottom-min(0, rise); y += pitch {
		if slope == 0 {
			lines = append(lines, segment(b.left, y, b.right, y))
			continue
		}
		start := min(max(y, b.top), b.bottom)
		end := min(max(y+rise, b.top), b.bottom)
		lines = append(lines, segment(b.left+(start-y)/slope, start, b.left+(end-y)/slope, end))
	}
	return lines
}
