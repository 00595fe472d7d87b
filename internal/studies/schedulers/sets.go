package schedulers

import (
	"fmt"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/internal/base/rng"
	"github.com/spreadsim/spreadsim/kernel/sched"
	"github.com/spreadsim/spreadsim/units"
	"github.com/spreadsim/spreadsim/workloads"
)

// The machine is the paper's, with caches a sixteenth as large so that many sets can run.
const (
	cores      = 4
	cacheLines = 2048
	// Jobs arrive for so many slots, a multiple of every period.
	arrivalSlots sched.Slot = 60
	// EarlyRelease is in quanta, for the spread and the cache-aware scheduler.
	EarlyRelease = 4
)

func pick[T any](random *rng.Source, choices ...T) T {
	return choices[random.Below(uint64(len(choices)))]
}

// drawSet draws groups until the total weight reaches 60 to 100% of the cores, or nothing more fits.
func drawSet(random rng.Source) arch.Spec {
	spec := arch.DefaultSpec()
	m := &spec.Machine
	m.Cores = cores
	m.ContextSwitch = 300
	m.L1I.Size = units.KiB
	m.L1D.Size = units.KiB
	m.L2.Size = cacheLines * m.Line
	spec.Scheduler.EarlyRelease = EarlyRelease
	spec.Quanta = arrivalSlots + EarlyRelease
	spec.Seed = random.Uint64()
	room := cores * arrivalSlots * pick[sched.Slot](&random, 6, 7, 8, 9, 10) / 10 // quanta of work still to draw
	for draw := range 100 {
		task := arch.Task{Count: pick(&random, 1, 1, 1, 2, 2, 3, 4), Workload: drawWorkload(&random)}
		task.Name = fmt.Sprint("t", draw)
		task.Period = pick[sched.Slot](&random, 2, 3, 4, 5, 6, 10, 12)
		task.Cost = 1 + sched.Slot(random.Below(uint64(task.Period*3/5)))
		need := sched.Slot(task.Count) * task.Cost * arrivalSlots / task.Period
		if need > room {
			continue
		}
		room -= need
		if task.Count > 1 {
			task.Group = task.Name
		}
		// Unlike periodic arrivals, listed ones come to an end, so every scheduler does exactly the same work.
		for at := sched.Slot(0); at < arrivalSlots; at += task.Period {
			task.Arrivals = append(task.Arrivals, at)
		}
		spec.Tasks = append(spec.Tasks, task)
	}
	return spec
}

// drawWorkload reads a window of an eighth to five eighths of the cache once or twice in a quantum.
func drawWorkload(random *rng.Source) *workloads.Spec {
	w := workloads.Default("sliding-window")
	w.Window = units.Lines(cacheLines/8 + random.Below(cacheLines/2))
	w.Slide = w.Window * pick[units.Lines](random, 0, 0, 1, 2, 8) / 8
	w.Passes = pick[int64](random, 1, 1, 2)
	w.Private = pick(random, 0, 0.1, 0.5)
	w.Code = 0
	return &w
}

// withSimulatedExecution gives each job the work of its cost in quanta. A quantum is as
// long as the bus takes for 3,000 lines, about two thirds of what four cores read in one.
func withSimulatedExecution(spec arch.Spec) arch.Spec {
	spec.Scheduler.Execution = "simulated"
	spec.Scheduler.Quantum = 3000 * 32 * units.Second / units.Duration(spec.Machine.Clock)
	tasks := make([]arch.Task, len(spec.Tasks))
	for i, task := range spec.Tasks {
		task.Workload = new(*task.Workload)
		task.Workload.Repeat = "job"
		task.Workload.Passes *= int64(task.Cost)
		tasks[i] = task
	}
	spec.Tasks = tasks
	return spec
}
