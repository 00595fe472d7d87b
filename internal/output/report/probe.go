package report

import (
	"fmt"
	"math"
	"regexp"
	"slices"

	"github.com/spreadsim/spreadsim/internal/host/probe"
	"github.com/spreadsim/spreadsim/internal/output/csvout"
)

// Probe lays out this machine's description, and a program's measured time beside the predicted one.
func Probe(result *probe.Result) *Report {
	r := &Report{Title: "Probe of this machine"}
	var rows []csvout.Row
	row := func(key string, value any, origin probe.Origin) {
		rows = append(rows, csvout.Row{}.With("key", key, "value", fmt.Sprint(value), "origin", string(origin)))
	}
	if c := result.Program; c != nil {
		r.addComparison(c)
		row("program.predicted", c.Predicted, "simulated")
		row("program.least", c.Least, probe.Measured)
		row("program.median", c.Median, probe.Measured)
		row("program.predicted_cycles", int64(c.PredictedCycles), "simulated")
		row("program.cycles", int64(c.Cycles), probe.Measured)
		row("program.clock", int64(c.Clock), probe.Measured)
	}
	if m := result.Machine; m != nil {
		r.addProbed(m)
		for _, f := range m.Figures {
			row("machine."+f.Key, f.Value, f.Origin)
		}
	}
	r.Rows = slices.Values(rows)
	return r
}

func (r *Report) addComparison(c *probe.Comparison) {
	direction := "too long"
	if c.CycleError < 0 {
		direction = "too short, which is the unsafe side"
	}
	table := NewTable("<CPU time", "", "our error")
	table.Add("predicted", seconds(c.Predicted), "")
	add := func(name string, time float64) {
		table.Add(name, seconds(time), fmt.Sprintf("%+.1f%%", 100*(c.Predicted/time-1)))
	}
	add("undisturbed cycles, at the machine's clock", float64(c.Cycles)/float64(c.Replay.Setup.Machine.Clock))
	add("least of "+Plural(c.Runs, "run"), c.Least)
	add("median", c.Median)
	notes := disturbanceNotes(c)
	if c.Faults > 0 && c.FaultTime < c.Least {
		add("least, less page faults (estimated)", c.Least-c.FaultTime)
	}
	if c.Faults > 0 {
		notes = append(notes,
			fmt.Sprintf("The real times include %s, which the model lacks.", Plural(c.Faults, "page fault")))
	}
	if c.Job == "" {
		notes = append(notes, "They also include the program's start and its work in the operating system; "+
			"--job times one function alone.")
	} else {
		notes = append(notes, fmt.Sprintf(
			"These are sums over %d of the %s of %s: not the first, nor any with page faults, if that leaves one.",
			c.Compared, Plural(c.Calls, "call"), c.Job))
	}
	lead := fmt.Sprintf("In cycles, the prediction is %.1f%% %s.", 100*math.Abs(c.CycleError), direction)
	if !c.IsSteady() {
		lead += " That is uncertain, since the real runs were few or disturbed."
	}
	if c.Least < 100e-6*float64(max(1, c.Compared)) {
		lead = "The calls are too short to judge the prediction by."
		notes = append(notes, "Stopping the program blurs times below about 0.1 ms a call.")
	}
	r.add(Section{
		Heading: c.Name, Lead: lead,
		Table: table, Notes: append(notes, optimismNotes(c.Replay.Optimistic)...),
	})
	r.addWarnings(c.Replay.Warnings)
	r.addCPIStacks("program", []cpiStack{{c.Name, &c.Replay.Spent}})
	r.atDepth(Detailed, func() { r.addFunctions(c.Replay.Functions, c.Replay.Setup.Machine.SharedName()) })
}

// disturbanceNotes say what lies between a program's undisturbed cycles and its median time.
func disturbanceNotes(c *probe.Comparison) []string {
	notes := []string{
		fmt.Sprintf("The clock ran at %.2f GHz, which adds %+.1f%% to the undisturbed time. "+
			"Other work on this machine adds %+.1f%% to that, which gives the median.",
			float64(c.Clock)/1e9, 100*c.ClockAdds, 100*c.OthersAdd),
		fmt.Sprintf("The cycles leave out %.0f%% of the timings, at which the clock moved or the core was shared.",
			100*c.SetAside),
	}
	switch {
	case c.Undisturbed == 0:
		notes[1] = "The clock moved or the core was shared in every run of a call, so the cycles include disturbed " +
			"runs and may be far off; give a longer --duration."
	case !c.IsSteady():
		notes[1] += fmt.Sprintf(" That leaves as few as %s, and the least of them are %.1f%% apart, "+
			"so the cycles may be too high; give a longer --duration, or wait until the machine is idle.",
			Plural(c.Undisturbed, "run"), 100*c.Scatter)
	}
	return notes
}

// mainFigure matches the keys of a probed machine that a summary shows.
var mainFigure = regexp.MustCompile(
	`^(clock|width|window|integer_writers|front_end.penalty|memory.*|l(1d|2|3).(size|latency))$`)

func (r *Report) addProbed(m *probe.Machine) {
	main, figures := NewTable("<key", "<value", "<"), NewTable("<key", "<value", "<")
	for _, f := range m.Figures {
		switch {
		case f.Origin == probe.Assumed:
		case mainFigure.MatchString(f.Key):
			main.Add(f.Key, f.Value, f.Source())
		default:
			figures.Add(f.Key, f.Value, f.Source())
		}
	}
	r.addWarnings(m.Warnings)
	lead := fmt.Sprintf("%s, core %d. Times are in cycles.", m.Readings.Processor, m.Readings.Core)
	r.add(Section{Lead: lead, Table: main, Notes: []string{m.Checked}})
	r.add(Section{
		Heading: "The other figures", Table: figures, Depth: Detailed,
		Notes: []string{"The preset also has those that are assumed."},
	})
	r.addLatencies(m)
}

// addLatencies draws every size that was measured, and tabulates those that are powers of two.
func (r *Report) addLatencies(m *probe.Machine) {
	chart := &Chart{
		XLabel: "size (bytes, logarithmic)",
		YLabel: "cycles for a load",
		Series: []Series{{Name: "measured"}, {Name: "simulated"}},
	}
	table := NewTable("size", "measured", "simulated")
	for _, l := range m.Latencies {
		chart.Ticks = append(chart.Ticks, Tick{math.Log2(float64(l.Size)), l.Size.String()})
		chart.Series[0].Values = append(chart.Series[0].Values, new(float64(l.Measured)))
		chart.Series[1].Values = append(chart.Series[1].Values, new(float64(l.Simulated)))
		if l.Size&(l.Size-1) == 0 {
			table.Add(l.Size, decimal(float64(l.Measured)), decimal(float64(l.Simulated)))
		}
	}
	r.add(Section{
		Heading: "Latency of a pointer chase, by size", Chart: chart, Table: table, Figure: true, Depth: Detailed,
		Notes: []string{"The caches' figures come from this curve, so its agreement is no validation."},
	})
}
