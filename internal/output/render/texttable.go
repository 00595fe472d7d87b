package render

import (
	"fmt"
	"slices"
	"strings"

	"github.com/rivo/uniseg"

	"github.com/spreadsim/spreadsim/internal/output/report"
)

const gutter = "  "

// A column holds the widths that decide a table's layout.
type column struct {
	index     int
	isNumeric bool
	width     int
	// cellsWidth fits each cell on one line, though the heading may have to wrap.
	cellsWidth int
	// minWidth fits the longest word of a text column. A number never wraps, so that it stays beside its unit.
	minWidth int
}

func longestWord(text string) (width int) {
	for word := range strings.FieldsSeq(text) {
		width = max(width, uniseg.StringWidth(word))
	}
	return width
}

// measure returns the columns at the widths with which nothing wraps.
func measure(t *report.Table, rows [][]string) (columns []column) {
	const narrowestText = 14
	for i, heading := range t.Header {
		c := column{index: i, isNumeric: t.Numeric[i], cellsWidth: longestWord(heading)}
		word := c.cellsWidth
		for _, row := range rows {
			c.cellsWidth = max(c.cellsWidth, uniseg.StringWidth(row[i]))
			word = max(word, longestWord(row[i]))
		}
		c.minWidth = c.cellsWidth
		if !c.isNumeric {
			c.minWidth = min(c.cellsWidth, max(word, narrowestText))
		}
		c.width = max(c.cellsWidth, uniseg.StringWidth(heading))
		columns = append(columns, c)
	}
	return columns
}

// tighten gives up the room that a wrapped heading does not use.
func (c *column) tighten(heading string) {
	lines := wrap(heading, c.width)
	c.width = min(c.width, c.cellsWidth)
	for _, line := range lines {
		c.width = max(c.width, uniseg.StringWidth(line))
	}
}

func widthOf(columns []column) (width int) {
	for _, c := range columns {
		width += len(gutter) + c.width
	}
	return width
}

// shrink narrows the columns towards a total width, first by wrapping headings and then by wrapping text.
func shrink(columns []column, width int) {
	for _, slack := range []func(column) int{
		func(c column) int { return c.width - c.cellsWidth },
		func(c column) int { return c.width - c.minWidth },
	} {
		for widthOf(columns) > width {
			loosest := slices.MaxFunc(columns, func(a, b column) int { return slack(a) - slack(b) })
			if slack(loosest) <= 0 {
				break
			}
			columns[slices.Index(columns, loosest)].width--
		}
	}
}

// fittingColumns returns a copy of as many leading columns as can be shrunk to a width, but at least the keys
// and one more.
func fittingColumns(columns []column, keys, width int) []column {
	for n := len(columns); ; n-- {
		part := slices.Clone(columns[:n])
		shrink(part, width)
		if widthOf(part) <= width || n <= keys+1 {
			return part
		}
	}
}

// table writes a table. One that is too wide is written in parts, and each part repeats the keys.
func (w *textWriter) table(t *report.Table) {
	rows := t.Rows
	// A single row more takes no more room than the line "and 1 more".
	if w.Depth < report.Detailed && t.BriefRows > 0 && len(rows) > t.BriefRows+1 {
		rows = rows[:t.BriefRows]
		w.hasMore = true
	}
	keys := min(max(1, t.Keys), len(t.Header))
	left := measure(t, rows)
	for {
		part := fittingColumns(left, keys, w.Width)
		for i := range part {
			part[i].tighten(t.Header[part[i].index])
		}
		w.row(part, t.Header, true)
		for _, row := range rows {
			w.row(part, row, false)
		}
		left = slices.Delete(left, keys, len(part))
		if len(left) == keys {
			break
		}
		w.line("")
	}
	if len(rows) < len(t.Rows) {
		w.line(fmt.Sprintf("%sand %d more", gutter, len(t.Rows)-len(rows)))
	}
}

// row writes cells that may wrap over several lines. Headings are aligned at the bottom, and other cells at the top.
func (w *textWriter) row(columns []column, cells []string, isHeader bool) {
	wrapped := make([][]string, len(columns))
	height := 1
	for i, c := range columns {
		wrapped[i] = wrap(cells[c.index], c.width)
		height = max(height, len(wrapped[i]))
	}
	for line := range height {
		var text strings.Builder
		for i, c := range columns {
			at, cell := line, ""
			if isHeader {
				at -= height - len(wrapped[i])
			}
			if at >= 0 && at < len(wrapped[i]) {
				cell = wrapped[i][at]
			}
			if c.isNumeric {
				text.WriteString(gutter + padding(cell, c.width) + cell)
			} else {
				text.WriteString(gutter + cell + padding(cell, c.width))
			}
		}
		w.line(text.String())
	}
}
