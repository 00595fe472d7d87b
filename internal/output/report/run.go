package report

import (
	"cmp"
	"fmt"
	"maps"
	"slices"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/internal/base/stamp"
	"github.com/spreadsim/spreadsim/internal/output/sheet"
	"github.com/spreadsim/spreadsim/internal/studies/sweep"
	"github.com/spreadsim/spreadsim/internal/verdict"
	"github.com/spreadsim/spreadsim/kernel/sched"
)

// Run lays out a simulation.
func Run(result *arch.Result) *Report {
	r := &Report{Title: title(result.Experiment, result.Guarantees), Rows: slices.Values(runRows(result))}
	summary := Summary(result)
	m := &result.Experiment.Machine
	level := m.SharedName()
	tasks, groups, cores, sharing := newUsageTable("task", m), newUsageTable("group", m), newUsageTable("core", m), sharingTable(level)
	byTask := barChart("task", missRatioAxis(level), level+" miss ratio")
	var spenders []spender
	var waiters []waiter
	for _, t := range result.Tasks {
		tasks.addUsage(t.Name, t.Usage)
		spenders, waiters = append(spenders, spender{t.Name, t.Spent}), append(waiters, waiter{t.Name, t.Waits})
		sharing.addSharing(t.Name, t.Sharing)
		byTask.addBars(t.Name, 100*m.SharedCounts(&t.Tally).MissRatio)
	}
	for _, g := range result.Groups {
		groups.addUsage(g.Name, g.Usage)
	}
	for core, used := range result.Cores {
		cores.addUsage(core, used)
	}
	if len(result.Tasks) > mostBars {
		byTask = nil
	}

	lead, notes := deadlines{result.Header, result.Experiment, result.Guarantees, summary, result, result.Judgement}.section(), usageNotes(result.Usage, result.ElapsedCycles, result.Experiment.Warmup)
	// Where the cycles decide the deadlines, the verdict itself is in doubt.
	if result.Experiment.Scheduler.Execution == "simulated" {
		lead.Notes = append(lead.Notes, optimismNotes(result.Optimistic, result.Checked)...)
	} else {
		notes = append(notes, optimismNotes(result.Optimistic, result.Checked)...)
	}
	// The answer is the miss ratio, unless the run is about deadlines.
	first, second := Section{Lead: missLead(m, &result.Tally)}, lead
	if result.Experiment.Scheduler.Execution == "simulated" || result.Verdict == verdict.Late || result.LateJobs > 0 {
		first, second = second, first
	}
	r.add(first)
	r.add(second)
	r.addWarnings(result.Warnings)
	r.addJobTimes(result)
	r.addCoupling(result.Experiment, summary)
	r.addWaits("task", waiters, clockOf(result.Experiment))
	r.addCaches(*m, result.Tally, notes...)
	timeline := Section{Heading: "Schedule and " + level + " miss ratio over time", Figure: true, Only: Page}
	if len(result.Timeline) > 0 {
		timeline.Gantt = &Gantt{
			Tasks: summary.Tasks, Slots: result.Timeline, Quantum: result.Experiment.Scheduler.Quantum,
			Simulated: true, Level: level, JobsEnd: result.Experiment.Scheduler.Execution == "simulated", QuantumCycles: result.QuantumCycles,
			Locks: result.Locks, Predecessors: predecessors(result.Experiment),
		}
	} else {
		timeline.Notes = []string{"This result was stored without its timeline. Run with --timeline to keep it."}
	}
	r.add(timeline)
	r.add(Section{Heading: "Tasks", Chart: byTask, Table: tasks.finished(), Notes: formatNotes(result.Traces), Figure: timeline.Gantt == nil})
	r.addMemoryOfRun(result)
	r.addSpent("task", spenders)
	r.addFunctions(result.Functions, level)
	r.add(Section{Heading: "Groups", Table: groups.finished()})
	r.add(reuseSection(result.Groups, level))
	r.add(Section{Heading: "Who met whom in the " + level, Table: sharing})
	r.add(Section{Heading: "Cores", Table: cores.finished()})
	r.addObserved(result.Experiment, result.Guarantees, summary)
	return r
}

