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
	execution, response := timesTable("budget", "overruns"), timesTable("deadline", "late")
	chart := barChart("task", budgetAxis, "least", "mean", "99th percentile", "most")
	chart.Target, chart.TargetLabel = new(100.0), "budget"
	declared := spec.SchedulerConfig().Tasks
	timed := map[string]bool{}
	for _, t := range sweep.TimedTasks(result) {
		timed[t.Name] = true
	}
	var notes, untimed []string
	for i, t := range result.Tasks {
		response.addTimes(clockOf(spec), t, cmp.Or(declared[i].Deadline, t.Period), t.ResponseCycles, t.LateJobs)
		if !timed[t.Name] {
			untimed = append(untimed, t.Name)
			continue
		}
		execution.addTimes(clockOf(spec), t, t.Cost, t.ExecutionCycles, t.Overruns)
		if e, percent := t.ExecutionCycles, budgetOf(result, i)/100; t.Jobs > 0 && len(chart.Ticks) < mostBars {
			chart.addBars(t.Name, float64(e.Min)/percent, e.Mean/percent, float64(e.P99)/percent, float64(e.Max)/percent)
		}
		if t.LongestJobCycles > t.ExecutionCycles.Max {
			notes = append(notes, fmt.Sprintf("A job of %s that did not complete had run for longer: %s.", t.Name, clockOf(spec).cycles(float64(t.LongestJobCycles))))
		}
	}
	if len(untimed) > 0 {
		notes = append(notes, "These take their whole cost, since their work does not repeat by job: "+fault.SomeOf(untimed)+".")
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

func budgetOf(result *arch.Result, task int) float64 {
	return float64(result.Tasks[task].Cost) * float64(result.QuantumCycles)
}

func timesTable(limit, beyond string) *Table {
	return NewTable("<task", "completed", beyond, limit, "least", "mean", "99%", "most")
}

func (t *Table) addTimes(clock clock, task arch.TaskResult, limit sched.Slot, times arch.Times[units.Cycle], beyond int64) {
	cells := []any{task.Name, count(task.Jobs), count(beyond), clock.quanta(limit)}
	for _, value := range []float64{float64(times.Min), times.Mean, float64(times.P99), float64(times.Max)} {
		cells = append(cells, map[bool]string{true: clock.cycles(value), false: none}[task.Jobs > 0])
	}
	t.Add(cells...)
}

// jobsChart follows the first jobs of the first tasks through a timeline, or returns nil.
func jobsChart(result *arch.Result) *Chart {
	const mostTasks, mostJobs = 8, 100
	chart := &Chart{XLabel: fmt.Sprintf("job (up to %d, of up to %d tasks)", mostJobs, mostTasks), YLabel: budgetAxis, Target: new(100.0), TargetLabel: "budget"}
	running, shares := make([]units.Cycle, len(result.Tasks)), make([][]*float64, len(result.Tasks))
	for _, slot := range result.Timeline {
		for _, a := range slot {
			switch {
			case a.Task == sched.Idle:
			case !a.EndsJob:
				running[a.Task] += result.QuantumCycles
			case len(shares[a.Task]) < mostJobs:
				shares[a.Task] = append(shares[a.Task], new(100*float64(running[a.Task]+a.JobEnd)/budgetOf(result, a.Task)))
				running[a.Task] = 0
			}
		}
	}
	for task, values := range shares {
		// Work that does not repeat by job would only hide the budget's line.
		varies := slices.ContainsFunc(values, func(share *float64) bool { return *share != 100 })
		if varies && len(chart.Series) < mostTasks {
			chart.Series = append(chart.Series, Series{Name: result.Tasks[task].Name, Values: values})
		}
	}
	return chart.withNumberedTicks()
}

// withNumberedTicks numbers the values from 1, and fills the shorter series up. It returns nil if there are none.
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
