package study

import (
	"context"
	"regexp"
	"slices"
	"strings"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/internal/base/fault"
	"github.com/spreadsim/spreadsim/internal/input/document"
	"github.com/spreadsim/spreadsim/internal/input/specfile"
	"github.com/spreadsim/spreadsim/workloads"
)

// Suite is what a study of programs runs at each of its points: every program's SimPoints alone, and then every mix.
// The runs of a study are numbered in that order, point after point.
type Suite struct {
	Programs []Program `json:"programs"`
	Mixes    []Mix     `json:"mixes,omitempty"`
	// Baseline is the point that speed-ups are measured against.
	Baseline int `json:"baseline"`
}

// RunsPerPoint returns how many simulations each point takes.
func (s *Suite) RunsPerPoint() int { return s.runsBefore(len(s.Programs)) + len(s.Mixes) }

func (s *Suite) runsBefore(program int) (runs int) {
	for _, earlier := range s.Programs[:program] {
		runs += len(earlier.SimPoints)
	}
	return runs
}

// RunAlone returns the number of the run in which a program's SimPoint has the machine to itself.
func (s *Suite) RunAlone(point, program, simPoint int) int {
	return point*s.RunsPerPoint() + s.runsBefore(program) + simPoint
}

// RunOfMix returns the number of a mix's run.
func (s *Suite) RunOfMix(point, mix int) int { return s.RunAlone(point, len(s.Programs), mix) }

// IsValid checks every index and weight, in case a stored suite was edited.
func (s *Suite) IsValid(points int) bool {
	isBadProgram := func(p Program) bool {
		return len(p.SimPoints) == 0 || slices.ContainsFunc(p.SimPoints, func(p SimPoint) bool {
			return p.Weight <= 0 || p.Weight > 1
		})
	}
	isBadMix := func(mix Mix) bool {
		return len(mix.Members) == 0 || slices.ContainsFunc(mix.Members, func(m Member) bool {
			return m.Program < 0 || m.Program >= len(s.Programs)
		})
	}
	return len(s.Programs) > 0 && 0 <= s.Baseline && s.Baseline < points &&
		!slices.ContainsFunc(s.Programs, isBadProgram) && !slices.ContainsFunc(s.Mixes, isBadMix)
}

// programsOf returns what one of a point's runs simulates.
func (s *Suite) programsOf(run int) (programs []arch.Program) {
	if alone := s.simPointOf(run); alone != nil {
		return []arch.Program{alone.program}
	}
	for _, member := range s.Mixes[run-s.runsBefore(len(s.Programs))].Members {
		program := s.Programs[member.Program]
		copied := program.SimPoints[program.Heaviest()].program
		if member.Name != program.Name {
			copied.Name = member.Name
		}
		programs = append(programs, copied)
	}
	return programs
}

// Runs returns how many simulations the study takes. A point of an experiment is one.
func (s *Study) Runs() int {
	if s.RandomSets != nil {
		return s.RandomSets.Runs()
	}
	if s.Suite == nil {
		return s.Grid.Points()
	}
	return s.Grid.Points() * s.Suite.RunsPerPoint()
}

// Replay returns one run of a study of programs.
func (s *Study) Replay(run int) (arch.ReplaySpec, error) {
	perPoint := s.Suite.RunsPerPoint()
	tree, err := s.treeOf(run / perPoint)
	if err != nil {
		return arch.ReplaySpec{}, err
	}
	given, err := replayOf(tree)
	// The other keys are defaults, which the programs have taken already.
	replay := arch.DefaultReplaySpec()
	replay.Machine = given.Machine
	replay.Seed = given.Seed
	replay.IgnoreWaits = given.IgnoreWaits
	replay.AddCores = s.addsCores()
	replay.Programs = s.Suite.programsOf(run % perPoint)
	return replay, err
}

// addsCores reports whether a program's threads get as many cores as they need. As in a replay, they do unless the
// user has said how many there are.
func (s *Study) addsCores() bool {
	tree, err := s.treeOf(0)
	machine := tree.Get("machine")
	return err == nil && machine.Get("cores") == nil && machine.Get("preset") == nil
}

// replayKeys are the keys that a study of programs shares with a replay.
var replayKeys = slices.Concat([]string{"machine", "instructions", "seed", "ignore_waits"}, readingKeys)

