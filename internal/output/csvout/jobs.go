package csvout

import (
	"cmp"
	"slices"
	"strings"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/units"
)

// JobTimes returns the columns of a task's job times, which are empty without completed jobs.
func JobTimes(t *arch.JobTimes) Row {
	known := cmp.Or(t, &arch.JobTimes{})
	row := slices.Concat(times("execution_cycles", known.ExecutionCycles), times("response_cycles", known.ResponseCycles),
		times("execution_seconds", known.ExecutionSeconds), times("response_seconds", known.ResponseSeconds))
	if known.ResponseCycles.Max == 0 {
		row = row.Blank()
	}
	row = row.With("longest_job_cycles", known.LongestJobCycles, "max_lateness_cycles", known.MaxLatenessCycles)
	if t == nil {
		return row.Blank()
	}
	return row
}

func times[T units.Cycle | float64](name string, t arch.Times[T]) Row {
	return Row{}.With("min_"+name, t.Min, "mean_"+name, t.Mean, "p99_"+name, t.P99, "max_"+name, t.Max)
}

// Job returns a job's row. What the job has not come to is empty.
func Job(job arch.Job, m *arch.Machine) Row {
	clock := m.Clock
	response := job.End - job.Arrival
	started := Row{}.With("start_cycle", job.Start, "core", job.Core)
	ended := Row{}.With("end_cycle", job.End)
	completed := Row{}.With("response_cycles", response, "response_seconds", float64(response)/float64(clock), "lateness_cycles", job.End-job.Deadline)
	if job.Quanta == 0 {
		started = started.Blank()
	}
	if job.Outcome == "unfinished" {
		ended = ended.Blank()
	}
	if job.Outcome != "completed" {
		completed = completed.Blank()
	}
	return slices.Concat(
		Row{}.With("task", job.Task, "job", job.Number, "outcome", job.Outcome, "late", job.Late, "overrun", job.Overrun,
			"arrival_cycle", job.Arrival, "deadline_cycle", job.Deadline),
		started, ended,
		Row{}.With("quanta", job.Quanta, "execution_cycles", job.Execution, "execution_seconds", float64(job.Execution)/float64(clock)),
		completed, Row{}.With(strings.ToLower(m.SharedName())+"_misses", job.SharedMisses))
}
