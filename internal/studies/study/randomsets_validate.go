package study

import (
	"context"
	"fmt"
	"slices"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/internal/base/fault"
	"github.com/spreadsim/spreadsim/internal/input/specfile"
	"github.com/spreadsim/spreadsim/internal/studies/acceptance"
	"github.com/spreadsim/spreadsim/internal/studies/taskgen"
	"github.com/spreadsim/spreadsim/kernel/sched"
)

// checkRandomSets refuses what only a sweep of one task set can do.
func (s *Study) checkRandomSets(name string) (problems fault.List) {
	if s.seeds != nil {
		problems.AddAt(s.seeds.Place, "", "a study of random sets takes no number of seeds; raise generate.sets")
	}
	if s.TargetMissRatio != nil || s.TargetLateJobs != nil {
		problems.AddAt(name, "", "a study of random sets counts verdicts, and takes no target")
	}
	for _, key := range []string{"tasks", "flows", "workload"} {
		if i := slices.IndexFunc(s.Grid, func(a Axis) bool { return isWithin(a.Key, key) }); i >= 0 {
			problems.AddAt(s.Grid[i].values[0].Place, s.Grid[i].Key,
				"the study generates its tasks and their workloads; vary a key of `generate`")
		} else if s.base.Get(key) != nil {
			s.warn("the experiment's key `%s` is left out, since the study generates its tasks and their workloads",
				key)
		}
	}
	return problems
}

// A setsCheck validates the points of a study of random sets in order, and gathers what the study must say of them.
type setsCheck struct {
	*Study
	// undrawable holds the parameters for which no set was found, since the search for one takes long.
	undrawable map[taskgen.Parameters]error
	// These say which kinds of policy have been told to let an overrunning job continue.
	pfairContinues, otherContinues bool
	drawing                        drawing
}

// point returns a point's first set, if the point is valid.
func (c *setsCheck) point(ctx context.Context, point int) (arch.Spec, error) {
	template, parameters, err := c.generatorOf(point)
	if err != nil {
		return template, err
	}
	if err := c.undrawable[parameters]; err != nil {
		return template, err
	}
	spec, err := acceptance.NewGenerator(ctx, template, parameters).Draw(0)
	if err != nil {
		c.undrawable[parameters] = fault.In(c.base.PlaceOf(generateKey), err)
		return spec, c.undrawable[parameters]
	}
	if err := spec.Validate(); err != nil && Refusal(err) == "" {
		return spec, fault.In(c.base.Place, err)
	}
	sets := c.RandomSets
	size := acceptance.BatchSize(&template)
	sets.Sets = append(sets.Sets, parameters.Sets)
	sets.Ends = append(sets.Ends, sets.Runs()+(parameters.Sets+size-1)/size)
	utilization := parameters.Utilization
	if parameters.Method == "table1" {
		utilization = 0
	}
	sets.Utilizations = append(sets.Utilizations, utilization)
	c.drawing.add(&parameters, acceptance.UsesCaches(&template))
	sets.Drawing = c.drawing.sentences()
	c.describe(&template, &parameters)
	spec.Name = template.Name // which a study without a name takes
	if acceptance.UsesCaches(&template) {
		spec.Workload.Repeat = "job" // as in the workloads that the tasks will get
	}
	return spec, nil
}

// describe adds the sentences that a reader of a point's counts needs.
func (c *setsCheck) describe(template *arch.Spec, parameters *taskgen.Parameters) {
	say := func(format string, args ...any) {
		if sentence := fmt.Sprintf(format, args...); !slices.Contains(c.RandomSets.Method, sentence) {
			c.RandomSets.Method = append(c.RandomSets.Method, sentence)
		}
	}
	options := &template.Scheduler
	policy := sched.TraitsOf(options.Policy)
	if (options.Spread || options.CacheAware) && !policy.IsBaseline() {
		say("The spread rules and cache_aware shift deadlines, but a job is late by its own deadline.")
	} else if !has(c.base, "scheduler.spread") && c.Grid.Find("scheduler.spread") < 0 {
		say("The spread rules are off, unless a study sets scheduler.spread.")
	}
	if options.Spread && !policy.IsBaseline() && parameters.MaxGroup == 1 && c.Grid.Find(generateKey+".max_group") < 0 {
		c.warn("the spread rules bring a group's tasks together, but these sets have no groups; set generate.max_group")
	}
	if template.Quanta > 0 && template.Quanta < acceptance.LeastQuanta {
		c.warn("the study's quanta are fewer than random sets get by default, so some sets that pass may be late later")
	}
	if !acceptance.UsesCaches(template) {
		say("With declared execution each job takes its cost, so no caches are run.")
		return
	}
	say("With the caches on, a set passes if its schedule does with the declared costs, and no job that arrives " +
		"after the warm-up is late in a run. That is no proof.")
	if key := template.Machine.AssumedPolicy(); key != "" {
		say("%s To try the other policies, sweep with `%s`.", specfile.RestsOn(key), specfile.VaryPolicy(key))
	}
	if template.Machine.Clock.Cycles(options.Quantum) <= 2*template.Machine.ContextSwitch {
		c.warn("a context switch takes half of a quantum or more, which leaves short jobs little time for their work")
	}
	say("Each task goes through its working set, or through as much of it as half its cost can load from memory.")
	say("The rule for a job that overruns its cost is `%s`.", options.Overrun)
	if options.Overrun == "continue" {
		c.pfairContinues = c.pfairContinues || policy.Pfair
		c.otherContinues = c.otherContinues || !policy.Pfair
	}
	if c.pfairContinues && c.otherContinues {
		c.warn("pd2 and epdf throttle a job that overruns, while the other policies let it continue; " +
			"scheduler.overrun: abort or throttle treats all alike")
	}
}
