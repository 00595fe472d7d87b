package report

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/spreadsim/spreadsim/internal/base/fault"
	"github.com/spreadsim/spreadsim/internal/output/csvout"
	"github.com/spreadsim/spreadsim/internal/studies/curve"
	"github.com/spreadsim/spreadsim/units"
)

// Curve lays out a miss ratio at many sizes.
func Curve(c *curve.Result) *Report {
	const maxCurves = 7
	title := fmt.Sprintf("%s miss ratio by size, from %s", c.Level, Plural(max(1, c.Runs), "run"))
	r := &Report{Title: titled(c.Name, title)}
	all := slices.Concat([]curve.Part{{Name: "total", Points: c.Points}}, c.Groups)
	if len(c.Tasks) > 1 {
		all = append(all, c.Tasks...)
	}
	shown := all[:min(len(all), maxCurves)]
	notes := []string{"* marks a knee. Each task's ratio is that of its own accesses to the whole shared cache."}
	chart := curveChart(c.Level, shown)
	switch {
	case c.Runs == 0:
		notes = append(notes, "An earlier release took this curve from one run. "+
			"Where it is steep, a run at that size can differ by over ten points.")
	case hasEstimates(c.Points):
		notes = append(notes, "~ marks an estimate: the requests of a run at another size were replayed at this one.")
		chart.YLabel += ", estimated"
		chart.Notes = append(chart.Notes, "Estimated from a run at another size"+exceptExactSizes(c.Points)+".")
	}
	notes = append(notes, sizesRunInFull(c.Points)...)
	table := curveTable(shown, c.Runs > 0)
	if hasPrefetches(c.Points) {
		table.insertNumbers(1, readRatios(c.Points))
		notes = append(notes,
			"The knees go by all that is read from memory, since a prefetch hides a miss and not its cause.")
	}
	if len(shown) < len(all) {
		notes = append(notes, fmt.Sprintf("These are the first %d of %s curves; JSON and CSV have them all.",
			maxCurves, count(len(all))))
	}
	r.add(Section{Lead: kneesOf(c.Points), Chart: chart, Table: table, Notes: notes, Figure: true})
	r.addWarnings(c.Warnings)
	rows := slices.Concat(curveRows("total", all[:1]), curveRows("task", c.Tasks), curveRows("group", c.Groups))
	r.Rows = slices.Values(rows)
	return r
}

func hasEstimates(points []curve.Point) bool {
	return slices.ContainsFunc(points, func(p curve.Point) bool { return !p.Exact })
}

func sizesOf(points []curve.Point, isWanted func(curve.Point) bool) (sizes []string) {
	for _, p := range points {
		if isWanted(p) {
			sizes = append(sizes, units.Bytes(p.Size).String())
		}
	}
	return sizes
}

func exceptExactSizes(points []curve.Point) string {
	if exact := sizesOf(points, func(p curve.Point) bool { return p.Exact }); len(exact) > 0 {
		return ", except at " + fault.SomeOf(exact)
	}
	return ""
}

// sizesRunInFull has a sentence for each reason why some sizes of a lone program are no estimates.
func sizesRunInFull(points []curve.Point) (notes []string) {
	for _, p := range points {
		sizes := sizesOf(points, func(other curve.Point) bool { return other.RunInFull == p.RunInFull })
		if p.RunInFull != "" && sizes[0] == units.Bytes(p.Size).String() {
			notes = append(notes, "Run in full at "+fault.SomeOf(sizes)+", because "+p.RunInFull+".")
		}
	}
	return notes
}

func hasPrefetches(points []curve.Point) bool {
	return slices.ContainsFunc(points, func(p curve.Point) bool { return p.Prefetches > 0 })
}

func kneesOf(points []curve.Point) string {
	var knees []string
	for _, p := range points {
		if p.Knee {
			knees = append(knees, fmt.Sprintf("%v (%s)", units.Bytes(p.Size), percent(p.ReadRatio())))
		}
	}
	if len(knees) == 0 {
		return "The curve has no knee within these sizes."
	}
	if hasPrefetches(points) {
		return "The reads from memory, with prefetches, level off at " + strings.Join(knees, " and at ") + "."
	}
	return "The miss ratio levels off at " + strings.Join(knees, " and at ") + "."
}

func readRatios(points []curve.Point) []string {
	column := []string{"with prefetches"}
	for _, p := range points {
		column = append(column, percent(p.ReadRatio()))
	}
	return column
}

func curveTable(parts []curve.Part, marksEstimates bool) *Table {
	headings := []string{"size"}
	for _, part := range parts {
		// The space keeps a name that starts with "<" from marking a text column.
		headings = append(headings, " "+part.Name)
	}
	t := NewTable(headings...)
	for i, p := range parts[0].Points {
		cells := []any{units.Bytes(p.Size)}
		if marksEstimates && !p.Exact {
			cells[0] = "~" + units.Bytes(p.Size).String()
		}
		for _, part := range parts {
			own := &part.Points[i]
			cells = append(cells, cellIf(own.Accesses > 0, starred(&own.MissRatio, own.Knee)))
		}
		t.Add(cells...)
	}
	return t
}

func curveChart(level string, parts []curve.Part) *Chart {
	chart := &Chart{XLabel: level + " size (bytes, logarithmic)", YLabel: missRatioAxis(level)}
	for _, p := range parts[0].Points {
		chart.Ticks = append(chart.Ticks, Tick{math.Log2(float64(p.Size)), units.Bytes(p.Size).String()})
		if p.Knee {
			chart.Marks = append(chart.Marks, Tick{math.Log2(float64(p.Size)), "knee"})
		}
	}
	if hasPrefetches(parts[0].Points) {
		series := Series{Name: "total, with prefetches"}
		for _, p := range parts[0].Points {
			series.Values = append(series.Values, new(100*p.ReadRatio()))
		}
		chart.Series = append(chart.Series, series)
	}
	for _, part := range parts {
		series := Series{Name: part.Name, Values: make([]*float64, len(part.Points))}
		for i, p := range part.Points {
			if p.Accesses > 0 {
				series.Values[i] = inPercent(&p.MissRatio)
			}
		}
		chart.Series = append(chart.Series, series)
	}
	return chart
}

func curveRows(scope string, parts []curve.Part) (rows []csvout.Row) {
	for _, part := range parts {
		for _, p := range part.Points {
			rows = append(rows, csvout.Row{}.With(
				"scope", scope, "name", part.Name, "size", p.Size, "miss_ratio", p.MissRatio,
				"accesses", p.Accesses, "misses", p.Misses,
				"knee", p.Knee, "exact", p.Exact, "prefetches", p.Prefetches,
			))
		}
	}
	return rows
}
