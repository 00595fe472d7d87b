// Package acceptance turns random task sets into experiments, judges them, and counts the verdicts.
package acceptance

import (
	"cmp"
	"context"
	"fmt"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/internal/input/fitting"
	"github.com/spreadsim/spreadsim/internal/studies/taskgen"
	"github.com/spreadsim/spreadsim/kernel/sched"
	"github.com/spreadsim/spreadsim/units"
)

// OverrunRule is the default rule with the caches on. Every policy can follow it, whereas Pfair policies cannot let
// a job continue. Unlike throttling, it also keeps a cold first job from making all later ones late.
const OverrunRule = "abort"

// A Generator makes an experiment of each random set. It is not for concurrent use.
type Generator struct {
	template   arch.Spec
	parameters taskgen.Parameters
	fitter     *fitting.Fitter
	// These are reused from one judged set to the next, since their garbage would cost a tenth of an analysis.
	entries []arch.Task
	tasks   []sched.Task
}

// NewGenerator takes the experiment whose tasks each set replaces.
func NewGenerator(ctx context.Context, template arch.Spec, parameters taskgen.Parameters) *Generator {
	return &Generator{template: template, parameters: parameters, fitter: fitting.New(ctx, template.Machine)}
}

// UsesCaches reports whether the caches have a say in an experiment's verdict.
func UsesCaches(spec *arch.Spec) bool { return spec.Scheduler.Execution == "simulated" }

// Experiment returns the set with a number, from 0. If the template's quanta are 0, it gets a length of its own.
// If the template simulates execution, each task gets a workload.
func (g *Generator) Experiment(set int) (arch.Spec, error) {
	spec, err := g.Draw(set)
	if err == nil && UsesCaches(&spec) {
		err = g.AddWorkloads(&spec)
	}
	return spec, err
}

// Draw is Experiment without the workloads, and with the length that a schedule needs to be judged.
func (g *Generator) Draw(set int) (arch.Spec, error) {
	groups, err := g.parameters.Draw(set)
	if err != nil {
		return g.template, err
	}
	spec := g.experimentOf(groups, nil)
	digits := len(fmt.Sprint(g.parameters.Sets - 1))
	spec.Name = fmt.Sprintf("%s-%d-%0*d", g.parameters.Method, g.parameters.Seed, digits, set)
	return spec, nil
}

// experimentOf overwrites a buffer, which may be nil, with the tasks.
func (g *Generator) experimentOf(groups []taskgen.Group, buffer []arch.Task) arch.Spec {
	spec := g.template
	spec.Tasks = buffer[:0]
	for i, group := range groups {
		task := arch.Task{Task: group.Task(i)}
		if group.Size > 1 {
			task.Count = group.Size
		}
		spec.Tasks = append(spec.Tasks, task)
	}
	spec.Quanta = cmp.Or(spec.Quanta, scheduleLength(&spec))
	return spec
}

// schedulerConfigOf is spec.SchedulerConfig for an experiment of these groups. That also lays out address spaces and
// workloads, which takes as long as an analysis does, and which only cache-aware scheduling needs.
func (g *Generator) schedulerConfigOf(spec *arch.Spec, groups []taskgen.Group) sched.Config {
	if spec.Scheduler.CacheAware {
		return spec.SchedulerConfig()
	}
	g.tasks = taskgen.AppendTasks(g.tasks[:0], groups)
	return sched.Config{Options: spec.Scheduler.Options, Cores: spec.Machine.Cores, Seed: spec.Seed, Tasks: g.tasks}
}

// AddWorkloads gives each task a workload that takes its cost, less the margin, when it runs warm and alone. It also
// gives the run a warm-up, and a length that the caches can be simulated for.
func (g *Generator) AddWorkloads(spec *arch.Spec) (err error) {
	machine := &spec.Machine
	lines := units.Lines((g.parameters.WorkingSet + machine.Line - 1) / machine.Line)
	quantum := float64(machine.Clock.Cycles(spec.Scheduler.Quantum))
	for i := range spec.Tasks {
		task := &spec.Tasks[i]
		cycles := float64(task.Cost)*quantum/(1+g.parameters.Margin) - float64(machine.ContextSwitch)
		// A first job that is aborted must still have loaded all its data, or the warm-up would not end with it.
		task.Workload, err = g.fitter.Fit(min(lines, g.fitter.ColdLines(cycles/2)), cycles)
		if err != nil {
			return err
		}
	}
	longest := longestPeriod(spec)
	warmup := cmp.Or(g.template.Warmup.Quanta, WarmupPeriods*longest)
	spec.Quanta = cmp.Or(g.template.Quanta, min(warmup+CachePeriods*longest, mostQuanta(spec)))
	spec.Warmup = arch.Warmup{Quanta: cmp.Or(g.template.Warmup.Quanta, min(warmup, spec.Quanta/2))}
	return nil
}
