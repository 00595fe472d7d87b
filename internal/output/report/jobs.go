package report

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/internal/base/fault"
	"github.com/spreadsim/spreadsim/internal/studies/sweep"
	"github.com/spreadsim/spreadsim/kernel/sched"
	"github.com/spreadsim/spreadsim/units"
)

const budgetAxis = "execution time as a share of the budget (%)"

// addJobTimes adds each task's execution and response times, if they were simulated.
func (r *Report) addJobTimes(result *arch.Result) {
	spec := result.Experiment
	if spec.Scheduler.Execution != "simulated" {
		return
	}
	format := timeFormatOf(spec)
	execution := timesTable("budget", "overruns")
	response := timesTable("deadline", "late")
	chart := barChart("task", budgetAxis, "least", "mean", "99th percentile", "most")
	chart.Target = new(100.0)
	chart.TargetLabel = "budget"
	declared := spec.SchedulerConfig().Tasks
	timed := map[string]bool{}
	for _, t := range sweep.TimedTasks(result) {
		timed[t.Name] = true
	}
	var notes, untimed []string
	for i, t := range result.Tasks {
		response.addTimes(format, t, cmp.Or(declared[i].Deadline, t.Period), t.ResponseCycles, t.LateJobs)
		if !timed[t.Name] {
			untimed = append(untimed, t.Name)
			continue
		}
		e := t.ExecutionCycles
		execution.addTimes(format, t, t.Cost, e, t.Overruns)
		if t.Jobs > 0 && len(chart.Ticks) < maxBars {
			unit := budgetOf(result, i) / 100 // one percent of the budget
			chart.addBars(t.Name, float64(e.Min)/unit, e.Mean/unit, float64(e.P99)/unit, float64(e.Max)/unit)
		}
		if t.LongestJobCycles > e.Max {
			notes = append(notes, fmt.Sprintf("A job of %s that did not complete had run for longer: %s.",
				t.Name, format.cycles(float64(t.LongestJobCycles))))
		}
	}
	if len(untimed) > 0 {
		notes = append(notes,
			"These take their whole cost, since their work does not repeat by job: "+fault.SomeOf(untimed)+".")
	}
	if result.OverdueJobs+result.AbortedJobs > 0 {
		notes = append(notes, "The counts of overruns and late jobs include jobs that did not complete.")
	}
	if spec.Warmup != (arch.Warmup{}) {
		notes = append(notes, "The jobs of the warm-up count here too.")
	}
	r.add(Section{Heading: "Execution times of completed jobs", Chart: chart, Table: execution, Notes: notes})
	r.add(Section{Heading: "Execution time, job by job", Chart: jobsChart(result), Only: Page})
	r.add(Section{Heading: "Response times of completed jobs", Table: response})
}

// addWarmupAndPartitions adds what a reader needs to judge a partition: the times of warm jobs, and its size.
func (r *Report) addWarmupAndPartitions(result *arch.Result) {
	var partitioned []partitionedTask
	for _, t := range result.Tasks {
		if t.Partition != nil {
			partitioned = append(partitioned, partitionedTask{t.Name, *t.Partition, t.LateJobs+t.Overruns > 0})
		}
	}
	r.add(warmupSection(result))
	r.add(Section{Notes: partitionNotes(result.Experiment.Machine.SharedName(), partitioned)})
}

