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
	r := &Report{Title: "Timed replay of " + Plural(len(result.Traces), "trace")}
	m := &result.Setup.Machine
	row := func(scope, name string, u arch.Usage) csvout.Row {
		return slices.Concat(csvout.Row{}.With("scope", scope, "name", name), csvout.Usage(u), csvout.MissKinds(u, result.Usage),
			csvout.Optional(u, m.L3 != nil, m.Regulator != nil), csvout.Spent(u, result.Usage), csvout.Memory(u, result.Usage)).With("wait_cycles", u.WaitCycles)
	}
	rows := []csvout.Row{row("total", "", result.Usage)}
	traces, sharing := newUsageTable("trace", m), sharingTable(m.SharedName())
	memory := newMemoryTable("trace", m)
	var spenders []spender
	for _, t := range result.Traces {
		spenders = append(spenders, spender{t.Name, t.Spent})
		traces.addUsage(t.Name, t.Usage)
		memory.addUsage(t.Name, &t.Usage)
		sharing.addSharing(t.Name, t.Sharing)
		rows = append(rows, row("trace", t.Name, t.Usage))
	}
	r.add(Section{Lead: replayLead(result), Table: overview(result), Notes: append(caveats(result.Usage, result.Setup.Warmup), optimismNotes(result.Optimistic, result.Checked)...)})
	r.addWarnings(result.Warnings)
	r.addCalls(result)
	r.addWaitsOfReplay(result)
	r.addCaches(*m, result.Tally, Detailed, usageNotes(result.Usage, result.ElapsedCycles)...)
	r.add(Section{Heading: "Traces", Table: traces.finished(), Depth: Detailed})
	r.addMemory(memory, &result.Usage, "The cache held is that at the end.")
	r.at(Explained, func() {
		r.addSpent("trace", spenders)
		r.addFunctions(result.Functions, m.SharedName())
		r.add(Section{Heading: "Who met whom in the " + m.SharedName(), Table: sharing})
	})
	r.Rows = slices.Values(rows)
	return r
}

func overview(result *arch.ReplayResult) *Table {
	m := &result.Setup.Machine
	table, clock := NewTable("<trace", "<format", "time", "waiting", "instructions", "L1D miss", m.SharedName()+" miss"), clock{rate: m.Clock}
	for _, t := range result.Traces {
		table.Add(t.Name, cmp.Or(t.Format, none), clock.cycles(float64(t.Cycles)), clock.cycles(float64(t.WaitCycles)), count(t.Instructions), ratioOf(t.L1D), ratioOf(*m.SharedCounts(&t.Tally)))
	}
	table.dropZeros("waiting")
	table.Brief = 8
	return table
}

func replayLead(result *arch.ReplayResult) string {
	lead := missLead(&result.Setup.Machine, &result.Tally)
	// The first release stored no elapsed cycles.
	if result.ElapsedCycles == 0 {
		return lead
	}
	return "Simulated time: " + clock{rate: result.Setup.Machine.Clock}.cycles(float64(result.ElapsedCycles)) + ". " + lead
}

// Counted lays out a replay by another tool's rules.
func Counted(result *counting.Result) *Report {
	tool := map[string]string{"cachegrind": "Cachegrind", "dinero": "Dinero IV"}[result.Counting]
	r := &Report{Title: fmt.Sprintf("Untimed replay of %s by the rules of %s", result.Trace, tool)}
	row := append(csvout.Row{}.With("scope", "total", "name", result.Trace), csvout.Caches(result.L1I, result.L1D, result.L2)...)
	r.addWarnings(result.Warnings)
	notes := append(formatNotes(result.Traces), fmt.Sprintf("To give %s the same caches: %s", tool, result.PeerFlags))
	r.addCaches(result.Setup.Machine, memhier.Tally{L1I: result.L1I, L1D: result.L1D, L2: result.L2}, Brief, notes...)
	if n := result.Cachegrind; n != nil {
		t := NewTable("Ir", "I1mr", "ILmr", "Dr", "D1mr", "DLmr", "Dw", "D1mw", "DLmw")
		var cells []any
		for i, value := range []int64{n.Ir, n.I1mr, n.ILmr, n.Dr, n.D1mr, n.DLmr, n.Dw, n.D1mw, n.DLmw} {
			cells, row = append(cells, count(value)), row.With(t.Header[i], value)
		}
		t.Add(cells...)
		r.add(Section{Heading: "Cachegrind's counters", Table: t})
	}
	r.Rows = slices.Values([]csvout.Row{row})
	return r
}
