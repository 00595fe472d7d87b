// Package render draws a report: as text, as a page, as a plot, or as a trace
// for Perfetto.
package render

import (
	"bufio"
	"io"
	"strings"

	"github.com/rivo/uniseg"

	"github.com/spreadsim/spreadsim/internal/base/escape"
	"github.com/spreadsim/spreadsim/internal/output/report"
)

// Terminal says how much of a report to write, in how many columns.
type Terminal struct {
	Depth report.Depth
	Width int
}

// Text writes a report for a terminal. Charts are left to the other media.
func Text(w io.Writer, r *report.Report, t Terminal) error {
	// A bufio.Writer keeps its first error, so only Flush needs checking.
	out := &textWriter{Writer: bufio.NewWriter(w), Terminal: t}
	out.prose(r.Title)
	for _, s := range r.Sections {
		switch {
		case s.Only == report.Page || s.Lead == "" && s.Table == nil && s.Gantt == nil && len(s.Notes) == 0:
		case s.Depth > t.Depth:
			out.hasMore = true
		default:
			out.section(s)
		}
	}
	if out.hasMore {
		out.line("")
		out.line("--details has more.")
	}
	return out.Flush()
}

type textWriter struct {
	*bufio.Writer
	Terminal
	// hasMore says that something was left out, and hasLegend that a Gantt chart's legend has been written.
	hasMore, hasLegend bool
}

func (w *textWriter) section(s report.Section) {
	w.line("")
	w.prose(s.Heading)
	w.prose(s.Lead)
	if s.Gantt != nil {
		w.gantt(s.Gantt)
	}
	if s.Table != nil {
		w.table(s.Table)
	}
	for _, note := range s.Notes {
		if strings.HasPrefix(note, report.CommandIndent) {
			w.command(note)
		} else {
			w.prose(note)
		}
	}
}

// line escapes control characters, so that a user's text cannot steer the terminal.
func (w *textWriter) line(text string) {
	_, _ = w.WriteString(escape.Controls(strings.TrimRight(text, " "), "") + "\n")
}

// prose writes wrapped text. If it is an item of a list, the lines after the first are indented.
func (w *textWriter) prose(text string) {
	item, isItem := strings.CutPrefix(text, "- ")
	first, rest := "", ""
	if isItem {
		first, rest = "- ", "  "
	}
	for _, line := range wrap(escape.Controls(item, ""), w.Width-len(first)) {
		w.line(first + line)
		first = rest
	}
}

// command writes a command so that it can be copied into a shell, even if it takes several lines.
func (w *textWriter) command(text string) {
	const continued = ` \`
	parts := strings.Split(text, "\n")
	line := parts[0]
	for _, part := range parts[1:] {
		if uniseg.StringWidth(line+" "+part+continued) > w.Width {
			w.line(line + continued)
			line = report.CommandIndent + " "
		}
		line += " " + part
	}
	w.line(line)
}

// wrap breaks only at spaces, so a path stays whole.
func wrap(text string, width int) (lines []string) {
	if text != "" && uniseg.StringWidth(text) <= width {
		return []string{text}
	}
	for word := range strings.FieldsSeq(text) {
		if last := len(lines) - 1; last >= 0 && uniseg.StringWidth(lines[last]+" "+word) <= width {
			lines[last] += " " + word
		} else {
			lines = append(lines, word)
		}
	}
	return lines
}

func padding(text string, width int) string {
	return strings.Repeat(" ", max(0, width-uniseg.StringWidth(text)))
}
