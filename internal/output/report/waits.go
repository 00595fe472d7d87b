package report

import (
	"cmp"
	"slices"

	"github.com/spreadsim/spreadsim/arch"
)

// A waiter is a recorded thread.
type waiter struct {
	name  string
	waits []arch.Wait
}

// addWaits adds the longest waits, and as a detail many more.
func (r *Report) addWaits(kind string, waiters []waiter, clock clock) {
	const few, many = 5, 100
	type row struct {
		name string
		arch.Wait
	}
	var rows []row
	for _, w := range waiters {
		for _, wait := range w.waits {
			rows = append(rows, row{w.name, wait})
		}
	}
	slices.SortStableFunc(rows, func(a, b row) int { return cmp.Compare(b.Cycles, a.Cycles) })
	table := NewTable("<"+kind, "time", "waits", "<for", "<in")
	for _, row := range rows[:min(len(rows), many)] {
		table.Add(row.name, clock.cycles(float64(row.Cycles)), count(row.Count), row.Object, row.Function)
	}
	table.Brief = few
	r.add(Section{Heading: "Longest waits between threads", Table: table})
}

// waitsChart has, for each thread of a replay, the share of each step that it waited; or is nil.
func waitsChart(result *arch.ReplayResult, clock clock) *Chart {
	const joined = 4 // steps, so that a line can be followed
	chart := &Chart{XLabel: "time", YLabel: "waiting (%)"}
	for _, t := range result.Traces {
		if t.WaitHistory == nil {
			continue
		}
		series, step := Series{Name: t.Name}, float64(joined*max(1, t.WaitHistory.Step))
		for some := range slices.Chunk(t.WaitHistory.Cycles, joined) {
			var sum float64
			for _, cycles := range some {
				sum += float64(cycles)
			}
			if at := len(series.Values); at == len(chart.Ticks) {
				chart.Ticks = append(chart.Ticks, Tick{float64(at) / 8, clock.cycles(float64(at) * step)})
			}
			series.Values = append(series.Values, new(100*sum/step*joined/float64(len(some))))
		}
		chart.Series = append(chart.Series, series)
	}
	if len(chart.Ticks) == 0 {
		return nil
	}
	return chart
}

func (r *Report) addWaitsOfReplay(result *arch.ReplayResult) {
	clock := clock{rate: result.Setup.Machine.Clock}
	var waiters []waiter
	for _, t := range result.Traces {
		waiters = append(waiters, waiter{t.Name, t.Waits})
	}
	r.addWaits("thread", waiters, clock)
	if chart := waitsChart(result, clock); chart != nil {
		r.add(Section{Heading: "Waiting over time, by thread", Chart: chart, Notes: chart.keepLargest("thread"), Only: Page})
	}
}
