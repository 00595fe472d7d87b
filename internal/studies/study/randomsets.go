package study

import (
	"context"
	"fmt"
	"slices"
	"sort"
	"strings"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/internal/base/fault"
	"github.com/spreadsim/spreadsim/internal/input/document"
	"github.com/spreadsim/spreadsim/internal/input/specfile"
	"github.com/spreadsim/spreadsim/internal/studies/acceptance"
	"github.com/spreadsim/spreadsim/internal/studies/taskgen"
	"github.com/spreadsim/spreadsim/kernel/sched"
)

const (
	generateKey = "generate"
	// UtilizationKey is the x axis of an acceptance curve.
	UtilizationKey = generateKey + ".utilization"
	defaultSets    = 100
)

// RandomSets describes a study that generates its task sets. Each of its runs is a batch of one point's sets.
type RandomSets struct {
	// Ends has, for each point, the number of the run after its last.
	Ends []int `json:"ends"`
	// Sets has each point's number of sets.
	Sets []int `json:"sets"`
	// Method says how the sets are judged, a sentence each.
	Method []string `json:"method"`
}

// IsValid reports whether a stored description has some runs for each point.
func (r *RandomSets) IsValid(points int) bool {
	return points > 0 && len(r.Ends) == points && len(r.Sets) == points && r.Ends[0] > 0 && slices.IsSorted(r.Ends)
}

// Runs returns the number of batches.
func (r *RandomSets) Runs() int {
	if len(r.Ends) == 0 {
		return 0
	}
	return r.Ends[len(r.Ends)-1]
}

// Locate returns a run's point, and which of that point's batches it is.
func (r *RandomSets) Locate(run int) (point, batch int) {
	point = sort.SearchInts(r.Ends, run+1)
	if point == 0 {
		return 0, run
	}
	return point, run - r.Ends[point-1]
}

// Batch returns one run of a study of random sets: an experiment without tasks, and the sets to judge in it.
func (s *Study) Batch(run int) (arch.Spec, *acceptance.Batch, error) {
	point, number := s.RandomSets.Locate(run)
	template, parameters, err := s.generatorOf(point)
	size := acceptance.BatchSize(&template)
	batch := &acceptance.Batch{Parameters: parameters, First: number * size}
	batch.Sets = min(size, parameters.Sets-batch.First)
	return template, batch, err
}

// FirstSet returns the first set of the first point of a study of random sets, as it is run.
func (s *Study) FirstSet(ctx context.Context) (arch.Spec, error) {
	template, parameters, err := s.generatorOf(0)
	if err != nil {
		return template, err
	}
	return acceptance.NewGenerator(ctx, template, parameters).Experiment(0)
}

// generatorOf returns a point's experiment without tasks, and its key `generate`. The experiment's quanta are 0 unless
// the study gives them.
func (s *Study) generatorOf(point int) (template arch.Spec, parameters taskgen.Parameters, err error) {
	tree, err := s.treeOf(point)
	if err != nil {
		return template, parameters, err
	}
	given := withUnderscores(tree.Get(generateKey))
	template, err = s.templateOf(tree, given)
	problems := fault.Of(err)

	parameters = taskgen.DefaultParameters()
	parameters.Sets = defaultSets
	parameters.Seed = template.Seed
	if err == nil {
		parameters.Cores = template.Machine.Cores
	}
	section := generateSection{parameters}
	problems.Merge("", specfile.Decode(withOnly(generateKey, given), &section))
	parameters = section.Generate
	parameters.Complete(func(key string) bool { return given.Get(key) != nil })
	if len(problems) > 0 {
		return template, parameters, problems
	}
	add := func(key, format string, args ...any) {
		problems.AddAt(given.PlaceOf(key), fault.Join(generateKey, key), format, args...)
	}
	for _, only := range taskgen.MethodKeys {
		if given.Get(only.Key) != nil && parameters.Method != only.Method && s.Grid.Find(generateKey+".method") < 0 {
			add(only.Key, "the key needs generate.method: %s", only.Method)
		}
	}
	if parameters.Utilization <= 0 {
		add("utilization", "it must be above 0")
	}
	if parameters.Cores != template.Machine.Cores {
		add("cores", "%d differs from machine.cores, %d; give only one of them", parameters.Cores, template.Machine.Cores)
	}
	return template, parameters, problems.Err()
}

