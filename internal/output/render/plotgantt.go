package render

import (
	"fmt"
	"image/color"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/internal/output/report"
	"github.com/spreadsim/spreadsim/units"
)

const (
	plottedSlots = 60
	plottedLanes = 80
	laneHeight   = vg.Length(15)
	// ratioLanes is the height of the miss ratio beneath the tasks, in lanes.
	ratioLanes      = 4
	widestTaskLabel = 1.7 * vg.Inch
)

// ganttPicture draws the tasks' lanes downwards from y = 0, each one unit high. For a simulation it draws the shared
// cache's miss ratio beneath them.
func ganttPicture(s report.Section, format string) picture {
	g := s.Gantt
	from, to, note := visibleSlots(g, plottedSlots)
	p := newPlot("", "")
	setter := &typesetter{format: format}
	title := s.Heading
	if note != "" {
		title += " (" + note + ")"
	}
	titleLines := setter.lines(title, textSize, plotWidth-2*plotMargin, maxTitleLines)
	p.Title.Text = strings.Join(titleLines, "\n")
	colourIndices, groups := g.ColourIndices()
	var ticks plot.ConstantTicks
	lanes := 0.0
	// bases holds the y of the bottom of each task's first lane.
	bases := map[int]float64{}
	for task, own := range g.Lanes(from, to) {
		for i, lane := range own {
			if lanes == plottedLanes {
				p.Y.Label.Text = "the first tasks"
				break
			}
			lanes++
			if i == 0 {
				bases[task] = -lanes
				name := strings.Join(setter.lines(taskLabel(g, task), textSize, widestTaskLabel, 1), "")
				ticks = append(ticks, plot.Tick{Value: 0.55 - lanes, Label: name})
			}
			p.Add(lanePainter(g, lane, -lanes, taskColour(colourIndices[task], groups)))
		}
	}
	p.Add(dependencyPainter(g, from, to, bases))
	lanes += 0.3
	if g.Simulated {
		lanes += ratioLanes + 1
		ticks = append(ticks,
			plot.Tick{Value: -lanes, Label: "0%"},
			plot.Tick{Value: ratioLanes/2 - lanes, Label: g.Level + " miss ratio 50%"},
			plot.Tick{Value: ratioLanes - lanes, Label: "100%"},
		)
		p.Add(ratioPainter(g, from, to, -lanes))
	}
	p.X.Min, p.X.Max = float64(from), float64(to)
	p.Y.Min, p.Y.Max = -lanes, 0
	p.X.Tick.Marker = roundTicks(float64(min(to-from, 20)))
	p.Y.Tick.Marker = ticks
	if !g.CountsQuanta {
		p.X.Tick.Marker = timeTicks(g)
	}
	// The axis' label is centred on the lanes, so it must fit beside the tasks' names.
	var axisLines []string
	for _, text := range append(strings.Split(ganttAxis(g, from, to), "\n"), setter.notes()...) {
		axisLines = append(axisLines, breakLines(text, textSize, plotWidth-widestTaskLabel-vg.Inch/2)...)
	}
	p.X.Label.Text = strings.Join(axisLines, "\n")
	textHeight := heightOf(titleLines, textSize) + heightOf(axisLines, textSize)
	return picture{vg.Length(lanes)*laneHeight + textHeight + 28, p.Draw}
}

// timeTicks are in milliseconds.
func timeTicks(g *report.Gantt) plot.TickerFunc {
	perSlot := float64(g.Quantum) / float64(units.Millisecond)
	return func(low, high float64) []plot.Tick {
		ticks := roundTicks(10)(low*perSlot, high*perSlot)
		for i := range ticks {
			ticks[i].Value /= perSlot
		}
		return ticks
	}
}

// ganttAxis returns the label of the time axis, which also serves as the legend.
func ganttAxis(g *report.Gantt, from, to int) string {
	unit := "ms, in quanta"
	if g.CountsQuanta {
		unit = "quanta"
	}
	label := fmt.Sprintf("time (%s of %v); E: early release, U: urgent", unit, g.Quantum)
	if g.JobsEnd {
		label += "\nO: overrun, A: aborted, black edge: job ends"
	}
	isLate := func(a arch.Activity) bool { return a.Late || a.Aborted }
	if slices.ContainsFunc(slices.Concat(g.Slots[from:to]...), isLate) {
		label += ", red top: late"
	}
	if len(g.Locks) > 0 {
		label += "\nblack strip: holds a lock, orange strip: waits for one, S: spins"
	}
	return label
}

var (
	lateColour = color.RGBA{0xc0, 0x00, 0x20, 0xff}
	waitColour = color.RGBA{0xff, 0x8c, 0x00, 0xff}
)

