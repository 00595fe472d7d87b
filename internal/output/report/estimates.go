package report

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/spreadsim/spreadsim/internal/base/fault"
	"github.com/spreadsim/spreadsim/internal/studies/study"
	"github.com/spreadsim/spreadsim/internal/studies/sweep"
)

// marked puts the sign of an estimate before a figure.
func marked(figure string, isEstimated bool) string {
	if isEstimated && figure != none {
		return "~" + figure
	}
	return figure
}

func markedOrNone(value *float64, decimals int, isEstimated bool) string {
	return marked(fixedOrNone(value, decimals), isEstimated)
}

func speedupCell(p sweep.ProgramResult) string {
	return markedOrNone(p.Speedup, 3, p.IsSpeedupEstimated())
}

func ipcCell(p sweep.ProgramResult) string {
	if !p.IsEstimated() || p.IPCCI95 == nil {
		return fixedOrNone(p.IPC, 3)
	}
	// The interval is rounded up, so that it never looks narrower than it is.
	return fmt.Sprintf("%s ±%.3f", markedOrNone(p.IPC, 3, true), math.Ceil(*p.IPCCI95*1000)/1000)
}

func countEstimates(results []sweep.ProgramResult) (estimates int) {
	for _, result := range results {
		if result.IsEstimated() {
			estimates++
		}
	}
	return estimates
}

// estimateSection comes first, and says what the marks in the tables mean.
func estimateSection(s *sweep.ProgramSummary) Section {
	if s.Programs[0].Estimation == nil {
		return Section{}
	}
	estimates := countEstimates(s.Programs)
	if estimates == 0 {
		return Section{Lead: "Nothing was estimated, so every figure is exact."}
	}
	const lead = "~ marks an estimate from another last level's run: %s of %s. ± gives an IPC's 95%% interval."
	return Section{Lead: fmt.Sprintf(lead, count(estimates), Plural(len(s.Programs), "result"))}
}

// runInFullSection says which results are no estimates, and why. Programs with the same points and cause share a note.
func runInFullSection(s *sweep.ProgramSummary) Section {
	var causes []string
	names := map[string][]string{}
	for results := range slices.Chunk(s.Programs, s.Points) {
		name := results[0].Name
		if mix := results[0].Mix; mix != nil {
			name = "the mix " + *mix
		}
		for _, cause := range causesOfRunsInFull(s.Axes, results) {
			if names[cause] == nil {
				causes = append(causes, cause)
			}
			if !slices.Contains(names[cause], name) {
				names[cause] = append(names[cause], name)
			}
		}
	}
	if len(causes) == 0 {
		return Section{}
	}
	section := Section{Heading: "Run in full"}
	for _, cause := range causes {
		section.Notes = append(section.Notes, "For "+strings.Join(names[cause], ", ")+" at "+cause+".")
	}
	return section
}

// causesOfRunsInFull returns, for each obstacle that one program has met, the points and the obstacle in words.
func causesOfRunsInFull(grid study.Grid, results []sweep.ProgramResult) (causes []string) {
	var obstacles []string
	points := map[string][]int{}
	for point, result := range results {
		if result.Estimation == nil || result.RunInFull == "" {
			continue
		}
		if points[result.RunInFull] == nil {
			obstacles = append(obstacles, result.RunInFull)
		}
		points[result.RunInFull] = append(points[result.RunInFull], point)
	}
	for _, obstacle := range obstacles {
		causes = append(causes, describePoints(grid, points[obstacle])+", because "+obstacle)
	}
	return causes
}

// describePoints names some points by the values that set them apart or, if no values do, one by one.
func describePoints(grid study.Grid, points []int) string {
	if len(points) == grid.Points() {
		return "every point"
	}
	var parts []string
	combinations := 1
	for axis := range grid {
		var values []string
		for _, point := range points {
			if value := grid.Values(point)[axis]; !slices.Contains(values, value) {
				values = append(values, value)
			}
		}
		combinations *= len(values)
		if len(values) < len(grid[axis].Labels) {
			parts = append(parts, strings.TrimPrefix(grid[axis].Key, "machine.")+"="+strings.Join(values, ","))
		}
	}
	if combinations == len(points) {
		return strings.Join(parts, " ")
	}
	var each []string
	for _, point := range points {
		each = append(each, describePoint(grid, grid.Values(point)))
	}
	return fault.SomeOf(each)
}

// estimateNote returns what a chart of the metric must say of estimates, or "" if it shows none.
func (m *programMetric) estimateNote(s *sweep.ProgramSummary) string {
	if strings.HasPrefix(m.name, "tlb") || strings.HasPrefix(m.name, "branch") {
		return "" // No last level changes these.
	}
	isOfMixes := m.isRelative && m.name != "speedup"
	var shown, estimates int
	for _, result := range s.Programs {
		if isOfMixes != (result.Mix != nil) {
			continue
		}
		shown++
		if result.IsEstimated() || m.isRelative && result.IsSpeedupEstimated() {
			estimates++
		}
	}
	switch {
	case estimates == 0:
		return ""
	case isOfMixes:
		return "The mixes were run in full, and their baseline was estimated."
	}
	note := "Estimated from a run with another last level"
	if estimates < shown {
		note += fmt.Sprintf(", except for %s of the %s", count(shown-estimates), Plural(shown, "value"))
	}
	if m.name == "ipc" {
		return note + ". Error bars are 95% intervals."
	}
	return note + "."
}
