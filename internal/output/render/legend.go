package render

import (
	"cmp"
	"slices"

	"gonum.org/v1/plot/vg"

	"github.com/spreadsim/spreadsim/internal/output/report"
)

// A legendEntry names a series by its index, or else the guide lines.
type legendEntry struct {
	series  int
	isGuide bool
	lines   []string
}

const (
	swatchWidth = vg.Length(20)
	swatchGap   = vg.Length(3)
	entryGap    = vg.Length(12)
	legendWidth = plotWidth - 2*plotMargin
)

func (l *chartLayout) legendEntries() (entries []legendEntry) {
	linesOf := func(name string) []string {
		return l.lines(name, labelSize, legendWidth/2-swatchWidth-swatchGap-entryGap, maxTitleLines)
	}
	if series := l.panels[0].Series; len(series) > 1 {
		for n, s := range series {
			entries = append(entries, legendEntry{series: n, lines: linesOf(s.Name)})
		}
	}
	guide := ""
	if len(l.chart.Marks) > 0 {
		guide = l.chart.Marks[0].Label
	} else if slices.ContainsFunc(l.panels, func(p report.Panel) bool { return p.Target != nil }) {
		guide = cmp.Or(l.chart.TargetLabel, "target")
	}
	if guide == "" {
		return entries
	}
	// Beside a guide line, a single series needs its name too.
	if series := l.panels[0].Series; len(series) == 1 && series[0].Name != "" {
		entries = append(entries, legendEntry{lines: linesOf(series[0].Name)})
	}
	return append(entries, legendEntry{isGuide: true, lines: linesOf(guide)})
}

// addLegend puts the legend above the panels, where it hides no data: in one row if it fits, and else in columns.
func (l *chartLayout) addLegend() {
	entries := l.legendEntries()
	if len(entries) == 0 {
		return
	}
	var widths []vg.Length
	var total vg.Length
	for i, e := range entries {
		widths = append(widths, swatchWidth+swatchGap+widestOf(e.lines, labelSize)+entryGap)
		total += widths[i]
	}
	columns := len(entries)
	if total > legendWidth {
		widest := slices.Max(widths)
		rows := ceilDiv(len(entries), max(1, int(legendWidth/widest)))
		columns = ceilDiv(len(entries), rows)
		widths = slices.Repeat([]vg.Length{widest}, columns)
		total = vg.Length(columns) * widest
	}
	for row := range slices.Chunk(entries, columns) {
		left := (plotWidth - total + entryGap) / 2
		rowHeight := lineHeight(labelSize)
		for i, e := range row {
			l.addSwatch(e, left, l.height+lineHeight(labelSize)/2)
			l.addText(e.lines, labelSize, left+swatchWidth+swatchGap, l.height, alignStart)
			rowHeight = max(rowHeight, heightOf(e.lines, labelSize))
			left += widths[i]
		}
		l.height += rowHeight + 2
	}
}

func (l *chartLayout) addSwatch(e legendEntry, left, middle vg.Length) {
	right := left + swatchWidth
	switch {
	case e.isGuide:
		l.addLines(guideLine, segment(left, middle, right, middle))
	case l.chart.Bars:
		l.addBar(e.series, box{right - 14, middle - 4, right, middle + 4})
	default:
		l.addLines(lineStyle(e.series), segment(left, middle, right, middle))
		l.addMarkers(e.series, vg.Point{X: left + swatchWidth/2, Y: middle})
	}
}
