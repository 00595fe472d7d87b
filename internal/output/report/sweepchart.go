package report

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/spreadsim/spreadsim/internal/studies/study"
	"github.com/spreadsim/spreadsim/internal/studies/sweep"
	"github.com/spreadsim/spreadsim/units"
)

// ticks places an axis's values: sizes by their logarithm, and numbers by value. If any value is neither, all
// stand evenly spaced in their order.
func ticks(axis study.Axis) (all []Tick, isNumeric bool) {
	isNumeric = len(axis.Labels) > 0
	for _, label := range axis.Labels {
		at, isNumber := positionOf(label)
		all = append(all, Tick{at, label})
		isNumeric = isNumeric && isNumber
	}
	if !isNumeric {
		for i := range all {
			all[i].At = float64(i)
		}
	}
	return all, isNumeric
}

func positionOf(label string) (at float64, isNumber bool) {
	at, err := strconv.ParseFloat(label, 64)
	if err != nil {
		var size units.Bytes
		if err := size.UnmarshalText([]byte(label)); err != nil {
			return 0, false
		}
		at = math.Log2(float64(size))
	}
	return at, !math.IsInf(at, 0) && !math.IsNaN(at)
}

var axisNames = map[string]string{
	"machine.l2.size":         "L2 size (bytes, logarithmic)",
	"machine.l3.size":         "L3 size (bytes, logarithmic)",
	"machine.l2.ways":         "L2 associativity (ways)",
	"machine.cores":           "cores",
	"scheduler.early_release": "early release (quanta)",
	"quanta":                  "length of the run (quanta)",
}

// SweepMetrics name a sweep's charts.
var SweepMetrics = []string{"late-jobs", "longest-job", "miss-ratio"}

// A metric is one figure of a sweep's means, with its error bar if it has one.
type metric struct {
	name  string
	value func(sweep.Mean) (value, errorBar *float64)
}

func (r *Report) addSweepCharts(s *sweep.Summary, grid study.Grid) {
	if len(grid) == 0 {
		return
	}
	add := func(name, axis string, target *float64, curves ...metric) {
		chart := sweepChart(s, grid, curves)
		chart.YLabel = axis
		chart.Target = target
		if name == "longest-job" && len(curves) == 1 {
			chart.TargetLabel = "deadline"
		} else if name == "longest-job" {
			chart.TargetLabel = "shortest deadline"
		}
		section := Section{Chart: chart, Metric: name, Figure: true, Only: Page}
		if concernsDeadlines(s) {
			section.Heading = "Chart of the " + axis
		}
		if len(chart.Series) > maxLines {
			section.Notes = []string{fmt.Sprintf("The chart shows the first %d lines.", maxLines)}
			chart.Series = chart.Series[:maxLines]
		}
		r.add(section)
	}
	if concernsDeadlines(s) {
		add("late-jobs", "late jobs", nil, metric{value: func(m sweep.Mean) (_, _ *float64) {
			if m.LateJobs == nil {
				return nil, nil
			}
			return new(float64(*m.LateJobs)), nil
		}})
	}
	var tasks []metric
	for task, name := range s.Tasks[:min(len(s.Tasks), maxLines+1)] {
		tasks = append(tasks, metric{name, func(m sweep.Mean) (_, _ *float64) {
			if job := m.LongestJob(task); job != nil {
				return new(1000 * job.Seconds), nil
			}
			return nil, nil
		}})
	}
	longest := "longest job"
	if len(tasks) == 1 {
		longest += " of " + tasks[0].name // A chart of one line has no legend to name the task.
	}
	if len(tasks) > 0 {
		add("longest-job", longest+" (ms)", soonestDeadline(s), tasks...)
	}
	missRatio := func(m sweep.Mean) (_, _ *float64) { return inPercent(m.MissRatio), inPercent(m.CI95) }
	add("miss-ratio", missRatioAxis(s.Level()), inPercent(s.Target), metric{value: missRatio})
}

// soonestDeadline is in milliseconds, or nil if an earlier release stored the sweep.
func soonestDeadline(s *sweep.Summary) *float64 {
	if s.ShortestDeadline == 0 {
		return nil
	}
	return new(1000 * s.ShortestDeadline)
}

// sweepChart draws against a cache's size, or else the first numeric key, with a
// line for each curve and each combination of the other keys.
func sweepChart(s *sweep.Summary, grid study.Grid, curves []metric) *Chart {
	x, _ := grid.SizeAxis()
	if x < 0 {
		x = max(0, slices.IndexFunc(grid, func(a study.Axis) bool {
			_, isNumeric := ticks(a)
			return isNumeric
		}))
	}
	listed, numeric := ticks(grid[x])
	chart := &Chart{
		XLabel: cmp.Or(axisNames[grid[x].Key], grid[x].Key), Bars: !numeric,
		Ticks: slices.SortedStableFunc(slices.Values(listed), func(a, b Tick) int { return cmp.Compare(a.At, b.At) }),
	}
	column := map[string]int{}
	for i, tick := range chart.Ticks {
		column[tick.Label] = i
	}
	rest, project := grid.Without(x)
	for _, c := range curves {
		first := len(chart.Series)
		for i := range rest.Points() {
			chart.Series = append(chart.Series, Series{
				Name:   seriesName(c.name, rest, i),
				Values: make([]*float64, len(listed)),
				Errors: make([]*float64, len(listed)),
			})
		}
		for i, m := range s.Means {
			series := chart.Series[first+project(i)]
			at := column[m.Values[x]]
			series.Values[at], series.Errors[at] = c.value(m)
		}
	}
	return chart
}

func seriesName(curve string, grid study.Grid, point int) string {
	var parts []string
	if curve != "" {
		parts = append(parts, curve)
	}
	for i, value := range grid.Values(point) {
		switch key := grid[i].Key; key {
		case "scheduler.policy":
			parts = append(parts, policyName(value))
		case "scheduler.spread":
			parts = append(parts, map[string]string{"true": "spread rules", "false": "regular"}[value])
		default:
			parts = append(parts, strings.TrimPrefix(key, "machine.")+" "+value)
		}
	}
	return cmp.Or(strings.Join(parts, ", "), "all tasks")
}
