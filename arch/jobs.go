package arch

import (
	"cmp"
	"math"

	"github.com/spreadsim/spreadsim/internal/assembly"
	"github.com/spreadsim/spreadsim/units"
)

// Job is one job of a run. Its times are in cycles from the run's start.
type Job struct {
	Task   string
	Number int64 // from 1
	// Outcome is "completed", "aborted", or "unfinished" when the run ended.
	Outcome string
	// Deadline is the declared one, with no shift.
	Arrival, Deadline units.Cycle
	// Start and End bound its time on the cores, and Core is the last of those. They
	// mean nothing if it has had no quantum.
	Start, End units.Cycle
	Core       int
	Quanta     int64
	// Execution is its time on a core, context switches included.
	Execution units.Cycle
	// SharedMisses are those in the shared level.
	SharedMisses  int64
	Overrun, Late bool
}

// JobTimes describes a task's jobs, those of the warm-up included.
type JobTimes struct {
	// These are over the completed jobs, and all zero if there are none.
	ExecutionCycles  Times[units.Cycle] `json:"execution_cycles"`
	ResponseCycles   Times[units.Cycle] `json:"response_cycles"`
	ExecutionSeconds Times[float64]     `json:"execution_seconds"`
	ResponseSeconds  Times[float64]     `json:"response_seconds"`
	// These take in what aborted and unfinished jobs had come to.
	LongestJobCycles  units.Cycle `json:"longest_job_cycles"`
	MaxLatenessCycles units.Cycle `json:"max_lateness_cycles"`
	// These divide the jobs by when they arrived, and are nil without a warm-up.
	InWarmup    *LongestTimes `json:"in_warmup,omitempty"`
	AfterWarmup *LongestTimes `json:"after_warmup,omitempty"`
}

// LongestTimes describes the jobs that arrived in one part of a run.
type LongestTimes struct {
	// Jobs counts those that completed, and MaxResponseCycles is over them.
	Jobs              int64       `json:"jobs"`
	MaxResponseCycles units.Cycle `json:"max_response_cycles"`
	// LongestJobCycles takes in what aborted and unfinished jobs had come to.
	LongestJobCycles units.Cycle `json:"longest_job_cycles"`
}

func (l *LongestTimes) add(job *Job) {
	l.LongestJobCycles = max(l.LongestJobCycles, job.Execution)
	if job.Outcome == "completed" {
		l.Jobs++
		l.MaxResponseCycles = max(l.MaxResponseCycles, job.End-job.Arrival)
	}
}

// Times sums up some spans of time. P99 is one that was observed, and lies at
// most 0.2% above the exact 99th percentile.
type Times[T units.Cycle | float64] struct {
	Min  T       `json:"min"`
	Mean float64 `json:"mean"`
	P99  T       `json:"p99"`
	Max  T       `json:"max"`
}

// jobStats sums up the jobs of one task.
type jobStats struct {
	execution, response   histogram
	longestExecution      units.Cycle
	maxLateness           units.Cycle
	inWarmup, afterWarmup LongestTimes
	// cores has a bit for each core on which a job had its last quantum.
	cores uint64
	// lateInWarmup counts the late jobs that arrived in the warm-up.
	lateInWarmup int64
	// hasWarmDeadline says that a job arrived after the warm-up and was due within the run.
	hasWarmDeadline bool
}

// warmupLate returns the late jobs that may be put down to cold caches, which needs a warm job to compare with.
func (j *jobStats) warmupLate() int64 {
	if !j.hasWarmDeadline {
		return 0
	}
	return j.lateInWarmup
}

// JobEnded adds one job, and passes it on to Options.Jobs.
func (c *collector) JobEnded(account *assembly.Job) error {
	if c.options.Jobs == nil && !c.set.simulatesExecution() {
		return nil
	}
	job := c.describe(account)
	stats := &c.jobs[account.Last.Task]
	stats.longestExecution = max(stats.longestExecution, job.Execution)
	end := job.End
	switch job.Outcome {
	case "completed":
		stats.execution.add(job.Execution)
		stats.response.add(max(0, job.End-job.Arrival))
	case "unfinished":
		end = c.runEnd()
	}
	stats.maxLateness = max(stats.maxLateness, end-job.Deadline)
	if job.Quanta > 0 {
		stats.cores |= 1 << job.Core
	}
	if !c.isWarmingUp && job.Arrival >= c.warmupEnd {
		stats.afterWarmup.add(&job)
		stats.hasWarmDeadline = stats.hasWarmDeadline || job.Deadline <= c.runEnd()
	} else {
		stats.inWarmup.add(&job)
		if job.Late {
			stats.lateInWarmup++
		}
	}
	if c.options.Jobs == nil {
		return nil
	}
	return c.options.Jobs(job)
}

func (c *collector) describe(account *assembly.Job) Job {
	last := &account.Last
	task := &c.set.Tasks[last.Task]
	due := last.Arrival + cmp.Or(task.Deadline, task.Period)
	job := Job{
		Task:    task.Name,
		Number:  last.Job,
		Outcome: "completed",
		Arrival: units.Cycle(last.Arrival) * c.quantum,
		// A deadline may lie further off than cycles can count.
		Deadline:     min(units.Cycle(due), math.MaxInt64/c.quantum) * c.quantum,
		Start:        account.Start,
		End:          account.End,
		Core:         account.Core,
		Quanta:       account.Quanta,
		Execution:    account.Execution,
		SharedMisses: account.SharedMisses,
		Overrun:      last.Overrun,
		Late:         last.Late,
	}
	switch {
	case last.Aborted:
		job.Outcome = "aborted"
		job.Late = due <= c.spec.Quanta
	case !last.EndsJob:
		job.Outcome = "unfinished"
	}
	return job
}

func (j *jobStats) times(spec *Spec) *JobTimes {
	inSeconds := func(t Times[units.Cycle]) Times[float64] {
		rate := float64(spec.Machine.Clock)
		return Times[float64]{float64(t.Min) / rate, t.Mean / rate, float64(t.P99) / rate, float64(t.Max) / rate}
	}
	execution, response := j.execution.times(), j.response.times()
	times := &JobTimes{
		ExecutionCycles:   execution,
		ResponseCycles:    response,
		ExecutionSeconds:  inSeconds(execution),
		ResponseSeconds:   inSeconds(response),
		LongestJobCycles:  j.longestExecution,
		MaxLatenessCycles: j.maxLateness,
	}
	if spec.Warmup != (Warmup{}) {
		times.InWarmup = &j.inWarmup
		times.AfterWarmup = &j.afterWarmup
	}
	return times
}
