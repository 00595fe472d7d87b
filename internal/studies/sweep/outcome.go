package sweep

import (
	"context"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/internal/studies/acceptance"
	"github.com/spreadsim/spreadsim/internal/studies/study"
)

// The kinds of a finished job's file. Release 0.3.0 knows only the first, and would misread the others by that name.
const (
	RunKind      = "point"
	ScheduleKind = "schedule-point"
	RefusalKind  = "refused-point"
	SetsKind     = "sets"
)

// An outcome is what a job with an experiment came to. One of its fields is set.
type outcome struct {
	Result   *arch.Result         `json:"result,omitempty"`
	Schedule *arch.ScheduleResult `json:"schedule,omitempty"`
	// Refusal says why the experiment cannot be placed on the cores.
	Refusal string            `json:"refusal,omitempty"`
	Tally   *acceptance.Tally `json:"tally,omitempty"`
}

func (j *Job) run(ctx context.Context) (o outcome, err error) {
	switch {
	case j.Sets != nil:
		o.Tally, err = j.Sets.Judge(ctx, j.Experiment)
		return o, err
	case j.ScheduleOnly:
		o.Schedule, err = arch.Schedule(ctx, j.Experiment, arch.ScheduleOptions{SummaryOnly: true})
	default:
		o.Result, err = arch.Run(ctx, j.Experiment)
	}
	if o.Refusal = study.Refusal(err); o.Refusal != "" {
		return o, nil
	}
	return o, err
}

// kind returns "" for an outcome that is empty or damaged.
func (o *outcome) kind() string {
	switch {
	case o.Result != nil:
		return RunKind
	case o.Schedule != nil:
		return ScheduleKind
	case o.Refusal != "":
		return RefusalKind
	case o.Tally != nil && o.Tally.IsValid():
		return SetsKind
	}
	return ""
}

// asRun returns a run's result, or a schedule's as that of a run in which the caches counted nothing. It returns nil
// for any other outcome.
func (o *outcome) asRun() *arch.Result {
	s := o.Schedule
	if s == nil {
		return o.Result
	}
	r := &arch.Result{
		Header:        s.Header,
		Experiment:    s.Experiment,
		QuantumCycles: s.Experiment.Machine.Clock.Cycles(s.Experiment.Scheduler.Quantum),
		Guarantees:    s.Guarantees,
		SpreadBound:   s.SpreadBound,
		Judgement:     s.Judgement,
		Events:        s.Events,
		Graphs:        s.Graphs,
		Flows:         s.Flows,
		Warnings:      s.Warnings,
	}
	for _, task := range s.Tasks {
		r.Tasks = append(r.Tasks, arch.TaskResult{TaskSummary: task})
	}
	for _, group := range s.Groups {
		r.Groups = append(r.Groups, arch.GroupResult{GroupSummary: group})
	}
	return r
}