// Summary returns the scheduler's part of a run.
func Summary(result *arch.Result) sched.Summary {
	summary := sched.Summary{Events: result.Events, Graphs: result.Graphs, Flows: result.Flows}
	for _, t := range result.Tasks {
		summary.Tasks = append(summary.Tasks, t.TaskSummary)
	}
	for _, g := range result.Groups {
		summary.Groups = append(summary.Groups, g.GroupSummary)
	}
	return summary
}

func reuseSection(groups []arch.GroupResult, level string) Section {
	t := NewTable("<group", "spread", "quanta", level+" accesses", level+" miss", "found another member's line")
	bySpread := map[sched.Slot]arch.Reuse{}
	for _, g := range groups {
		for _, reuse := range g.Reuse {
			t.Add(g.Name, reuse.Spread, count(reuse.Quanta), count(reuse.Accesses), percent(reuse.MissRatio), percent(reuse.SharedRatio))
			sum := bySpread[reuse.Spread]
			bySpread[reuse.Spread] = arch.Reuse{Accesses: sum.Accesses + reuse.Accesses, Misses: sum.Misses + reuse.Misses, Shared: sum.Shared + reuse.Shared}
		}
	}
	if len(bySpread) == 0 {
		return Section{}
	}
	chart := barChart("spread (quanta)", "share of the groups' "+level+" accesses (%)", "found another member's line", "missed")
	for _, spread := range slices.Sorted(maps.Keys(bySpread)) {
		sum := bySpread[spread]
		hundredth := float64(max(1, sum.Accesses)) / 100
		chart.addBars(fmt.Sprint(spread), float64(sum.Shared)/hundredth, float64(sum.Misses)/hundredth)
	}
	return Section{Heading: level + " reuse by spread", Chart: chart, Table: t}
}

func runRows(result *arch.Result) []sheet.Row {
	judgement := sweep.JudgementOf(result)
	if stamp.LacksLateJobs(result.Header) {
		judgement = arch.Judgement{}
	}
	row := func(scope, name string, u arch.Usage, events *sched.Events, spread *sched.Spread, times *arch.JobTimes) sheet.Row {
		known := *cmp.Or(events, &sched.Events{})
		scheduling, lateness := sheet.Events(known), sheet.Lateness(result.Header, known)
		if events == nil {
			scheduling, lateness = scheduling.Blank(), lateness.Blank()
		}
		spreads := sheet.Row{}.With("mean_spread", nil, "max_spread", nil)
		if spread != nil && spread.Quanta > 0 {
			spreads[0].Value, spreads[1].Value = spread.Mean, spread.Max
		}
		all := slices.Concat(sheet.Row{}.With("scope", scope, "name", name), sheet.Usage(u), scheduling, spreads, sheet.MissKinds(u, result.Usage), lateness)
		if result.Experiment.Scheduler.Execution == "simulated" {
			all = append(all, sheet.JobTimes(times)...)
		}
		m := &result.Experiment.Machine
		return slices.Concat(all, sheet.Optional(u, m.L3 != nil, m.Regulator != nil), sheet.Spent(u, result.Usage), sheet.Memory(u, result.Usage), sheet.Verdict(judgement)).
			With("wait_cycles", u.WaitCycles)
	}
	rows := []sheet.Row{row("total", result.Experiment.Name, result.Usage, &result.Events, nil, nil)}
	for _, t := range result.Tasks {
		rows = append(rows, row("task", t.Name, t.Usage, &t.Events, nil, t.JobTimes))
	}
	for _, g := range result.Groups {
		rows = append(rows, row("group", g.Name, g.Usage, nil, &g.Spread, nil))
	}
	for core, used := range result.Cores {
		rows = append(rows, row("core", fmt.Sprint(core), used, nil, nil, nil))
	}
	coupling := newCouplingColumns(Summary(result))
	for i := range rows {
		var analysis *sched.Analysis
		if task := i - 1; task >= 0 && task < len(result.Tasks) {
			analysis = result.Tasks[task].Analysis
		}
		rows[i] = slices.Concat(rows[i], sheet.Analysis(analysis), coupling.of(i-1))
	}
	return rows
}
