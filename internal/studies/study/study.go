// Package study describes a sweep: an experiment, and the keys to vary in it.
package study

import (
	"cmp"
	"context"
	"fmt"
	"io/fs"
	"maps"
	"slices"
	"strconv"
	"strings"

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

// SizeAxis returns the axis of the L3's size or else the L2's, with the name of that level, or -1.
func (g Grid) SizeAxis() (axis int, level string) {
	if axis = g.Find("machine.l3.size"); axis >= 0 {
		return axis, "L3"
	}
	return g.Find("machine.l2.size"), "L2"
}

// Study is a validated sweep.
type Study struct {
	Name string
	Grid Grid
	// Target, if set, is a miss ratio for which to find the smallest shared cache.
	Target *float64
	// TargetLateJobs is the same for a number of late jobs. With both, both must be met.
	TargetLateJobs *int64
	// MostCache is the most cache, in all levels and cores, of any point.
	MostCache units.Bytes

	base   *document.Node
	seeds  *document.Node
	inputs map[string]bool
	// feedsBack says that at some point the caches can make jobs late.
	feedsBack bool
	// idle holds the varied keys that have had no effect at any point so far.
	idle map[string]string
}

// Flags are what the command line adds to a file.
type Flags struct {
	Set, Vary                     []string
	Seeds, Target, TargetLateJobs string
}

// Load reads an experiment or a study file, adds the flags, and validates every point.
func Load(ctx context.Context, builtIn fs.FS, name string, flags Flags) (*Study, error) {
	tree, err := specfile.Open(builtIn, name)
	if err != nil {
		return nil, err
	}
	s := &Study{base: tree, inputs: map[string]bool{name: true}}
	var problems fault.List
	if tree.Get("vary") != nil {
		if problems = s.readFile(builtIn, tree); s.base == nil {
			return nil, problems
		}
	}
	problems = append(problems, s.addFlags(flags)...)
	if len(s.Grid) == 0 && s.seeds == nil && len(problems) == 0 {
		problems.AddAt(name, "", "nothing varies; give --vary KEY=A,B or --seeds, or a study file with a `vary` key")
	}
	if len(problems) == 0 {
		problems.Merge("", s.addSeeds())
	}
	if size, _ := s.Grid.SizeAxis(); (s.Target != nil || s.TargetLateJobs != nil) && size < 0 && len(problems) == 0 {
		problems.AddAt(name, "", "a target miss ratio or number of late jobs needs machine.l2.size among the varied keys, or machine.l3.size")
	}
	if s.Grid.Points() > MostPoints {
		problems.AddAt(name, "", "the sweep has more than the limit of %d points", MostPoints)
		return nil, problems
	}
	problems = append(problems, s.validate(ctx)...)
	return s, cmp.Or(ctx.Err(), problems.Err())
}

// Inputs returns the files that the study reads, at any of its points.
func (s *Study) Inputs() []string { return slices.Sorted(maps.Keys(s.inputs)) }

func (s *Study) addFlags(flags Flags) (problems fault.List) {
	s.base, problems = specfile.Set(s.base, flags.Set)
	var varied []string
	for _, flag := range flags.Vary {
		place := "--vary " + flag
		key, text, ok := strings.Cut(flag, "=")
		if key = strings.TrimSpace(key); !ok || key == "" {
			problems.AddAt(place, "", "expected KEY=A,B or KEY=LOW..HIGH, as in machine.l2.size=256KiB..8MiB")
		} else if slices.Contains(varied, key) {
			problems.AddAt(place, key, "the key is varied twice")
		} else if values, err := splitValues(place, text); err != nil {
			problems.Merge("", err)
		} else {
			problems.Merge("", s.vary(key, values))
		}
		varied = append(varied, key)
	}
	// A setting pins a key that the study file varies; it must not be silently overruled.
	for _, setting := range flags.Set {
		key, _, _ := strings.Cut(setting, "=")
		if key = strings.TrimSpace(key); slices.Contains(varied, key) {
			problems.AddAt("--set "+setting, key, "the key is both set and varied")
		} else if i := s.Grid.Find(key); i >= 0 {
			s.Grid = slices.Delete(s.Grid, i, i+1)
		}
	}
	if flags.Seeds != "" {
		s.seeds = &document.Node{Text: flags.Seeds, Place: "--seeds " + flags.Seeds}
	}
	if flags.Target != "" {
		problems.Merge("", s.setTarget(&document.Node{Text: flags.Target, Place: "--target-miss-ratio " + flags.Target}))
	}
	if flags.TargetLateJobs != "" {
		problems.Merge("", s.setTargetLateJobs(&document.Node{Text: flags.TargetLateJobs, Place: "--target-late-jobs " + flags.TargetLateJobs}))
	}
	return problems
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
	s.Target = &target
	return nil
}

// vary adds an axis, or replaces the one with that key.
func (s *Study) vary(key string, given *document.Node) error {
	axis := Axis{Key: key}
	var err error
	if axis.values, err = expand(key, given); err != nil {
		return err
	}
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

// Point returns one combination's experiment.
func (s *Study) Point(point int) (arch.Spec, error) {
	tree := s.base
	for i, at := range s.Grid.Position(point) {
		var err error
		if tree, err = tree.With(s.Grid[i].Key, s.Grid[i].values[at]); err != nil {
			return arch.Spec{}, err
		}
	}
	return specfile.Experiment(tree)
}

// validate checks every point, and gives the labels their canonical spelling.
func (s *Study) validate(ctx context.Context) (problems fault.List) {
	// One bad value spoils many points, so after this many there is little new to learn.
	const mostBadPoints = 500
	seen, bad := map[string]bool{}, 0
	for point := 0; point < s.Grid.Points() && bad < mostBadPoints && ctx.Err() == nil; point++ {
		spec, err := s.Point(point)
		if err == nil {
			s.relabel(point, spec)
			s.noteIdle(spec)
			s.feedsBack = s.feedsBack || spec.Scheduler.Execution == "simulated" && specfile.RepeatsByJob(spec)
			for _, path := range specfile.Traces(spec) {
				s.inputs[path] = true
			}
			s.MostCache = max(s.MostCache, allCache(spec.Machine))
			continue
		}
		bad++
		for _, p := range fault.Of(err) {
			if !seen[p.String()] {
				if seen[p.String()] = true; point > 0 && s.Grid.Find(p.Key) < 0 {
					p.Cause += " (with " + s.Grid.Describe(point) + ")"
				}
				problems = append(problems, p)
			}
		}
	}
	for _, axis := range s.Grid {
		if distinct := slices.Compact(slices.Sorted(slices.Values(axis.Labels))); len(distinct) < len(axis.Labels) && bad == 0 {
			problems.AddAt(axis.values[0].Place, axis.Key, "a value is listed twice")
		}
	}
	return problems
}

func (s *Study) relabel(point int, spec arch.Spec) {
	if s.Name == "" {
		s.Name = spec.Name
	}
	for i, at := range s.Grid.Position(point) {
		if value, ok := specfile.Lookup(spec, s.Grid[i].Key); ok {
			s.Grid[i].Labels[at] = fmt.Sprint(value)
		}
	}
}

func (s *Study) noteIdle(spec arch.Spec) {
	if s.idle != nil && len(s.idle) == 0 {
		return
	}
	here := specfile.IdleKeys(spec)
	if s.idle == nil {
		s.idle = here
	}
	maps.DeleteFunc(s.idle, func(key, _ string) bool { return here[key] == "" || s.Grid.Find(key) < 0 })
}

// Warnings name the keys that vary to no effect: their flat lines are no finding.
func (s *Study) Warnings() (warnings []string) {
	for _, key := range slices.Sorted(maps.Keys(s.idle)) {
		warnings = append(warnings, key+" varies, but has no effect without "+s.idle[key])
	}
	if s.Grid.Find("machine.preset") >= 0 {
		warnings = append(warnings, specfile.OverrideWarnings(s.base, nil, "machine.preset varies")...)
	}
	if s.TargetLateJobs != nil && !s.feedsBack {
		warnings = append(warnings, "the caches cannot make a job late without scheduler.execution: simulated and a workload with repeat: job")
	}
	return warnings
}

func allCache(m arch.Machine) units.Bytes {
	private := m.L1I.Size + m.L1D.Size
	if m.L3 != nil {
		private += m.L2.Size
	}
	return m.Shared().Size + units.Bytes(m.Cores)*private
}
