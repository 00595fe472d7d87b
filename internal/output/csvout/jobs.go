package csvout

import (
	"cmp"
	"slices"
	"strings"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/units"
)

// jobTimes returns the columns of a task's job times. The statistics are blank if no job completed, and all
// columns are blank for nil.
func jobTimes(t *arch.JobTimes) Row {
	known := cmp.Or(t, &arch.JobTimes{})
	row := slices.Concat(
		statistics("execution_cycles", known.ExecutionCycles),
		statistics("response_cycles", known.ResponseCycles),
		statistics("execution_seconds", known.ExecutionSeconds),
		statistics("response_seconds", known.ResponseSeconds),
	)
	if known.ResponseCycles.Max == 0 {
		row = row.Blank()
	}
	row = row.With("longest_job_cycles", known.LongestJobCycles, "max_lateness_cycles", known.MaxLatenessCycles)
	if t == nil {
		return row.Blank()
	}
	return row
}

// warmupTimes returns the columns that divide a task's jobs by the warm-up, which are blank for nil. There are none
// if the run's jobs are not so divided.
func warmupTimes(result *arch.Result, t *arch.JobTimes) Row {
	if len(result.Tasks) == 0 || result.Tasks[0].JobTimes == nil || result.Tasks[0].InWarmup == nil {
		return nil
	}
	t = cmp.Or(t, &arch.JobTimes{})
	return slices.Concat(longestTimes("_in_warmup", t.InWarmup), longestTimes("_after_warmup", t.AfterWarmup))
}

func longestTimes(suffix string, t *arch.LongestTimes) Row {
	known := cmp.Or(t, &arch.LongestTimes{})
	longest := Row{}.With("longest_job_cycles"+suffix, known.LongestJobCycles)
	if known.LongestJobCycles == 0 {
		longest = longest.Blank()
	}
	response := Row{}.With("max_response_cycles"+suffix, known.MaxResponseCycles)
	if known.Jobs == 0 {
		response = response.Blank()
	}
	return slices.Concat(longest, response)
}

func statistics[T units.Cycle | float64](name string, t arch.Times[T]) Row {
	return Row{}.With("min_"+name, t.Min, "mean_"+name, t.Mean, "p99_"+name, t.P99, "max_"+name, t.Max)
}

// Job returns a job's row. The cells of a stage that the job has not reached are blank.
func Job(job arch.Job, m *arch.Machine) Row {
	inSeconds := func(cycles units.Cycle) float64 { return float64(cycles) / float64(m.Clock) }
	started := Row{}.With("start_cycle", job.Start, "core", job.Core)
	if job.Quanta == 0 {
		started = started.Blank()
	}
	ended := Row{}.With("end_cycle", job.End)
	if job.Outcome == "unfinished" {
		ended = ended.Blank()
	}
	response := job.End - job.Arrival
	completed := Row{}.With("response_cycles", response, "response_seconds", inSeconds(response),
		"lateness_cycles", job.End-job.Deadline)
	if job.Outcome != "completed" {
		completed = completed.Blank()
	}
	return slices.Concat(
		Row{}.With("task", job.Task, "job", job.Number, "outcome", job.Outcome, "late", job.Late,
			"overrun", job.Overrun, "arrival_cycle", job.Arrival, "deadline_cycle", job.Deadline),
		started,
		ended,
		Row{}.With("quanta", job.Quanta, "execution_cycles", job.Execution,
			"execution_seconds", inSeconds(job.Execution)),
		completed,
		Row{}.With(strings.ToLower(m.SharedName())+"_misses", job.SharedMisses),
	)
}
