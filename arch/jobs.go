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
}

// Times sums up some spans of time. P99 is one that was observed, and lies at
// most 0.2% above the exact 99th percentile.
type Times[T units.Cycle | float64] struct {
	Min  T       `json:"min"`
	Mean float64 `json:"mean"`
	P99  T       `json:"p99"`
	Max  T       `json:"max"`
}

type jobLedger struct {
	execution, response histogram
	longest, latest     units.Cycle
	// lateWhileCold counts those that arrived in the warm-up.
	lateWhileCold int64
	isJudgedWarm  bool
}

func (j *jobLedger) warmupLate() int64 {
	if !j.isJudgedWarm {
		return 0
	}
	return j.lateWhileCold
}

// Job adds a job to the books.
func (l *ledger) Job(account *assembly.Job) error {
	if l.options.Jobs == nil && !l.set.simulatesExecution() {
		return nil
	}
	job, books := l.describe(account), &l.jobs[account.Last.Task]
	books.longest = max(books.longest, job.Execution)
	end := job.End
	switch job.Outcome {
	case "completed":
		books.execution.add(job.Execution)
		books.response.add(max(0, job.End-job.Arrival))
	case "unfinished":
		end = l.runEnd()
	}
	books.latest = max(books.latest, end-job.Deadline)
	switch {
	case !l.cold && job.Arrival >= l.warmAt:
		books.isJudgedWarm = books.isJudgedWarm || job.Deadline <= l.runEnd()
	case job.Late:
		books.lateWhileCold++
	}
	if l.options.Jobs == nil {
		return nil
	}
	return l.options.Jobs(job)
}

func (l *ledger) runEnd() units.Cycle { return units.Cycle(l.spec.Quanta) * l.quantum }

func (l *ledger) describe(account *assembly.Job) Job {
	last, task := &account.Last, &l.set.Tasks[account.Last.Task]
	due := last.Arrival + cmp.Or(task.Deadline, task.Period)
	job := Job{
		Task: task.Name, Number: last.Job, Outcome: "completed",
		Arrival: units.Cycle(last.Arrival) * l.quantum,
		// A deadline may lie further off than cycles can count.
		Deadline: min(units.Cycle(due), math.MaxInt64/l.quantum) * l.quantum,
		Start:    account.Start, End: account.End, Core: account.Core, Quanta: account.Quanta,
		Execution: account.Execution, SharedMisses: account.Misses, Overrun: last.Overrun, Late: last.Late,
	}
	switch {
	case last.Aborted:
		job.Outcome, job.Late = "aborted", due <= l.spec.Quanta
	case !last.EndsJob:
		job.Outcome = "unfinished"
	}
	return job
}

func (j *jobLedger) times(clock units.Hertz) *JobTimes {
	inSeconds := func(t Times[units.Cycle]) Times[float64] {
		rate := float64(clock)
		return Times[float64]{float64(t.Min) / rate, t.Mean / rate, float64(t.P99) / rate, float64(t.Max) / rate}
	}
	execution, response := j.execution.times(), j.response.times()
	return &JobTimes{execution, response, inSeconds(execution), inSeconds(response), j.longest, j.latest}
}
