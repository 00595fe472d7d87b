package report

import (
	"fmt"
	"slices"
	"strings"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/internal/base/fault"
	"github.com/spreadsim/spreadsim/internal/base/header"
	"github.com/spreadsim/spreadsim/internal/input/specfile"
	"github.com/spreadsim/spreadsim/internal/verdict"
	"github.com/spreadsim/spreadsim/kernel/sched"
)

// deadlines answers the first question: were they met?
type deadlines struct {
	header     arch.Header
	spec       arch.Spec
	guarantees sched.Guarantees
	sched.Summary
	run *arch.Result // nil for a schedule alone
	arch.Judgement
}

// verdictNotes give a verdict with its grounds.
func verdictNotes(j arch.Judgement) (notes []string) {
	if j.Verdict == "" {
		return nil
	}
	meaning := map[string]string{
		verdict.Proved:   ". With the declared costs no job can ever be late: " + j.Proof + ".",
		verdict.Observed: ". That holds for this run, and is no proof.",
		verdict.Unjudged: ". The run is too short to tell; raise quanta.",
		verdict.Late:     ".",
	}
	notes = []string{"Verdict: " + j.Verdict + meaning[j.Verdict]}
	for _, doubt := range j.Doubts {
		notes = append(notes, "- "+doubt)
	}
	return notes
}

// isTimed says that jobs have ended with their work, and are known to the cycle.
func (v deadlines) isTimed() bool { return v.run != nil && v.spec.Scheduler.Execution == "simulated" }

// add gives the verdict first, and then the tasks.
func (v deadlines) add(r *Report, notes ...string) {
	tasks := Section{Table: v.tasks()}
	if clockOf(v.spec).countsQuanta {
		tasks.Notes = []string{"Times are in quanta."}
	}
	if header.LacksLateJobs(v.header) {
		r.add(Section{Lead: "Late jobs: not recorded by spreadsim " + v.header.Simulator + ". Run the experiment again to count them."})
		tasks.Table.drop("late")
		r.add(tasks)
		return
	}
	if v.Judgement = verdict.OfStored(v.Judgement, v.Summary, v.spec.Quanta); v.Verdict == verdict.Unjudged && len(v.Doubts) > 0 {
		r.Warnings = append(r.Warnings, "not judged. "+v.Doubts[0]+" Raise quanta.")
	}
	late := slices.DeleteFunc(slices.Clone(v.Tasks), func(t sched.TaskSummary) bool { return t.LateJobs == 0 })
	r.add(Section{Lead: v.lead(len(late)), Notes: append(v.notes(), notes...)})
	r.add(tasks)
}

func (v deadlines) lead(lateTasks int) string {
	switch {
	case v.LateJobs > 0:
		return fmt.Sprintf("Late jobs: %s, in %s of %s.", count(v.LateJobs), count(lateTasks), Plural(len(v.Tasks), "task"))
	case v.AbortedJobs > 0:
		return fmt.Sprintf("Late jobs: 0 so far, but %s will be: aborted, and due after the run's end.", count(v.AbortedJobs))
	case v.Verdict == verdict.Unjudged:
		return "Late jobs: 0 so far."
	case v.run != nil && !v.isTimed():
		return "Late jobs: 0, if each job takes its declared cost."
	}
	return "Late jobs: 0. Every job that was due met its deadline."
}

func (v deadlines) notes() (notes []string) {
	// The note on overruns says what their doubt does, and what to do.
	v.Doubts = slices.DeleteFunc(slices.Clone(v.Doubts), func(doubt string) bool { return strings.HasSuffix(doubt, "needed more than their cost.") })
	notes = append(verdictNotes(v.Judgement), v.evictionNotes()...)
	if v.LateJobs > 0 && v.guarantees.EarlyRelease > 0 {
		notes = append(notes, v.heldBackNote())
	}
	switch simulated := v.spec.Scheduler.Execution == "simulated"; {
	case v.run == nil:
	case simulated && !specfile.RepeatsByJob(v.spec):
		notes = append(notes, "No task's work repeats by job, so each job takes its whole cost and simulated execution changes nothing; "+
			"give a workload repeat: job.")
	case v.Overruns > 0:
		notes = append(notes, v.overrunNote())
	case v.run != nil && !simulated && v.run.CutOff > 0:
		notes = append(notes, fmt.Sprintf("Work did not fit its declared cost %s, and was cut off; with scheduler.execution=simulated "+
			"and repeat: job, it makes jobs late instead.", Plural(v.run.CutOff, "time")))
	}
	return notes
}

// evictionNotes put a likely cause beside the first late tasks, if the run was explained.
func (v deadlines) evictionNotes() (notes []string) {
	const most = 3
	if !v.isTimed() {
		return nil
	}
	for _, t := range v.run.Tasks {
		if t.LateJobs > 0 && len(t.EvictedBy) > 0 && len(notes) < most {
			notes = append(notes, fmt.Sprintf("Lines of %s were evicted from the %s by: %s.", t.Name, v.spec.Machine.SharedName(), topShares(t.Name, t.EvictedBy)))
		}
	}
	return notes
}

func (v deadlines) heldBackNote() string {
	cause, remedy := "The spread rules", "scheduler.spread=false turns them off"
	if v.guarantees.CacheAware {
		cause, remedy = "Cache-aware scheduling", "scheduler.early_release=0 holds none back"
	}
	return fmt.Sprintf("These are your own deadlines. %s may hold work back by up to %s; %s.", cause, Plural(v.guarantees.EarlyRelease, "quantum"), remedy)
}

func (v deadlines) overrunNote() string {
	var names []string
	for _, t := range v.Tasks {
		if t.Overruns > 0 {
			names = append(names, t.Name)
		}
	}
	note := fmt.Sprintf("Overruns: %s of %s needed more than the cost; `spreadsim budget` finds costs that suffice.", Plural(v.Overruns, "job"), fault.SomeOf(names))
	if policy := v.guarantees.Policy; specfile.IsPfair(policy) && v.Overruns > v.AbortedJobs {
		note += " Under " + policyName(policy) + " a job cannot run on, so it is throttled."
	}
	return note
}

func atLeast(unfinished bool) string {
	if unfinished {
		return "at least "
	}
	return ""
}
