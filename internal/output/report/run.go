package report

import (
	"fmt"
	"maps"
	"slices"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/internal/output/csvout"
	"github.com/spreadsim/spreadsim/internal/studies/sweep"
	"github.com/spreadsim/spreadsim/internal/verdict"
	"github.com/spreadsim/spreadsim/kernel/sched"
)

// Run lays out a simulation.
func Run(result *arch.Result) *Report { return RunOf(result, nil) }

// RunOf is Run for an experiment that these arguments named on the command line.
func RunOf(result *arch.Result, arguments []string) *Report {
	spec := result.Experiment
	summary := sweep.SchedulingOf(result)
	r := &Report{Title: title(spec, result.Guarantees), Rows: csvout.Run(result)}
	judged := deadlineReport{result.Header, spec, result.Guarantees, summary, result, result.Judgement}
	misses := Section{
		Lead: missLead(&spec.Machine, &result.Tally),
		Notes: slices.Concat(
			spreadNotes(result.Guarantees, summary),
			caveats(result.Usage, spec.Warmup),
			formatNotes(result.Traces),
		),
	}
	optimism := optimismNotes(result.Optimistic, result.Checked)
	// The report starts with the miss ratio, unless the run is about deadlines. The verdict depends on the cycles only
	// with simulated execution, so only then do the notes on their optimism stand beside it.
	switch {
	case judged.hasSimulatedJobs():
		judged.add(r, slices.Concat(optimism, assumedNotes(result.Assumed, arguments))...)
		r.addWarmupAndPartitions(result)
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
	r.addDependencies(spec, summary)
	var threads []threadWaits
	for _, t := range result.Tasks {
		threads = append(threads, threadWaits{t.Name, t.Waits})
	}
	r.addWaits("task", threads, timeFormatOf(spec))
	r.atDepth(Detailed, func() { r.addJobTimes(result) })
	notes := usageNotes(result.Usage, result.ElapsedCycles)
	if !judged.hasSimulatedJobs() {
		notes = append(notes, optimism...)
	}
	r.addCaches(&spec.Machine, &result.Usage, Detailed, notes...)
	r.atDepth(Explained, func() { r.addExplained(result) })
	r.atDepth(Detailed, func() {
		r.addUsage(result)
		r.addMemoryOfRun(result)
		r.addOtherCounters(&result.Usage)
		r.addScheduling(spec, result.Guarantees, summary)
	})
	return r
}

// addTimeline puts the Gantt chart straight after the verdict, which is before the first table.
func (r *Report) addTimeline(result *arch.Result, summary sched.Summary) {
	spec := result.Experiment
	level := spec.Machine.SharedName()
	section := Section{Heading: "Schedule and " + level + " miss ratio over time", Figure: true, Only: Page}
	if len(result.Timeline) == 0 {
		section.Notes = []string{"This result was stored without its timeline. Run with --timeline to keep it."}
		r.add(section)
		return
	}
	g := newGantt(spec, summary.Tasks, result.Timeline, result.Locks)
	g.Simulated = true
	g.Level = level
	g.JobsEnd = spec.Scheduler.Execution == "simulated"
	g.QuantumCycles = result.QuantumCycles
	section.Gantt = g
	firstTable := slices.IndexFunc(r.Sections, func(s Section) bool { return s.Table != nil })
	r.Sections = slices.Insert(r.Sections, firstTable, section)
}

func (r *Report) addExplained(result *arch.Result) {
	level := result.Experiment.Machine.SharedName()
	sharing := sharingTable(level)
	for _, t := range result.Tasks {
		sharing.addSharing(t.Name, t.Sharing)
	}
	r.add(Section{Heading: "Who met whom in the " + level, Table: sharing})
	r.add(reuseSection(result.Groups, level))
	r.add(shareableSection(result))
	r.addFunctions(result.Functions, level)
}

// addUsage adds the tables with a row for each task, group and core.
func (r *Report) addUsage(result *arch.Result) {
	m := &result.Experiment.Machine
	level := m.SharedName()
	tasks := taskUsages(result)
	var chart *Chart
	if len(tasks) <= maxBars {
		chart = barChart("task", missRatioAxis(level), level+" miss ratio")
		for _, t := range tasks {
			chart.addBars(t.name, 100*m.SharedCounts(&t.usage.Tally).MissRatio)
		}
	}
	var groups []namedUsage
	for i := range result.Groups {
		groups = append(groups, namedUsage{result.Groups[i].Name, &result.Groups[i].Usage})
	}
	hasTimeline := len(result.Timeline) > 0
	r.add(Section{Heading: "Tasks", Chart: chart, Table: r.usageTable("task", m, tasks), Figure: !hasTimeline})
	r.addCPIStacksOf("task", tasks)
	r.add(Section{Heading: "Groups", Table: r.usageTable("group", m, groups)})
	r.add(Section{Heading: "Cores", Table: r.usageTable("core", m, coreUsages(result, ""))})
}

func taskUsages(result *arch.Result) (tasks []namedUsage) {
	for i := range result.Tasks {
		tasks = append(tasks, namedUsage{result.Tasks[i].Name, &result.Tasks[i].Usage})
	}
	return tasks
}

// coreUsages names each core by a prefix and its number. It returns none if the cores' rows would only repeat the
// tasks' rows, because each busy core did exactly what one task did.
func coreUsages(result *arch.Result, prefix string) (cores []namedUsage) {
	differsFromEveryTask := func(core arch.Usage) bool {
		return core.Cycles > 0 && !slices.ContainsFunc(result.Tasks, func(t arch.TaskResult) bool {
			return t.Cycles == core.Cycles && t.Instructions == core.Instructions
		})
	}
	if !slices.ContainsFunc(result.Cores, differsFromEveryTask) {
		return nil
	}
	for core := range result.Cores {
		cores = append(cores, namedUsage{fmt.Sprint(prefix, core), &result.Cores[core]})
	}
	return cores
}

func reuseSection(groups []arch.GroupResult, level string) Section {
	t := NewTable("<group", "spread", "quanta", level+" accesses", level+" miss", "found another member's line")
	bySpread := map[sched.Slot]arch.Reuse{}
	for _, g := range groups {
		for _, reuse := range g.Reuse {
			t.Add(g.Name, reuse.Spread, count(reuse.Quanta), count(reuse.Accesses),
				percent(reuse.MissRatio), percent(reuse.SharedRatio))
			sum := bySpread[reuse.Spread]
			sum.Accesses += reuse.Accesses
			sum.Misses += reuse.Misses
			sum.Shared += reuse.Shared
			bySpread[reuse.Spread] = sum
		}
	}
	if len(bySpread) == 0 {
		return Section{}
	}
	chart := barChart("spread (quanta)", "share of the groups' "+level+" accesses (%)",
		"found another member's line", "missed")
	for _, spread := range slices.Sorted(maps.Keys(bySpread)) {
		sum := bySpread[spread]
		hundredth := float64(max(1, sum.Accesses)) / 100
		chart.addBars(fmt.Sprint(spread), float64(sum.Shared)/hundredth, float64(sum.Misses)/hundredth)
	}
	return Section{Heading: level + " reuse by spread", Chart: chart, Table: t}
}
