package report

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/internal/output/csvout"
	"github.com/spreadsim/spreadsim/internal/studies/study"
	"github.com/spreadsim/spreadsim/internal/studies/sweep"
	"github.com/spreadsim/spreadsim/internal/verdict"
)

const maxRows = 200

const (
	droppedWaitsNote = "Some waits between threads were dropped, so the times may be too short."
	noSizeNote       = "No size is named, because some waits between threads were dropped, so that a job can seem to " +
		"end earlier than it would. Run all the threads that wait for each other, each as one task."
	unjudgedNote = "Some runs end before a task's first deadline, so that task is not judged; raise quanta."
	// readsHeading is that of the lines read from memory for each access, which include the prefetches.
	readsHeading = "memory reads"
)

// keyTable returns a table with a column for each of a sweep's keys, and then more columns.
func keyTable(grid study.Grid, more ...string) *Table {
	var headings []string
	for _, axis := range grid {
		headings = append(headings, "<"+axis.Key)
	}
	table := NewTable(append(headings, more...)...)
	table.Keys = len(grid)
	table.BriefRows = 24
	return table
}

func (t *Table) addKeyed(values []string, more ...string) {
	if len(t.Rows) < maxRows {
		t.Rows = append(t.Rows, slices.Concat(values, more))
	}
}

// cutRowsNotes say so if addKeyed has left some of this many rows out.
func cutRowsNotes(rows int, whole string) []string {
	if rows <= maxRows {
		return nil
	}
	return []string{fmt.Sprintf("These are the first %d of %s rows; %s has them all.", maxRows, count(rows), whole)}
}

// Sweep lays out a sweep.
func Sweep(s *sweep.Summary) *Report {
	finished := count(s.Points - len(s.Unfinished))
	r := &Report{
		Title: fmt.Sprintf("%s: %s of %s finished", cmp.Or(s.Name, "Sweep"), finished, Plural(s.Points, "point")),
		Rows:  csvout.Means(s),
	}
	if s.Refused > 0 {
		r.Title += ", " + count(s.Refused) + " of them refused"
	}
	grid := s.Grid()
	if len(s.Smallest) > 0 {
		r.add(smallestSection(s, grid))
		if s.DroppedWaits {
			r.Warnings = append(r.Warnings, noSizeNote)
		}
	}
	r.addWarnings(s.Warnings)
	r.addSweepCharts(s, grid)
	r.addDeadlineSections(s, grid)
	r.add(refusalsSection(s, grid))
	r.Warnings = append(r.Warnings, refusalNotes(s)...)
	r.add(delaysSection(s, grid))
	ratios := ratiosSection(s, grid)
	if (concernsDeadlines(s) || s.Delays != nil) && s.Target == nil {
		ratios.Depth = Detailed
	}
	if !s.ScheduleOnly {
		r.add(ratios)
	}
	r.add(Section{Notes: formatNotes(s.Traces)})
	if len(s.Tasks) == 0 {
		r.add(Section{Notes: optimismNotes(s.Optimistic, s.Checked...), Depth: Detailed})
	}
	r.add(unfinishedSection("Points without a result", s.Unfinished))
	return r
}

// addDeadlineSections leaves the margin to the details if no job is late and no key changes it.
func (r *Report) addDeadlineSections(s *sweep.Summary, grid study.Grid) {
	order := s.BestFirst()
	if !concernsDeadlines(s) && !hasResponses(s) {
		return
	}
	depth := Detailed
	if concernsDeadlines(s) || marginVaries(s) {
		depth = Brief
	}
	r.atDepth(depth, func() {
		r.add(lateJobsSection(s, grid, order))
		r.add(slackSection(s, grid, order))
		r.add(executionTimesSection(s, grid, order))
		r.add(doubtsSection(s))
		r.add(caveatsSection(s))
	})
	if concernsDeadlines(s) && hasUnjudgedTasks(s) {
		r.Warnings = append(r.Warnings, unjudgedNote)
	}
}

func unfinishedSection(heading string, unfinished []sweep.Unfinished) Section {
	t := NewTable("<point", "<cause")
	for _, u := range unfinished {
		t.addKeyed([]string{u.Point}, u.Cause())
	}
	return Section{Heading: heading, Table: t, Only: Page, Notes: cutRowsNotes(len(unfinished), "the JSON")}
}

func concernsDeadlines(s *sweep.Summary) bool {
	return s.ScheduleOnly || len(s.Tasks) > 0 || s.TargetLateJobs != nil || hasLateJobs(s)
}

func hasLateJobs(s *sweep.Summary) bool {
	isLate := func(m sweep.Mean) bool { return m.Verdict == verdict.Late || m.LateJobs != nil && *m.LateJobs > 0 }
	return slices.ContainsFunc(s.Means, isLate)
}

func hasReadRatios(s *sweep.Summary) bool {
	return slices.ContainsFunc(s.Means, func(m sweep.Mean) bool { return m.ReadRatio != nil })
}

func hasCutOffWork(s *sweep.Summary) bool {
	return slices.ContainsFunc(s.Means, func(m sweep.Mean) bool { return m.CutOff })
}

func hasUnjudgedTasks(s *sweep.Summary) bool {
	return slices.ContainsFunc(s.Means, func(m sweep.Mean) bool { return m.Unjudged })
}

func readsNote(s *sweep.Summary) string {
	return "Memory reads are the misses and the prefetches, as a share of the " + s.Level() + "'s accesses."
}

