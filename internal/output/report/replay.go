package report

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/internal/counting"
	"github.com/spreadsim/spreadsim/internal/output/csvout"
	"github.com/spreadsim/spreadsim/memhier"
)

// Replay lays out a timed replay.
func Replay(result *arch.ReplayResult) *Report {
	r := &Report{Title: "Timed replay of " + Plural(len(result.Traces), "trace"), Rows: csvout.Replay(result)}
	m := &result.Setup.Machine
	var traces []namedUsage
	sharing := sharingTable(m.SharedName())
	for i := range result.Traces {
		t := &result.Traces[i]
		traces = append(traces, namedUsage{t.Name, &t.Usage})
		sharing.addSharing(t.Name, t.Sharing)
	}
	notes := slices.Concat(
		caveats(result.Usage, result.Setup.Warmup),
		stretchNotes(result),
		optimismNotes(result.Optimistic, result.Checked),
	)
	r.add(Section{Lead: replayLead(result), Table: r.traceOverview(result), Notes: notes})
	r.addWarnings(result.Warnings)
	r.addCalls(result)
	r.addWaitsOfReplay(result)
	r.addCaches(m, &result.Usage, Detailed, usageNotes(result.Usage, result.ElapsedCycles)...)
	r.add(Section{Heading: "Traces", Table: r.usageTable("trace", m, traces), Depth: Detailed})
	r.addMemory("trace", m, traces, &result.Usage, "The cache held is that at the end.")
	r.atDepth(Explained, func() {
		r.addCPIStacksOf("trace", traces)
		r.addFunctions(result.Functions, m.SharedName())
		r.add(Section{Heading: "Who met whom in the " + m.SharedName(), Table: sharing})
	})
	r.addOtherCounters(&result.Usage)
	return r
}

func (r *Report) traceOverview(result *arch.ReplayResult) *Table {
	m := &result.Setup.Machine
	format := timeFormat{rate: m.Clock}
	columns := counterColumns{
		{"instructions", "instructions"},
		{"IPC", "ipc"},
		{m.SharedName() + " MPKI", counterPrefix(m.SharedName()) + "mpki"},
		{"L1D miss", "l1d_miss_ratio"},
		{m.SharedName() + " miss", counterPrefix(m.SharedName()) + "miss_ratio"},
	}
	table := columns.newTable("<trace", "<format", "time", "waiting")
	for i := range result.Traces {
		t := &result.Traces[i]
		busy := format.cycles(float64(t.Cycles))
		waiting := format.cycles(float64(t.WaitCycles))
		r.addCounterRow(table, columns, &t.Usage, t.Name, cmp.Or(t.Format, none), busy, waiting)
	}
	table.dropZeros("waiting")
	// A result of an earlier release has neither figure.
	if result.IPC == 0 {
		table.dropZeros("IPC", m.SharedName()+" MPKI")
	}
	table.BriefRows = 8
	return table
}

// stretchNotes say which instructions were measured, and if too few ran to tell much about the shared cache.
func stretchNotes(result *arch.ReplayResult) (notes []string) {
	if lengths := result.Setup.Instructions; lengths.Skip+lengths.Warmup > 0 {
		notes = append(notes, fmt.Sprintf("The instructions are those after a skip of %v and a warm-up of %v.",
			lengths.Skip, lengths.Warmup))
	}
	if 2*result.CompulsoryReads > result.MemoryReads {
		notes = append(notes, fmt.Sprintf("%s of the reads from memory are compulsory: they would miss in a cache "+
			"of any size. If the program uses those lines again later, give a longer instructions.warmup.",
			shareOf(result.CompulsoryReads, result.MemoryReads)))
	}
	return notes
}

func replayLead(result *arch.ReplayResult) string {
	lead := missLead(&result.Setup.Machine, &result.Tally)
	// The first release stored no elapsed cycles.
	if result.ElapsedCycles == 0 {
		return lead
	}
	format := timeFormat{rate: result.Setup.Machine.Clock}
	return "Simulated time: " + format.cycles(float64(result.ElapsedCycles)) + ". " + lead
}

// Counted lays out an untimed replay, which counts by another tool's rules.
func Counted(result *counting.Result) *Report {
	tool := map[string]string{"cachegrind": "Cachegrind", "dinero": "Dinero IV"}[result.Counting]
	r := &Report{
		Title: fmt.Sprintf("Untimed replay of %s by the rules of %s", result.Trace, tool),
		Rows:  slices.Values([]csvout.Row{csvout.UntimedReplay(result)}),
	}
	r.addWarnings(result.Warnings)
	total := &arch.Usage{Tally: memhier.Tally{L1I: result.L1I, L1D: result.L1D, L2: result.L2}}
	notes := append(formatNotes(result.Traces), fmt.Sprintf("To give %s the same caches: %s", tool, result.PeerFlags))
	r.addCaches(&result.Setup.Machine, total, Brief, notes...)
	if result.Cachegrind != nil {
		var headings []string
		var cells []any
		for _, field := range csvout.Cachegrind(result.Cachegrind) {
			headings = append(headings, field.Name)
			cells = append(cells, count(field.Value.(int64)))
		}
		table := NewTable(headings...)
		table.Add(cells...)
		r.add(Section{Heading: "Cachegrind's counters", Table: table})
	}
	r.addOtherCounters(total)
	return r
}
