// Package fitting makes synthetic workloads that take a given time.
package fitting

import (
	"cmp"
	"context"
	"sort"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/kernel/sched"
	"github.com/spreadsim/spreadsim/units"
	"github.com/spreadsim/spreadsim/workloads"
)

// A Fitter finds workloads that take a given time, warm and alone on a machine. It keeps the first error of its
// simulations, and is not for concurrent use.
type Fitter struct {
	ctx     context.Context
	machine arch.Machine
	// timed holds the cycles for each load of the pointer chases that have been simulated.
	timed map[chase]float64
	err   error
}

type chase struct {
	window, slide units.Lines
	compute       int
}

// New returns a Fitter for the machine as one task has it: with one core, no cache partitions and no regulator.
func New(ctx context.Context, machine arch.Machine) *Fitter {
	machine.Cores = 1
	machine.Regulator = nil
	machine.L2.Partitions = nil
	if machine.L3 != nil {
		machine.L3 = new(*machine.L3)
		machine.L3.Partitions = nil
	}
	return &Fitter{ctx: ctx, machine: machine, timed: map[chase]float64{}}
}

// Fit returns a pointer chase over so many lines whose job takes so many cycles. If one pass takes longer than that,
// it returns as many random reads of those lines as there is time for.
func (f *Fitter) Fit(lines units.Lines, cycles float64) (*workloads.Spec, error) {
	const (
		// headroom allows for chance in which lines a cache evicts.
		headroom = 0.995
		// minCyclesPerLoad keeps a small working set from needing very many loads, which are slow to simulate.
		minCyclesPerLoad = 20.0
		maxCompute       = 10_000
		maxPasses        = 1e6
	)
	cycles *= headroom
	w := workloads.Default("pointer-chase")
	w.Repeat = "job"
	w.Window = lines
	load := f.cyclesPerLoad(w)
	if float64(lines)*load > cycles {
		w = workloads.Default("uniform")
		w.Repeat = "job"
		w.Window = lines
		w.Dependent = 1
		w.Accesses = int64(max(1, cycles/load))
		return &w, f.err
	}
	// Half of the time goes to the loads, and the rest to the most computation between them that still fits.
	w.Passes = int64(min(maxPasses, max(1, cycles/2/(float64(lines)*max(load, minCyclesPerLoad)))))
	targetPerLoad := cycles / float64(w.Passes) / float64(lines)
	computeLimit := min(maxCompute, int(targetPerLoad)*f.machine.Width+f.machine.Width)
	w.Compute = sort.Search(computeLimit, func(compute int) bool {
		longer := w
		longer.Compute = compute + 1
		return f.cyclesPerLoad(longer) > targetPerLoad
	})
	w.Passes = int64(min(maxPasses, max(1, cycles/(float64(lines)*f.cyclesPerLoad(w)))))
	return &w, f.err
}

// ColdLines returns how many lines a pointer chase reads from memory in so many cycles, and at least 1.
func (f *Fitter) ColdLines(cycles float64) units.Lines {
	w := workloads.Default("pointer-chase")
	w.Window = 1000
	w.Slide = w.Window
	return units.Lines(max(1, cycles/f.cyclesPerLoad(w)))
}

// cyclesPerLoad times a pointer chase with warm caches. A working set beyond twice the caches' size takes no longer
// for each load, so it is cut to that.
func (f *Fitter) cyclesPerLoad(w workloads.Spec) float64 {
	const minLoads = 4000
	w.Window = min(w.Window, units.Lines(2*(f.machine.Shared().Size+f.machine.L2.Size)/f.machine.Line))
	key := chase{w.Window, w.Slide, w.Compute}
	if cycles, isKnown := f.timed[key]; isKnown {
		return cycles
	}
	w.Repeat = "quantum"
	w.Passes = 1 + minLoads/int64(w.Window)
	spec := arch.DefaultSpec()
	spec.Machine = f.machine
	spec.Workload = w
	spec.Quanta = 2
	spec.Warmup.Quanta = 1
	spec.Scheduler.Quantum = 10 * units.Second
	spec.Tasks = []arch.Task{{Task: sched.Task{Name: "task", Cost: 1, Period: 1}}}
	result, err := arch.Run(f.ctx, spec)
	f.err = cmp.Or(f.err, err)
	if f.err != nil {
		return 1
	}
	f.timed[key] = float64(result.Cycles) / float64(result.L1D.Accesses)
	return f.timed[key]
}
