package report

import (
	"cmp"
	"slices"

	"github.com/spreadsim/spreadsim/internal/studies/study"
	"github.com/spreadsim/spreadsim/internal/studies/sweep"
)

// SweepMetrics returns the names of the charts of sweeps: those of experiments, and then those of programs.
func SweepMetrics() []string {
	names := []string{
		"late-jobs", "response", "slack", "longest-job", "read-ratio", "miss-ratio", "proved", "no-late-job",
	}
	for _, metric := range programMetrics {
		names = append(names, metric.name)
	}
	return names
}

// sweepCharts draws a sweep of experiments against the axis x of its grid.
type sweepCharts struct {
	*sweep.Summary
	grid study.Grid
	x    int
}

func (r *Report) addSweepCharts(s *sweep.Summary, grid study.Grid) {
	if len(grid) == 0 {
		return
	}
	c := sweepCharts{s, grid, xAxisOf(grid)}
	add := func(metric string, chart *Chart, isPlotted bool) {
		if chart != nil {
			heading := "Chart of the " + chart.YLabel
			r.add(Section{Heading: heading, Chart: chart, Metric: metric, Figure: isPlotted, Only: Page})
		}
	}
	// A summary that an earlier release stored has no responses.
	responses := c.responses()
	plotsResponses := responses != nil && len(s.Tasks) > 0
	// A line at zero adds nothing to responses that are all within their deadlines.
	showsMargin := plotsResponses || s.ScheduleOnly && responses != nil
	add("late-jobs", c.lateJobs(), !showsMargin || hasLateJobs(s) || hasUnjudgedTasks(s))
	add("response", responses, plotsResponses)
	add("slack", c.leastSlack(), s.ScheduleOnly)
	if s.ScheduleOnly {
		return
	}
	add("longest-job", c.longestJobs(), responses == nil)
	add("read-ratio", c.readRatios(), hasReadRatios(s))
	if !hasReadRatios(s) {
		r.Sections[len(r.Sections)-1].Only = Plot // It would only repeat the miss ratio.
	}
	add("miss-ratio", c.missRatios(), !hasReadRatios(s))
}

// xAxisOf chooses a size, or else the first key with numbers for values, or else the first key that varies.
func xAxisOf(grid study.Grid) int {
	if size := varyingSize(grid); size >= 0 {
		return size
	}
	for axis, a := range grid {
		if numbers, _ := numbersOf(a.Labels); len(numbers) > 1 {
			return axis
		}
	}
	return max(0, slices.IndexFunc(grid, func(a study.Axis) bool { return len(a.Labels) > 1 }))
}

// chart adds the notes that hold for every figure of the sweep.
func (c sweepCharts) chart(title string, subjects []subject, notes ...string) *Chart {
	chart := chartAlong(c.grid, c.x, subjects)
	chart.YLabel = title
	chart.Notes = slices.Concat(notes, unfinishedNotes(len(c.Unfinished), c.Points, "point"), refusalNotes(c.Summary))
	if c.DroppedWaits {
		chart.Notes = append(chart.Notes, droppedWaitsNote)
	}
	return chart
}

func (c sweepCharts) lateJobs() *Chart {
	if !concernsDeadlines(c.Summary) {
		return nil
	}
	late := valuesBy(c.Means, func(m sweep.Mean) *float64 {
		if m.LateJobs == nil {
			return nil
		}
		return new(float64(*m.LateJobs))
	})
	var notes []string
	if hasUnjudgedTasks(c.Summary) {
		notes = append(notes, unjudgedNote)
	}
	return c.chart("late jobs", []subject{{values: late}}, notes...)
}

