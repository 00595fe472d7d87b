package study

import (
	"context"
	"slices"
	"sort"
	"strings"
	"sync/atomic"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/internal/base/fault"
	"github.com/spreadsim/spreadsim/internal/input/document"
	"github.com/spreadsim/spreadsim/internal/input/specfile"
	"github.com/spreadsim/spreadsim/internal/studies/acceptance"
	"github.com/spreadsim/spreadsim/internal/studies/taskgen"
)

const (
	generateKey = "generate"
	// UtilizationKey is the x axis of an acceptance curve.
	UtilizationKey = generateKey + ".utilization"
)

// defaultParameters differ from those of the command `generate`, which draws the paper's groups. An acceptance curve
// is read as one of the field's usual sets: UUniFast-Discard's independent tasks, with weights up to 1.
func defaultParameters(generate *document.Node) taskgen.Parameters {
	p := taskgen.DefaultParameters()
	p.Sets = 100
	if method := generate.Get("method"); method == nil || method.Text != "table1" {
		p.Method, p.MaxGroup, p.MaxWeight = "uunifast", 1, "1"
	}
	return p
}

// RandomSets describes a study that generates its task sets. Each of its runs is a batch of one point's sets.
type RandomSets struct {
	// Ends has, for each point, the number of the run after its last.
	Ends []int `json:"ends"`
	// Sets has each point's number of sets.
	Sets []int `json:"sets"`
	// Utilizations has the total weight that each point asks for, or 0 if its method takes none.
	Utilizations []float64 `json:"utilizations"`
	// Drawing says how the sets differ from independent tasks that work for their costs, a sentence each.
	Drawing []string `json:"drawing,omitempty"`
	// Method says how the sets are judged, a sentence each.
	Method []string `json:"method"`

	// lastDecoded serves a point's other batches, which are asked for next.
	lastDecoded atomic.Pointer[decodedPoint]
}

type decodedPoint struct {
	point      int
	template   arch.Spec
	parameters taskgen.Parameters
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
	decoded := s.RandomSets.lastDecoded.Load()
	if decoded == nil || decoded.point != point {
		template, parameters, err := s.generatorOf(point)
		if err != nil {
			return template, nil, err
		}
		decoded = &decodedPoint{point, template, parameters}
		s.RandomSets.lastDecoded.Store(decoded)
	}
	size := acceptance.BatchSize(&decoded.template)
	batch := &acceptance.Batch{Parameters: decoded.parameters, First: number * size}
	batch.Sets = min(size, batch.Sets-batch.First)
	return decoded.template, batch, nil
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

	parameters = defaultParameters(given)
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
		add("cores", "%d differs from machine.cores, %d; give only one of them",
			parameters.Cores, template.Machine.Cores)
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
