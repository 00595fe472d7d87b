package study

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/internal/base/fault"
	"github.com/spreadsim/spreadsim/internal/input/specfile"
	"github.com/spreadsim/spreadsim/internal/studies/acceptance"
	"github.com/spreadsim/spreadsim/internal/studies/taskgen"
	"github.com/spreadsim/spreadsim/units"
)

// validate checks every point, and gives the labels their canonical spelling.
func (s *Study) validate(ctx context.Context) (problems fault.List) {
	// One bad value spoils many points, so after this many there is little new to learn.
	const maxBadPoints = 500
	badPoints := 0
	seen := map[string]bool{}
	sets := setsCheck{Study: s, undrawable: map[taskgen.Parameters]error{}}
	for point := 0; point < s.Grid.Points() && badPoints < maxBadPoints && ctx.Err() == nil; point++ {
		var spec arch.Spec
		var err error
		if s.RandomSets != nil {
			spec, err = sets.point(ctx, point)
		} else {
			spec, err = s.Point(point)
		}
		if err == nil {
			s.recordPoint(point, spec)
			continue
		}
		badPoints++
		for _, p := range fault.Of(err) {
			if seen[p.String()] {
				continue
			}
			seen[p.String()] = true
			// A problem in a key that does not vary, and that the first point lacks, comes from this point's values.
			if point > 0 && s.Grid.Find(p.Key) < 0 {
				p.Cause += " (with " + s.Grid.Describe(point) + ")"
			}
			problems = append(problems, p)
		}
	}
	if s.Refused == s.Grid.Points() {
		// With nothing to run, the input is at fault.
		tree, _ := s.treeOf(0) // it has been made before
		_, err := specfile.Experiment(tree)
		problems.Merge("", err)
	}
	for _, axis := range s.Grid {
		distinct := slices.Compact(slices.Sorted(slices.Values(axis.Labels)))
		if len(distinct) < len(axis.Labels) && badPoints == 0 {
			problems.AddAt(axis.values[0].Place, axis.Key, "a value is listed twice")
		}
	}
	return problems
}

// recordPoint gathers what the study as a whole needs to know of a valid point.
func (s *Study) recordPoint(point int, spec arch.Spec) {
	s.relabel(point, spec)
	s.trackIneffective(spec)
	if s.Suite != nil {
		s.recordMachine(point, spec)
	} else if s.RandomSets == nil && Refusal(spec.Validate()) != "" {
		s.Refused++
	}
	if spec.Scheduler.Execution == "simulated" && specfile.RepeatsByJob(spec) {
		s.cachesAffectLateness = true
	}
	s.MostCache = max(s.MostCache, totalCache(spec.Machine))
}

// recordMachine gathers what a study of programs needs to know of a point's machine.
func (s *Study) recordMachine(point int, spec arch.Spec) {
	idle := specfile.Warnings(spec)
	if point == 0 {
		s.fewestCores = spec.Machine.Cores
		s.idleSettings = idle
		s.firstClock = spec.Machine.Clock
	}
	if spec.Machine.Clock != s.firstClock {
		s.warn("the clock differs between points, and a speed-up compares IPC, so it is not one in time")
	}
	if spec.Machine.Shared().NeedsFuture() {
		s.pointsWithOPT = append(s.pointsWithOPT, point)
	}
	s.fewestCores = min(s.fewestCores, spec.Machine.Cores)
	s.idleSettings = slices.DeleteFunc(s.idleSettings, func(warning string) bool {
		key, _, _ := strings.Cut(warning, " ")
		// A key that varies has a warning of its own.
		isVaried := slices.ContainsFunc(s.Grid, func(axis Axis) bool { return isWithin(axis.Key, key) })
		return isVaried || !slices.Contains(idle, warning)
	})
}

// isWithin reports whether a dotted key is the section or lies beneath it.
func isWithin(key, section string) bool { return strings.HasPrefix(key+".", section+".") }

// relabel spells a point's labels as results do, so that 1M becomes 1MiB. A study without a name takes the point's.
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

// trackIneffective keeps only those varied keys in s.ineffective that have no effect in this experiment either.
func (s *Study) trackIneffective(spec arch.Spec) {
	if s.ineffective != nil && len(s.ineffective) == 0 {
		return
	}
	idle := specfile.IneffectiveKeys(spec)
	if s.Suite != nil {
		idle["machine.context_switch"] = "a scheduler"
	}
	runsNoCaches := s.ScheduleOnly || s.RandomSets != nil && !acceptance.UsesCaches(&spec)
	// Cache-aware scheduling goes by the size of the shared cache.
	if runsNoCaches && !spec.Scheduler.CacheAware {
		s.addKeysOfCaches(idle)
	}
	here := map[string]string{}
	for _, key := range slices.Sorted(maps.Keys(idle)) {
		for _, axis := range s.Grid {
			if isWithin(axis.Key, key) {
				here[axis.Key] = idle[key]
			}
		}
	}
	if s.ineffective == nil {
		s.ineffective = here
	}
	maps.DeleteFunc(s.ineffective, func(key, _ string) bool { return here[key] == "" })
}

// addKeysOfCaches adds to the idle keys those varied ones that only a run with the caches reads.
func (s *Study) addKeysOfCaches(idle map[string]string) {
	needs := "scheduler.execution: simulated"
	if s.ScheduleOnly {
		needs = "the caches, which --schedule-only leaves out"
	}
	for _, axis := range s.Grid {
		isOfCaches := slices.ContainsFunc([]string{
			"machine", "workload", "warmup", "scheduler.overrun", "generate.margin", "generate.working_set",
		}, func(section string) bool { return isWithin(axis.Key, section) })
		mayChangeCores := slices.Contains([]string{"machine", "machine.cores", "machine.preset"}, axis.Key)
		if isOfCaches && !mayChangeCores {
			idle[axis.Key] = needs
		}
	}
}

// Warnings name the keys that vary to no effect, so that nobody takes their flat lines for a finding. In a
// study of programs they also say what was set to no effect, normalised or left out.
func (s *Study) Warnings() (warnings []string) {
	for _, key := range slices.Sorted(maps.Keys(s.ineffective)) {
		warnings = append(warnings, key+" varies, but has no effect without "+s.ineffective[key])
	}
	if s.Grid.Find("machine.preset") >= 0 {
		warnings = append(warnings, specfile.OverrideWarnings(s.base, nil, "machine.preset varies")...)
	}
	if s.TargetLateJobs != nil && !s.cachesAffectLateness {
		warnings = append(warnings, "the caches cannot make a job late "+
			"without scheduler.execution: simulated and a workload with repeat: job")
	}
	return slices.Concat(warnings, s.idleSettings, s.warnings)
}

func totalCache(m arch.Machine) units.Bytes {
	private := m.L1I.Size + m.L1D.Size
	if m.L3 != nil {
		private += m.L2.Size
	}
	return m.Shared().Size + units.Bytes(m.Cores)*private
}
