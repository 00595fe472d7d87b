package arch

import (
	"context"

	"github.com/spreadsim/spreadsim/internal/base/fault"
	"github.com/spreadsim/spreadsim/internal/base/header"
	"github.com/spreadsim/spreadsim/internal/base/registry"
	"github.com/spreadsim/spreadsim/kernel/protocol"
	"github.com/spreadsim/spreadsim/kernel/sched"
	"github.com/spreadsim/spreadsim/units"
)

// Options choose how a simulation runs and what more it records. None of them
// changes a count.
type Options struct {
	// EventEngine gives each access an Akita event of its own. It is the slow
	// reference for the default engine.
	EventEngine bool
	// Explain splits misses by kind, and fills in Sharing, Reuse, ShareableReads and Functions.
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
	return runExperiment(ctx, nil, spec, options)
}

// runExperiment uses the built-in chip if ownChip is nil.
func runExperiment(ctx context.Context, ownChip protocol.Chip, spec Spec, options Options) (_ *Result, err error) {
	defer registry.Recover(&err) // the scheduler's summary asks the policy too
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
	s := simulation{spec: spec, set: set, options: options, quantum: spec.quantumCycles(), ownChip: ownChip}
	collected, err := s.run(ctx, set.Config)
	if err != nil {
		return nil, err
	}
	return collected.result(ctx)
}

// result judges a finished run, and puts its parts together.
func (c *collector) result(ctx context.Context) (*Result, error) {
	summary := c.scheduler.Summary()
	judgement, warnings, err := c.set.judge(ctx, summary, c.spec.Quanta, c.costDoubts(summary))
	if err != nil {
		return nil, err
	}
	if !c.set.simulatesExecution() {
		warnings = append(warnings, c.callsNotReached()...)
	}
	guarantees := c.scheduler.Guarantees()
	result := &Result{
		Header:        header.New("run"),
		Experiment:    c.spec.forResults(),
		QuantumCycles: c.quantum,
		Guarantees:    guarantees,
		SpreadBound:   guarantees.SpreadBound,
		Judgement:     judgement,
		Events:        summary.Events,
		Filling:       c.set.simulatesExecution() && c.isFilling(),
		DroppedWaits:  c.droppedWaits,
		Usage:         c.total,
		ElapsedCycles: c.elapsed(),
		Groups:        c.groupResults(summary.Groups),
		Tasks:         c.taskResults(summary.Tasks),
		Cores:         c.cores,
		Graphs:        summary.Graphs,
		Flows:         summary.Flows,
		Traces:        c.traces,
		Warnings:      append(c.warnings, warnings...),
		Optimistic:    c.optimistic,
		Checked:       c.checked,
		Assumed:       c.assumedKeys(),
		Timeline:      c.timeline,
		Functions:     c.functions,
		MissSites:     c.sites,
		Locks:         append(c.scheduler.Episodes(), c.episodes...),
		MemoryHistory: c.sampler.history,
	}
	if c.set.simulatesExecution() {
		for task := range c.jobs {
			result.WarmupLateJobs += c.jobs[task].warmupLate()
			if result.Tasks[task].Partition, err = c.partitionFit(ctx, task); err != nil {
				return nil, err
			}
		}
	}
	return result, nil
}

func (c *collector) taskResults(summaries []sched.TaskSummary) (results []TaskResult) {
	for task, summary := range summaries {
		result := TaskResult{
			TaskSummary: summary,
			Usage:       c.tasks[task],
			Sharing:     c.sharing[task],
			Curve:       c.curves[task],
			Calls:       c.coverage[task],
			Waits:       c.waits[task],
		}
		if c.set.simulatesExecution() {
			result.JobTimes = c.jobs[task].times(&c.spec)
		}
		results = append(results, result)
	}
	return results
}

func (c *collector) groupResults(summaries []sched.GroupSummary) []GroupResult {
	results := []GroupResult{}
	for _, summary := range summaries {
		group := c.groups[summary.Name]
		results = append(results, GroupResult{
			GroupSummary:   summary,
			Usage:          group.usage,
			Reuse:          group.reuse.bySpread,
			ShareableReads: group.shareable.shareOf(&group.usage),
		})
	}
	return results
}

// longestTimeline bounds, in slots times cores, what is kept slot by slot.
const longestTimeline = 4_000_000

func (s Spec) checkTimeline() error {
	if int64(s.Quanta)*int64(s.Machine.Cores) > longestTimeline {
		const cause = "a timeline holds at most 4,000,000 slots times cores; " +
			"run fewer quanta, or ask for the summary alone"
		return fault.List{{Key: "quanta", Cause: cause}}
	}
	return nil
}