// replayOf decodes a point's replayKeys. A stand-in takes the place of the programs, which are checked only once.
func replayOf(tree *document.Node) (arch.ReplaySpec, error) {
	shared := mapping(tree.Place)
	for i, key := range tree.Keys {
		if slices.Contains(replayKeys, key) {
			put(shared, key, tree.Items[i])
		}
	}
	replay := arch.DefaultReplaySpec()
	replay.Programs = []arch.Program{{Name: "program", Workload: workloads.Default("uniform")}}
	problems := fault.Of(specfile.Decode(shared, &replay))
	for i, problem := range problems {
		if partitionOfTasks.MatchString(problem.Key) {
			problems[i].Cause = "in a study of programs a partition names cores, which a mix's programs take in order"
		}
	}
	return replay, problems.Err()
}

var partitionOfTasks = regexp.MustCompile(`\.partitions\[\d+\]\.(tasks|groups)`)

// machineOf returns the default experiment on a point's machine, which is what labels and warnings are found from.
func machineOf(tree *document.Node) (arch.Spec, error) {
	replay, err := replayOf(tree)
	spec := arch.DefaultSpec()
	spec.Machine = replay.Machine
	spec.Seed = replay.Seed
	return spec, err
}

var programFileKeys = slices.Concat(
	[]string{"version", "name", "programs", "mixes", "set", "vary", "baseline"}, replayKeys)

// readProgramFile reads a study file that has the key `programs`. The programs themselves are read after the flags.
func (s *Study) readProgramFile(file *document.Node) (problems fault.List) {
	s.Suite = &Suite{}
	s.base = mapping(file.Place)
	for i, key := range file.Keys {
		value := file.Items[i]
		switch {
		case key == "programs":
			put(s.base, key, spellOutFiles(value))
		case key == "mixes" || slices.Contains(replayKeys, key):
			put(s.base, key, value)
		case key == "experiment":
			problems.AddAt(value.Place, key, "a study has an `experiment` or `programs`, but not both")
		case !slices.Contains(programFileKeys, key) && !slices.Contains(fileKeys, key):
			problems.AddAt(value.Place, key, "unknown key in a study of programs; %s",
				fault.Suggest(key, programFileKeys))
		}
	}
	for i, key := range file.Keys {
		switch {
		case key == "baseline":
			problems = append(problems, applyEach(key, file.Items[i], s.setBaseline)...)
		case slices.Contains(fileKeys, key):
			problems = append(problems, s.readKey(key, file.Items[i])...)
		}
	}
	return problems
}

// finishSuite reads and checks a study of programs, once its file and flags have been merged.
func (s *Study) finishSuite(ctx context.Context, place string) fault.List {
	if problems := s.checkSuiteKeys(place); len(problems) > 0 {
		return problems
	}
	if problems := s.validate(ctx); len(problems) > 0 {
		return problems
	}
	// The lengths do not vary, and the machine has been checked at each point.
	shared, _ := replayOf(s.base)
	problems := slices.Concat(s.readPrograms(shared.Instructions), s.readMixes(), s.findBaseline())
	if len(problems) > 0 {
		return problems
	}
	if s.Runs() > MostPoints {
		problems.AddAt(place, "", "the sweep has more than the limit of %d runs", MostPoints)
		return problems
	}
	return slices.Concat(s.inspectPrograms(ctx), s.checkCores(), s.checkOPT(place))
}

// checkSuiteKeys refuses what only a sweep of an experiment can have.
func (s *Study) checkSuiteKeys(place string) (problems fault.List) {
	known := slices.Concat([]string{"programs", "mixes"}, replayKeys)
	for i, key := range s.base.Keys {
		if !slices.Contains(known, key) {
			problems.AddAt(s.base.Items[i].Place, key, "a study of programs has no such key to set; %s",
				fault.Suggest(key, known))
		}
	}
	for _, axis := range s.Grid {
		if section, _, _ := strings.Cut(axis.Key, "."); section != "machine" && axis.Key != SeedKey {
			problems.AddAt(axis.values[0].Place, axis.Key, "a study of programs varies only the keys under machine, "+
				"and seed, so that every point measures the same instructions")
		}
	}
	if s.seeds != nil {
		problems.AddAt(s.seeds.Place, "", "a study of programs takes no mean over seeds; "+
			"--vary seed=1..3 gives each seed's figures, which shows how much they matter")
	}
	if s.TargetMissRatio != nil || s.TargetLateJobs != nil {
		problems.AddAt(place, "", "a target miss ratio or number of late jobs needs an experiment, and not programs")
	}
	if s.Grid.Points() > MostPoints {
		problems.AddAt(place, "", "the sweep has more than the limit of %d points", MostPoints)
	}
	return problems
}