// A generateSection puts the parameters under their key, so that messages name them in full.
type generateSection struct {
	Generate taskgen.Parameters `json:"generate"`
}

func (g *generateSection) Validate() error {
	var problems fault.List
	problems.Merge(generateKey, g.Generate.Validate())
	return problems.Err()
}

// templateOf decodes a point's experiment, with the defaults that random sets need.
func (s *Study) templateOf(tree, generate *document.Node) (template arch.Spec, err error) {
	hasLength := tree.Get("quanta") != nil
	if warmup := tree.Get("warmup"); warmup != nil && (!hasLength || warmup.Get("quanta") == nil) {
		return template, fault.List{{
			Place: warmup.Place, Key: "warmup",
			Cause: "random sets get a warm-up of their own; to choose another, give both warmup.quanta and quanta",
		}}
	}
	// The rules shift deadlines, so that jobs may be late by design, and they leave no test that applies.
	defaults := []string{"scheduler.spread=false", "tasks=[{name: t0, cost: 1, period: 1}]"}
	if cores := generate.Get("cores"); cores != nil && !has(tree, "machine.cores") {
		tree, err = tree.With("machine.cores", cores)
	}
	if err != nil {
		return template, err
	}
	if generate.Get("working_set") != nil || generate.Get("margin") != nil {
		defaults = append(defaults, "scheduler.execution=simulated")
	}
	tree = without(tree, generateKey, "tasks", "flows", "workload")
	defaults = slices.DeleteFunc(defaults, func(setting string) bool {
		key, _, _ := strings.Cut(setting, "=")
		return has(tree, key)
	})
	template, err = specfile.Experiment(tree, defaults...)
	template.Tasks = nil
	if !hasLength {
		template.Quanta = 0
	}
	if s.ScheduleOnly {
		template.Scheduler.Execution = "declared"
	}
	if acceptance.UsesCaches(&template) && !has(tree, "scheduler.overrun") {
		template.Scheduler.Overrun = acceptance.OverrunRule
	}
	return template, err
}

// has reports whether a tree gives a dotted key, or something else than a mapping on the way to it.
func has(tree *document.Node, key string) bool {
	for name := range strings.SplitSeq(key, ".") {
		if tree.Shape != document.Map {
			return tree.Shape != document.Null
		}
		if tree = tree.Get(name); tree == nil {
			return false
		}
	}
	return true
}

func without(tree *document.Node, keys ...string) *document.Node {
	if tree.Shape != document.Map {
		return tree
	}
	rest := mapping(tree.Place)
	for i, key := range tree.Keys {
		if !slices.Contains(keys, key) {
			put(rest, key, tree.Items[i])
		}
	}
	return rest
}

func withOnly(key string, value *document.Node) *document.Node {
	tree := mapping(value.Place)
	put(tree, key, value)
	return tree
}

// withUnderscores spells as keys those that are written as flags, such as max-weight. Of two spellings the later wins.
func withUnderscores(section *document.Node) *document.Node {
	if section.Shape != document.Map {
		return section
	}
	spelled := mapping(section.Place)
	for i, key := range section.Keys {
		key = strings.ReplaceAll(key, "-", "_")
		spelled = without(spelled, key)
		put(spelled, key, section.Items[i])
	}
	return spelled
}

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
			s.warn("the experiment's key `%s` is left out, since the study generates its tasks and their workloads", key)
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
	c.describe(&template)
	spec.Name = template.Name // which a study without a name takes
	if acceptance.UsesCaches(&template) {
		spec.Workload.Repeat = "job" // as in the workloads that the tasks will get
	}
	return spec, nil
}

// describe adds the sentences that a reader of a point's counts needs.
func (c *setsCheck) describe(template *arch.Spec) {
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
	if template.Quanta > 0 && template.Quanta < acceptance.LeastQuanta {
		c.warn("the study's quanta are fewer than random sets get by default, so some sets that pass may be late later")
	}
	if !acceptance.UsesCaches(template) {
		say("With declared execution each job takes its cost, so no caches are run.")
		return
	}
	say("With the caches on, a set passes if its schedule does with the declared costs, and no job that arrives " +
		"after the warm-up is late in a run. That is no proof.")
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
