package report

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/spreadsim/spreadsim/internal/output/sheet"
	"github.com/spreadsim/spreadsim/internal/studies/curve"
	"github.com/spreadsim/spreadsim/units"
)

// Curve lays out a miss ratio at many sizes.
func Curve(c *curve.Result) *Report {
	const mostShown = 7
	r := &Report{Title: strings.TrimPrefix(fmt.Sprintf("%s: %s miss ratio by size, from one run at %v", c.Name, c.Level, units.Bytes(c.RunSize)), ": ")}
	all := slices.Concat([]curve.Part{{Name: "total", Points: c.Points}}, c.Groups)
	if len(c.Tasks) > 1 {
		all = append(all, c.Tasks...)
	}
	shown := all[:min(len(all), mostShown)]
	notes := []string{
		"* marks a knee. Each task's ratio is that of its own accesses to the whole shared cache.",
		"The accesses and their order are held as they were in this run. Another size changes the timing, and with it the order, how much work is done, " +
			"and what an inclusive cache evicts above. Use `spreadsim sweep` where that matters, as it does for deadlines.",
		"Where the curve is steep, a run at that size can differ by over ten points, so confirm a knee with a run.",
	}
	if len(shown) < len(all) {
		notes = append(notes, fmt.Sprintf("These are the first %d of %s curves; JSON and CSV have them all.", mostShown, count(len(all))))
	}
	r.add(Section{Lead: kneesOf(c.Points), Chart: curveChart(c.Level, shown), Table: curveTable(shown), Notes: notes, Figure: true})
	r.addWarnings(c.Warnings)
	r.Rows = slices.Values(slices.Concat(curveRows("total", all[:1]), curveRows("task", c.Tasks), curveRows("group", c.Groups)))
	return r
}

func kneesOf(points []curve.Point) string {
	var knees []string
	for _, p := range points {
		if p.Knee {
			knees = append(knees, fmt.Sprintf("%v (%s)", units.Bytes(p.Size), percent(p.MissRatio)))
		}
	}
	if len(knees) == 0 {
		return "The curve has no knee within these sizes."
	}
	return "With this run's order of accesses, the miss ratio levels off at " + strings.Join(knees, " and at ") + "."
}

func curveTable(parts []curve.Part) *Table {
	headings := []string{"size"}
	for _, part := range parts {
		headings = append(headings, " "+part.Name) // a name may start like a heading that is aligned left
	}
	t := NewTable(headings...)
	for i, p := range parts[0].Points {
		cells := []any{units.Bytes(p.Size)}
		for _, part := range parts {
			cell, own := none, part.Points[i]
			if own.Accesses > 0 {
				cell = starred(&own.MissRatio, own.Knee)
			}
			cells = append(cells, cell)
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
	for _, part := range parts {
		series := Series{Name: part.Name, Values: make([]*float64, len(part.Points))}
		for i, p := range part.Points {
			if p.Accesses > 0 {
				series.Values[i] = hundredfold(&p.MissRatio)
			}
		}
		chart.Series = append(chart.Series, series)
	}
	return chart
}

func curveRows(scope string, parts []curve.Part) (rows []sheet.Row) {
	for _, part := range parts {
		for _, p := range part.Points {
			rows = append(rows, sheet.Row{}.With("scope", scope, "name", part.Name, "size", p.Size, "miss_ratio", p.MissRatio,
				"accesses", p.Accesses, "misses", p.Misses, "knee", p.Knee))
		}
	}
	return rows
}
