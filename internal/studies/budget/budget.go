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
	// Feasible says that the costs fit the cores, and that with them no job overran or was late. If not, Reason
	// says why.
	Feasible bool   `json:"feasible"`
	Reason   string `json:"reason,omitempty"`
	// These three describe the runs with the costs found.
	arch.Judgement
	TotalWeight float64 `json:"total_weight"`
	LateJobs    int64   `json:"late_jobs"`
	// ExactWeight is the total weight of the longest jobs, before the margin and the rounding to quanta.
	ExactWeight float64 `json:"exact_weight,omitempty"`
	Margin      float64 `json:"margin,omitempty"`
	// CheckedQuanta is the length of the longest run with the costs found, and Seeds counts their seeds.
	CheckedQuanta sched.Slot `json:"checked_quanta,omitempty"`
	Seeds         int        `json:"seeds,omitempty"`

	Tasks      []Task   `json:"tasks"`
	Warnings   []string `json:"warnings,omitempty"`
	Optimistic []string `json:"optimistic,omitempty"` // as in arch.Result
	Checked    string   `json:"checked,omitempty"`    // as in arch.Result
	Assumed    []string `json:"assumed,omitempty"`    // as in arch.Result
	// Budgeted is the experiment with the costs found, and simulated execution.
	Budgeted arch.Spec `json:"-"`
}

// Task holds the length of a task's longest job in three cases: alone, shared with the other tasks of the set, and
// stressed by thrashers on all other cores.
type Task struct {
	Name string `json:"name"`
	// Measured is false for work that does not repeat by job, and so takes its whole cost.
	Measured bool        `json:"measured"`
	Alone    units.Cycle `json:"alone_cycles"`
	Shared   units.Cycle `json:"shared_cycles"`
	Stressed units.Cycle `json:"stressed_cycles"`
	// AtLeast says that the longest job in the set did not end, however long the run.
	AtLeast bool `json:"at_least,omitempty"`
	// These two say the same of the runs alone and under stress.
	AloneAtLeast    bool `json:"alone_at_least,omitempty"`
	StressedAtLeast bool `json:"stressed_at_least,omitempty"`
	// Partition is as in arch.TaskResult.
	Partition *arch.PartitionFit `json:"partition,omitempty"`

	Slowdown         float64      `json:"slowdown"`
	StressedSlowdown float64      `json:"stressed_slowdown"`
	EvictedBy        []arch.Share `json:"evicted_by,omitempty"`
	DeclaredCost     sched.Slot   `json:"declared_cost"`
	Cost             sched.Slot   `json:"cost"`
	Period           sched.Slot   `json:"period"`

	// Core is the task's core under a partitioned policy, with the costs found.
	Core *int `json:"core,omitempty"`

	entry          int   // index into the experiment's Tasks, where one entry may stand for several copies
	steadyJobs     int64 // how many jobs it must end to be in a steady state
	longestJobCore int
}

// Options say how to search.
type Options struct {
	// Margin is the share of each measured cost that is added to it.
	Margin float64
	// Step, if set, is called after each simulated quantum that takes time, from several goroutines.
	Step func()
	// Expect, if set, is told about how many steps are left, whenever that is known better.
	Expect func(steps int64)
}

// Find measures a valid experiment's tasks.
func Find(ctx context.Context, spec arch.Spec, options Options) (*Result, error) {
	if _, err := Length(spec); err != nil {
		return nil, err
	}
	if options.Expect == nil {
		options.Expect = func(int64) {}
	}
	r := &Result{Header: header.New("budget"), Experiment: spec, Margin: options.Margin}
	r.QuantumCycles = spec.Machine.Clock.Cycles(spec.Scheduler.Quantum)
	f := &finder{Result: r, ctx: ctx, base: withJobsRunningOn(spec), options: options}
	f.initTasks()
	for _, stage := range []func() error{f.findParts, f.search, f.measureInIsolation} {
		if err := stage(); err != nil {
			return nil, err
		}
	}
	return r, nil
}

// A finder fills in a Result, stage by stage.
type finder struct {
	*Result
	ctx     context.Context
	options Options
	// base is the experiment with its jobs running on, at the length for which the costs are judged.
	base arch.Spec
	// steadyQuanta is the length of a run in which the caches fill and all recorded calls are reached.
	steadyQuanta sched.Slot
	indexOf      map[string]int // into Result.Tasks, by name
	parts        []part
	// final is the longest run with the costs found.
	final arch.Spec
}

// initTasks makes a Task for each copy of each entry in the experiment.
func (f *finder) initTasks() {
	for entry, t := range f.base.Tasks {
		task := Task{Measured: specfile.HasJobWork(&f.base, t), DeclaredCost: t.Cost, Period: t.Period, entry: entry}
		for range max(1, t.Count) {
			f.Tasks = append(f.Tasks, task)
		}
	}
	f.indexOf = map[string]int{}
	for i, t := range f.base.SchedulerConfig().Tasks {
		f.Tasks[i].Name = t.Name
		f.indexOf[t.Name] = i
	}
	f.steadyQuanta = f.base.Quanta
}
