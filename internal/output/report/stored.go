package report

import (
	"encoding/json"
	"errors"
	"slices"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/internal/base/fault"
	"github.com/spreadsim/spreadsim/internal/base/header"
	"github.com/spreadsim/spreadsim/internal/counting"
	"github.com/spreadsim/spreadsim/internal/input/textfile"
	"github.com/spreadsim/spreadsim/internal/studies/budget"
	"github.com/spreadsim/spreadsim/internal/studies/curve"
	"github.com/spreadsim/spreadsim/internal/studies/paper"
	"github.com/spreadsim/spreadsim/internal/studies/schedulers"
	"github.com/spreadsim/spreadsim/internal/studies/sweep"
	"github.com/spreadsim/spreadsim/kernel/sched"
)

// Stored reads a JSON document that a command wrote, and lays it out again. It
// also returns the document as stored, without the fields that came later.
func Stored(path string) (document json.RawMessage, r *Report, err error) {
	data, err := textfile.ReadJSON(path)
	if err != nil {
		return nil, nil, err
	}
	document, r, err = layOut(data)
	if err != nil {
		return nil, nil, fault.At(path, "%v", err)
	}
	return document, r, nil
}

var errDamaged = errors.New("the result is damaged: its parts do not fit together")

func layOut(data []byte) (document json.RawMessage, r *Report, err error) {
	var head struct {
		arch.Header
		Counting string          `json:"counting"`
		Result   json.RawMessage `json:"result"`
		Geomeans json.RawMessage `json:"geomeans"`
		// These are of a sweep of random sets, and of a sweep's points.
		Acceptance json.RawMessage `json:"acceptance"`
		Schedule   json.RawMessage `json:"schedule"`
		Refusal    string          `json:"refusal"`
	}
	if err := json.Unmarshal(data, &head); err != nil {
		return nil, nil, errors.Join(errors.New("this is not a result in JSON, as --format json writes it"), err)
	}
	if head.Version > header.Format {
		return nil, nil, errors.New("a later release wrote this result, in a format that this one cannot read")
	}
	switch head.Kind {
	case "run":
		return read(data, Run, isValidRun)
	case sweep.RunKind:
		return read(head.Result, Run, isValidRun)
	case sweep.ScheduleKind:
		return read(head.Schedule, Schedule, isValidSchedule)
	case sweep.RefusalKind:
		return nil, nil, errors.New("this point was refused, and has no result: " + head.Refusal)
	case sweep.SetsKind:
		return nil, nil, errors.New("this is one batch of a study's random sets; give the sweep's folder")
	case sweep.EstimateKind:
		return nil, nil, errors.New("this is an estimate, which lacks most counters; give the sweep's folder")
	case sweep.ReplayKind:
		return read(head.Result, Replay, nil)
	case "schedule":
		return read(data, Schedule, isValidSchedule)
	case "budget":
		return read(data, Budget, func(b *budget.Result) bool { return b.QuantumCycles > 0 })
	case "curve":
		return read(data, Curve, isValidCurve)
	case "machines":
		return read(data, Machines, nil)
	case "schedulers":
		return read(data, Schedulers, func(s *schedulers.Result) bool { return len(s.Differences) > 0 })
	case "table3":
		return read(data, Table3, nil)
	case "table1":
		return read(data, Table1, nil)
	case "calibration":
		return read(data, Calibration, nil)
	case "figures":
		return read(data, Figures, isValidFigures)
	case "sweep":
		if head.Geomeans != nil {
			return read(data, Programs, isValidPrograms)
		}
		if head.Acceptance != nil {
			return read(data, Acceptance, isValidAcceptance)
		}
		return read(data, Sweep, isValidSweep)
	case "replay":
		if head.Counting == "timed" {
			return read(data, Replay, nil)
		}
		return read[counting.Result](data, Counted, nil)
	}
	return nil, nil, errors.New("this is not the result of run, schedule, budget, replay, curve, reproduce or sweep")
}

// read decodes a document and lays it out. If isValid is not nil, the document must pass it first.
func read[T any](data []byte, layOut func(*T) *Report, isValid func(*T) bool) (json.RawMessage, *Report, error) {
	document := new(T)
	if err := json.Unmarshal(data, document); err != nil {
		return nil, nil, err
	}
	if isValid != nil && !isValid(document) {
		return nil, nil, errDamaged
	}
	return data, layOut(document), nil
}

// The functions below check every index and length that a layout relies on, in case a stored file was edited.

