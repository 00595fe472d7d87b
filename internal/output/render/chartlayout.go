package render

import (
	"fmt"
	"slices"
	"strings"

	"gonum.org/v1/plot/vg"

	"github.com/spreadsim/spreadsim/internal/output/report"
)

const (
	// maxChartHeight keeps a plot of three charts within the 200 inches that a PDF's page may have.
	maxChartHeight = 60 * vg.Inch
	// A narrower bar would not show its hatching.
	narrowestBar = vg.Length(3.5)
	// barsShare is the share of a tick's width that its bars fill.
	barsShare = 0.8
	// maxTitleLines limits the titles of axes and panels, and the names in a legend.
	maxTitleLines = 4
	rowGap        = vg.Length(6)
)

// A chartLayout lays a chart out from the top down: the legend, the rows of panels, the x axis' title and the notes.
// The drawing's height is how far it has come.
type chartLayout struct {
	drawing
	typesetter
	chart  *report.Chart
	panels []report.Panel
	// columns is the number of panels in a row, and areaHeight the height within each one's axes.
	columns    int
	areaHeight vg.Length
	yAxes      map[int]*yAxis
	notes      []string
}

// A cell is one place in the grid. It has a panel, or a part of one whose bars take several rows.
type cell struct {
	panel report.Panel
	xAxis *xAxis
}

// layOutChart measures every text, so that none is clipped or printed over another.
func layOutChart(chart *report.Chart, format string) *drawing {
	l := &chartLayout{chart: chart, panels: chart.AllPanels(), notes: slices.Clone(chart.Notes)}
	l.format = format
	l.height = 2
	l.columns = l.chooseColumns()
	l.areaHeight = l.chooseAreaHeight()
	l.yAxes = yAxesOf(chart, l.areaHeight)
	l.addLegend()

	rows := ceilDiv(len(l.panels), l.columns)
	yTitle := l.lines(chart.YLabel, textSize, vg.Length(min(rows, 3))*l.areaHeight, maxTitleLines)
	left := plotMargin + heightOf(yTitle, textSize) + 2
	l.addGrid(left)
	first, last := l.areas[0], l.areas[len(l.areas)-1]
	l.addRotatedText(yTitle, textSize, plotMargin, (first.top+last.bottom)/2, alignCentre)

	right := plotWidth - plotMargin - overhang
	xTitle := l.lines(chart.XLabel, textSize, right-first.left, maxTitleLines)
	l.addText(xTitle, textSize, (first.left+right)/2, l.height, alignCentre)
	l.height += heightOf(xTitle, textSize)
	l.addNotes()
	l.height += 2
	return &l.drawing
}

func ceilDiv(a, b int) int { return (a + b - 1) / b }

// barsPerTick is how many bars stand side by side.
func (l *chartLayout) barsPerTick() int {
	if l.chart.Stacked {
		return 1
	}
	return max(1, len(l.panels[0].Series))
}

// leastPitch is the width that a tick of a bar chart needs for its bars, and for one rotated line of text.
func (l *chartLayout) leastPitch() vg.Length {
	return max(vg.Length(l.barsPerTick())*narrowestBar/barsShare, lineHeight(labelSize)+1)
}

func (l *chartLayout) chooseColumns() int {
	most := 4
	if len(l.panels) > 16 {
		most = 5
	}
	if l.chart.Bars {
		const yAxisWidth = 40
		comfortable := 1.5*l.leastPitch()*vg.Length(len(l.chart.Ticks)) + yAxisWidth
		most = min(4, max(1, int(plotWidth/comfortable)))
		if most == 2 && len(l.panels) == 3 {
			return 1 // Three full rows take no more room than two with a hole.
		}
	}
	// Panels that belong together start a row, or share one with others of their kind.
	if group := l.chart.PanelGroup; group > 1 && group < len(l.panels) {
		for columns := most; columns >= 3; columns-- {
			if columns%group == 0 || group%columns == 0 {
				return columns
			}
		}
	}
	rows := ceilDiv(len(l.panels), most)
	return ceilDiv(len(l.panels), rows)
}

