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

const (
	maxRows  = 200
	maxLines = 16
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

// Sweep lays out a sweep.
func Sweep(s *sweep.Summary) *Report {
	finished := count(s.Points - len(s.Unfinished))
	r := &Report{
		Title: fmt.Sprintf("%s: %s of %s finished", cmp.Or(s.Name, "Sweep"), finished, Plural(s.Points, "point")),
		Rows:  csvout.Means(s),
	}
	grid := s.Grid()
	if len(s.Smallest) > 0 {
		r.add(smallestSection(s, grid))
	}
	r.addSweepCharts(s, grid)
	if concernsDeadlines(s) {
		r.add(lateJobsSection(s, grid))
	}
	r.add(delaysSection(s, grid))
	ratios := ratiosSection(s, grid)
	if (concernsDeadlines(s) || s.Delays != nil) && s.Target == nil {
		ratios.Depth = Detailed
	}
	r.add(ratios)
	unfinished := NewTable("<point", "<cause")
	for _, u := range s.Unfinished {
		unfinished.addKeyed([]string{u.Point}, u.Cause())
	}
	r.add(Section{Heading: "Points without a result", Table: unfinished, Only: Page})
	return r
}

func concernsDeadlines(s *sweep.Summary) bool {
	hasLateJobs := func(m sweep.Mean) bool { return m.LateJobs != nil && *m.LateJobs > 0 }
	return len(s.Tasks) > 0 || s.TargetLateJobs != nil || slices.ContainsFunc(s.Means, hasLateJobs)
}

func ratiosSection(s *sweep.Summary, grid study.Grid) Section {
	means := keyTable(grid, s.Level()+" miss ratio", "with prefetches", "±", "seeds")
	var notes []string
	for _, m := range s.Means {
		means.addKeyed(m.Values,
			starred(m.MissRatio, m.CutOff), percentOrNone(m.ReadRatio), percentOrNone(m.CI95), count(m.Seeds))
	}
	means.dropEmpty("with prefetches")
	if s.Points > len(s.Means) {
		notes = append(notes, "Each ratio is the mean over the seeds, with Student's 95% confidence interval.")
	} else {
		means.drop("±", "seeds")
	}
	if slices.ContainsFunc(s.Means, func(m sweep.Mean) bool { return m.CutOff }) {
		notes = append(notes, "* Work did not fit its quantum or job, and the ratio covers only what ran; "+
			"results.csv says how much is undone.")
	}
	if len(s.Means) > maxRows {
		notes = append(notes,
			fmt.Sprintf("These are the first %d of %s rows; summary.csv has them all.", maxRows, count(len(s.Means))))
	}
	return Section{Heading: "Miss ratios", Table: means, Notes: notes}
}

func lateJobsSection(s *sweep.Summary, grid study.Grid) Section {
	const maxTasks = 6
	shown := s.Tasks[:min(len(s.Tasks), maxTasks)]
	t := keyTable(grid, append([]string{"<verdict", "late jobs", "once warm", "overruns"}, shown...)...)
	for _, m := range s.Means {
		cells := []string{
			cmp.Or(m.Verdict, none), countOrNone(m.LateJobs), countOrNone(m.WarmLateJobs), count(m.Overruns),
		}
		for task := range shown {
			cell := none
			if job := m.LongestJob(task); job != nil {
				cell = seconds(job.Seconds)
			}
			cells = append(cells, cell)
		}
		t.addKeyed(m.Values, cells...)
	}
	t.dropEmpty("verdict", "once warm")
	t.dropZeros("overruns")
	heading := "Late jobs, and each task's longest job"
	var notes []string
	if len(shown) == 0 {
		heading = "Late jobs"
		notes = append(notes, "Each job takes its declared cost, so the caches make none late.")
	}
	if s.Points > len(s.Means) {
		notes = append(notes, "Each figure is the worst under any seed.")
	}
	if len(shown) > 0 {
		notes = append(notes, optimismNotes(s.Optimistic, s.Checked...)...)
	}
	if len(shown) < len(s.Tasks) {
		notes = append(notes,
			fmt.Sprintf("These are the first %d of %s tasks; summary.csv has them all.", maxTasks, count(len(s.Tasks))))
	}
	if slices.ContainsFunc(s.Means, func(m sweep.Mean) bool { return m.Unjudged }) {
		notes = append(notes, "Some runs end before a task's first deadline, so that task is not judged; raise quanta.")
	}
	return Section{Heading: heading, Table: t, Notes: notes}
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
	return section
}

func smallestSection(s *sweep.Summary, grid study.Grid) Section {
	axis, level := grid.SizeAxis()
	rest, _ := grid.Without(axis)
	t := keyTable(rest, "smallest "+level, "miss ratio", "with prefetches", "late jobs", "once warm", "<verdict")
	var targets []string
	if s.Target != nil {
		targets = append(targets, "a miss ratio of at most "+percent(*s.Target))
	}
	if s.TargetLateJobs != nil {
		targets = append(targets, "at most "+Plural(*s.TargetLateJobs, "late job"))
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
		t.addKeyed(best.Values, size, starred(best.MissRatio, best.CutOff), percentOrNone(best.ReadRatio),
			countOrNone(best.LateJobs), countOrNone(best.WarmLateJobs), cmp.Or(best.Verdict, none))
		worst = verdict.Worse(worst, best.Judgement)
	}
	t.dropEmpty("with prefetches", "once warm", "verdict")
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
	return Section{Heading: "Smallest " + level + " with " + strings.Join(targets, " and "), Table: t, Notes: notes}
}
