package report

import (
	"fmt"
	"slices"
	"strings"

	"github.com/spreadsim/spreadsim/internal/output/csvout"
	"github.com/spreadsim/spreadsim/internal/studies/paper"
	"github.com/spreadsim/spreadsim/internal/studies/taskgen"
)

// percentPoints prints a ratio in percent without the sign.
func percentPoints(ratio float64) string { return decimal(100 * ratio) }

// Table3 lays out the paper's Table 3 beside ours.
func Table3(table *paper.Table3) *Report {
	r := &Report{Title: "Table 3: L2 miss ratio in percent, the paper's beside ours"}
	t := NewTable("<task set", "<scheduler", "paper", "as written", "error", "calibrated", "error")
	chart := barChart("task set and scheduler", missRatioAxis("L2"),
		"the paper's", "ours, as written", "ours, calibrated (fitted)")
	var rows []csvout.Row
	for _, c := range table.Cells {
		scheduler := schedulerName(c.Policy, c.Spread)
		errorOf := func(ours float64) string { return fmt.Sprintf("%+.2f", 100*(ours-c.Paper)) }
		t.Add(c.TaskSet, scheduler, percentPoints(c.Paper),
			percentPoints(c.AsWritten), errorOf(c.AsWritten), percentPoints(c.Calibrated), errorOf(c.Calibrated))
		chart.addBars(c.TaskSet+", "+scheduler, 100*c.Paper, 100*c.AsWritten, 100*c.Calibrated)
		rows = append(rows, csvout.Row{}.With("task_set", c.TaskSet, "policy", c.Policy, "spread", c.Spread,
			"paper", c.Paper, "as_written", c.AsWritten, "calibrated", c.Calibrated))
	}
	asWritten, calibrated := table.AsWrittenError, table.CalibratedError
	t.Add("mean error", "", "", "", percentPoints(asWritten.Mean), "", percentPoints(calibrated.Mean))
	t.Add("worst error", "", "", "", percentPoints(asWritten.Worst), "", percentPoints(calibrated.Worst))
	notes := []string{fmt.Sprintf(
		"Calibrated: four workload parameters, the same in every cell, fitted to the paper's table (%v).",
		table.Fitted)}
	if len(table.Settings) > 0 {
		notes = append(notes, "Both of our columns were changed by: "+strings.Join(table.Settings, " "))
	}
	lead := fmt.Sprintf(
		"Mean error: %s points with the workload as the paper describes it, and %s with one fitted to this table.",
		percentPoints(asWritten.Mean), percentPoints(calibrated.Mean))
	r.add(Section{Lead: lead, Chart: chart, Table: t, Notes: notes, Figure: true})
	r.Rows = slices.Values(rows)
	return r
}

// Calibration lays out the fit behind Table 3's calibrated column.
func Calibration(c *paper.Calibration) *Report {
	r := &Report{Title: "The fit to Table 3, and its error in points on task sets that it has not seen"}
	t := NewTable("<fitted on", "<judged on", "window", "slide", "hot", "private", "mean error", "worst")
	chart := barChart("task set judged", "error (points)", "mean", "worst")
	var rows []csvout.Row
	fits := append([]paper.HeldOut{{TaskSet: "all five", Fitted: c.Fitted, Error: c.Error}}, c.HeldOut...)
	for i, h := range fits {
		fittedOn := "the other four"
		if i == 0 {
			fittedOn = "all five"
		}
		f := h.Fitted
		t.Add(fittedOn, h.TaskSet, f.Window, f.Slide, f.Hot, f.Private,
			percentPoints(h.Error.Mean), percentPoints(h.Error.Worst))
		chart.addBars(h.TaskSet, 100*h.Error.Mean, 100*h.Error.Worst)
		rows = append(rows, csvout.Row{}.With(
			"fitted_on", fittedOn, "judged_on", h.TaskSet,
			"window", f.Window, "slide", f.Slide, "hot", f.Hot, "private", f.Private,
			"mean_error", h.Error.Mean, "worst_error", h.Error.Worst,
		))
	}
	r.add(Section{Chart: chart, Table: t, Figure: true, Notes: []string{
		fmt.Sprintf("Each fit has the least squared error of %d simulated candidates.", c.Candidates),
	}})
	r.Rows = slices.Values(rows)
	return r
}

// Table1 lays out the paper's Table 1 beside ours.
func Table1(table *paper.Table1) *Report {
	sets := Plural(table.Sets, "set")
	r := &Report{Title: fmt.Sprintf("Table 1: spread in quanta over %s a row, ours beside the paper's", sets)}
	t := NewTable("<scheduler", "weights to", "early release", "group size",
		"min", "mean", "max", "paper's min", "mean", "max")
	const category = "scheduler, largest weight and group size"
	means := barChart(category, "mean spread (quanta)", "the paper's", "ours")
	maxima := barChart(category, "largest spread (quanta)", "the paper's", "ours")
	var rows []csvout.Row
	for _, row := range table.Rows {
		scheduler := schedulerName(row.Policy, row.Spread)
		for _, size := range paper.GroupSizes {
			ours, theirs := row.Sizes[size], row.Paper[size]
			t.Add(scheduler, row.MaxWeight, row.EarlyRelease, size,
				ours.Min, decimal(ours.Mean), ours.Max, theirs.Min, decimal(theirs.Mean), theirs.Max)
			label := fmt.Sprintf("%s, %s, of %s", scheduler, row.MaxWeight, size)
			means.addBars(label, theirs.Mean, ours.Mean)
			maxima.addBars(label, float64(theirs.Max), float64(ours.Max))
			rows = append(rows, csvout.Row{}.With(
				"policy", row.Policy, "max_weight", row.MaxWeight, "spread", row.Spread, "size", size,
				"min", ours.Min, "mean", ours.Mean, "max", ours.Max,
				"paper_min", theirs.Min, "paper_mean", theirs.Mean, "paper_max", theirs.Max,
			))
		}
	}
	r.add(Section{Chart: means, Figure: true})
	r.add(Section{Chart: maxima, Table: t, Figure: true, Notes: []string{
		fmt.Sprintf("The paper does not give its generator. Ours (seed %d) draws a period among the divisors of %s "+
			"from 2 to 50, a cost up to the weight limit (1 under EDF) and a group size from 1 to 4, "+
			"until four cores are exactly full.", table.Seed, count(taskgen.Table1Slots)),
		"Unlike the paper, we weigh every set by the same number of slots rather than by its hyperperiod, " +
			"and break EDF's ties by task order.",
	}})
	r.Rows = slices.Values(rows)
	return r
}

// Figures lays out the paper's schedules.
func Figures(figures *paper.Figures) *Report {
	r := &Report{Title: "The schedules of the paper's Figs. 2 to 5"}
	var rows []csvout.Row
	for _, f := range figures.Figures {
		var notes []string
		for _, g := range f.Schedule.Groups {
			notes = append(notes, fmt.Sprintf("The largest spread of %q is %d.", g.Name, g.Spread.Max))
		}
		notes = append(notes, missesNote(f.Schedule.Guarantees, f.Schedule.Events))
		r.add(Section{
			Heading: f.Name + ": " + f.Caption,
			Gantt:   scheduleGantt(f.Schedule),
			Notes:   []string{strings.Join(notes, " ")},
			Figure:  true,
		})
		for row := range csvout.Schedule(f.Schedule) {
			rows = append(rows, append(csvout.Row{}.With("figure", f.Name), row...))
		}
	}
	r.Rows = slices.Values(rows)
	return r
}
