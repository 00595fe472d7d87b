package arch

import (
	"context"

	"github.com/spreadsim/spreadsim/internal/base/fault"
	"github.com/spreadsim/spreadsim/internal/base/header"
	"github.com/spreadsim/spreadsim/units"
)

// Options choose how a simulation runs and what more it records. None of them
// changes a count.
type Options struct {
	// EventEngine gives each access an Akita event of its own. It is the slow
	// reference for the default engine.
	EventEngine bool
	// Explain splits misses by kind, and fills in Sharing, Reuse and Functions.
	Explain bool
	// Timeline records every slot, so memory grows with the quanta.
	Timeline bool
	// MissSites records where the shared level's misses and stalls arise.
	MissSites bool
	// Sizes, if there are any, fill in each task's Curve, with the accesses held in the order of this run.
	Sizes []units.Bytes
	// AkitaTrace is a file to write quanta and jobs to, for the Daisen viewer.
	AkitaTrace string
	// Progress, if set, is called after each quantum.
	Progress func()
	// Jobs, if set, is called as each job ends, and after the run for each that has
	// arrived and not ended. An error from it ends the run.
	Jobs func(Job) error
}

// Run simulates an experiment.
func Run(ctx context.Context, spec Spec) (*Result, error) { return RunWith(ctx, spec, Options{}) }

// RunWith is Run with options.
func RunWith(ctx context.Context, spec Spec, options Options) (*Result, error) {
	if err := spec.Validate(); err != nil {
		return nil, err
	}
	if options.Timeline {
		if err := spec.checkTimeline(); err != nil {
			return nil, err
		}
	}
	set := spec.expand()
	set.timeSections()
	s := simulation{spec: spec, set: set, options: options, quantum: spec.quantumCycles()}
	books, err := s.run(ctx, set.Config)
	if err != nil {
		return nil, err
	}
	scheduler := books.scheduler
	summary := scheduler.Summary()
	judgement, warnings, err := books.set.judge(ctx, summary, spec.Quanta, books.costDoubts(summary))
	if err != nil {
		return nil, err
	}
	if !set.simulatesExecution() {
		warnings = append(warnings, books.callsNotReached()...)
	}
	result := &Result{
		Header: header.New("run"), Experiment: spec, QuantumCycles: s.quantum, Guarantees: scheduler.Guarantees(),
		Events: summary.Events, Usage: books.total, Groups: []GroupResult{}, Cores: books.cores,
		ElapsedCycles: books.elapsed(), Traces: books.traces, Warnings: append(books.warnings, warnings...),
		Judgement: judgement, Filling: set.simulatesExecution() && books.isFilling(), Optimistic: books.optimistic, Checked: books.checked,
		Timeline: books.timeline, MissSites: books.sites, Functions: books.functions, MemoryHistory: books.census.history,
		Graphs: summary.Graphs, Flows: summary.Flows, Locks: append(scheduler.Episodes(), books.episodes...),
	}
	result.SpreadBound = result.Guarantees.SpreadBound
	for i, task := range summary.Tasks {
		own := TaskResult{TaskSummary: task, Usage: books.tasks[i], Sharing: books.sharing[i], Curve: books.curves[i], Calls: books.coverage[i], Waits: books.waits[i]}
		if set.simulatesExecution() {
			own.JobTimes = books.jobs[i].times(spec.Machine.Clock)
			result.WarmupLateJobs += books.jobs[i].warmupLate()
		}
		result.Tasks = append(result.Tasks, own)
	}
	for _, group := range summary.Groups {
		kept := books.groups[group.Name]
		result.Groups = append(result.Groups, GroupResult{group, kept.usage, kept.reuse.bySpread})
	}
	return result, nil
}

// longestTimeline bounds, in slots times cores, what is kept slot by slot.
const longestTimeline = 4_000_000

func (s Spec) checkTimeline() error {
	if int64(s.Quanta)*int64(s.Machine.Cores) > longestTimeline {
		return fault.List{{Key: "quanta", Cause: "a timeline holds at most 4,000,000 slots times cores; run fewer quanta, or ask for the summary alone"}}
	}
	return nil
}
