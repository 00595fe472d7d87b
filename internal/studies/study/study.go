// Package study describes a sweep: an experiment or a suite of programs, and the keys to vary.
package study

import (
	"cmp"
	"context"
	"io/fs"
	"slices"
	"strconv"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/internal/base/fault"
	"github.com/spreadsim/spreadsim/internal/base/number"
	"github.com/spreadsim/spreadsim/internal/input/document"
	"github.com/spreadsim/spreadsim/internal/input/specfile"
	"github.com/spreadsim/spreadsim/units"
)

// MostPoints is the limit on a sweep's size.
const MostPoints = 1_000_000

// SeedKey is the key that a sweep averages over.
const SeedKey = "seed"

// Study is a validated sweep.
type Study struct {
	Name string
	Grid Grid
	// Suite is nil unless it is a study of programs.
	Suite *Suite
	// RandomSets is nil unless the study generates its task sets.
	RandomSets *RandomSets
	// ScheduleOnly says that no caches are run.
	ScheduleOnly bool
	// Estimate says that the runs of programs are estimated where they can be.
	Estimate bool
	// Refused counts the points of a study of one task set that cannot be placed on the cores.
	Refused int
	// TargetMissRatio, if set, is a miss ratio for which to find the smallest shared cache.
	TargetMissRatio *float64
	// TargetLateJobs is the same for a number of late jobs. With both, both must be met.
	TargetLateJobs *int64
	// MostCache is the largest total size, over all levels and cores, of any point's caches.
	MostCache units.Bytes

	base  *document.Node // the experiment, or the machine and programs, before any key is varied
	seeds *document.Node // the number of seeds, or nil
	// cachesAffectLateness says that some point simulates its jobs' execution times.
	cachesAffectLateness bool
	// ineffective holds the varied keys that have had no effect at any point so far, each with what it would need.
	ineffective map[string]string

	// The rest are for a study of programs.
	baseline      []baselineValue
	fewestCores   int
	pointsWithOPT []int
	firstClock    units.Hertz
	// idleSettings holds the warnings of keys that are set to no effect, which every point so far has had.
	idleSettings []string
	warnings     []string
}

// Load reads an experiment or a study file, adds the flags, and validates every point.
func Load(ctx context.Context, builtIn fs.FS, name string, flags Flags) (*Study, error) {
	tree, err := specfile.Open(builtIn, name)
	if err != nil {
		return nil, err
	}
	return loadTree(ctx, builtIn, name, tree, flags)
}

// IsStudy reports whether a file is a study, and not an experiment.
func IsStudy(tree *document.Node) bool {
	return tree.Get("vary") != nil || tree.Get("programs") != nil || tree.Get(generateKey) != nil
}

func loadTree(ctx context.Context, builtIn fs.FS, name string, tree *document.Node, flags Flags) (*Study, error) {
	s := &Study{base: tree}
	var problems fault.List
	if tree.Get("programs") != nil {
		problems = slices.Concat(s.readProgramFile(tree), s.addFlags(flags))
		if len(problems) == 0 {
			problems = s.finishSuite(ctx, name)
		}
		return s, cmp.Or(ctx.Err(), problems.Err())
	}
	if IsStudy(tree) {
		problems = s.readFile(builtIn, tree)
		if s.base == nil {
			return nil, problems
		}
	}
	problems = append(problems, s.addFlags(flags)...)
	generates := func(axis Axis) bool { return isWithin(axis.Key, generateKey) }
	if s.base.Get(generateKey) != nil || slices.ContainsFunc(s.Grid, generates) {
		s.RandomSets = new(RandomSets)
		problems = append(problems, s.checkRandomSets(name)...)
	} else if len(s.Grid) == 0 && s.seeds == nil && len(problems) == 0 {
		problems.AddAt(name, "", "nothing varies; give --vary KEY=A,B or --seeds, or a study file with a `vary` key")
	}
	if len(problems) == 0 {
		problems.Merge("", s.addSeeds())
	}
	sizeAxis, _ := s.Grid.SizeAxis()
	hasTarget := s.TargetMissRatio != nil || s.TargetLateJobs != nil
	if hasTarget && s.ScheduleOnly && len(problems) == 0 {
		problems.AddAt("--schedule-only", "", "a target asks for the size of a cache, and a schedule runs no caches")
	}
	if hasTarget && sizeAxis < 0 && len(problems) == 0 {
		problems.AddAt(name, "", "a target miss ratio or number of late jobs needs machine.l2.size "+
			"among the varied keys, or machine.l3.size")
	}
	if s.Grid.Points() > MostPoints {
		problems.AddAt(name, "", "the sweep has more than the limit of %d points", MostPoints)
		return nil, problems
	}
	problems = append(problems, s.validate(ctx)...)
	if s.Runs() > MostPoints {
		problems.AddAt(name, "", "the sweep has more than the limit of %d batches of sets", MostPoints)
	}
	return s, cmp.Or(ctx.Err(), problems.Err())
}

