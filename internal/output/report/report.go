// Package report lays results out as tables and charts. Package render turns
// that layout into text, a page or a plot, so all three say the same.
package report

import (
	"iter"

	"github.com/spreadsim/spreadsim/internal/output/csvout"
)

// Report is one command's outcome.
type Report struct {
	Title    string
	Sections []Section
	// Rows is the outcome as CSV.
	Rows iter.Seq[csvout.Row]
	// Warnings repeat those of a section, for the formats that print no sections.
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
	// Only, if set, is the one medium that shows the section.
	Only Medium
	// Depth is the least that a reader must ask for to see the section in a terminal.
	Depth Depth
	// bars, if the chart has curves of programs, shows the same figures as bars by program.
	bars *Chart
}

// Depth is how much a reader has asked for.
type Depth uint8

// The depths are a summary, --explain and --details. Each includes those before it.
const (
	Brief Depth = iota
	Explained
	Detailed
)

// atDepth calls add, and gives the sections that it adds at least this depth.
func (r *Report) atDepth(depth Depth, add func()) {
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
	Plot     Medium = "plot"
)

// add leaves out an empty table or chart, and a section that has nothing else.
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

func (r *Report) addWarnings(warnings []string) {
	section := Section{}
	for _, warning := range warnings {
		section.Notes = append(section.Notes, "Warning: "+warning)
	}
	r.add(section)
	r.Warnings = append(r.Warnings, warnings...)
}

// Metrics returns the names of the pictures that a plot can be asked for.
func (r *Report) Metrics() (names []string) {
	for _, s := range r.Sections {
		if s.Metric != "" {
			names = append(names, s.Metric)
		}
	}
	return names
}

// KeepOnlyPlot limits the plot to the picture of one of the Metrics.
func (r *Report) KeepOnlyPlot(metric string) {
	for i := range r.Sections {
		r.Sections[i].Figure = r.Sections[i].Metric == metric
	}
}

// UseBars turns the curves of a sweep of programs into bars by program, and reports whether there were any.
func (r *Report) UseBars() (found bool) {
	for i, s := range r.Sections {
		if s.bars != nil {
			r.Sections[i].Chart = s.bars
			found = true
		}
	}
	return found
}