const cutOffNote = "* Work did not fit its quantum or job, and the ratio covers only what ran; " +
	"results.csv says how much is undone."

// ratiosSection starts with all that is read from memory if there are prefetches, which hide misses.
func ratiosSection(s *sweep.Summary, grid study.Grid) Section {
	misses := s.Level() + " miss ratio"
	section := Section{Heading: "Miss ratios", Table: keyTable(grid, misses, "±", "seeds")}
	hasReads := hasReadRatios(s)
	if hasReads {
		section = Section{
			Heading: "Memory reads and miss ratios",
			Table:   keyTable(grid, readsHeading, "±", misses, "±", "seeds"),
			Notes:   []string{readsNote(s)},
		}
	}
	for _, m := range s.Means {
		cells := []string{starred(m.MissRatio, m.CutOff), percentOrNone(m.CI95), count(m.Seeds)}
		if m.Refusal != "" {
			cells[0] = sweep.Refused
		}
		if hasReads {
			cells = slices.Insert(cells, 0, starred(m.Reads(), m.CutOff), percentOrNone(m.ReadsCI95()))
		}
		section.Table.addKeyed(m.Values, cells...)
	}
	if s.Points > len(s.Means) {
		section.Notes = append(section.Notes,
			"Each ratio is the mean over the seeds, with Student's 95% confidence interval.")
	} else {
		section.Table.drop("±", "±", "seeds")
	}
	if hasCutOffWork(s) {
		section.Notes = append(section.Notes, cutOffNote)
	}
	section.Notes = append(section.Notes, cutRowsNotes(len(s.Means), "summary.csv")...)
	return section
}

func delaysSection(s *sweep.Summary, grid study.Grid) Section {
	const maxColumns = 7
	shown := s.Delays[:min(len(s.Delays), maxColumns)]
	if len(shown) == 0 {
		return Section{}
	}
	var headings []string
	for _, name := range shown {
		headings = append(headings, strings.Replace(strings.Replace(name, "blocking_", "", 1), ".", " of ", 1))
	}
	formatOf := func(m sweep.Mean) timeFormat { return timeFormat{quantum: m.Quantum, countsQuanta: m.Quantum == 0} }
	section := Section{
		Heading: "Longest delays" + formatOf(s.Means[0]).headingSuffix(),
		Table:   keyTable(grid, headings...),
	}
	for _, m := range s.Means {
		var cells []string
		for _, name := range shown {
			quanta, isKnown := m.WorstDelays[name]
			cells = append(cells, cellIf(isKnown, formatOf(m).fraction(quanta)))
		}
		section.Table.addKeyed(m.Values, cells...)
	}
	if len(shown) < len(s.Delays) {
		note := fmt.Sprintf("These are the first %d of %d; summary.csv has them all.", len(shown), len(s.Delays))
		section.Notes = []string{note}
	}
	section.Notes = append(section.Notes, cutRowsNotes(len(s.Means), "summary.csv")...)
	return section
}

func smallestSection(s *sweep.Summary, grid study.Grid) Section {
	axis, level := grid.SizeAxis()
	rest, _ := grid.Without(axis)
	t := keyTable(rest, "smallest "+level, readsHeading, "miss ratio", "late jobs", "once warm", "<verdict")
	var targets []string
	hasReads := hasReadRatios(s)
	if s.Target != nil && hasReads {
		targets = append(targets, "memory reads of at most "+percent(*s.Target))
	} else if s.Target != nil {
		targets = append(targets, "a miss ratio of at most "+percent(*s.Target))
	}
	if s.TargetLateJobs != nil {
		targets = append(targets, "at most "+Plural(*s.TargetLateJobs, "late job"))
	}
	heading := "Smallest " + level + " with " + strings.Join(targets, " and ")
	if s.DroppedWaits {
		return Section{Heading: heading, Lead: noSizeNote}
	}
	var worst arch.Judgement
	for _, best := range s.Smallest {
		size := valueOrWord(best.Size)
		if best.Incomplete {
			size += " (so far)"
		}
		if best.LargerFails {
			size += " (but a larger one fails)"
		}
		reads := cellIf(hasReads, starred(cmp.Or(best.ReadRatio, best.MissRatio), best.CutOff))
		t.addKeyed(best.Values, size, reads, starred(best.MissRatio, best.CutOff),
			countOrNone(best.LateJobs), countOrNone(best.WarmLateJobs), cmp.Or(best.Verdict, none))
		worst = verdict.Worse(worst, best.Judgement)
	}
	t.dropEmpty(readsHeading, "once warm", "verdict")
	notes := []string{"Only this sweep's sizes were tried, so one in between may do."}
	switch {
	case worst.Verdict == verdict.Unjudged:
		notes = append([]string{"No size is named from a run that is too short to judge; raise quanta."},
			doubtNotes(worst)...)
	case s.TargetLateJobs == nil:
		t.drop("late jobs", "once warm", "verdict")
	case worst.Verdict != "":
		notes = append(doubtNotes(worst), notes...)
	}
	if slices.Contains(t.Header, readsHeading) {
		notes = append(notes, readsNote(s))
	}
	if slices.ContainsFunc(s.Smallest, func(best sweep.Smallest) bool { return best.CutOff }) {
		notes = append(notes, cutOffNote)
	}
	return Section{Heading: heading, Table: t, Notes: append(notes, cutRowsNotes(len(s.Smallest), "the JSON")...)}
}
