package study

import (
	"slices"
	"strings"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/internal/base/fault"
	"github.com/spreadsim/spreadsim/internal/studies/estimate"
	"github.com/spreadsim/spreadsim/units"
)

// FullRunOf returns the full run from which one of the study's runs can be estimated, or else the obstacle.
func (s *Study) FullRunOf(run int) (full arch.ReplaySpec, obstacle estimate.Obstacle, err error) {
	full, err = s.Replay(run)
	if err != nil {
		return full, "", err
	}
	machine := &full.Machine
	simPoint := s.Suite.simPointOf(run % s.Suite.RunsPerPoint())
	switch {
	case simPoint == nil:
		return full, estimate.Mix, nil
	case simPoint.threads > 1:
		return full, estimate.Threads, nil
	case s.Grid.Points() > 1 && s.Grid.lastLevels(machine) == 1 && !machine.Shared().NeedsFuture():
		return full, estimate.OtherKeys, nil
	}
	if obstacle := estimate.Check(machine); obstacle != "" {
		return full, obstacle, nil
	}
	// Points that differ only in the last level share the timing of the first of them.
	first, err := s.Point(s.Grid.withFirstLastLevel(run/s.Suite.RunsPerPoint(), machine))
	if first.Machine.SharedName() != machine.SharedName() {
		first.Machine = *machine
	}
	full.Machine = estimate.FullRunMachine(*machine, *first.Machine.Shared())
	return full, "", err
}

// simPointOf returns what one of a point's runs simulates alone, or nil if it is a mix.
func (s *Suite) simPointOf(run int) *SimPoint {
	for _, program := range s.Programs {
		if run < len(program.SimPoints) {
			return &program.SimPoints[run]
		}
		run -= len(program.SimPoints)
	}
	return nil
}

func (a *Axis) isOfLastLevel(m *arch.Machine) bool {
	return isWithin(a.Key, "machine."+strings.ToLower(m.SharedName()))
}

// lastLevels counts the combinations of the last level's keys.
func (g Grid) lastLevels(m *arch.Machine) int {
	return slices.DeleteFunc(slices.Clone(g), func(a Axis) bool { return !a.isOfLastLevel(m) }).Points()
}

// withFirstLastLevel returns the point that has another's values, but the first value of each key of the last level.
func (g Grid) withFirstLastLevel(point int, m *arch.Machine) (first int) {
	for i, at := range g.Position(point) {
		if g[i].isOfLastLevel(m) {
			at = 0
		}
		first = first*len(g[i].Labels) + at
	}
	return first
}

// checkOPT refuses the policy opt wherever it could not be estimated, since it cannot be run.
func (s *Study) checkOPT(place string) (problems fault.List) {
	for _, point := range s.pointsWithOPT {
		for run := range s.Suite.RunsPerPoint() {
			_, obstacle, _ := s.FullRunOf(point*s.Suite.RunsPerPoint() + run) // Each point has been validated.
			if obstacle != "" {
				problems.AddAt(place, "", "the policy opt can only be estimated, and here %v", obstacle)
				return problems
			}
		}
	}
	return nil
}

// NeedsEstimate reports whether some point has the policy opt.
func (s *Study) NeedsEstimate() bool { return len(s.pointsWithOPT) > 0 }

// EstimateSavesMuch reports whether estimates would take less than about half of the study's time, and that time
// is more than a few seconds.
func (s *Study) EstimateSavesMuch() bool {
	const leastLength units.Instructions = 50_000_000
	const leastLastLevels = 5
	if s.Suite == nil || s.Estimate {
		return false
	}
	var estimable int
	// Some runs, evenly spread, stand for all.
	step := 1 + s.Grid.Points()/64
	for point := 0; point < s.Grid.Points(); point += step {
		for run := range s.Suite.RunsPerPoint() {
			full, obstacle, err := s.FullRunOf(point*s.Suite.RunsPerPoint() + run)
			if err == nil && obstacle == "" && s.Grid.lastLevels(&full.Machine) >= leastLastLevels &&
				s.Suite.simPointOf(run).length >= leastLength {
				estimable += step
			}
		}
	}
	return 2*estimable > s.Runs()
}
