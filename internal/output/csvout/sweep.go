package csvout

import (
	"cmp"
	"io"
	"iter"
	"maps"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/internal/base/atomicfile"
	"github.com/spreadsim/spreadsim/internal/base/header"
	"github.com/spreadsim/spreadsim/internal/studies/study"
	"github.com/spreadsim/spreadsim/internal/studies/sweep"
	"github.com/spreadsim/spreadsim/kernel/sched"
)

const (
	longestJobPrefix = "longest_job_cycles."
	responsePrefix   = "longest_response_seconds."
	slackPrefix      = "slack_seconds."
)

// Collect writes a sweep's two CSV files into its folder, from the points that have finished.
func Collect(folder *sweep.Folder) (*sweep.Summary, error) {
	summary := folder.Summarize()
	resultsErr := writeInto(folder, sweep.ResultsFile, Points(folder, summary))
	summaryErr := writeInto(folder, sweep.SummaryFile, Means(summary))
	return summary, cmp.Or(resultsErr, summaryErr)
}

func writeInto(folder *sweep.Folder, name string, rows iter.Seq[Row]) error {
	return atomicfile.Write(filepath.Join(folder.Dir, name), func(w io.Writer) error { return Write(w, rows) })
}

// Points yields a row for every point of a sweep, and holds one result in memory at a time. All rows have the
// columns that any point needs, which the summary knows.
func Points(folder *sweep.Folder, s *sweep.Summary) iter.Seq[Row] {
	return func(yield func(Row) bool) {
		l := newPointLayout(s)
		blankBefore := l.beforeStatus(&arch.Result{}).Blank()
		blankAfter := l.afterStatus(&arch.Result{}).Blank()
		for point := range folder.Points {
			before, after := blankBefore, blankAfter
			if point.Result != nil {
				before, after = l.beforeStatus(point.Result), l.afterStatus(point.Result)
			}
			status := Row{}.With("status", point.Status, "point", point.Hash)
			refusal := Row{}.With("refusal", point.Refusal)
			if !yield(slices.Concat(keyColumns(folder.Grid(), point.Values), before, status, after, refusal)) {
				return
			}
		}
	}
}

// A pointLayout groups the counters of a sweep's results.csv, as a layout does those of a run.
type pointLayout struct {
	summary                *sweep.Summary
	common, hardware, rest counterColumns
}

func newPointLayout(s *sweep.Summary) *pointLayout {
	f := features{
		hasL3:        s.SharedLevel != "",
		hasRegulator: s.HasRegulator,
		isNonZero:    func(c counter) bool { return s.NonZeroCounters[c.Name] },
	}
	l := &pointLayout{summary: s, common: frozenCommon(), hardware: frozenHardware(f)}
	l.rest = f.available().except(l.common, l.hardware)
	return l
}

// cells leaves the counters blank in a sweep that ran no caches.
func (l *pointLayout) cells(columns counterColumns, r *arch.Result) Row {
	if l.summary.ScheduleOnly {
		return columns.cells(r.Header, &r.Usage).Blank()
	}
	return columns.cells(r.Header, &r.Usage)
}

// beforeStatus returns the columns that the first release had between the keys and the status.
func (l *pointLayout) beforeStatus(r *arch.Result) Row {
	return slices.Concat(
		l.cells(l.common, r),
		schedulingEvents(&r.Events),
		spreadOfAllGroups(r.Groups),
		Row{}.With("spread_bound", r.SpreadBound, "l2_size_bytes", r.Experiment.Machine.L2.Size),
	)
}

// afterStatus returns the columns that later releases added.
func (l *pointLayout) afterStatus(r *arch.Result) Row {
	verdict := Verdict(sweep.JudgementOf(r))
	tasks := l.summary.ResponseTasks
	responses := sweep.Responses(r)
	tightest, slack := sweep.LeastSlack(r, responses)
	margins := margin(tasks, func(task int) *sweep.Response { return responses[tasks[task]] }, slack, tightest)
	if header.LacksLateJobs(r.Header) {
		verdict = verdict.Blank()
		margins = margins.Blank()
	}
	shared := r.Experiment.Machine.SharedCounts(&r.Tally)
	return slices.Concat(
		lateness(r.Header, &r.Events),
		longestJobs(l.summary.Tasks, r),
		l.cells(l.hardware, r),
		verdict,
		Row{}.With("warmup_late_jobs", r.WarmupLateJobs, "read_ratio", ReadRatio(shared)),
		delays(l.summary.Delays, maps.Collect(sweep.Delays(r))),
		l.cells(l.rest, r),
		margins,
	)
}

