package report

import (
	"cmp"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/spreadsim/spreadsim/internal/studies/study"
	"github.com/spreadsim/spreadsim/units"
)

// A subject is what a sweep's figure is of: a program, a mix, a task or the whole experiment.
type subject struct {
	name string
	// values has a value or nil for each point of the grid, as has errors if there are any.
	values, errors []*float64
	target         *float64
}

func (s subject) errorAt(point int) *float64 {
	if s.errors == nil {
		return nil
	}
	return s.errors[point]
}

// A combination is one value of each of some axes of a grid.
type combination struct {
	name string
	// offset is its part of a point's index. Those of combinations that cover all axes add up to the index.
	offset int
}

// combinations lists those of some axes, with the last changing fastest. An axis with one value adds no words.
func combinations(grid study.Grid, axes []int) []combination {
	all := []combination{{}}
	for _, axis := range axes {
		if len(grid[axis].Labels) == 1 {
			continue
		}
		stride := grid[axis+1:].Points()
		labels := valueLabels(grid, axis)
		var longer []combination
		for _, c := range all {
			for i, label := range labels {
				longer = append(longer, combination{joinLabels(c.name, label), c.offset + i*stride})
			}
		}
		all = longer
	}
	return all
}

func joinLabels(a, b string) string {
	if a == "" || b == "" {
		return a + b
	}
	return a + ", " + b
}

// seriesAndPanels shares out the axes other than x. The last ones make the series, as long as a reader can follow
// those in one panel, and each combination of the others gets a panel.
func seriesAndPanels(grid study.Grid, x int) (series, panels []combination) {
	const maxOfOneKey, maxOfSeveralKeys = 12, 6
	var seriesAxes, panelAxes []int
	count := 1
	for axis, a := range slices.Backward(grid) {
		values := len(a.Labels)
		switch {
		case axis == x:
		case count*values <= maxOfSeveralKeys, count == 1 && values <= maxOfOneKey:
			count *= values
			seriesAxes = slices.Insert(seriesAxes, 0, axis)
		default:
			panelAxes = slices.Insert(panelAxes, 0, axis)
		}
	}
	return combinations(grid, seriesAxes), combinations(grid, panelAxes)
}

// chartAlong draws against one of a grid's keys, with panels for each subject: as curves, or as bars if the key's
// values are no numbers.
func chartAlong(grid study.Grid, x int, subjects []subject) *Chart {
	listed, isNumeric := ticks(grid, x)
	order := make([]int, len(listed))
	for i := range order {
		order[i] = i
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(listed[a].At, listed[b].At) })
	series, panels := seriesAndPanels(grid, x)
	chart := &Chart{XLabel: axisTitle(grid[x].Key), Bars: !isNumeric, PanelGroup: len(panels)}
	for _, i := range order {
		chart.Ticks = append(chart.Ticks, listed[i])
	}
	stride := grid[x+1:].Points()
	for scale, s := range subjects {
		for _, p := range panels {
			panel := Panel{Title: joinLabels(s.name, p.name), Target: s.target, Scale: scale}
			for _, c := range series {
				line := Series{Name: c.name}
				for _, i := range order {
					point := p.offset + c.offset + i*stride
					line.Values = append(line.Values, s.values[point])
					line.Errors = append(line.Errors, s.errorAt(point))
				}
				panel.Series = append(panel.Series, line)
			}
			chart.Panels = append(chart.Panels, panel)
		}
	}
	return chart
}

// chartBySubject draws a group of bars for each subject. All its panels have one scale.
func chartBySubject(grid study.Grid, subjects []subject) *Chart {
	chart := &Chart{Bars: true}
	for i, s := range subjects {
		chart.Ticks = append(chart.Ticks, Tick{float64(i), s.name})
	}
	series, panels := seriesAndPanels(grid, -1)
	for _, p := range panels {
		panel := Panel{Title: p.name}
		for _, c := range series {
			bars := Series{Name: c.name}
			for _, s := range subjects {
				bars.Values = append(bars.Values, s.values[p.offset+c.offset])
				bars.Errors = append(bars.Errors, s.errorAt(p.offset+c.offset))
			}
			panel.Series = append(panel.Series, bars)
		}
		chart.Panels = append(chart.Panels, panel)
	}
	return chart
}

// varyingSize returns the axis of a size that has several values, the shared cache's if it can, or else -1.
func varyingSize(grid study.Grid) int {
	varies := func(a study.Axis) bool { return lastWord(a.Key) == "size" && len(a.Labels) > 1 }
	if shared, _ := grid.SizeAxis(); shared >= 0 && varies(grid[shared]) {
		return shared
	}
	return slices.IndexFunc(grid, varies)
}

// ticks places an axis's values: sizes and geometric series by their logarithm, and other numbers by value. If any
// value is no number, all stand evenly spaced in their order.
func ticks(grid study.Grid, axis int) (all []Tick, isNumeric bool) {
	labels := grid[axis].Labels
	numbers, areSizes := numbersOf(labels)
	if numbers == nil {
		for i, label := range valueLabels(grid, axis) {
			// The axis' title has the key's words already.
			all = append(all, Tick{float64(i), strings.TrimPrefix(label, axisTitle(grid[axis].Key)+" ")})
		}
		return all, false
	}
	isLogarithmic := slices.Min(numbers) > 0 && (areSizes || isGeometric(numbers))
	for i, at := range numbers {
		if isLogarithmic {
			at = math.Log2(at)
		}
		all = append(all, Tick{at, labels[i]})
	}
	return all, true
}

// numbersOf reads labels that are all plain numbers, all sizes, all times or all clock rates. Otherwise it returns nil.
func numbersOf(labels []string) (numbers []float64, areSizes bool) {
	for _, label := range labels {
		number, err := strconv.ParseFloat(label, 64)
		if err != nil || math.IsInf(number, 0) || math.IsNaN(number) {
			break
		}
		numbers = append(numbers, number)
	}
	if len(numbers) == len(labels) {
		return numbers, false
	}
	if sizes := quantitiesOf[units.Bytes](labels); sizes != nil {
		return sizes, true
	}
	if times := quantitiesOf[units.Duration](labels); times != nil {
		return times, false
	}
	return quantitiesOf[units.Hertz](labels), false
}

func quantitiesOf[T ~int64 | ~uint64, P interface {
	*T
	UnmarshalText(text []byte) error
}](labels []string) (numbers []float64) {
	for _, label := range labels {
		var quantity T
		if err := P(&quantity).UnmarshalText([]byte(label)); err != nil {
			return nil
		}
		numbers = append(numbers, float64(quantity))
	}
	return numbers
}

// isGeometric reports whether at least three positive numbers grow by one factor.
func isGeometric(numbers []float64) bool {
	sorted := slices.Sorted(slices.Values(numbers))
	for i := 2; i < len(sorted); i++ {
		if math.Abs(sorted[i]/sorted[i-1]-sorted[1]/sorted[0]) > 1e-9 {
			return false
		}
	}
	return len(sorted) >= 3
}

// valuesBy returns one figure of each result.
func valuesBy[T any](results []T, figure func(T) *float64) (values []*float64) {
	for _, result := range results {
		values = append(values, figure(result))
	}
	return values
}

func hasValues(subjects []subject) bool {
	return slices.ContainsFunc(subjects, func(s subject) bool { return cmp.Or(s.values...) != nil })
}

// unfinishedNotes tell a figure's reader of the points or runs that have no result.
func unfinishedNotes(unfinished, all int, noun string) []string {
	if unfinished == 0 {
		return nil
	}
	return []string{"No result for " + count(unfinished) + " of " + Plural(all, noun) + "."}
}
