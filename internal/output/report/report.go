// Package report lays results out as tables and charts. Package render turns
// that layout into text, a page or a plot, so all three say the same.
package report

import (
	"cmp"
	"fmt"
	"iter"
	"slices"
	"strconv"

	"github.com/spreadsim/spreadsim/internal/output/csvout"
)

// Report is one command's outcome.
type Report struct {
	Title    string
	Sections []Section
	// Rows is the outcome as CSV.
	Rows iter.Seq[csvout.Row]
	// Warnings are in a section too. They are for where the sections are not shown.
	Warnings []string
	// shownCounters holds the names of the counters that some table shows.
	shownCounters map[string]bool
}

// Section is a heading over any of a lead, a picture, a table and notes, in that order.
type Section struct {
	Heading string
	// Lead is the section's answer in a sentence.
	Lead  string
	Chart *Chart
	Gantt *Gantt
	Graph *Graph
	Table *Table
	Notes []string
	// Figure puts the section's picture in the report's plot.
	Figure bool
	// Metric names a picture that a plot can be asked for by itself.
	Metric string
	// Only, if set, keeps the section from the other medium.
	Only Medium
	// Depth keeps it from a terminal's summary.
	Depth Depth
}

// Depth is how much a reader has asked for.
type Depth uint8

// The depths.
const (
	Brief Depth = iota
	Explained
	Detailed
)

// at puts the sections that a function adds at least so deep.
func (r *Report) at(depth Depth, add func()) {
	first := len(r.Sections)
	add()
	for i := first; i < len(r.Sections); i++ {
		r.Sections[i].Depth = max(r.Sections[i].Depth, depth)
	}
}

// Medium is a way to show a report.
type Medium string

// The media.
const (
	Terminal Medium = "terminal"
	Page     Medium = "page"
)

func (r *Report) add(s Section) {
	if s.Table != nil && len(s.Table.Rows) == 0 {
		s.Table = nil
	}
	if s.Chart != nil && len(s.Chart.Ticks) == 0 {
		s.Chart = nil
	}
	if s.Lead != "" || s.Table != nil || s.Chart != nil || s.Gantt != nil || s.Graph != nil || len(s.Notes) > 0 {
		r.Sections = append(r.Sections, s)
	}
}

// PlotOnly keeps all pictures but one from the plot, and reports whether that one is there.
func (r *Report) PlotOnly(metric string) (found bool) {
	for i := range r.Sections {
		s := &r.Sections[i]
		s.Figure = s.Metric == metric
		found = found || s.Figure
	}
	return found
}

// Table is text in columns.
type Table struct {
	Header []string
	Rows   [][]string
	// Numeric marks the columns that are aligned to the right.
	Numeric []bool
	// Brief, if not 0, is how many rows a summary shows.
	Brief int
}

// NewTable takes the headings; that of a text column starts with "<".
func NewTable(headings ...string) *Table {
	t := &Table{}
	for _, heading := range headings {
		isText := heading != "" && heading[0] == '<'
		if isText {
			heading = heading[1:]
		}
		t.Header, t.Numeric = append(t.Header, heading), append(t.Numeric, !isText)
	}
	return t
}

// Add adds a row.
func (t *Table) Add(cells ...any) {
	row := make([]string, len(cells))
	for i, cell := range cells {
		row[i] = fmt.Sprint(cell)
	}
	t.Rows = append(t.Rows, row)
}

// drop takes out the columns with these headings, if there are any.
func (t *Table) drop(headings ...string) { t.dropIf(headings, func(string) bool { return true }) }

// dropEmpty takes out those of them that hold nothing.
func (t *Table) dropEmpty(headings ...string) {
	t.dropIf(headings, func(cell string) bool { return cell == none })
}

// dropZeros takes out those that hold nothing but 0, or nothing.
func (t *Table) dropZeros(headings ...string) {
	t.dropIf(headings, func(cell string) bool { return cell == "0" || cell == none })
}

func (t *Table) dropIf(headings []string, isIdle func(cell string) bool) {
	for _, heading := range headings {
		at := slices.Index(t.Header, heading)
		if at < 0 || slices.ContainsFunc(t.Rows, func(row []string) bool { return !isIdle(row[at]) }) {
			continue
		}
		t.Header, t.Numeric = slices.Delete(t.Header, at, at+1), slices.Delete(t.Numeric, at, at+1)
		for i := range t.Rows {
			t.Rows[i] = slices.Delete(t.Rows[i], at, at+1)
		}
	}
}