// responses draws each simulated task, or else every task, against its own deadline. If a deadline varies, or
// real time has no meaning, all are drawn as shares of theirs.
func (c sweepCharts) responses() *Chart {
	names := c.Tasks
	if len(names) == 0 {
		names = c.ResponseTasks
	}
	deadlines := make([]float64, len(names))
	deadlinesVary := false
	for _, m := range c.Means {
		for task := range names {
			if r := m.Response(task); r != nil {
				deadlines[task] = cmp.Or(deadlines[task], r.Deadline)
				deadlinesVary = deadlinesVary || r.Deadline != deadlines[task]
			}
		}
	}
	title := "longest response (ms)"
	scaled := func(seconds, _ float64) *float64 { return new(1000 * seconds) }
	if deadlinesVary || countsQuanta(c.Summary) {
		title = "longest response as a share of the deadline (%)"
		scaled = func(seconds, deadline float64) *float64 { return new(100 * seconds / deadline) }
	}
	var subjects []subject
	for _, task := range tasksToShow(c.Summary, names, maxTasksInOrder) {
		s := subject{name: names[task]}
		s.values = valuesBy(c.Means, func(m sweep.Mean) *float64 {
			if r := m.Response(task); r != nil {
				return scaled(r.Seconds, r.Deadline)
			}
			return nil
		})
		if deadline := deadlines[task]; deadline > 0 {
			s.target = scaled(deadline, deadline)
		}
		subjects = append(subjects, s)
	}
	if !hasValues(subjects) {
		return nil
	}
	var notes []string
	if hasLowerBounds(c.Summary) {
		notes = append(notes, "Some jobs were aborted or had not ended, so those responses are lower bounds.")
	}
	if hasWarmResponses(c.Summary) {
		notes = append(notes, "The jobs of the warm-up count too.")
	}
	chart := c.chart(title, subjects, notes...)
	chart.TargetLabel = "deadline"
	return chart
}

// maxTasksInOrder is how many tasks get their panels in the experiment's order. A figure may not hold more, so then
// the worst come first.
const maxTasksInOrder = 30

// longestJobs has no line for a deadline, which limits the response and not the execution time.
func (c sweepCharts) longestJobs() *Chart {
	var subjects []subject
	for _, task := range tasksToShow(c.Summary, c.Tasks, maxTasksInOrder) {
		milliseconds := valuesBy(c.Means, func(m sweep.Mean) *float64 {
			if job := m.LongestJob(task); job != nil {
				return new(1000 * job.Seconds)
			}
			return nil
		})
		subjects = append(subjects, subject{name: c.Tasks[task], values: milliseconds})
	}
	if len(subjects) == 0 {
		return nil
	}
	return c.chart("execution time of the longest job (ms)", subjects)
}

func (c sweepCharts) readRatios() *Chart {
	reads := subject{
		values: valuesBy(c.Means, func(m sweep.Mean) *float64 { return inPercent(m.Reads()) }),
		errors: valuesBy(c.Means, func(m sweep.Mean) *float64 { return inPercent(m.ReadsCI95()) }),
		target: inPercent(c.Target),
	}
	return c.chart("memory reads per "+c.Level()+" access (%)", []subject{reads}, c.ratioNotes()...)
}

func (c sweepCharts) missRatios() *Chart {
	misses := subject{
		values: valuesBy(c.Means, func(m sweep.Mean) *float64 { return inPercent(m.MissRatio) }),
		errors: valuesBy(c.Means, func(m sweep.Mean) *float64 { return inPercent(m.CI95) }),
	}
	notes := c.ratioNotes()
	// With prefetches, the target applies to all that is read.
	if hasReadRatios(c.Summary) {
		notes = append(notes, "Prefetches are left out, so this can rise while less is read from memory.")
	} else {
		misses.target = inPercent(c.Target)
	}
	return c.chart(missRatioAxis(c.Level()), []subject{misses}, notes...)
}

func (c sweepCharts) ratioNotes() (notes []string) {
	if slices.ContainsFunc(c.Means, func(m sweep.Mean) bool { return m.CI95 != nil }) {
		notes = append(notes, "Error bars are 95% confidence intervals over the seeds.")
	}
	if hasCutOffWork(c.Summary) {
		notes = append(notes, "At some points work did not fit its quantum or job, and the ratio covers only what ran.")
	}
	return notes
}
