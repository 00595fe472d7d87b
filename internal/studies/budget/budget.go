// Package budget measures how long each task's jobs take on the caches, and
// searches for costs that they keep to. Its figures are observed, not bounds.
package budget

import (
	"context"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/internal/base/header"
	"github.com/spreadsim/spreadsim/internal/input/specfile"
	"github.com/spreadsim/spreadsim/kernel/sched"
	"github.com/spreadsim/spreadsim/units"
)

// Result is the outcome of Find.
type Result struct {
	arch.Header
	// Experiment is the one that was given.
	Experiment    arch.Spec   `json:"experiment"`
	QuantumCycles units.Cycle `json:"quantum_cycles"`
	// Feasible says that the costs fit the cores, and with them no job overran or was late. If not, Reason says why.
	Feasible bool   `json:"feasible"`
	Reason   string `json:"reason,omitempty"`
	// These are of the runs with the costs found.
	arch.Judgement
	TotalWeight float64 `json:"total_weight"`
	LateJobs    int64   `json:"late_jobs"`
	// ExactWeight is that of the longest jobs, before the margin and the rounding to quanta.
	ExactWeight float64 `json:"exact_weight,omitempty"`
	Margin      float64 `json:"margin,omitempty"`
	// CheckedQuanta is the length of the longest of those runs, and Seeds counts their seeds.
	CheckedQuanta sched.Slot `json:"checked_quanta,omitempty"`
	Seeds         int        `json:"seeds,omitempty"`

	Tasks      []Task   `json:"tasks"`
	Warnings   []string `json:"warnings,omitempty"`
	Optimistic []string `json:"optimistic,omitempty"` // as in a run
	Checked    string   `json:"checked,omitempty"`    // likewise
	// Budgeted is the experiment with the costs found, and simulated execution.
	Budgeted arch.Spec `json:"-"`
}

// Task holds a task's longest job in each case.
type Task struct {
	Name string `json:"name"`
	// Measured is false for work that does not repeat by job, and so takes its whole cost.
	Measured bool        `json:"measured"`
	Alone    units.Cycle `json:"alone_cycles"`
	Shared   units.Cycle `json:"shared_cycles"`
	Stressed units.Cycle `json:"stressed_cycles"`
	// AtLeast says that the longest job in the set did not end, however long the run.
	AtLeast          bool         `json:"at_least,omitempty"`
	Slowdown         float64      `json:"slowdown"`
	StressedSlowdown float64      `json:"stressed_slowdown"`
	EvictedBy        []arch.Share `json:"evicted_by,omitempty"`
	DeclaredCost     sched.Slot   `json:"declared_cost"`
	Cost             sched.Slot   `json:"cost"`
	Period           sched.Slot   `json:"period"`

	// Core is the task's under a partitioned policy, with the costs found.
	Core *int `json:"core,omitempty"`

	entry int   // in the experiment's tasks
	jobs  int64 // that it must end to be in a steady state
	core  int   // on which its longest job ran
}

// Options say how to search.
type Options struct {
	// Margin is the share of each measured cost that is added to it.
	Margin float64
	// Step is called after each simulation.
	Step func()
}

// Find measures a valid experiment's tasks.
func Find(ctx context.Context, spec arch.Spec, options Options) (*Result, error) {
	if _, err := Length(spec); err != nil {
		return nil, err
	}
	r := &Result{Header: header.New("budget"), Experiment: spec, Margin: options.Margin}
	m := &meter{Result: r, ctx: ctx, base: runningOn(spec), step: options.Step}
	m.enrol()
	for _, stage := range []func() error{m.search, m.explain, m.measureApart} {
		if err := stage(); err != nil {
			return nil, err
		}
	}
	return r, nil
}

// Steps returns about how many simulations Find takes.
func Steps(spec arch.Spec) int { return 2*len(spec.SchedulerConfig().Tasks) + 8 }

// A meter fills a result in.
type meter struct {
	*Result
	ctx context.Context
	// base has the length at which the costs are judged, and steady that at which the caches have filled and all calls have run.
	base   arch.Spec
	steady sched.Slot
	step   func()
	index  map[string]int // of the tasks, by name
	final  arch.Spec      // as it ran last, with the costs found
	graphs []sched.GraphSummary
}

func (m *meter) enrol() {
	for entry, t := range m.base.Tasks {
		for range max(1, t.Count) {
			m.Tasks = append(m.Tasks, Task{Measured: specfile.HasJobWork(&m.base, t), DeclaredCost: t.Cost, Period: t.Period, entry: entry})
		}
	}
	m.index, m.steady = map[string]int{}, m.base.Quanta
	for i, t := range m.base.SchedulerConfig().Tasks {
		m.Tasks[i].Name, m.index[t.Name] = t.Name, i
	}
}

// explain finds who evicts whom. That takes memory for each line, so the run is a short one.
func (m *meter) explain() error {
	const mostQuanta = 20_000
	spec := m.final
	spec.Quanta = min(spec.Quanta, m.base.Quanta, max(m.Experiment.Quanta, mostQuanta))
	spec.Warmup = arch.Warmup{}
	result, err := arch.RunWith(m.ctx, spec, arch.Options{Explain: true})
	if m.step(); err != nil {
		return err
	}
	for i := range result.Tasks {
		m.Tasks[i].EvictedBy = result.Tasks[i].EvictedBy
	}
	return nil
}
