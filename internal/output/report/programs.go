package report

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/spreadsim/spreadsim/internal/output/csvout"
	"github.com/spreadsim/spreadsim/internal/studies/study"
	"github.com/spreadsim/spreadsim/internal/studies/sweep"
)

// Programs lays out a sweep of programs.
func Programs(s *sweep.ProgramSummary) *Report {
	r := &Report{
		Title: fmt.Sprintf("%s: %s at %s, %s of %s finished", cmp.Or(s.Name, "Sweep"),
			Plural(len(s.Alone()), "program"), Plural(s.Points, "point"),
			count(s.Runs-len(s.Unfinished)), Plural(s.Runs, "run")),
		Rows: csvout.ProgramFigures(s),
	}
	r.add(estimateSection(s))
	if s.Points > 1 {
		r.add(speedupSection(s))
	}
	r.add(mixSection(s))
	r.add(Section{
		Heading: s.SharedLevel + " demand misses for each thousand instructions (MPKI)",
		Table:   byProgram(s, func(p sweep.ProgramResult) string { return markedOrNone(p.MPKI, 2, p.IsEstimated()) }),
		Notes:   append(cutRowsNote(s.Points), "Prefetches are no demand misses; they count in the memory traffic."),
	})
	r.add(Section{
		Heading: "Instructions for each cycle (IPC)",
		Table:   byProgram(s, ipcCell),
		Notes:   slices.Concat(cutRowsNote(s.Points), optimismNotes(s.Optimistic, s.Checked...)),
	})
	r.add(runInFullSection(s))
	r.addWarnings(s.Warnings)
	// A CSV file has no other place for these.
	r.Warnings = append(r.Warnings, optimismNotes(s.Optimistic)...)
	r.addProgramCharts(s)
	r.add(allFiguresSection(s))
	unfinished := NewTable("<run", "<cause")
	for _, u := range s.Unfinished {
		unfinished.addKeyed([]string{u.Point}, u.Cause())
	}
	r.add(Section{Heading: "Runs without a result", Table: unfinished, Only: Page})
	return r
}

func fixedOrNone(value *float64, decimals int) string {
	if value == nil {
		return none
	}
	return strconv.FormatFloat(*value, 'f', decimals, 64)
}

// pointTable is keyTable with the keys' common "machine." left out, and with some columns before the keys.
func pointTable(before []string, grid study.Grid, more ...string) *Table {
	var headings []string
	for _, axis := range grid {
		headings = append(headings, "<"+strings.TrimPrefix(axis.Key, "machine."))
	}
	table := NewTable(slices.Concat(before, headings, more)...)
	table.Keys = len(before) + len(grid)
	table.BriefRows = 24
	return table
}

// byProgram returns a table with a row for each point and a column for each program alone.
func byProgram(s *sweep.ProgramSummary, cell func(sweep.ProgramResult) string) *Table {
	alone := s.Alone()
	table := pointTable(nil, s.Axes)
	// A name is the user's text, so it does not go through NewTable, which reads a mark in a heading.
	for _, program := range alone {
		table.Header = append(table.Header, program[0].Name)
		table.Numeric = append(table.Numeric, true)
	}
	for point := range s.Points {
		var cells []string
		for _, program := range alone {
			cells = append(cells, cell(program[point]))
		}
		table.addKeyed(alone[0][point].Values, cells...)
	}
	return table
}

func cutRowsNote(rows int) []string {
	if rows <= maxRows {
		return nil
	}
	const note = "These are the first %d of %s rows; the CSV files have them all."
	return []string{fmt.Sprintf(note, maxRows, count(rows))}
}

// describePoint names a point by its keys and values, as the tables' headings do.
func describePoint(grid study.Grid, values []string) string {
	var parts []string
	for i, axis := range grid {
		parts = append(parts, strings.TrimPrefix(axis.Key, "machine.")+"="+values[i])
	}
	return strings.Join(parts, " ")
}

