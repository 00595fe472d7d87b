package machines

import (
	"context"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/internal/input/specfile"
	"github.com/spreadsim/spreadsim/kernel/sched"
	"github.com/spreadsim/spreadsim/units"
	"github.com/spreadsim/spreadsim/workloads"
)

// This file runs microbenchmarks on a preset, and holds those that a synthetic workload can express.

const (
	line units.Bytes = 64
	// passLines is the length of one pass, in cache lines. It is several times any preset's shared cache.
	passLines = 100_000
)

// A bench runs tasks side by side on a preset for two quanta. The first warms the caches, and the second is timed.
type bench struct {
	preset string
	tasks  []arch.Task
	change func(*arch.Spec)
}

func task(name string, copies int, w workloads.Spec) arch.Task {
	w.Code = 0
	return arch.Task{Task: sched.Task{Name: name, Cost: 1, Period: 1}, Count: copies, Workload: &w}
}

// A timing holds the cycles that the first task took for each load or store.
type timing struct {
	cycles  float64
	machine arch.Machine
}

func (t timing) nanoseconds(cycles float64) float64 { return cycles * 1e9 / float64(t.machine.Clock) }

func (b bench) spec() (arch.Spec, error) {
	tree, err := specfile.OpenBuiltIn(nil, specfile.PresetFolder+b.preset)
	if err != nil {
		return arch.Spec{}, err
	}
	spec, err := specfile.Experiment(tree,
		"machine.context_switch=0", "scheduler.execution=declared", "quanta=2", "warmup.quanta=1")
	spec.Tasks = b.tasks
	spec.Scheduler.Quantum = units.Second
	if err == nil && b.change != nil {
		b.change(&spec)
	}
	return spec, err
}

func (b bench) run(ctx context.Context) (timing, error) {
	spec, err := b.spec()
	if err != nil {
		return timing{}, err
	}
	result, err := arch.Run(ctx, spec)
	if err != nil {
		return timing{}, err
	}
	first := &result.Tasks[0]
	return timing{float64(first.Cycles) / float64(first.L1D.Accesses), spec.Machine}, nil
}

func (b bench) cycles(ctx context.Context) (float64, error) {
	t, err := b.run(ctx)
	return t.cycles, err
}

// stream returns the cycles for each line of a sequential stream, with so many instructions between its accesses.
func stream(cores int, writes float64, between int) simulation {
	w := workloads.Default("sliding-window")
	w.Window = passLines
	w.Slide = passLines
	w.Writes = writes
	w.Compute = between
	return bench{preset: "sesc", tasks: []arch.Task{task("stream", cores, w)}}.cycles
}

func chaseOver(buffer units.Bytes) workloads.Spec {
	w := workloads.Default("pointer-chase")
	w.Window = units.Lines(buffer / line)
	w.Passes = 1 + passLines/int64(w.Window)
	return w
}

// chase returns the cycles for each load of a pointer chase.
func chase(buffer units.Bytes) simulation {
	return bench{preset: "sesc", tasks: []arch.Task{task("chase", 1, chaseOver(buffer))}}.cycles
}

// atClock gives the cores another clock rate, and rescales the memory's cycles so that its times stay the same.
func atClock(m *arch.Machine, clock units.Hertz) {
	memory := &m.Memory
	for _, cycles := range []*units.Cycle{&memory.Latency, &memory.BusOccupancy, &memory.RowMiss, &memory.Turnaround} {
		*cycles = units.Cycle(float64(*cycles)*float64(clock)/float64(m.Clock) + 0.5)
	}
	m.Clock = clock
}

// chains returns the nanoseconds in which so many independent pointer chases each take one step.
func chains(preset string, clock units.Hertz, buffer units.Bytes, count int) simulation {
	w := chaseOver(buffer)
	w.Chains = count
	b := bench{
		preset: preset,
		tasks:  []arch.Task{task("chase", 1, w)},
		change: func(s *arch.Spec) { atClock(&s.Machine, clock) },
	}
	return func(ctx context.Context) (float64, error) {
		t, err := b.run(ctx)
		return t.nanoseconds(t.cycles * float64(count)), err
	}
}
