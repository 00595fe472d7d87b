package report

import (
	"cmp"
	"fmt"
	"maps"
	"slices"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/internal/base/header"
	"github.com/spreadsim/spreadsim/internal/output/csvout"
	"github.com/spreadsim/spreadsim/internal/studies/sweep"
	"github.com/spreadsim/spreadsim/internal/verdict"
	"github.com/spreadsim/spreadsim/kernel/sched"
)

// Run lays out a simulation.
func Run(result *arch.Result) *Report {
	r := &Report{Title: title(result.Experiment, result.Guarantees), Rows: slices.Values(runRows(result))}
	spec, summary := result.Experiment, Summary(result)
	judged := deadlines{result.Header, spec, result.Guarantees, summary, result, result.Judgement}
	misses := Section{Lead: missLead(&spec.Machine, &result.Tally), Notes: slices.Concat(spreadNotes(result.Guarantees, summary), caveats(result.Usage, spec.Warmup), formatNotes(result.Traces))}
	optimism := optimismNotes(result.Optimistic, result.Checked)
	// The answer is the miss ratio, unless the run is about deadlines. Only there do the cycles decide the verdict.
	switch {
	case judged.isTimed():
		judged.add(r, optimism...)
		r.add(misses)
	case result.Verdict == verdict.Late || result.LateJobs > 0:
		judged.add(r)
		r.add(misses)
	default:
		r.add(misses)
		judged.add(r)
	}
	r.addWarnings(result.Warnings)
	r.addTimeline(result, summary)
	r.addCoupling(spec, summary)
	var waiters []waiter
	for _, t := range result.Tasks {
		waiters = append(waiters, waiter{t.Name, t.Waits})
	}
	r.addWaits("task", waiters, clockOf(spec))
	r.at(Detailed, func() { r.addJobTimes(result) })
	notes := usageNotes(result.Usage, result.ElapsedCycles)
	if !judged.isTimed() {
		notes = append(notes, optimism...)
	}
	r.addCaches(spec.Machine, result.Tally, Detailed, notes...)
	r.at(Explained, func() { r.addExplained(result) })
	r.at(Detailed, func() {
		r.addUsage(result)
		r.addMemoryOfRun(result)
		r.addObserved(spec, result.Guarantees, summary)
	})
	return r
}

// addTimeline puts it straight after the verdict.
func (r *Report) addTimeline(result *arch.Result, summary sched.Summary) {
	spec := result.Experiment
	section := Section{Heading: "Schedule and " + spec.Machine.SharedName() + " miss ratio over time", Figure: true, Only: Page}
	if len(result.Timeline) == 0 {
		section.Notes = []string{"This result was stored without its timeline. Run with --timeline to keep it."}
		r.add(section)
		return
	}
	section.Gantt = newGantt(spec, summary.Tasks, result.Timeline, result.Locks)
	section.Gantt.Simulated, section.Gantt.Level = true, spec.Machine.SharedName()
	section.Gantt.JobsEnd, section.Gantt.QuantumCycles = spec.Scheduler.Execution == "simulated", result.QuantumCycles
	r.Sections = slices.Insert(r.Sections, slices.IndexFunc(r.Sections, func(s Section) bool { return s.Table != nil }), section)
}

func (r *Report) addExplained(result *arch.Result) {
	level := result.Experiment.Machine.SharedName()
	sharing := sharingTable(level)
	for _, t := range result.Tasks {
		sharing.addSharing(t.Name, t.Sharing)
	}
	r.add(Section{Heading: "Who met whom in the " + level, Table: sharing})
	r.add(reuseSection(result.Groups, level))
	r.addFunctions(result.Functions, level)
}

func (r *Report) addUsage(result *arch.Result) {
	m := &result.Experiment.Machine
	level := m.SharedName()
	tasks, groups, cores := newUsageTable("task", m), newUsageTable("group", m), newUsageTable("core", m)
	byTask := barChart("task", missRatioAxis(level), level+" miss ratio")
	var spenders []spender
	for _, t := range result.Tasks {
		tasks.addUsage(t.Name, t.Usage)
		spenders = append(spenders, spender{t.Name, t.Spent})
		byTask.addBars(t.Name, 100*m.SharedCounts(&t.Tally).MissRatio)
	}
	for _, g := range result.Groups {
		groups.addUsage(g.Name, g.Usage)
	}
	for core, used := range coresThatDiffer(result) {
		cores.addUsage(core, used)
	}
	if len(result.Tasks) > mostBars {
		byTask = nil
	}
	r.add(Section{Heading: "Tasks", Chart: byTask, Table: tasks.finished(), Figure: len(result.Timeline) == 0})
	r.addSpent("task", spenders)
	r.add(Section{Heading: "Groups", Table: groups.finished()})
	r.add(Section{Heading: "Cores", Table: cores.finished()})
}

// coresThatDiffer returns none if each has only done what one task has.
func coresThatDiffer(result *arch.Result) []arch.Usage {
	for _, core := range result.Cores {
		isTask := func(t arch.TaskResult) bool { return t.Cycles == core.Cycles && t.Instructions == core.Instructions }
		if core.Cycles > 0 && !slices.ContainsFunc(result.Tasks, isTask) {
			return result.Cores
		}
	}
	return nil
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

func runRows(result *arch.Result) []csvout.Row {
	judgement := sweep.JudgementOf(result)
	if header.LacksLateJobs(result.Header) {
		judgement = arch.Judgement{}
	}
	row := func(scope, name string, u arch.Usage, events *sched.Events, spread *sched.Spread, times *arch.JobTimes) csvout.Row {
		known := *cmp.Or(events, &sched.Events{})
		scheduling, lateness := csvout.Events(known), csvout.Lateness(result.Header, known)
		if events == nil {
			scheduling, lateness = scheduling.Blank(), lateness.Blank()
		}
		spreads := csvout.Row{}.With("mean_spread", nil, "max_spread", nil)
		if spread != nil && spread.Quanta > 0 {
			spreads[0].Value, spreads[1].Value = spread.Mean, spread.Max
		}
		all := slices.Concat(csvout.Row{}.With("scope", scope, "name", name), csvout.Usage(u), scheduling, spreads, csvout.MissKinds(u, result.Usage), lateness)
		if result.Experiment.Scheduler.Execution == "simulated" {
			all = append(all, csvout.JobTimes(times)...)
		}
		m := &result.Experiment.Machine
		return slices.Concat(all, csvout.Optional(u, m.L3 != nil, m.Regulator != nil), csvout.Spent(u, result.Usage), csvout.Memory(u, result.Usage), csvout.Verdict(judgement)).
			With("wait_cycles", u.WaitCycles)
	}
	rows := []csvout.Row{row("total", result.Experiment.Name, result.Usage, &result.Events, nil, nil)}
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
		rows[i] = slices.Concat(rows[i], csvout.Analysis(analysis), coupling.of(i-1))
	}
	return rows
}
