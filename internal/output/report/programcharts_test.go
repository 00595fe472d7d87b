package report

import (
	"fmt"
	"testing"

	"github.com/spreadsim/spreadsim/internal/studies/study"
	"github.com/spreadsim/spreadsim/internal/studies/sweep"
)

func TestLabelsAreShortWords(t *testing.T) {
	for want, axis := range map[string]study.Axis{
		"[1 way 16 ways]":               {Key: "machine.l3.ways", Labels: []string{"1", "16"}},
		"[LRU SHiP]":                    {Key: "machine.l3.policy", Labels: []string{"lru", "ship"}},
		"[no prefetch stride prefetch]": {Key: "machine.l2.prefetch", Labels: []string{"none", "stride"}},
		"[period of a 3ms]":             {Key: "tasks.a.period", Labels: []string{"3ms"}},
		"[zipf x]":                      {Key: "workload", Labels: []string{"{kind: zipf, a: 1}", "{kind: x, a: 1}"}},
		"[file #1 file #2]":             {Key: "workload.file", Labels: []string{"a/x", "b/x"}},
	} {
		expect(t, valueLabels(study.Grid{axis}, 0), want)
	}
}

func TestEachPointIsDrawnOnce(t *testing.T) {
	grid := study.Grid{
		{Key: "machine.l3.ways", Labels: []string{"2", "4", "8", "16"}},
		{Key: "machine.l3.size", Labels: []string{"2MiB", "1MiB"}},
		{Key: "machine.l3.policy", Labels: []string{"lru", "srrip", "fifo"}},
	}
	s := subject{name: "xz"}
	for point := range 24 {
		s.values = append(s.values, new(float64(point)))
	}
	curves := chartAlong(grid, 1, []subject{s})
	expect(t, len(curves.Panels), "4")
	expect(t, curves.Panels[3].Title, "xz, 16 ways")
	expect(t, valuesOf(&Chart{Panels: curves.Panels[3:]}), "LRU: 21 18; SRRIP: 22 19; FIFO: 23 20; ")
	bars := chartBySubject(grid, []subject{s})
	drawn := map[float64]bool{}
	for _, p := range bars.Panels {
		for _, series := range p.Series {
			drawn[*series.Values[0]] = true
		}
	}
	expect(t, len(drawn), "24")
}

func TestTheMeanComesLast(t *testing.T) {
	s := &sweep.ProgramSummary{Points: 2, Axes: study.Grid{{Key: "machine.l3.ways", Labels: []string{"4", "8"}}}}
	for i, value := range []*float64{new(2.0), new(1.0), new(8.0), nil} {
		result := sweep.ProgramResult{Name: fmt.Sprint("p", i/2), Speedup: value, IPC: value, MPKI: value}
		s.Programs = append(s.Programs, result)
	}
	r := &Report{}
	r.addProgramCharts(s)
	var means []string
	for _, section := range r.Sections {
		series := section.Chart.Panels[0].Series
		means = append(means,
			fmt.Sprintf("%s %.2f %v", section.Chart.Ticks[2].Label, *series[0].Values[2], series[1].Values[2]))
	}
	expect(t, means, "[geomean 4.00 <nil> harmonic mean 3.20 <nil> mean 5.00 <nil>]")
}
