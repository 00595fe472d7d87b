package report

import (
	"fmt"
	"reflect"
	"slices"

	"github.com/spreadsim/spreadsim/internal/studies/study"
	"github.com/spreadsim/spreadsim/internal/studies/sweep"
)

// marginVaries reports whether the points differ in some task's response.
func marginVaries(s *sweep.Summary) bool {
	return slices.ContainsFunc(s.Means, func(m sweep.Mean) bool {
		return m.Responses != nil && !reflect.DeepEqual(m.Responses, s.Means[0].Responses)
	})
}

// countsQuanta reports whether no point gives real time a meaning.
func countsQuanta(s *sweep.Summary) bool {
	return !slices.ContainsFunc(s.Means, func(m sweep.Mean) bool { return m.Quantum != 0 })
}

// A marginFormat prints responses and slack in the terms of a sweep's experiments.
type marginFormat struct{ timeFormat }

func marginFormatOf(s *sweep.Summary) marginFormat {
	return marginFormat{timeFormat{countsQuanta: countsQuanta(s)}}
}

// time prints a time that belongs to a response, whose own two units give the length of a quantum.
func (f marginFormat) time(r *sweep.Response, inSeconds float64) string {
	if f.countsQuanta && r.Seconds > 0 {
		return f.fraction(inSeconds * r.Quanta / r.Seconds)
	}
	return seconds(inSeconds)
}

func (f marginFormat) responseCell(m *sweep.Mean, task int) string {
	r := m.Response(task)
	if r == nil {
		return none
	}
	cell := f.time(r, r.Seconds)
	if r.AtLeast {
		cell = "≥ " + cell
	}
	if r.OnceWarm > 0 {
		cell += " (" + f.time(r, r.OnceWarm) + ")"
	}
	return cell
}

func (f marginFormat) slackCell(m *sweep.Mean, task int) string {
	r := m.Response(task)
	switch {
	case r == nil:
		return none
	case r.AtLeast:
		return "≤ " + f.time(r, r.SlackSeconds)
	}
	return f.time(r, r.SlackSeconds)
}

func leastSlackCell(m *sweep.Mean) string {
	if m.Slack == nil {
		return none
	}
	cell := fmt.Sprintf("%.1f%%", 100**m.Slack)
	if hasLowerBound(*m) {
		return "≤ " + cell
	}
	return cell
}

func slackSection(s *sweep.Summary, grid study.Grid, order []int) Section {
	if !hasResponses(s) {
		return Section{}
	}
	format := marginFormatOf(s)
	section := Section{
		Heading: "Each task's slack" + format.headingSuffix(), Table: keyTable(grid, "least slack"),
		Notes: []string{
			"Slack is the deadline less the longest response. The least is a share of its task's deadline.",
		},
	}
	for _, i := range order {
		section.Table.addKeyed(s.Means[i].Values, leastSlackCell(&s.Means[i]))
	}
	section.addTaskColumns(s, s.ResponseTasks, order, format.slackCell)
	return section
}

// refusalsSection says why some points cannot be placed on the cores.
func refusalsSection(s *sweep.Summary, grid study.Grid) Section {
	section := Section{Heading: "Refused, since the tasks cannot be placed", Table: keyTable(grid, "<cause")}
	refused := 0
	for i := range s.Means {
		if m := &s.Means[i]; m.Refusal != "" {
			section.Table.addKeyed(m.Values, m.Refusal)
			refused++
		}
	}
	if refused > 0 {
		section.Notes = append(cutRowsNotes(refused, "summary.csv"), "With scheduler.overload they run anyway.")
	}
	return section
}

// refusalNotes tell a figure's reader why some points are missing from it.
func refusalNotes(s *sweep.Summary) []string {
	if s.Refused == 0 {
		return nil
	}
	first := slices.IndexFunc(s.Means, func(m sweep.Mean) bool { return m.Refusal != "" })
	note := fmt.Sprintf("The tasks cannot be placed on the cores at %s of %s",
		count(s.Refused), Plural(s.Points, "point"))
	switch grid := s.Grid(); {
	case first < 0 || len(grid) == 0:
	case s.Refused == 1:
		note += ": " + grid.Describe(first)
	default:
		note += ", such as " + grid.Describe(first)
	}
	return []string{note + "."}
}

func (c sweepCharts) leastSlack() *Chart {
	slack := subject{values: valuesBy(c.Means, func(m sweep.Mean) *float64 { return inPercent(m.Slack) })}
	if !hasValues([]subject{slack}) {
		return nil
	}
	var notes []string
	if hasLateJobs(c.Summary) {
		notes = append(notes, "Below zero a job is late.")
	}
	if hasLowerBounds(c.Summary) {
		notes = append(notes, "Where jobs were aborted or had not ended, the slack may be less still.")
	}
	return c.chart("least slack as a share of the deadline (%)", []subject{slack}, notes...)
}

func hasLowerBounds(s *sweep.Summary) bool { return slices.ContainsFunc(s.Means, hasLowerBound) }

func hasLowerBound(m sweep.Mean) bool {
	return slices.ContainsFunc(m.Responses, func(r *sweep.Response) bool { return r != nil && r.AtLeast })
}
