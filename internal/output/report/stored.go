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
	if document, r, err = layOut(data); err != nil {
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
	}
	if err := json.Unmarshal(data, &head); err != nil {
		return nil, nil, errors.Join(errors.New("this is not a result in JSON, as --format json writes it"), err)
	}
	if head.Version > header.Format {
		return nil, nil, errors.New("a later release wrote this result, in a format that this one cannot read")
	}
	switch head.Kind {
	case "run":
		return read(data, Run, soundRun)
	case "point":
		return read(head.Result, Run, soundRun)
	case "schedule":
		return read(data, Schedule, soundSchedule)
	case "budget":
		return read(data, Budget, func(b *budget.Result) bool { return b.QuantumCycles > 0 })
	case "curve":
		return read(data, Curve, func(c *curve.Result) bool {
			return !slices.ContainsFunc(slices.Concat(c.Tasks, c.Groups), func(p curve.Part) bool { return len(p.Points) != len(c.Points) }) &&
				len(c.Points) > 0 && !slices.ContainsFunc(c.Points, func(p curve.Point) bool { return p.Size <= 0 })
		})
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
		return read(data, Figures, func(f *paper.Figures) bool {
			return !slices.ContainsFunc(f.Figures, func(f paper.Figure) bool { return f.Schedule == nil || !soundSchedule(f.Schedule) })
		})
	case "sweep":
		return read(data, Sweep, soundSweep)
	case "replay":
		if head.Counting == "timed" {
			return read(data, Replay, nil)
		}
		return read[counting.Result](data, Counted, nil)
	}
	return nil, nil, errors.New("this is not the result of run, schedule, budget, replay, curve, reproduce or sweep")
}

func read[T any](data []byte, lay func(*T) *Report, sound func(*T) bool) (json.RawMessage, *Report, error) {
	document := new(T)
	if err := json.Unmarshal(data, document); err != nil {
		return nil, nil, err
	}
	if sound != nil && !sound(document) {
		return nil, nil, errDamaged
	}
	return data, lay(document), nil
}

// These check what the layouts index by, in case a file was edited.

func soundSlot(tasks, cores int, slot []sched.Assignment) bool {
	return tasks > 0 && cores > 0 && len(slot) == cores &&
		!slices.ContainsFunc(slot, func(a sched.Assignment) bool { return a.Task < sched.Idle || a.Task >= tasks })
}

func soundTasks(spec arch.Spec, tasks int) bool {
	for _, t := range spec.Tasks {
		tasks -= min(max(1, t.Count), sched.MaxTasks+1)
	}
	return tasks == 0
}

func soundEpisodes(episodes []sched.Episode, tasks int) bool {
	return !slices.ContainsFunc(episodes, func(e sched.Episode) bool { return e.Task < 0 || e.Task >= tasks })
}

func soundRun(r *arch.Result) bool {
	untimed := slices.ContainsFunc(r.Tasks, func(t arch.TaskResult) bool { return t.JobTimes == nil || t.Cost <= 0 })
	if r.Experiment.Scheduler.Execution == "simulated" && (untimed || r.QuantumCycles <= 0) {
		return false
	}
	return soundTasks(r.Experiment, len(r.Tasks)) && soundEpisodes(r.Locks, len(r.Tasks)) && !slices.ContainsFunc(r.Timeline, func(activities arch.TimelineSlot) bool {
		var slot []sched.Assignment
		for _, a := range activities {
			slot = append(slot, a.Assignment)
		}
		return !soundSlot(len(r.Tasks), len(r.Cores), slot)
	})
}

func soundSchedule(s *arch.ScheduleResult) bool {
	cores := s.Experiment.Machine.Cores
	return cores <= 64 && soundTasks(s.Experiment, len(s.Tasks)) && soundEpisodes(s.Locks, len(s.Tasks)) &&
		!slices.ContainsFunc(s.Slots, func(names []*string) bool { return len(names) != cores }) &&
		!slices.ContainsFunc(s.Assignments, func(slot []sched.Assignment) bool { return !soundSlot(len(s.Tasks), cores, slot) })
}

func soundSweep(s *sweep.Summary) bool {
	grid := s.Grid()
	return len(s.Means) > 0 && len(s.Means) == grid.Points() &&
		!slices.ContainsFunc(s.Means, func(m sweep.Mean) bool { return len(m.Values) != len(grid) || len(m.LongestJobs) > len(s.Tasks) }) &&
		(len(s.Smallest) == 0 || (s.Target != nil || s.TargetLateJobs != nil) && !slices.ContainsFunc(s.Smallest, func(b sweep.Smallest) bool { return len(b.Values) != len(grid)-1 }))
}