func keyColumns(grid study.Grid, values []string) (row Row) {
	for i, value := range values {
		row = append(row, Field{Name: grid[i].Key, Value: value})
	}
	return row
}

func spreadOfAllGroups(groups []arch.GroupResult) Row {
	var largest sched.Slot
	var sum, quanta int64
	for _, g := range groups {
		for _, bar := range g.Spread.Histogram {
			largest = max(largest, bar.Spread)
			sum += int64(bar.Spread) * bar.Quanta
			quanta += bar.Quanta
		}
	}
	row := Row{}.With("max_spread", largest, "mean_spread", float64(sum)/float64(quanta))
	if quanta == 0 {
		return row.Blank()
	}
	return row
}

// longestJobs has a column for each of these tasks, which is blank if the run did not time that task's jobs.
func longestJobs(tasks []string, r *arch.Result) (row Row) {
	longest := map[string]any{}
	for _, t := range sweep.TimedTasks(r) {
		longest[t.Name] = t.LongestJobCycles
	}
	for _, name := range tasks {
		row = append(row, Field{longestJobPrefix + name, longest[name]})
	}
	return row
}

// margin has each task's response, the least slack, and each task's slack. A task without a response has blanks.
func margin(tasks []string, responseOf func(task int) *sweep.Response, least *float64, tightest string) Row {
	responses, slacks := make(Row, len(tasks)), make(Row, len(tasks))
	for task, name := range tasks {
		responses[task].Name = responsePrefix + name
		slacks[task].Name = slackPrefix + name
		if r := responseOf(task); r != nil {
			responses[task].Value = r.Seconds
			slacks[task].Value = r.SlackSeconds
		}
	}
	return slices.Concat(responses, Row{}.With("slack", least, "least_slack_task", tightest), slacks)
}

// delays has a column for each of the figures that sweep.Delays names, which is blank if it has no value.
func delays(names []string, quanta map[string]float64) (row Row) {
	for _, name := range names {
		field := Field{Name: name}
		if value, isKnown := quanta[name]; isKnown {
			field.Value = value
		}
		row = append(row, field)
	}
	return row
}

// Means yields a row for each combination of a sweep's keys, with its seeds taken together.
func Means(s *sweep.Summary) iter.Seq[Row] {
	return func(yield func(Row) bool) {
		grid := s.Grid()
		ratio := strings.ToLower(strings.Fields(s.Level())[0]) + "_miss_ratio"
		ranks := make([]int, len(s.Means))
		for place, i := range s.BestFirst() {
			ranks[i] = place + 1
		}
		for i, m := range s.Means {
			row := keyColumns(grid, m.Values).With(
				"seeds", m.Seeds, ratio, m.MissRatio, ratio+"_ci95", m.CI95,
				"cut_off", m.CutOff, "late_jobs", m.LateJobs,
			)
			for task, name := range s.Tasks {
				field := Field{Name: longestJobPrefix + name}
				if job := m.LongestJob(task); job != nil {
					field.Value = job.Cycles
				}
				row = append(row, field)
			}
			row = slices.Concat(row, Verdict(m.Judgement)).With(
				"late_jobs_once_warm", cmp.Or(m.WarmLateJobs, m.LateJobs),
				"read_ratio", m.Reads(),
				"overruns", m.Overruns,
			)
			margins := margin(s.ResponseTasks, m.Response, m.Slack, m.TightestTask)
			row = slices.Concat(row, delays(s.Delays, m.WorstDelays), margins)
			if !yield(row.With("refusal", m.Refusal, "rank", ranks[i])) {
				return
			}
		}
	}
}
