package report

import (
	"fmt"
	"slices"
	"strings"

	"github.com/spreadsim/spreadsim/internal/output/csvout"
	"github.com/spreadsim/spreadsim/internal/studies/schedulers"
)

// Schedulers lays out the comparison of the three schedulers.
func Schedulers(result *schedulers.Result) *Report {
	title := fmt.Sprintf("Regular, spread and cache-aware PD² on %s (seed %d), at an early release of %d",
		Plural(len(result.Sets), "random task set"), result.Seed, schedulers.EarlyRelease)
	r := &Report{Title: title}
	misses := NewTable("<scheduler", "loads", "L2 misses", "mean miss ratio")
	beyondShift := fmt.Sprintf("late by over %d quanta", schedulers.EarlyRelease)
	jobs := NewTable("<scheduler", "jobs", "overruns", "late", beyondShift)
	var means []string
	for _, t := range result.Totals {
		means = append(means, t.Scheduler+" "+percent(t.MissRatio))
		misses.Add(t.Scheduler, count(t.Loads), count(t.Misses), percent(t.MissRatio))
		jobs.Add(t.Scheduler, count(t.Jobs), count(t.Overruns), count(t.Late), count(t.BeyondShift))
	}
	lead := "Mean L2 miss ratio: " + strings.Join(means, ", ") + "."
	r.add(Section{Heading: "Misses for the same work", Lead: lead, Table: misses})
	r.add(differencesSection(result.Differences))
	r.add(Section{Heading: "Jobs with simulated execution", Table: jobs, Notes: []string{
		"Late is against the declared deadlines, which an early release alone may pass by so many quanta.",
		"The cores have no instruction window, so the cycles are optimistic.",
	}})
	var rows []csvout.Row
	for set, outcomes := range result.Sets {
		for scheduler, o := range outcomes {
			rows = append(rows, csvout.Row{}.With(
				"set", set, "scheduler", schedulers.Names[scheduler],
				"loads", o.Loads, "l2_misses", o.Misses, "l2_miss_ratio", o.MissRatio,
				"jobs", o.Jobs, "overruns", o.Overruns, "late_jobs", o.Late, "late_beyond_shift", o.BeyondShift,
			))
		}
	}
	r.Rows = slices.Values(rows)
	return r
}

func differencesSection(differences []schedulers.Difference) Section {
	quantiles := []string{"best", "5%", "25%", "median", "75%", "95%", "worst"}
	t := NewTable(slices.Concat([]string{"<scheduler", "<beside", "mean"}, quantiles, []string{"sets over +2"})...)
	var names []string
	for _, d := range differences {
		cells := []any{d.Scheduler, d.Beside}
		for _, value := range append([]float64{d.Mean}, d.Quantiles[:]...) {
			cells = append(cells, fmt.Sprintf("%+.1f", 100*value))
		}
		t.Add(append(cells, d.Losses)...)
		names = append(names, d.Scheduler+" beside "+d.Beside)
	}
	chart := barChart("change in the L2 miss ratio (points)", "task sets", names...)
	for bar := range differences[0].Histogram {
		var sets []float64
		for _, d := range differences {
			sets = append(sets, float64(d.Histogram[bar]))
		}
		chart.addBars(barName(bar), sets...)
	}
	return Section{Heading: "Change in a set's L2 miss ratio, in points", Table: t, Chart: chart, Figure: true}
}

func barName(bar int) string {
	bound := func(i int) string { return fmt.Sprintf("%+g", 100*schedulers.BinEdges[i]) }
	switch bar {
	case 0:
		return "below " + bound(0)
	case len(schedulers.BinEdges):
		return "above " + bound(bar-1)
	}
	return bound(bar-1) + " to " + bound(bar)
}