// warmupSection divides the longest jobs and responses by the warm-up. If a summary cannot show every row, the longest
// responses after the warm-up come first.
func warmupSection(result *arch.Result) Section {
	const briefRows = 10
	tasks := slices.DeleteFunc(slices.Clone(result.Tasks), func(t arch.TaskResult) bool {
		return t.JobTimes == nil || t.InWarmup == nil || t.AfterWarmup == nil
	})
	if len(tasks) > briefRows {
		slices.SortStableFunc(tasks, func(a, b arch.TaskResult) int {
			return cmp.Compare(b.AfterWarmup.MaxResponseCycles, a.AfterWarmup.MaxResponseCycles)
		})
	}
	format := timeFormatOf(result.Experiment)
	format.countsQuanta = false
	job := func(t *arch.LongestTimes) string {
		return cellIf(t.LongestJobCycles > 0, format.cycles(float64(t.LongestJobCycles)))
	}
	response := func(t *arch.LongestTimes) string {
		return cellIf(t.Jobs > 0, format.cycles(float64(t.MaxResponseCycles)))
	}
	table := NewTable("<task", "job after", "response after", "job within", "response within")
	table.BriefRows = briefRows
	for _, t := range tasks {
		table.Add(t.Name, job(t.AfterWarmup), response(t.AfterWarmup), job(t.InWarmup), response(t.InWarmup))
	}
	return Section{Heading: "Longest times after the warm-up, and within it", Table: table}
}

// budgetOf returns a task's declared cost in cycles.
func budgetOf(result *arch.Result, task int) float64 {
	return float64(result.Tasks[task].Cost) * float64(result.QuantumCycles)
}

func timesTable(limit, beyond string) *Table {
	return NewTable("<task", "completed", beyond, limit, "least", "mean", "99%", "most")
}

// addTimes adds a task's row. Its limit is a budget or a deadline, and beyond counts the jobs that exceeded it.
func (t *Table) addTimes(
	format timeFormat, task arch.TaskResult, limit sched.Slot, times arch.Times[units.Cycle], beyond int64,
) {
	cells := []any{task.Name, count(task.Jobs), count(beyond), format.quanta(limit)}
	for _, value := range []float64{float64(times.Min), times.Mean, float64(times.P99), float64(times.Max)} {
		cells = append(cells, cellIf(task.Jobs > 0, format.cycles(value)))
	}
	t.Add(cells...)
}

// jobsChart draws the execution times of the first jobs of the first tasks. It returns nil if the timeline has none.
func jobsChart(result *arch.Result) *Chart {
	const maxTasks, maxJobs = 8, 100
	chart := &Chart{
		XLabel: fmt.Sprintf("job (up to %d, of up to %d tasks)", maxJobs, maxTasks),
		YLabel: budgetAxis, Target: new(100.0), TargetLabel: "budget",
	}
	running := make([]units.Cycle, len(result.Tasks))
	shares := make([][]*float64, len(result.Tasks))
	for _, slot := range result.Timeline {
		for _, a := range slot {
			switch {
			case a.Task == sched.Idle:
			case !a.EndsJob:
				running[a.Task] += result.QuantumCycles
			case len(shares[a.Task]) < maxJobs:
				share := 100 * float64(running[a.Task]+a.JobEnd) / budgetOf(result, a.Task)
				shares[a.Task] = append(shares[a.Task], &share)
				running[a.Task] = 0
			}
		}
	}
	for task, values := range shares {
		// Work that does not repeat by job would only hide the budget's line.
		varies := slices.ContainsFunc(values, func(share *float64) bool { return *share != 100 })
		if varies && len(chart.Series) < maxTasks {
			chart.Series = append(chart.Series, Series{Name: result.Tasks[task].Name, Values: values})
		}
	}
	return chart.withNumberedTicks()
}

// withNumberedTicks adds ticks from 1 on, and pads the shorter series. It returns nil if there are no values.
func (c *Chart) withNumberedTicks() *Chart {
	for _, s := range c.Series {
		for n := len(c.Ticks) + 1; n <= len(s.Values); n++ {
			c.Ticks = append(c.Ticks, Tick{float64(n), strconv.Itoa(n)})
		}
	}
	for i := range c.Series {
		s := &c.Series[i]
		s.Values = append(s.Values, make([]*float64, len(c.Ticks)-len(s.Values))...)
	}
	if len(c.Ticks) == 0 {
		return nil
	}
	return c
}
