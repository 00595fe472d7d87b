package render

import (
	"fmt"
	"slices"
	"strings"

	"github.com/rivo/uniseg"

	"github.com/spreadsim/spreadsim/internal/output/report"
)

const gutter = "  "

// A column may become as narrow as its longest word, but numbers keep their units.
type column struct {
	index                  int
	width, forCells, least int
	isNumeric              bool
}

func longestWord(text string) (width int) {
	for word := range strings.FieldsSeq(text) {
		width = max(width, uniseg.StringWidth(word))
	}
	return width
}

func measure(t *report.Table, rows [][]string) (columns []column) {
	const narrowestText = 14
	for i, heading := range t.Header {
		c := column{index: i, forCells: longestWord(heading), least: longestWord(heading), isNumeric: t.Numeric[i]}
		for _, row := range rows {
			c.forCells, c.least = max(c.forCells, uniseg.StringWidth(row[i])), max(c.least, longestWord(row[i]))
		}
		if c.least = min(c.forCells, max(c.least, narrowestText)); c.isNumeric {
			c.least = c.forCells
		}
		c.width = max(c.forCells, uniseg.StringWidth(heading))
		columns = append(columns, c)
	}
	return columns
}

// tighten gives up the room that a folded heading does not use.
func (c *column) tighten(heading string) {
	lines := wrap(heading, c.width)
	c.width = min(c.width, c.forCells)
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

// narrow first folds headings, and then text. It reports whether the columns fit.
func narrow(columns []column, width int) bool {
	for _, slack := range []func(column) int{
		func(c column) int { return c.width - c.forCells },
		func(c column) int { return c.width - c.least },
	} {
		for widthOf(columns) > width {
			loosest := slices.MaxFunc(columns, func(a, b column) int { return slack(a) - slack(b) })
			if slack(loosest) <= 0 {
				break
			}
			columns[slices.Index(columns, loosest)].width--
		}
	}
	return widthOf(columns) <= width
}

// table writes one that is too wide in parts, each with the first column.
func (w *textWriter) table(t *report.Table) {
	rows := t.Rows
	if w.Depth < report.Detailed && t.Brief > 0 && len(rows) > t.Brief+1 {
		rows, w.hasMore = rows[:t.Brief], true
	}
	for left := measure(t, rows); ; w.line("") {
		part := slices.Clone(left)
		for !narrow(part, w.Width) && len(part) > 2 {
			part = slices.Clone(left[:len(part)-1])
		}
		for i := range part {
			part[i].tighten(t.Header[part[i].index])
		}
		w.row(part, t.Header, true)
		for _, row := range rows {
			w.row(part, row, false)
		}
		if left = slices.Delete(left, 1, len(part)); len(left) == 1 {
			break
		}
	}
	if len(rows) < len(t.Rows) {
		w.line(fmt.Sprintf("%sand %d more", gutter, len(t.Rows)-len(rows)))
	}
}

// row ends the lines of headings level with each other.
func (w *textWriter) row(columns []column, cells []string, isHeader bool) {
	folded, height := make([][]string, len(columns)), 1
	for i, c := range columns {
		folded[i] = wrap(cells[c.index], c.width)
		height = max(height, len(folded[i]))
	}
	for line := range height {
		var text strings.Builder
		for i, c := range columns {
			at, cell := line, ""
			if isHeader {
				at -= height - len(folded[i])
			}
			if at >= 0 && at < len(folded[i]) {
				cell = folded[i][at]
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
