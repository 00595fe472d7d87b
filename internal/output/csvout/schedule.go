package csvout

import (
	"cmp"
	"iter"
	"slices"
	"strings"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/internal/base/header"
	"github.com/spreadsim/spreadsim/kernel/sched"
	"github.com/spreadsim/spreadsim/units"
)

// Schedule yields a row for each core in each slot or, if the result has no slots, a row for each task.
func Schedule(s *arch.ScheduleResult) iter.Seq[Row] {
	if len(s.Assignments) > 0 {
		return slotRows(s)
	}
	return taskRows(s)
}

func slotRows(s *arch.ScheduleResult) iter.Seq[Row] {
	return func(yield func(Row) bool) {
		verdict := Row{}.With("verdict", s.Verdict)
		for slot, cores := range s.Assignments {
			for core, a := range cores {
				task := &s.Tasks[max(a.Task, 0)]
				details := Row{}.With("task", task.Name, "group", task.Group, "job", a.Job, "quantum", a.Quantum,
					"release", a.Release, "deadline", a.Deadline, "early", a.Early, "urgent", a.Urgent)
				if a.Task == sched.Idle {
					details = details.Blank()
				}
				if !yield(slices.Concat(Row{}.With("slot", slot, "core", core), details, verdict)) {
					return
				}
			}
		}
	}
}

func taskRows(s *arch.ScheduleResult) iter.Seq[Row] {
	return func(yield func(Row) bool) {
		verdict := Verdict(s.Judgement)
		dependencies := newDependencyColumns(s.Summary)
		declared := s.Experiment.SchedulerConfig().Tasks
		quantumSeconds := float64(s.Experiment.Scheduler.Quantum) / float64(units.Second)
		for i := range s.Tasks {
			t := &s.Tasks[i]
			deadline := cmp.Or(declared[i].Deadline, declared[i].Period)
			row := slices.Concat(
				Row{}.With("task", t.Name, "group", t.Group, "quanta", t.Quanta, "jobs", t.Jobs),
				Row{}.With("mean_response", t.Response.Mean, "max_response", t.Response.Max),
				schedulingEvents(&t.Events),
				lateness(s.Header, &t.Events),
				verdict,
				analysis(t.Analysis),
				dependencies.cells(t),
				Row{}.With("deadline", deadline, "quantum_seconds", quantumSeconds),
				caveat(s.Judgement),
			)
			if !yield(row) {
				return
			}
		}
	}
}

// schedulingEvents returns the columns that the scheduler counts, which are blank for nil.
func schedulingEvents(e *sched.Events) Row {
	if e == nil {
		return schedulingEvents(&sched.Events{}).Blank()
	}
	return Row{}.With(
		"deadline_misses", e.DeadlineMisses, "max_tardiness", e.MaxTardiness,
		"preemptions", e.Preemptions, "migrations", e.Migrations,
	)
}

// lateness returns the columns that judge jobs by their declared deadlines. They are blank for nil, and for a
// result that was stored without them.
func lateness(h arch.Header, e *sched.Events) Row {
	known := cmp.Or(e, &sched.Events{})
	row := Row{}.With(
		"late_jobs", known.LateJobs, "max_lateness", known.MaxLateness,
		"overruns", known.Overruns, "aborted_jobs", known.AbortedJobs,
	)
	if e == nil || header.LacksLateJobs(h) {
		return row.Blank()
	}
	return row
}

// Verdict returns the columns of the whole run's verdict, which every row of a file repeats.
func Verdict(j arch.Judgement) Row {
	return Row{}.With("verdict", j.Verdict, "proof", j.Proof, "doubts", strings.Join(j.Doubts, " "))
}

// caveat returns a column that says which figures a proof does not cover. A file has it only if there are such.
func caveat(j arch.Judgement) Row {
	if j.Caveat == "" {
		return nil
	}
	return Row{}.With("caveat", j.Caveat)
}

// analysis returns the columns of a task's response-time analysis, which are blank for nil.
func analysis(a *sched.Analysis) Row {
	if a == nil {
		return analysis(&sched.Analysis{}).Blank()
	}
	var core *int
	if a.Core >= 0 {
		core = &a.Core
	}
	return Row{}.With("home_core", core, "response_bound", a.Bound)
}

// dependencyColumns are the columns of locks, task graphs and flows. A file has only those that its run uses.
type dependencyColumns struct {
	hasLocks    bool
	graphOfTask map[string]*sched.GraphSummary
	// flows belong to no one task, so every row repeats them.
	flows Row
}

func newDependencyColumns(s sched.Summary) dependencyColumns {
	c := dependencyColumns{
		hasLocks:    slices.ContainsFunc(s.Tasks, func(t sched.TaskSummary) bool { return t.Blocking != nil }),
		graphOfTask: map[string]*sched.GraphSummary{},
	}
	for i := range s.Graphs {
		for _, name := range s.Graphs[i].Tasks {
			c.graphOfTask[name] = &s.Graphs[i]
		}
	}
	for _, f := range s.Flows {
		c.flows = c.flows.With(
			"reaction."+f.Name, f.Reaction,
			"age."+f.Name, f.Age,
			"reduced_age."+f.Name, f.ReducedAge,
			"reaction_bound."+f.Name, f.Bound,
		)
	}
	return c
}

// cells returns a task's cells. For a row that is not a task's, an empty summary leaves all but the flows blank.
func (c dependencyColumns) cells(t *sched.TaskSummary) (row Row) {
	if c.hasLocks {
		var longest, bound any
		if t.Blocking != nil {
			longest = t.Blocking.Max.String()
		}
		if t.Blocking != nil && t.Blocking.Bound != nil {
			bound = t.Blocking.Bound.String()
		}
		row = row.With("max_blocking", longest, "blocking_bound", bound)
	}
	if len(c.graphOfTask) > 0 {
		graph := cmp.Or(c.graphOfTask[t.Name], &sched.GraphSummary{})
		row = row.With("graph_response", graph.Response, "graph_bound", graph.Bound)
	}
	return append(row, c.flows...)
}