func (s *Study) setTargetLateJobs(given *document.Node) error {
	target, err := number.Int(given.Text)
	if err != nil || target < 0 {
		return fault.At(given.Place, "the target number of late jobs must be a whole number from 0 up")
	}
	s.TargetLateJobs = &target
	return nil
}

func (s *Study) setTarget(given *document.Node) error {
	target, err := number.Float(given.Text)
	if err != nil || target < 0 || target > 1 {
		return fault.At(given.Place, "the target miss ratio must be from 0 to 1, such as 0.25 or 25%%")
	}
	s.TargetMissRatio = &target
	return nil
}

// vary adds an axis, or replaces the one with that key.
func (s *Study) vary(key string, given *document.Node) error {
	values, err := expand(key, given)
	if err != nil {
		return err
	}
	axis := Axis{Key: key, values: values}
	for _, value := range axis.values {
		axis.Labels = append(axis.Labels, value.String())
	}
	if i := s.Grid.Find(key); i >= 0 {
		s.Grid[i] = axis
	} else {
		s.Grid = append(s.Grid, axis)
	}
	return nil
}

// addSeeds adds an axis that counts up from the experiment's own seed.
func (s *Study) addSeeds() error {
	if s.seeds == nil {
		return nil
	}
	count, err := number.Int(s.seeds.Text)
	switch {
	case err != nil || count < 1 || count > MostPoints:
		return fault.At(s.seeds.Place, "the number of seeds must be from 1 to %d", MostPoints)
	case s.Grid.Find(SeedKey) >= 0:
		return fault.At(s.seeds.Place, "give a number of seeds or vary the key %q, but not both", SeedKey)
	}
	first, _ := s.Point(0) // validate reports what is wrong with it
	list := &document.Node{Shape: document.List, Place: s.seeds.Place}
	for i := range uint64(count) {
		list.Items = append(list.Items, scalar(strconv.FormatUint(first.Seed+i, 10), s.seeds))
	}
	return s.vary(SeedKey, list)
}

// Point returns one combination's experiment, even if its tasks cannot be placed. In a study of programs, only its
// machine and seed have a meaning. A study of random sets has Batch instead.
func (s *Study) Point(point int) (arch.Spec, error) {
	tree, err := s.treeOf(point)
	switch {
	case err != nil:
		return arch.Spec{}, err
	case s.Suite != nil:
		return machineOf(tree)
	}
	spec, err := specfile.Experiment(tree)
	if Refusal(err) != "" {
		return spec, nil
	}
	return spec, err
}

func (s *Study) treeOf(point int) (tree *document.Node, err error) {
	tree = s.base
	for i, at := range s.Grid.Position(point) {
		tree, err = specfile.With(tree, s.Grid[i].Key, s.Grid[i].values[at])
		if err != nil {
			return nil, err
		}
	}
	return tree, nil
}