func speedupSection(s *sweep.ProgramSummary) Section {
	table := byProgram(s, speedupCell)
	section := Section{
		Heading: "Speed-up over " + describePoint(s.Axes, s.Baseline),
		Lead:    speedupLead(s),
		Table:   table,
		Notes:   cutRowsNote(s.Points),
	}
	if len(s.Alone()) == 1 {
		return section
	}
	// The mean stands beside the keys, so that it is in the first part of a table that is too wide.
	column := []string{"geomean"}
	for _, mean := range s.Geomeans[:len(table.Rows)] {
		column = append(column, markedOrNone(mean.Speedup, 3, mean.Estimated))
	}
	table.insertNumbers(table.Keys, column)
	if slices.ContainsFunc(s.Geomeans, func(g sweep.Geomean) bool { return g.Speedup == nil }) {
		section.Notes = append(section.Notes, "A point has a mean only if every program has a speed-up there.")
	}
	return section
}

// speedupLead names the first point with the highest geometric mean, and says if another point could be higher.
func speedupLead(s *sweep.ProgramSummary) string {
	known := slices.DeleteFunc(slices.Clone(s.Geomeans), func(g sweep.Geomean) bool { return g.Speedup == nil })
	missing := len(s.Geomeans) - len(known)
	// No machine can be built with Belady's rule.
	withResults := len(known)
	known = slices.DeleteFunc(known, func(g sweep.Geomean) bool { return slices.Contains(g.Values, "opt") })
	if len(known) == 0 {
		return ""
	}
	bySpeedup := func(a, b sweep.Geomean) int { return cmp.Compare(*a.Speedup, *b.Speedup) }
	best := slices.MaxFunc(known, bySpeedup)
	lead := "No point is faster than the baseline"
	if *best.Speedup > 1 {
		lead = fmt.Sprintf("The fastest point is %s, at %s times the baseline",
			describePoint(s.Axes, best.Values), markedOrNone(best.Speedup, 3, best.Estimated))
	}
	if programs := len(s.Alone()); programs > 1 {
		lead += fmt.Sprintf(", by the geometric mean of %d programs", programs)
	}
	if len(known) < withResults {
		lead += ", leaving the bound opt aside"
	}
	if missing > 0 {
		lead += fmt.Sprintf(". That leaves out %s without all results", Plural(missing, "point"))
	}
	return lead + "."
}

func mixSection(s *sweep.ProgramSummary) Section {
	if len(s.Mixes) == 0 {
		return Section{}
	}
	table := pointTable([]string{"<mix"}, s.Axes, "weighted speed-up", "harmonic speed-up", "worst slowdown")
	table.BriefRows *= len(s.ByMix())
	for _, mix := range s.Mixes {
		var cells []string
		for _, figure := range []*float64{mix.WeightedSpeedup, mix.HarmonicSpeedup, mix.MaxSlowdown} {
			cells = append(cells, markedOrNone(figure, 3, mix.Estimated))
		}
		table.addKeyed(append([]string{mix.Name}, mix.Values...), cells...)
	}
	heading := "Mixes, against each program alone"
	if s.Points > 1 {
		heading += " at the baseline"
	}
	return Section{Heading: heading, Table: table, Notes: cutRowsNote(len(s.Mixes))}
}

func allFiguresSection(s *sweep.ProgramSummary) Section {
	table := pointTable([]string{"<program"}, s.Axes, "instructions", "IPC", "speed-up",
		"L1I MPKI", "L1D MPKI", "L2 MPKI", "L3 MPKI", "TLB MPKI", "branch MPKI", "traffic", "compulsory")
	for _, p := range s.Programs {
		name := p.Name
		if p.Mix != nil {
			name += " in " + *p.Mix
		}
		cells := []string{countOrNone(p.Instructions), ipcCell(p), speedupCell(p)}
		for _, mpki := range []*float64{p.L1IMPKI, p.L1DMPKI, p.L2MPKI, p.L3MPKI} {
			cells = append(cells, markedOrNone(mpki, 2, p.IsEstimated()))
		}
		cells = append(cells, fixedOrNone(p.TLBMPKI, 2), fixedOrNone(p.BranchMPKI, 2),
			markedOrNone(p.Traffic, 0, p.IsEstimated()), marked(percentOrNone(p.CompulsoryShare), p.IsEstimated()))
		table.addKeyed(append([]string{name}, p.Values...), cells...)
	}
	table.dropEmpty("L3 MPKI", "TLB MPKI", "branch MPKI")
	const note = "Traffic is the bytes to and from memory for each thousand instructions. " +
		"Compulsory is the share of the reads from memory that were the first of their line."
	return Section{
		Heading: "Each program at each point",
		Table:   table,
		Notes:   append([]string{note}, cutRowsNote(len(s.Programs))...),
		Depth:   Detailed,
	}
}
