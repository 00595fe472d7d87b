package report

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/spreadsim/spreadsim/arch"
)

// addCalls adds the times of a recorded function's calls: each of them if they are few.
func (r *Report) addCalls(result *arch.ReplayResult) {
	const listed, drawn = 12, 1000
	clock := clock{rate: result.Setup.Machine.Clock}
	section := Section{Heading: "Calls", Table: NewTable("<trace", "calls", "shortest", "mean", "longest", "which")}
	chart := &Chart{XLabel: "call", YLabel: "microseconds"}
	for _, t := range result.Traces {
		if t.Calls == nil {
			continue
		}
		times := t.Calls.Cycles
		section.Table.Add(t.Name, count(t.Calls.Count), clock.cycles(float64(times.Min)), clock.cycles(times.Mean), clock.cycles(float64(times.Max)), t.Calls.Longest)
		var each []string
		series := Series{Name: t.Name}
		for _, cycles := range t.Calls.Each[:min(len(t.Calls.Each), drawn)] {
			each = append(each, clock.cycles(float64(cycles)))
			series.Values = append(series.Values, new(1e6*float64(cycles)/float64(max(1, clock.rate))))
		}
		chart.Series = append(chart.Series, series)
		for call := len(chart.Ticks) + 1; call <= len(series.Values); call++ {
			chart.Ticks = append(chart.Ticks, Tick{float64(call), strconv.Itoa(call)})
		}
		if len(each) > listed {
			each = append(each[:listed], "and more in the JSON")
		}
		if t.Calls.Count > 1 && len(section.Notes) < 4 {
			section.Notes = append(section.Notes, fmt.Sprintf("%s: %s.", t.Name, strings.Join(each, ", ")))
		}
	}
	if len(chart.Ticks) > 1 {
		section.Chart = chart
	}
	section.Table.Brief = 8
	r.add(section)
}
