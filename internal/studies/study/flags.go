package study

import (
	"slices"
	"strings"

	"github.com/spreadsim/spreadsim/internal/base/fault"
	"github.com/spreadsim/spreadsim/internal/input/document"
	"github.com/spreadsim/spreadsim/internal/input/specfile"
)

// Flags are what the command line adds to a file.
type Flags struct {
	Set, Vary                     []string
	Seeds, Target, TargetLateJobs string
	ScheduleOnly                  bool

	// The rest are for a study of programs. Machine is the `machine` key of the file or preset that the flag names.
	Machine                   *document.Node
	TraceFormat, TraceColumns string
	Baseline                  []string
	Estimate                  bool
}

// addFlags applies the command line's flags, which win over the study file.
func (s *Study) addFlags(flags Flags) (problems fault.List) {
	problems = s.addTraceFlags(flags)
	s.ScheduleOnly = flags.ScheduleOnly
	if s.ScheduleOnly && s.Suite != nil {
		problems.AddAt("--schedule-only", "", "the flag is for tasks, and a study of programs has no schedule")
	}
	s.Estimate = flags.Estimate
	if s.Estimate && s.Suite == nil {
		problems.AddAt("--estimate", "", "only a study of programs can be estimated; "+
			"in an experiment the tasks change each other's requests, and the cache changes the schedule")
	}
	changed, badSettings := specfile.Set(s.base, flags.Set)
	s.base = changed
	problems = append(problems, badSettings...)
	var varied []string
	for _, flag := range flags.Vary {
		place := "--vary " + flag
		key, text, ok := strings.Cut(flag, "=")
		key = strings.TrimSpace(key)
		switch {
		case !ok || key == "":
			problems.AddAt(place, "", "expected KEY=A,B or KEY=LOW..HIGH, as in machine.l2.size=256KiB..8MiB")
		case slices.Contains(varied, key):
			problems.AddAt(place, key, "the key is varied twice")
		default:
			values, err := splitValues(place, text)
			if err == nil {
				err = s.vary(key, values)
			}
			problems.Merge("", err)
		}
		varied = append(varied, key)
	}
	// A setting removes the study file's axis for its key, which would otherwise overrule it silently.
	for _, setting := range flags.Set {
		key, _, _ := strings.Cut(setting, "=")
		key = strings.TrimSpace(key)
		if slices.Contains(varied, key) {
			problems.AddAt("--set "+setting, key, "the key is both set and varied")
		} else if i := s.Grid.Find(key); i >= 0 {
			s.Grid = slices.Delete(s.Grid, i, i+1)
			s.dropBaseline(key)
		}
	}
	for _, flag := range flags.Baseline {
		problems.Merge("", s.addBaselineFlag(flag))
	}
	if flags.Seeds != "" {
		s.seeds = flagValue("--seeds", flags.Seeds)
	}
	if flags.Target != "" {
		problems.Merge("", s.setTarget(flagValue("--target-miss-ratio", flags.Target)))
	}
	if flags.TargetLateJobs != "" {
		problems.Merge("", s.setTargetLateJobs(flagValue("--target-late-jobs", flags.TargetLateJobs)))
	}
	return problems
}

func flagValue(flag, text string) *document.Node {
	return &document.Node{Text: text, Place: flag + " " + text}
}