func every[T any](items []T, holds func(T) bool) bool {
	return !slices.ContainsFunc(items, func(item T) bool { return !holds(item) })
}

func isValidSlot(tasks, cores int, slot []sched.Assignment) bool {
	return tasks > 0 && cores > 0 && len(slot) == cores &&
		every(slot, func(a sched.Assignment) bool { return sched.Idle <= a.Task && a.Task < tasks })
}

// hasTaskCount reports whether an experiment's entries, with their copies, make this many tasks.
func hasTaskCount(spec arch.Spec, tasks int) bool {
	for _, t := range spec.Tasks {
		tasks -= min(max(1, t.Count), sched.MaxTasks+1)
	}
	return tasks == 0
}

func areValidEpisodes(episodes []sched.Episode, tasks int) bool {
	return every(episodes, func(e sched.Episode) bool { return 0 <= e.Task && e.Task < tasks })
}

func isValidRun(r *arch.Result) bool {
	hasTimes := every(r.Tasks, func(t arch.TaskResult) bool { return t.JobTimes != nil && t.Cost > 0 })
	if r.Experiment.Scheduler.Execution == "simulated" && (!hasTimes || r.QuantumCycles <= 0) {
		return false
	}
	for _, activities := range r.Timeline {
		var slot []sched.Assignment
		for _, a := range activities {
			slot = append(slot, a.Assignment)
		}
		if !isValidSlot(len(r.Tasks), len(r.Cores), slot) {
			return false
		}
	}
	return hasTaskCount(r.Experiment, len(r.Tasks)) && areValidEpisodes(r.Locks, len(r.Tasks))
}

func isValidSchedule(s *arch.ScheduleResult) bool {
	cores := s.Experiment.Machine.Cores
	return cores <= 64 &&
		hasTaskCount(s.Experiment, len(s.Tasks)) &&
		areValidEpisodes(s.Locks, len(s.Tasks)) &&
		every(s.Slots, func(names []*string) bool { return len(names) == cores }) &&
		every(s.Assignments, func(slot []sched.Assignment) bool { return isValidSlot(len(s.Tasks), cores, slot) })
}

func isValidFigures(f *paper.Figures) bool {
	return every(f.Figures, func(f paper.Figure) bool { return f.Schedule != nil && isValidSchedule(f.Schedule) })
}

func isValidCurve(c *curve.Result) bool {
	return len(c.Points) > 0 &&
		every(c.Points, func(p curve.Point) bool { return p.Size > 0 }) &&
		every(slices.Concat(c.Tasks, c.Groups), func(p curve.Part) bool { return len(p.Points) == len(c.Points) })
}

func isValidSweep(s *sweep.Summary) bool {
	grid := s.Grid()
	if len(s.Smallest) > 0 && s.Target == nil && s.TargetLateJobs == nil {
		return false
	}
	isValidMean := func(m sweep.Mean) bool {
		return len(m.Values) == len(grid) &&
			len(m.LongestJobs) <= len(s.Tasks) && len(m.Responses) <= len(s.ResponseTasks)
	}
	return len(s.Means) > 0 && len(s.Means) == grid.Points() &&
		every(s.Means, isValidMean) &&
		every(s.Smallest, func(b sweep.Smallest) bool { return len(b.Values) == len(grid)-1 })
}

func isValidAcceptance(s *sweep.SetsSummary) bool {
	isValid := func(a sweep.Acceptance) bool { return len(a.Values) == len(s.Axes) && a.IsValid() }
	return len(s.Acceptance) > 0 && len(s.Acceptance) == s.Axes.Points() && every(s.Acceptance, isValid)
}

func isValidPrograms(s *sweep.ProgramSummary) bool {
	points := s.Axes.Points()
	if points == 0 || s.Points != points || len(s.Geomeans) != points || len(s.Baseline) != len(s.Axes) ||
		len(s.Programs) == 0 || len(s.Programs)%points != 0 || len(s.Mixes)%points != 0 || s.Programs[0].Mix != nil {
		return false
	}
	isAt := func(values []string, i int) bool { return slices.Equal(values, s.Axes.Values(i%points)) }
	for i, program := range s.Programs {
		if !isAt(program.Values, i) {
			return false
		}
	}
	for i, mix := range s.Mixes {
		if !isAt(mix.Values, i) {
			return false
		}
	}
	return every(s.Geomeans, func(g sweep.Geomean) bool { return len(g.Values) == len(s.Axes) })
}
