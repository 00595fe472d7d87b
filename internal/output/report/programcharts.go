package report

import (
	"slices"
	"strings"

	"gonum.org/v1/gonum/stat"

	"github.com/spreadsim/spreadsim/internal/studies/sweep"
)

// An average sums up a figure over programs or mixes.
type average struct {
	name string
	of   func(values, weights []float64) float64
}

var (
	arithmeticMean = average{"mean", stat.Mean}
	geometricMean  = average{"geomean", stat.GeometricMean}
	// The harmonic mean of IPCs is the inverse of the mean CPI.
	harmonicMean = average{"harmonic mean", stat.HarmonicMean}
)

// over returns the subjects' average at each point. That is nil unless every subject has a value there.
func (a average) over(subjects []subject) subject {
	mean := subject{name: a.name, values: make([]*float64, len(subjects[0].values))}
	for point := range mean.values {
		var values []float64
		for _, s := range subjects {
			if s.values[point] != nil {
				values = append(values, *s.values[point])
			}
		}
		if len(values) == len(subjects) {
			mean.values[point] = new(a.of(values, nil))
		}
	}
	return mean
}

// A programMetric is one figure of a sweep of programs.
type programMetric struct {
	// name is what --metric calls it, and title is its axis'. LLC in a title stands for the last level's name.
	name, title string
	average     average
	subjects    func(*sweep.ProgramSummary) []subject
	// origin is 1 for a ratio whose bars show a gain or a loss.
	origin float64
	// isRelative says that the figure rests on the baseline.
	isRelative bool
}

type (
	programResult = sweep.ProgramResult
	mixResult     = sweep.MixResult
)

// programMetrics are in the order of the page.
var programMetrics = []programMetric{
	{
		name: "speedup", title: "speed-up", average: geometricMean, origin: 1, isRelative: true,
		subjects: eachProgram(func(p programResult) *float64 { return p.Speedup }),
	},
	{
		name: "ipc", title: "IPC", average: harmonicMean,
		subjects: ipcsWithIntervals,
	},
	countMetric("mpki", "LLC MPKI", func(p programResult) *float64 { return p.MPKI }),
	countMetric("traffic", "memory traffic (bytes per 1,000 instructions)",
		func(p programResult) *float64 { return p.Traffic }),
	mixMetric("weighted-speedup", "weighted speed-up", func(m mixResult) *float64 { return m.WeightedSpeedup }),
	mixMetric("harmonic-speedup", "harmonic speed-up", func(m mixResult) *float64 { return m.HarmonicSpeedup }),
	mixMetric("max-slowdown", "worst slowdown", func(m mixResult) *float64 { return m.MaxSlowdown }),
	{name: "speedup-in-mix", title: "speed-up in a mix", origin: 1, isRelative: true, subjects: speedupsInMixes},
	countMetric("l1i-mpki", "L1I MPKI", func(p programResult) *float64 { return p.L1IMPKI }),
	countMetric("l1d-mpki", "L1D MPKI", func(p programResult) *float64 { return p.L1DMPKI }),
	countMetric("l2-mpki", "L2 MPKI", func(p programResult) *float64 { return p.L2MPKI }),
	countMetric("l3-mpki", "L3 MPKI", func(p programResult) *float64 { return p.L3MPKI }),
	countMetric("tlb-mpki", "TLB MPKI", func(p programResult) *float64 { return p.TLBMPKI }),
	countMetric("branch-mpki", "branch MPKI", func(p programResult) *float64 { return p.BranchMPKI }),
}

func countMetric(name, title string, figure func(programResult) *float64) programMetric {
	return programMetric{name: name, title: title, average: arithmeticMean, subjects: eachProgram(figure)}
}

func mixMetric(name, title string, figure func(mixResult) *float64) programMetric {
	byMix := func(s *sweep.ProgramSummary) (subjects []subject) {
		for _, results := range s.ByMix() {
			subjects = append(subjects, subject{name: results[0].Name, values: valuesBy(results, figure)})
		}
		return subjects
	}
	return programMetric{name: name, title: title, average: geometricMean, isRelative: true, subjects: byMix}
}

