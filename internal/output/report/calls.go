package report

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/spreadsim/spreadsim/arch"
)

// addCalls adds the times of a recorded function's calls, and lists the first few one by one.
func (r *Report) addCalls(result *arch.ReplayResult) {
	const maxListed, maxDrawn, maxNotes = 12, 1000, 4
	format := timeFormat{rate: result.Setup.Machine.Clock}
	section := Section{Heading: "Calls", Table: NewTable("<trace", "calls", "shortest", "mean", "longest", "which")}
	chart := &Chart{XLabel: "call", YLabel: "microseconds"}
	for _, t := range result.Traces {
		if t.Calls == nil {
			continue
		}
		shortest := format.cycles(float64(t.Calls.Cycles.Min))
		mean := format.cycles(t.Calls.Cycles.Mean)
		longest := format.cycles(float64(t.Calls.Cycles.Max))
		section.Table.Add(t.Name, count(t.Calls.Count), shortest, mean, longest, t.Calls.Longest)
		var each []string
		series := Series{Name: t.Name}
		for _, cycles := range t.Calls.Each[:min(len(t.Calls.Each), maxDrawn)] {
			each = append(each, format.cycles(float64(cycles)))
			series.Values = append(series.Values, new(1e6*float64(cycles)/float64(max(1, format.rate))))
		}
		chart.Series = append(chart.Series, series)
		for call := len(chart.Ticks) + 1; call <= len(series.Values); call++ {
			chart.Ticks = append(chart.Ticks, Tick{float64(call), strconv.Itoa(call)})
		}
		if len(each) > maxListed {
			each = append(each[:maxListed], "and more in the JSON")
		}
		if t.Calls.Count > 1 && len(section.Notes) < maxNotes {
			section.Notes = append(section.Notes, fmt.Sprintf("%s: %s.", t.Name, strings.Join(each, ", ")))
		}
	}
	if len(chart.Ticks) > 1 {
		section.Chart = chart
	}
	section.Table.BriefRows = 8
	r.add(section)
}