func (l *chartLayout) chooseAreaHeight() vg.Length {
	takesRows := l.chart.Bars && l.leastPitch()*vg.Length(len(l.chart.Ticks)) > plotWidth-vg.Inch
	if l.columns == 1 && (len(l.panels) > 1 || takesRows) {
		return 95
	}
	// Many rows get lower, so that seven of them still fit a page.
	const lowest, allRows = 60, 300
	rows := vg.Length(ceilDiv(len(l.panels), l.columns))
	height := []vg.Length{165, 115, 100, 80, lowest}[l.columns-1]
	return min(height, max(lowest, allRows/rows))
}

// cells splits each panel into as many parts as its bars need.
func (l *chartLayout) cells(areaWidth vg.Length) (cells []cell) {
	ticks := l.chart.Ticks
	var xAxes []*xAxis
	if l.chart.Bars {
		parts := ceilDiv(len(ticks), max(1, int(areaWidth/l.leastPitch())))
		slots := ceilDiv(len(ticks), parts)
		for first := 0; first < len(ticks); first += slots {
			xAxes = append(xAxes, barAxis(&l.typesetter, ticks, first, slots, areaWidth))
		}
	} else {
		xAxes = append(xAxes, scaleAxis(&l.typesetter, ticks, areaWidth))
	}
	for _, p := range l.panels {
		for _, axis := range xAxes {
			cells = append(cells, cell{p, axis})
		}
	}
	return cells
}

// yAxisWidth is that of the widest label of any panel, with its tick.
func (l *chartLayout) yAxisWidth() (width vg.Length) {
	for _, axis := range l.yAxes {
		for _, tick := range axis.ticks {
			width = max(width, textWidth(tick.Label, labelSize))
		}
	}
	return width + tickLength + 2
}

// addGrid adds the panels in rows, between left and the right margin.
func (l *chartLayout) addGrid(left vg.Length) {
	cellWidth := (plotWidth - plotMargin - left) / vg.Length(l.columns)
	indent := l.yAxisWidth() + 1
	areaWidth := cellWidth - indent - overhang
	cells := l.cells(areaWidth)
	for row := range slices.Chunk(cells, l.columns) {
		if l.height > maxChartHeight {
			l.notes = append(l.notes, fmt.Sprintf(
				"Only the first %d of %d panels fit this figure; the CSV has every value.", len(l.areas), len(cells)))
			return
		}
		var titles [][]string
		var titleHeight, axisHeight vg.Length
		for i, c := range row {
			titles = append(titles, l.lines(c.panel.Title, labelSize, areaWidth+2*overhang-1, maxTitleLines))
			titleHeight = max(titleHeight, heightOf(titles[i], labelSize))
			axisHeight = max(axisHeight, c.xAxis.height())
		}
		// The y axis' highest label reaches above the area by half of its height.
		titleBottom := l.height + titleHeight + 2
		top := titleBottom + lineHeight(labelSize)/2
		for i, c := range row {
			areaLeft := left + vg.Length(i)*cellWidth + indent
			titleTop := titleBottom - heightOf(titles[i], labelSize)
			l.addText(titles[i], labelSize, areaLeft+areaWidth/2, titleTop, alignCentre)
			l.addPanel(c, box{areaLeft, top, areaLeft + areaWidth, top + l.areaHeight})
		}
		l.height = top + l.areaHeight + max(axisHeight, rowGap) + 2
	}
}

func (l *chartLayout) scalesDiffer() bool {
	first := l.yAxes[l.panels[0].Scale]
	return slices.ContainsFunc(l.panels, func(p report.Panel) bool {
		return l.yAxes[p.Scale].low != first.low || l.yAxes[p.Scale].high != first.high
	})
}

func (l *chartLayout) addNotes() {
	if l.scalesDiffer() {
		l.notes = append(l.notes, "The panels' scales differ.")
	}
	if series := len(l.panels[0].Series); series > distinctStyles {
		l.notes = append(l.notes,
			fmt.Sprintf("Only %d of the %d series can be told apart by their style.", distinctStyles, series))
	}
	// The notes may themselves hold characters that the format lacks, so the typesetter's are asked for last.
	text := l.printable(strings.Join(l.notes, " "))
	text = strings.TrimSpace(text + " " + strings.Join(l.typesetter.notes(), " "))
	if lines := breakLines(text, labelSize, plotWidth-2*plotMargin); len(lines) > 0 {
		l.addText(lines, labelSize, plotMargin, l.height+2, alignStart)
		l.height += 2 + heightOf(lines, labelSize)
	}
}