func eachProgram(figure func(programResult) *float64) func(*sweep.ProgramSummary) []subject {
	return func(s *sweep.ProgramSummary) (subjects []subject) {
		for _, results := range s.Alone() {
			subjects = append(subjects, subject{name: results[0].Name, values: valuesBy(results, figure)})
		}
		return subjects
	}
}

func ipcsWithIntervals(s *sweep.ProgramSummary) []subject {
	subjects := eachProgram(func(p programResult) *float64 { return p.IPC })(s)
	for i, results := range s.Alone() {
		if results[0].Estimation != nil {
			subjects[i].errors = valuesBy(results, func(p programResult) *float64 { return p.IPCCI95 })
		}
	}
	return subjects
}

func speedupsInMixes(s *sweep.ProgramSummary) (subjects []subject) {
	for results := range slices.Chunk(s.Programs, s.Points) {
		if first := results[0]; first.Mix != nil {
			speedups := valuesBy(results, func(p programResult) *float64 { return p.Speedup })
			subjects = append(subjects, subject{name: first.Name + " in " + *first.Mix, values: speedups})
		}
	}
	return subjects
}

// addProgramCharts adds a chart of each figure that the sweep has. A plot gets the speed-ups of the programs and the
// mixes, or the programs' IPC if there is only one point.
func (r *Report) addProgramCharts(s *sweep.ProgramSummary) {
	plotted := []string{"speedup", "weighted-speedup"}
	if s.Points == 1 {
		plotted[0] = "ipc"
	}
	for _, metric := range programMetrics {
		subjects := metric.subjects(s)
		if !hasValues(subjects) {
			continue
		}
		title := strings.Replace(metric.title, "LLC", s.SharedLevel, 1)
		hasMean := len(subjects) > 1 && metric.average.of != nil
		if hasMean {
			subjects = append(subjects, metric.average.over(subjects))
		}
		notes := unfinishedNotes(len(s.Unfinished), s.Runs, "run")
		if metric.isRelative {
			notes = append(baselineNotes(s), notes...)
		}
		axisTitle := title
		if note := metric.estimateNote(s); note != "" {
			axisTitle += ", estimated"
			notes = append(notes, note)
		}
		describe := func(chart *Chart) *Chart {
			chart.YLabel = axisTitle
			chart.Origin = metric.origin
			chart.EndsWithMean = hasMean && chart.Bars
			chart.Notes = slices.Clone(notes)
			if chart.Bars && chart.Origin == 1 {
				chart.Notes = append(chart.Notes, "Bars start at 1, so a bar of no height is as fast as the baseline.")
			}
			return chart
		}
		section := Section{
			Heading: "Chart of the " + title,
			Chart:   describe(chartBySubject(s.Axes, subjects)),
			Metric:  metric.name,
			Figure:  slices.Contains(plotted, metric.name),
			Only:    Page,
		}
		if size := varyingSize(s.Axes); size >= 0 {
			section.bars = section.Chart
			section.Chart = describe(chartAlong(s.Axes, size, subjects))
		}
		// The page has the last level's MPKI already, and a speed-up at the baseline alone is always 1.
		isRepeated := metric.title == s.SharedLevel+" MPKI" && metric.name != "mpki"
		if isRepeated || metric.name == "speedup" && s.Points == 1 {
			section.Only = Plot
		}
		r.add(section)
	}
}

// baselineNotes say what the speed-ups are measured against.
func baselineNotes(s *sweep.ProgramSummary) []string {
	var words []string
	for axis, value := range s.Baseline[:min(len(s.Baseline), len(s.Axes))] {
		if at := slices.Index(s.Axes[axis].Labels, value); at >= 0 {
			words = append(words, valueLabels(s.Axes, axis)[at])
		}
	}
	if len(words) == 0 {
		return []string{"Baseline: each program alone."}
	}
	return []string{"Baseline: each program alone, with " + strings.Join(words, ", ") + "."}
}
