package render

import (
	"math"
	"slices"
	"strings"

	"gonum.org/v1/plot/vg"

	"github.com/spreadsim/spreadsim/internal/output/report"
)

const (
	tickLength = vg.Length(2.5)
	// labelGap is the least space between two labels of an axis.
	labelGap = vg.Length(3)
	// overhang is how far a label may reach beyond either end of its axis.
	overhang = vg.Length(5)
)

// An xAxis places a chart's ticks. Its lengths count from the left edge of a panel's area.
type xAxis struct {
	ticks []xTick
	// pitch is the width that a tick has to itself.
	pitch     vg.Length
	size      vg.Length
	isRotated bool
}

type xTick struct {
	// index is that of the tick in its chart.
	index int
	x     vg.Length
	// labelX is the middle of the label, which has no lines if it is left out.
	labelX vg.Length
	lines  []string
}

// height is that of the labels, with their distance from the axis.
func (a *xAxis) height() (height vg.Length) {
	for _, t := range a.ticks {
		if a.isRotated {
			height = max(height, widestOf(t.lines, a.size))
		} else {
			height = max(height, heightOf(t.lines, a.size))
		}
	}
	return tickLength + 1.5 + height
}

// barAxis places the ticks from first on, as many as there are slots. Each has its label, since a bar without a name
// says nothing.
func barAxis(t *typesetter, ticks []report.Tick, first, slots int, width vg.Length) *xAxis {
	const maxLines, longestRotated = 3, 1.6 * vg.Inch
	a := &xAxis{pitch: width / vg.Length(slots), size: labelSize}
	room := a.pitch - labelGap
	a.isRotated = slices.ContainsFunc(ticks, func(tick report.Tick) bool {
		text := t.printable(tick.Label)
		return widestOf(strings.Fields(text), a.size) > room || len(breakLines(text, a.size, room)) > maxLines
	})
	for i := first; i < min(len(ticks), first+slots); i++ {
		x := (vg.Length(i-first) + 0.5) * a.pitch
		tick := xTick{index: i, x: x, labelX: x}
		if a.isRotated {
			fitting := max(1, int(room/lineHeight(a.size)))
			tick.lines = t.lines(ticks[i].Label, a.size, longestRotated, min(fitting, maxLines))
		} else {
			tick.lines = t.lines(ticks[i].Label, a.size, room, maxLines)
		}
		a.ticks = append(a.ticks, tick)
	}
	return a
}

// placeOnScale returns the x of a position between a chart's first and last tick.
func placeOnScale(at float64, ticks []report.Tick, width vg.Length) vg.Length {
	first, last := ticks[0].At, ticks[len(ticks)-1].At
	if first == last {
		return width / 2
	}
	inset := max(markerRadius+2, width/30)
	return inset + vg.Length((at-first)/(last-first))*(width-2*inset)
}

// scaleAxis places ticks by their values. If not all labels fit, some are left out, as on any scale.
func scaleAxis(t *typesetter, ticks []report.Tick, width vg.Length) *xAxis {
	a := &xAxis{pitch: width / 4, size: labelSize}
	for i, tick := range ticks {
		a.ticks = append(a.ticks, xTick{index: i, x: placeOnScale(tick.At, ticks, width)})
		if i > 0 {
			a.pitch = min(a.pitch, a.ticks[i].x-a.ticks[i-1].x)
		}
	}
	a.setLabels(t, ticks, width, "")
	if len(a.withoutCollisions(a.ticks)) < len(ticks) {
		a.size = smallSize
		a.setLabels(t, ticks, width, "iB") // 512KiB becomes 512K.
	}
	isLabelled := map[int]bool{}
	for _, tick := range a.thinned(ticks) {
		isLabelled[tick.index] = true
	}
	for i := range a.ticks {
		if !isLabelled[i] {
			a.ticks[i].lines = nil
		}
	}
	return a
}

func (a *xAxis) setLabels(t *typesetter, ticks []report.Tick, width vg.Length, needlessSuffix string) {
	for i := range a.ticks {
		tick := &a.ticks[i]
		tick.lines = t.lines(strings.TrimSuffix(ticks[i].Label, needlessSuffix), a.size, width, 1)
		half := widestOf(tick.lines, a.size) / 2
		tick.labelX = min(max(tick.x, half-overhang), width+overhang-half)
	}
}

// withoutCollisions keeps each tick whose label is clear of the last one kept.
func (a *xAxis) withoutCollisions(ticks []xTick) (kept []xTick) {
	free := vg.Length(math.Inf(-1))
	for _, tick := range ticks {
		half := widestOf(tick.lines, a.size) / 2
		if tick.labelX-half >= free {
			kept = append(kept, tick)
			free = tick.labelX + half + labelGap
		}
	}
	return kept
}

// thinned returns the ticks to label: all, or else those at the multiples of a round step. On a logarithmic axis
// those are powers of two.
func (a *xAxis) thinned(ticks []report.Tick) []xTick {
	most := a.withoutCollisions(a.ticks)
	span := ticks[len(ticks)-1].At - ticks[0].At
	if len(most) == len(ticks) || span == 0 {
		return most
	}
	for step := roundStep(span / 50); step < span; step = roundStep(1.5 * step) {
		round := slices.DeleteFunc(slices.Clone(a.ticks), func(t xTick) bool {
			return math.Abs(math.Remainder(ticks[t.index].At/step, 1)) > 1e-6
		})
		if len(round) >= max(2, len(most)/3) && len(a.withoutCollisions(round)) == len(round) {
			return round
		}
	}
	return most
}

// addXAxis draws the axis along the bottom of an area.
func (d *drawing) addXAxis(a *xAxis, area box) {
	lines := [][]vg.Point{segment(area.left, area.bottom, area.right, area.bottom)}
	top := area.bottom + tickLength + 1.5
	for _, tick := range a.ticks {
		if len(tick.lines) > 0 || a.pitch > 4 {
			x := area.left + tick.x
			lines = append(lines, segment(x, area.bottom, x, area.bottom+tickLength))
		}
		middle := area.left + tick.labelX
		if a.isRotated {
			d.addRotatedText(tick.lines, a.size, middle-heightOf(tick.lines, a.size)/2, top, alignEnd)
		} else {
			d.addText(tick.lines, a.size, middle, top, alignCentre)
		}
	}
	d.addLines(axisLine, lines...)
}
