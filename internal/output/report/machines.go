package report

import (
	"fmt"
	"slices"

	"github.com/spreadsim/spreadsim/internal/output/csvout"
	"github.com/spreadsim/spreadsim/internal/studies/machines"
)

// Machines lays out the presets beside what was measured.
func Machines(result *machines.Result) *Report {
	r := &Report{Title: "The presets beside real machines and SESC"}
	overview := NewTable("<preset", "<measurement", "rows", "fitted", "mean error", "worst")
	r.Sections = []Section{{Table: overview, Notes: []string{"A row that a parameter was fitted to is no validation."}}}
	var rows []csvout.Row
	for _, c := range result.Comparisons {
		fitted := 0
		for _, row := range c.Rows {
			rows = append(rows, csvout.Row{}.With("preset", c.Preset, "measurement", c.Name, "case", row.Case,
				"measured", row.Measured, "ours", row.Ours, "error", row.Error, "fitted", row.Fitted))
			if row.Fitted {
				fitted++
			}
		}
		overview.Add(c.Preset, c.Name, len(c.Rows), fitted, percent(c.MeanError), percent(c.WorstError))
		r.add(comparisonSection(c))
	}
	r.Rows = slices.Values(rows)
	return r
}

func comparisonSection(c machines.Comparison) Section {
	t := NewTable("<case", "measured", "ours", "error", "<")
	chart := barChart(c.Preset+": "+c.Name, c.Title, "measured", "ours")
	for _, row := range c.Rows {
		if row.Measured == nil || row.Error == nil {
			t.Add(row.Case, none, decimal(row.Ours), none, "")
			continue
		}
		remark := ""
		if row.Fitted {
			remark = "fitted"
		}
		t.Add(row.Case, decimal(*row.Measured), decimal(row.Ours), fmt.Sprintf("%+.1f%%", 100**row.Error), remark)
		chart.addBars(row.Case, *row.Measured, row.Ours)
	}
	notes := []string{"Measured by " + c.Source + "."}
	if c.Note != "" {
		notes = append(notes, c.Note)
	}
	return Section{
		Heading: c.Preset + ": " + c.Title, Chart: chart, Table: t, Notes: notes,
		Figure: c.Name == "latency", Depth: Detailed,
	}
}