// lanePainter draws each window as a bracket, dotted where its task ran outside it, with a box for each quantum.
func lanePainter(g *report.Gantt, lane []report.Window, base float64, colour color.RGBA) painter {
	return func(c draw.Canvas, p *plot.Plot) {
		scaleX, y := p.Transforms(&c)
		x := func(slot int) vg.Length { return min(max(scaleX(float64(slot)), c.Min.X), c.Max.X) }
		level := y(base + 0.15)
		solid := draw.LineStyle{Color: color.Black, Width: 0.5}
		dotted := solid
		dotted.Dashes = []vg.Length{1, 1.5}
		letter := p.Legend.TextStyle
		letter.Color = textColourOn(colour)
		letter.Font.Size = smallSize
		letter.XAlign, letter.YAlign = draw.XCenter, draw.YCenter
		for _, w := range lane {
			start, end := w.Span()
			c.StrokeLine2(dotted, x(start), level, x(end)-1, level)
			c.StrokeLine2(solid, x(w.Release), level, max(x(w.Release), x(w.Deadline)-1), level)
			for i, edge := range []int{w.Release, w.Deadline} {
				if at := x(edge) - vg.Length(i); p.X.Min <= float64(edge) && float64(edge) <= p.X.Max {
					c.StrokeLine2(solid, at, level-1.5, at, level+3)
				}
			}
			for _, run := range w.Runs {
				left, right := x(run.Slot)+0.8, x(run.Slot+1)-1.6
				if right <= left {
					continue
				}
				right = left + max(0.5, (right-left)*vg.Length(g.Used(run.Activity)))
				bottom, top := y(base+0.27), y(base+0.88)
				fillBox(c, colour, left, bottom, right, top)
				if run.Late || run.Aborted {
					fillBox(c, lateColour, left, top-0.5, max(right, left+1.5), top+1.5)
				}
				if g.JobsEnd && run.EndsJob {
					fillBox(c, color.Black, right-0.4, bottom, right+0.4, top)
				}
				if m := runLetter(run); m != 'X' && right-left > 3 {
					c.FillText(letter, vg.Point{X: (left + right) / 2, Y: y(base + 0.6)}, string(m))
				}
			}
		}
	}
}

// dependencyPainter draws locks and the edges of task graphs on each task's first lane.
func dependencyPainter(g *report.Gantt, from, to int, bases map[int]float64) painter {
	return func(c draw.Canvas, p *plot.Plot) {
		x, y := p.Transforms(&c)
		for _, e := range g.Locks {
			start, end := report.InQuanta(e)
			var colour color.Color = waitColour
			if e.State == "holds" {
				colour = color.Black
			}
			if base, isShown := bases[e.Task]; isShown && start < float64(to) && end > float64(from) {
				fillBox(c, colour, x(max(start, float64(from))), y(base+0.22), x(min(end, float64(to))), y(base+0.38))
			}
		}
		for _, arrow := range g.Arrows(from, to) {
			tail, hasTail := bases[arrow.From.Task]
			head, hasHead := bases[arrow.To.Task]
			if hasTail && hasHead && arrow.From.Slot >= from {
				start := vg.Point{X: x(g.End(arrow.From.SlotRun)) - 1.6, Y: y(tail + 0.55)}
				end := vg.Point{X: x(float64(arrow.To.Slot)) + 0.8, Y: y(head + 0.55)}
				drawArrow(c, start, end)
			}
		}
	}
}

func drawArrow(c draw.Canvas, tail, head vg.Point) {
	c.StrokeLine2(draw.LineStyle{Color: color.Black, Width: 0.4}, tail.X, tail.Y, head.X, head.Y)
	angle := math.Atan2(float64(tail.Y-head.Y), float64(tail.X-head.X))
	barb := func(turn float64) vg.Point {
		return head.Add(vg.Point{X: vg.Length(math.Cos(angle + turn)), Y: vg.Length(math.Sin(angle + turn))}.Scale(3.5))
	}
	c.FillPolygon(color.Black, []vg.Point{head, barb(0.4), barb(-0.4)})
}

func ratioPainter(g *report.Gantt, from, to int, base float64) painter {
	return func(c draw.Canvas, p *plot.Plot) {
		x, y := p.Transforms(&c)
		for slot := from; slot < to; slot++ {
			if ratio := g.MissRatio(slot); ratio != nil {
				left, right := x(float64(slot))+0.8, x(float64(slot+1))-1.6
				fillBox(c, color.Gray{Y: 0x55}, left, y(base), right, y(base+ratioLanes**ratio))
			}
		}
	}
}
