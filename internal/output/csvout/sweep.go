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

func keyColumns(grid study.Grid, values []string) (row Row) {
	for i, value := range values {
		row = append(row, Field{Name: grid[i].Key, Value: value})
	}
	return row
}

func figureColumns(r *arch.Result) Row {
	var largest sched.Slot
	var sum, quanta int64
	for _, g := range r.Groups {
		for _, bar := range g.Spread.Histogram {
			largest, sum, quanta = max(largest, bar.Spread), sum+int64(bar.Spread)*bar.Quanta, quanta+bar.Quanta
		}
	}
	spreads := Row{}.With("max_spread", largest, "mean_spread", float64(sum)/float64(quanta))
	if quanta == 0 {
		spreads = spreads.Blank()
	}
	return slices.Concat(Usage(r.Usage), Events(r.Events), spreads).
		With("spread_bound", r.SpreadBound, "l2_size_bytes", r.Experiment.Machine.L2.Size)
}

const longestJobPrefix = "longest_job_cycles."

// laterColumns come last, after the columns that the first release had.
func laterColumns(r *arch.Result, s *sweep.Summary) Row {
	longest := map[string]any{}
	for _, t := range sweep.TimedTasks(r) {
		longest[t.Name] = t.LongestJobCycles
	}
	row := Lateness(r.Header, r.Events)
	for _, name := range s.Tasks {
		row = append(row, Field{longestJobPrefix + name, longest[name]})
	}
	judged := Verdict(sweep.JudgementOf(r))
	if header.LacksLateJobs(r.Header) {
		judged = judged.Blank()
	}
	shared := r.Experiment.Machine.SharedCounts(&r.Tally)
	row = slices.Concat(row, Optional(r.Usage, s.SharedLevel != "", s.Regulated), judged).With("warmup_late_jobs", r.WarmupLateJobs, "read_ratio", ReadRatio(shared))
	return append(row, Delays(s.Delays, maps.Collect(sweep.Delays(r)))...)
}

// Delays has a column for each of the figures that sweep.Delays names, blank where there is no value.
func Delays(names []string, quanta map[string]float64) (row Row) {
	for _, name := range names {
		field := Field{Name: name}
		if value, isKnown := quanta[name]; isKnown {
			field.Value = value
		}
		row = append(row, field)
	}
	return row
}

// Points yields a row for every point of a sweep, with the columns that its summary calls for.
func Points(folder *sweep.Folder, s *sweep.Summary) iter.Seq[Row] {
	return func(yield func(Row) bool) {
		grid, blank := folder.Grid(), figureColumns(&arch.Result{}).Blank()
		noJobs := laterColumns(&arch.Result{}, s).Blank()
		for point := range folder.Points {
			figures, jobs := blank, noJobs
			if point.Result != nil {
				figures, jobs = figureColumns(point.Result), laterColumns(point.Result, s)
			}
			if !yield(slices.Concat(keyColumns(grid, point.Values), figures, Row{}.With("status", point.Status, "point", point.Hash), jobs)) {
				return
			}
		}
	}
}

// Means yields a row for each mean of a sweep.
func Means(s *sweep.Summary) iter.Seq[Row] {
	return func(yield func(Row) bool) {
		grid, ratio := s.Grid(), strings.ToLower(strings.Fields(s.Level())[0])+"_miss_ratio"
		for _, m := range s.Means {
			row := keyColumns(grid, m.Values).With("seeds", m.Seeds, ratio, m.MissRatio, ratio+"_ci95", m.CI95,
				"cut_off", m.CutOff, "late_jobs", m.LateJobs)
			for task, name := range s.Tasks {
				field := Field{Name: longestJobPrefix + name}
				if job := m.LongestJob(task); job != nil {
					field.Value = job.Cycles
				}
				row = append(row, field)
			}
			row = slices.Concat(row, Verdict(m.Judgement)).With("late_jobs_once_warm", cmp.Or(m.WarmLateJobs, m.LateJobs), "read_ratio", cmp.Or(m.ReadRatio, m.MissRatio))
			if !yield(append(row.With("overruns", m.Overruns), Delays(s.Delays, m.Worst)...)) {
				return
			}
		}
	}
}

// Collect writes a sweep's tables into its folder, from the points that have finished.
func Collect(folder *sweep.Folder) (*sweep.Summary, error) {
	write := func(name string, rows iter.Seq[Row]) error {
		return atomicfile.Write(filepath.Join(folder.Dir, name), func(w io.Writer) error { return Write(w, rows) })
	}
	summary := folder.Summarize()
	return summary, cmp.Or(write(sweep.ResultsFile, Points(folder, summary)), write(sweep.SummaryFile, Means(summary)))
}
