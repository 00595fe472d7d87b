package arch

import (
	"context"
	"fmt"
	"slices"

	"github.com/spreadsim/spreadsim/internal/base/fault"
	"github.com/spreadsim/spreadsim/internal/verdict"
	"github.com/spreadsim/spreadsim/kernel/sched"
	"github.com/spreadsim/spreadsim/units"
)

// Judgement says whether the deadlines are met. Its Verdict is "late"; "proved", if no job can ever be late, for the
// reason in Proof; "observed", if no job was late in this run; or "unjudged". Doubts are what could make a longer run
// differ. Under a proof, the longest responses, blocking and flow latencies are those of the endless schedule, but for
// what Caveat says.
type Judgement = verdict.Judgement

// judge gives the verdict on a run of so many quanta, and fills in each task's Analysis in the summary. Under a proof
// it also raises the summary's longest times to those of the endless schedule. A proof assumes the declared costs, so
// any doubt about those rules it out.
func (set *taskSet) judge(
	ctx context.Context, summary sched.Summary, quanta sched.Slot, costDoubts []string,
) (j Judgement, warnings []string, err error) {
	found := sched.Analyze(set.Config)
	for i, analysis := range found.Analyses {
		if summary.Overruns > 0 {
			analysis.Bound = nil // it holds only if no job takes more than its cost
		}
		summary.Tasks[i].Analysis = &analysis
	}
	warnings = roundingWarnings(set.rounded)
	if found.CriticalInstant > 0 {
		warnings = append(warnings, fmt.Sprintf(
			"the first arrivals are moved, by up to %s, so that all tasks are released at once, "+
				"which is the worst case of jitter; any offset keeps the phases as they are given",
			verdict.Quanta(found.CriticalInstant)))
	}
	// Following the schedule takes time, and can prove nothing once a job is late or the costs are not the declared.
	mayFollow := summary.LateJobs == 0 && !set.simulatesExecution()
	outlook, err := verdict.OutlookOf(ctx, set.Config, found, quanta, mayFollow)
	if err != nil {
		return j, nil, err
	}
	if len(costDoubts) > 0 {
		outlook.Proof = ""
	}
	j = verdict.Of(summary, quanta, outlook.Proof, slices.Concat(outlook.Doubts, costDoubts)...)
	if j.Verdict != verdict.Proved {
		return j, warnings, nil
	}
	j.Caveat = outlook.Caveat
	if worst := outlook.WorstCases; worst != nil {
		worst.Raise(&summary)
		j.FollowedQuanta = worst.Slots
	}
	return j, warnings, nil
}

// A fillWatch tells whether the caches were still taking in more lines than they gave up, late in a run.
type fillWatch struct {
	from sched.Slot  // the slot from which growth counts as late
	held units.Lines // the most lines that the caches held before that slot
}

// newFillWatch looks at the run's second half, and at least at the last job of each task.
func newFillWatch(set *taskSet, quanta sched.Slot) fillWatch {
	from := quanta / 2
	for i := range set.Tasks {
		from = min(from, quanta-set.Tasks[i].Period)
	}
	return fillWatch{from: from}
}

// isFilling reports whether the lines held grew by more than 1% late in the run.
func (c *collector) isFilling() bool { return 100*(c.peakLines()-c.fill.held) > c.fill.held }

// costDoubts say why jobs may yet take longer than they have.
func (c *collector) costDoubts(summary sched.Summary) (doubts []string) {
	// doubt adds a sentence about the tasks of which something holds, if there are any.
	doubt := func(format string, holds func(task int) bool) {
		var names []string
		for task := range c.set.Tasks {
			if holds(task) {
				names = append(names, c.set.Tasks[task].Name)
			}
		}
		if names != nil {
			doubts = append(doubts, fmt.Sprintf(format, fault.SomeOf(names)))
		}
	}
	if !c.set.simulatesExecution() {
		wasCutOff := func(task int) bool { return c.set.workloads[task].Repeat == "job" && c.tasks[task].CutOff > 0 }
		doubt("The work of %s did not fit its declared cost, and was cut off; "+
			"scheduler.execution: simulated lets it run on.", wasCutOff)
		return doubts
	}
	lateInWarmupOnly := func(task int) bool {
		late := summary.Tasks[task].LateJobs
		return late > 0 && c.jobs[task].warmupLate() >= late
	}
	overstayed := func(task int) bool {
		b := summary.Tasks[task].Blocking
		return b != nil && b.Overstays > 0
	}
	exceededBlockingBound := func(task int) bool {
		b := summary.Tasks[task].Blocking
		return b != nil && b.Bound != nil && b.Max > *b.Bound && summary.LateJobs == 0
	}
	overran := func(task int) bool { return summary.Tasks[task].Overruns > 0 }
	doubt("Jobs of %s were late in the warm-up alone.", lateInWarmupOnly)
	doubt("Sections of %s took longer than they say, and passed a quantum's end, which zones are meant to rule out.",
		overstayed)
	doubt("Jobs of %s were blocked for longer than the bound, since sections took longer than they say.",
		exceededBlockingBound)
	doubt("Jobs of %s needed more than their cost.", overran)
	if c.isFilling() {
		doubts = append(doubts,
			"The caches were still filling at the end, and jobs may take longer once they are full.")
	}
	doubts = append(doubts, c.callsNotReached()...)
	return append(doubts, "The times are those of one run and seed, and bound no other.")
}

// callsNotReached has a sentence for each recording whose calls have not all run. Where several tasks play one
// recording, it speaks of the task that has come least far.
func (c *collector) callsNotReached() (sentences []string) {
	var files []string
	least := map[string]*Coverage{}
	for task, coverage := range c.coverage {
		file := c.set.workloads[task].File
		if coverage == nil || coverage.Covered == coverage.Recorded {
			continue
		}
		if least[file] == nil {
			files = append(files, file)
		}
		if least[file] == nil || coverage.Covered < least[file].Covered {
			least[file] = coverage
		}
	}
	for _, file := range files {
		coverage := least[file]
		sentences = append(sentences,
			fmt.Sprintf("The run covers %d of the %d jobs recorded in %s.", coverage.Covered, coverage.Recorded, file))
	}
	return sentences
}