// insertText adds a column of text, given as its heading and then a cell for each row.
func (t *Table) insertText(at int, column []string) {
	t.Header, t.Numeric = slices.Insert(t.Header, at, column[0]), slices.Insert(t.Numeric, at, false)
	for i, cell := range column[1:] {
		t.Rows[i] = slices.Insert(t.Rows[i], at, cell)
	}
}

// Chart is lines or bars over labelled positions.
type Chart struct {
	XLabel string
	YLabel string
	Bars   bool
	// Stacked puts the series' bars on each other.
	Stacked bool
	Ticks   []Tick
	Series  []Series
	// Target, if set, is drawn as a level line.
	Target      *float64
	TargetLabel string
	// Marks are drawn as upright lines.
	Marks []Tick
}

// Tick is a place on a chart's x axis. A bar chart's are 0, 1, 2 and so on.
type Tick struct {
	At    float64
	Label string
}

// Series has a value, or nil, for each tick.
type Series struct {
	Name   string
	Values []*float64
	// Errors, if there are any, are half the heights of the error bars.
	Errors []*float64
}

// IsFlat is true of several bars that an eye could not tell apart. They say nothing that the table does not.
func (c *Chart) IsFlat() bool {
	var heights []float64
	for _, s := range c.Series {
		for _, value := range s.Values {
			heights = append(heights, *cmp.Or(value, new(0.0)))
		}
	}
	return c.Bars && len(heights) > 1 && slices.Min(heights) >= 0.995*slices.Max(heights)
}

func barChart(xLabel, yLabel string, names ...string) *Chart {
	c := &Chart{XLabel: xLabel, YLabel: yLabel, Bars: true}
	for _, name := range names {
		c.Series = append(c.Series, Series{Name: name})
	}
	return c
}

// addBars adds a tick, with a value for each series.
func (c *Chart) addBars(label string, values ...float64) {
	c.Ticks = append(c.Ticks, Tick{float64(len(c.Ticks)), label})
	for i, value := range values {
		c.Series[i].Values = append(c.Series[i].Values, &value)
	}
}

const (
	// mostBars is how many tasks or groups a chart can tell apart.
	mostBars = 48
	none     = "-"
)

func percent(ratio float64) string { return strconv.FormatFloat(100*ratio, 'f', 2, 64) + "%" }

func decimal(value float64) string { return strconv.FormatFloat(value, 'f', 2, 64) }

// shareOf returns a part of a whole in percent, with one decimal.
func shareOf[T ~int64](part, whole T) string {
	return fmt.Sprintf("%.1f%%", 100*float64(part)/float64(max(1, whole)))
}

// count groups a number's digits in threes.
func count[T ~int64 | ~int](n T) string {
	digits := strconv.FormatInt(int64(n), 10)
	for i := len(digits) - 3; i > 0 && digits[i-1] != '-'; i -= 3 {
		digits = digits[:i] + "," + digits[i:]
	}
	return digits
}

// Plural returns a number with its noun, such as "1 core" or "4 cores".
func Plural[T ~int64 | ~int](n T, noun string) string {
	switch {
	case n == 1:
	case noun == "quantum":
		noun = "quanta"
	case noun == "access":
		noun = "accesses"
	default:
		noun += "s"
	}
	return count(n) + " " + noun
}

func orNone[T any](value *T) string {
	if value == nil {
		return "none"
	}
	return fmt.Sprint(*value)
}

func policyName(policy string) string {
	names := map[string]string{
		"pd2": "PD²", "edf": "EDF", "epdf": "EPDF", "gfl": "G-FL", "edzl": "EDZL", "fp": "fixed priority", "pedf": "partitioned EDF",
		"pfp": "partitioned fixed priority",
	}
	if name, ok := names[policy]; ok {
		return name
	}
	return "a " + policy + " policy"
}

func schedulerName(policy string, spread bool) string {
	if spread {
		return "spread " + policyName(policy)
	}
	return "regular " + policyName(policy)
}

func missRatioAxis(level string) string { return level + " miss ratio (%)" }
