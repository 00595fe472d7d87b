package report

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/internal/studies/study"
	"github.com/spreadsim/spreadsim/internal/studies/sweep"
	"github.com/spreadsim/spreadsim/internal/verdict"
)

// maxTaskColumns is how many tasks a sweep's tables show.
const maxTaskColumns = 6

// tasksToShow returns the indices of the summary's Tasks or ResponseTasks. If there are more than fit, those whose
// responses come nearest to their deadlines, or pass them furthest, come first.
func tasksToShow(s *sweep.Summary, names []string, fit int) (tasks []int) {
	worstShares := make([]float64, len(names))
	for task := range names {
		tasks = append(tasks, task)
		for _, m := range s.Means {
			if r := m.Response(task); r != nil {
				worstShares[task] = max(worstShares[task], 1-r.Slack)
			}
		}
	}
	if len(tasks) > fit {
		slices.SortStableFunc(tasks, func(a, b int) int { return cmp.Compare(worstShares[b], worstShares[a]) })
	}
	return tasks
}

// addTaskColumns adds a column for each task that a table has room for, and says if there are more. The table's rows
// are the means in the given order.
func (section *Section) addTaskColumns(
	s *sweep.Summary, names []string, order []int, cell func(m *sweep.Mean, task int) string,
) {
	tasks := tasksToShow(s, names, maxTaskColumns)
	for _, task := range tasks[:min(len(tasks), maxTaskColumns)] {
		column := []string{names[task]}
		for _, mean := range order[:len(section.Table.Rows)] {
			column = append(column, cell(&s.Means[mean], task))
		}
		section.Table.insertNumbers(len(section.Table.Header), column)
	}
	if len(tasks) > maxTaskColumns {
		which := "first %d of %s tasks"
		if hasResponses(s) {
			which = "%d of %s tasks with the least slack"
		}
		note := fmt.Sprintf("These are the "+which+"; summary.csv has them all.", maxTaskColumns, count(len(tasks)))
		section.Notes = append(section.Notes, note)
	}
}

// hasResponses is false for a summary that an earlier release stored.
func hasResponses(s *sweep.Summary) bool {
	return slices.ContainsFunc(s.Means, func(m sweep.Mean) bool { return len(m.Responses) > 0 })
}

// hasWarmResponses reports whether some point had jobs after a warm-up.
func hasWarmResponses(s *sweep.Summary) bool {
	isWarm := func(r *sweep.Response) bool { return r != nil && r.OnceWarm > 0 }
	return slices.ContainsFunc(s.Means, func(m sweep.Mean) bool { return slices.ContainsFunc(m.Responses, isWarm) })
}

func longestJobCell(m *sweep.Mean, task int) string {
	if job := m.LongestJob(task); job != nil {
		return seconds(job.Seconds)
	}
	return none
}

func lateJobsSection(s *sweep.Summary, grid study.Grid, order []int) Section {
	t := keyTable(grid, "<verdict", "late jobs", "once warm", "overruns")
	for _, i := range order {
		m := &s.Means[i]
		t.addKeyed(m.Values, cmp.Or(m.Verdict, none), countOrNone(m.LateJobs), countOrNone(m.WarmLateJobs),
			cellIf(m.LateJobs != nil, count(m.Overruns)))
	}
	t.dropEmpty("verdict", "once warm")
	t.dropZeros("overruns")
	section := Section{Heading: "Late jobs", Table: t, Notes: cutRowsNotes(len(s.Means), "summary.csv")}
	switch {
	case hasResponses(s):
		format := marginFormatOf(s)
		section.Heading += ", and each task's longest response" + format.headingSuffix()
		section.addTaskColumns(s, s.ResponseTasks, order, format.responseCell)
		section.Notes = append(section.Notes,
			"The best settings come first: those with no late job and the most slack.")
	case len(s.Tasks) > 0:
		section.Heading += ", and each task's longest job"
		section.addTaskColumns(s, s.Tasks, order, longestJobCell)
	}
	if len(s.Tasks) == 0 {
		section.Notes = append(section.Notes, "Each job takes its declared cost, so the caches make none late.")
	}
	if hasWarmResponses(s) {
		section.Notes = append(section.Notes, "In brackets is the longest response of a job after the warm-up.")
	}
	if s.Points > len(s.Means) {
		section.Notes = append(section.Notes, "Each figure is the worst under any seed.")
	}
	if len(s.Tasks) > 0 {
		section.Notes = append(section.Notes, optimismNotes(s.Optimistic, s.Checked...)...)
		section.Notes = append(section.Notes, assumedNotesOfSweep(s.Assumed)...)
	}
	if hasCutOffWork(s) {
		section.Notes = append(section.Notes,
			"At some points work did not fit its declared cost, and was cut off; results.csv says how much.")
	}
	if hasUnjudgedTasks(s) {
		section.Notes = append(section.Notes, unjudgedNote)
	}
	return section
}

func executionTimesSection(s *sweep.Summary, grid study.Grid, order []int) Section {
	if !hasResponses(s) || len(s.Tasks) == 0 {
		return Section{}
	}
	section := Section{
		Heading: "Execution time of each task's longest job", Table: keyTable(grid), Depth: Detailed,
		Notes: cutRowsNotes(len(s.Means), "summary.csv"),
	}
	for _, i := range order {
		section.Table.addKeyed(s.Means[i].Values)
	}
	section.addTaskColumns(s, s.Tasks, order, longestJobCell)
	return section
}

// caveatsSection lists what the times of the proved points do not cover.
func caveatsSection(s *sweep.Summary) (section Section) {
	for _, m := range s.Means {
		note := "At some proved points: " + m.Caveat
		if m.Caveat != "" && !slices.Contains(section.Notes, note) {
			section.Notes = append(section.Notes, note)
		}
	}
	return section
}

// doubtsSection lists why the points without a late job are no proof.
func doubtsSection(s *sweep.Summary) Section {
	const maxBriefDoubts = 6
	var notLate arch.Judgement
	for _, m := range s.Means {
		if m.Verdict != verdict.Late && m.Refusal == "" {
			notLate = verdict.Worse(notLate, m.Judgement)
		}
	}
	section := Section{Heading: "Why some points that are not late are no proof", Notes: doubtNotes(notLate)}
	// The table of the smallest sizes has the doubts that bear on its answer.
	if len(section.Notes) > maxBriefDoubts || len(s.Smallest) > 0 && s.TargetLateJobs != nil {
		section.Depth = Detailed
	}
	return section
}
