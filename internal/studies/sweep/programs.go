package sweep

import (
	"cmp"
	"math"
	"slices"

	"github.com/spreadsim/spreadsim/internal/base/fault"
	"github.com/spreadsim/spreadsim/internal/base/header"
	"github.com/spreadsim/spreadsim/internal/studies/study"
)

// HasPrograms reports whether the sweep is one of programs, and not of an experiment.
func (f *Folder) HasPrograms() bool { return f.manifest.Suite != nil }

// A source is where a program's result, or a part of it, comes from: one of the programs of a run.
type source struct {
	run, program int
	weight       float64
}

// A row says how to work out one entry of ProgramSummary.Programs.
type row struct {
	name  string
	mix   *string
	point int
	// baseline is the same instructions alone at the baseline's point.
	sources, baseline []source
}

// rows yields the entries of ProgramSummary.Programs, in their order.
func (f *Folder) rows(yield func(row) bool) {
	suite := f.manifest.Suite
	points := f.Grid().Points()
	alone := func(point, program int) (sources []source) {
		for i, simPoint := range suite.Programs[program].SimPoints {
			sources = append(sources, source{run: suite.RunAlone(point, program, i), weight: simPoint.Weight})
		}
		return sources
	}
	for i, program := range suite.Programs {
		for point := range points {
			if !yield(row{program.Name, nil, point, alone(point, i), alone(suite.Baseline, i)}) {
				return
			}
		}
	}
	for i, mix := range suite.Mixes {
		for j, member := range mix.Members {
			heaviest := suite.Programs[member.Program].Heaviest()
			baseline := []source{{run: suite.RunAlone(suite.Baseline, member.Program, heaviest), weight: 1}}
			for point := range points {
				sources := []source{{run: suite.RunOfMix(point, i), program: j, weight: 1}}
				if !yield(row{member.Name, &mix.Name, point, sources, baseline}) {
					return
				}
			}
		}
	}
}

// measurement reads and combines some sources. It is nil unless all of them have a result.
func (f *Folder) measurement(sources []source) (m *Measurement, status string) {
	var samples []sample
	var stored *storedReplay
	var isEstimated bool
	var obstacle string
	status = "ok"
	for _, source := range sources {
		hash := f.manifest.Points[source.run]
		stored = f.loadReplay(hash)
		switch {
		case stored != nil:
			s := sampleOf(stored.Result, source.program, source.weight)
			s.ci95 = float64(stored.CyclesCI95)
			samples = append(samples, s)
			isEstimated = isEstimated || stored.Kind == EstimateKind
			obstacle = cmp.Or(obstacle, stored.Obstacle, f.manifest.Obstacles[source.run])
		case f.failure(hash) != "":
			return nil, "failed"
		default:
			status = "missing"
		}
	}
	if status != "ok" {
		return nil, status
	}
	m = measure(stored.Result.Setup.Machine, samples)
	m.IsEstimated = isEstimated
	m.obstacle = obstacle
	return m, status
}

// Measurements yields each entry of ProgramSummary.Programs with all of its counters, which are nil if it has no
// result. It holds one entry's runs in memory at a time.
func (f *Folder) Measurements(yield func(ProgramResult, *Measurement) bool) {
	var baseline *Measurement
	for row := range f.rows {
		if row.point == 0 {
			baseline, _ = f.measurement(row.baseline)
		}
		m, status := f.measurement(row.sources)
		result := ProgramResult{Name: row.name, Mix: row.mix, Values: f.Grid().Values(row.point), Status: status}
		if f.manifest.Estimate {
			result.Estimation = &Estimation{}
		}
		if m != nil {
			result.setFigures(m, baseline)
		}
		if !yield(result, m) {
			return
		}
	}
}

// SummarizePrograms works out the figures of a sweep of programs from the runs that have finished.
func (f *Folder) SummarizePrograms() *ProgramSummary {
	m := f.manifest
	s := &ProgramSummary{
		Header:     m.Header,
		Name:       m.Name,
		Axes:       append(study.Grid{}, m.Axes...),
		Baseline:   m.Axes.Values(m.Suite.Baseline),
		Points:     m.Axes.Points(),
		Unfinished: []Unfinished{},
		Mixes:      []MixResult{},
		Warnings:   slices.Clone(m.Warnings),
	}
	s.Version = header.Format
	for result, measured := range f.Measurements {
		s.Programs = append(s.Programs, result)
		if measured != nil {
			s.addSharedLevel(measured.Machine.SharedName())
		}
	}
	s.SharedLevel = cmp.Or(s.SharedLevel, "LLC")
	s.addGeomeans()
	s.addMixes(m.Suite)
	f.addMessagesOfRuns(s)
	s.warnOfCompulsoryReads()
	return s
}

func (s *ProgramSummary) addSharedLevel(level string) {
	if s.SharedLevel == "" {
		s.SharedLevel = level
	} else if level != s.SharedLevel {
		s.SharedLevel = "LLC"
	}
}

// speedupsAt returns the speed-ups of some programs at a point, or nil unless each has one.
func speedupsAt(programs [][]ProgramResult, point int) (speedups []float64) {
	for _, program := range programs {
		if program[point].Speedup == nil {
			return nil
		}
		speedups = append(speedups, *program[point].Speedup)
	}
	return speedups
}

func hasEstimatedSpeedup(programs [][]ProgramResult, point int) bool {
	return slices.ContainsFunc(programs, func(p []ProgramResult) bool { return p[point].IsSpeedupEstimated() })
}

func (s *ProgramSummary) addGeomeans() {
	alone := s.Alone()
	for point := range s.Points {
		mean := Geomean{Values: s.Axes.Values(point)}
		if speedups := speedupsAt(alone, point); speedups != nil {
			logs := 0.0
			for _, speedup := range speedups {
				logs += math.Log(speedup)
			}
			mean.Speedup = new(math.Exp(logs / float64(len(speedups))))
			mean.Estimated = hasEstimatedSpeedup(alone, point)
		}
		s.Geomeans = append(s.Geomeans, mean)
	}
}

func (s *ProgramSummary) addMixes(suite *study.Suite) {
	rest := slices.Collect(slices.Chunk(s.Programs, s.Points))[len(suite.Programs):]
	for _, mix := range suite.Mixes {
		members := rest[:len(mix.Members)]
		rest = rest[len(members):]
		for point := range s.Points {
			result := MixResult{Name: mix.Name, Values: s.Axes.Values(point)}
			if speedups := speedupsAt(members, point); speedups != nil {
				var sum, slowdowns float64
				for _, speedup := range speedups {
					sum += speedup
					slowdowns += 1 / speedup
				}
				result.WeightedSpeedup = new(sum)
				result.HarmonicSpeedup = new(float64(len(speedups)) / slowdowns)
				result.MaxSlowdown = new(1 / slices.Min(speedups))
				result.Estimated = hasEstimatedSpeedup(members, point)
			}
			s.Mixes = append(s.Mixes, result)
		}
	}
}

// Problems names the runs without a result.
func (s *ProgramSummary) Problems() string {
	var problems fault.List
	for _, u := range s.Unfinished {
		problems.AddAt(u.Point, "", "%s", u.Cause())
	}
	return problems.Error()
}
