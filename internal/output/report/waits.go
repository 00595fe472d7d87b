package report

import (
	"cmp"
	"slices"

	"github.com/spreadsim/spreadsim/arch"
)

// threadWaits are the waits of one recorded thread for other threads.
type threadWaits struct {
	name  string
	waits []arch.Wait
}

// addWaits adds a table of the longest waits, of which a summary shows the first few.
func (r *Report) addWaits(kind string, threads []threadWaits, format timeFormat) {
	const briefRows, maxRows = 5, 100
	type row struct {
		name string
		arch.Wait
	}
	var rows []row
	for _, w := range threads {
		for _, wait := range w.waits {
			rows = append(rows, row{w.name, wait})
		}
	}
	slices.SortStableFunc(rows, func(a, b row) int { return cmp.Compare(b.Cycles, a.Cycles) })
	table := NewTable("<"+kind, "time", "waits", "<for", "<in")
	for _, row := range rows[:min(len(rows), maxRows)] {
		table.Add(row.name, format.cycles(float64(row.Cycles)), count(row.Count), row.Object, row.Function)
	}
	table.BriefRows = briefRows
	r.add(Section{Heading: "Longest waits between threads", Table: table})
}

// waitsChart draws the share of its time that each thread of a replay waited. It returns nil if none has a history.
func waitsChart(result *arch.ReplayResult, format timeFormat) *Chart {
	// Several steps of the history make one point, which smooths a line enough to follow it.
	const stepsPerPoint = 4
	chart := &Chart{XLabel: "time", YLabel: "waiting (%)"}
	for _, t := range result.Traces {
		if t.WaitHistory == nil {
			continue
		}
		series := Series{Name: t.Name}
		cyclesPerPoint := float64(stepsPerPoint * max(1, t.WaitHistory.Step))
		for steps := range slices.Chunk(t.WaitHistory.Cycles, stepsPerPoint) {
			var waited float64
			for _, cycles := range steps {
				waited += float64(cycles)
			}
			if at := len(series.Values); at == len(chart.Ticks) {
				// Whole positions are the first to get a label, and this makes every eighth point whole.
				chart.Ticks = append(chart.Ticks, Tick{float64(at) / 8, format.cycles(float64(at) * cyclesPerPoint)})
			}
			series.Values = append(series.Values, new(100*waited/cyclesPerPoint*stepsPerPoint/float64(len(steps))))
		}
		chart.Series = append(chart.Series, series)
	}
	if len(chart.Ticks) == 0 {
		return nil
	}
	return chart
}

func (r *Report) addWaitsOfReplay(result *arch.ReplayResult) {
	format := timeFormat{rate: result.Setup.Machine.Clock}
	var threads []threadWaits
	for _, t := range result.Traces {
		threads = append(threads, threadWaits{t.Name, t.Waits})
	}
	r.addWaits("thread", threads, format)
	if chart := waitsChart(result, format); chart != nil {
		r.addLargestLines("Waiting over time", "thread", chart)
	}
}
