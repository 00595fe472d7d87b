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

// A deadlineReport lays out whether the deadlines of a run or a schedule were met.
type deadlineReport struct {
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
	return append([]string{"Verdict: " + j.Verdict + meaning[j.Verdict]}, doubtNotes(j)...)
}

// doubtNotes list the reasons why a verdict is no proof.
func doubtNotes(j arch.Judgement) (notes []string) {
	for _, doubt := range j.Doubts {
		notes = append(notes, "- "+doubt)
	}
	return notes
}

// hasSimulatedJobs reports whether each job ended when its work did, so that its times are known to the cycle.
func (d deadlineReport) hasSimulatedJobs() bool {
	return d.run != nil && d.spec.Scheduler.Execution == "simulated"
}

// add adds the verdict with these further notes, and then the table of tasks.
func (d deadlineReport) add(r *Report, notes ...string) {
	tasks := d.taskSection()
	if header.LacksLateJobs(d.header) {
		lead := "Late jobs: not recorded by spreadsim " + d.header.Simulator
		r.add(Section{Lead: lead + ". Run the experiment again to count them."})
		tasks.Table.drop("late")
		r.add(tasks)
		return
	}
	d.Judgement = verdict.OfStored(d.Judgement, d.Summary, d.spec.Quanta)
	if d.Verdict == verdict.Unjudged && len(d.Doubts) > 0 {
		r.Warnings = append(r.Warnings, "not judged. "+d.Doubts[0]+" Raise quanta.")
	}
	late := slices.DeleteFunc(slices.Clone(d.Tasks), func(t sched.TaskSummary) bool { return t.LateJobs == 0 })
	r.add(Section{Lead: d.lead(len(late)), Notes: append(d.notes(), notes...)})
	tasks.Notes = append(tasks.Notes, d.proofNotes()...)
	r.add(tasks)
}

// proofNotes say how much of what a proof covers the figures cover too.
func (d deadlineReport) proofNotes() (notes []string) {
	if d.Verdict != verdict.Proved {
		return nil
	}
	if d.FollowedQuanta > 0 {
		note := "The times are the worst that these arrivals ever give."
		if d.FollowedQuanta > d.spec.Quanta {
			note = "The times are the worst that these arrivals ever give, found in " +
				Plural(d.FollowedQuanta, "quantum") + "; counts, means and spreads are those of this run."
		}
		notes = append(notes, note)
	}
	if d.Caveat != "" {
		notes = append(notes, d.Caveat)
	}
	return notes
}

func (d deadlineReport) lead(lateTasks int) string {
	switch {
	case d.LateJobs > 0:
		return fmt.Sprintf("Late jobs: %s, in %s of %s.",
			count(d.LateJobs), count(lateTasks), Plural(len(d.Tasks), "task"))
	case d.AbortedJobs > 0:
		return fmt.Sprintf("Late jobs: 0 so far, but %s will be: aborted, and due after the run's end.",
			count(d.AbortedJobs))
	case d.Verdict == verdict.Unjudged:
		return "Late jobs: 0 so far."
	case d.run != nil && !d.hasSimulatedJobs():
		return "Late jobs: 0, if each job takes its declared cost."
	}
	return "Late jobs: 0. Every job that was due met its deadline."
}

func (d deadlineReport) notes() (notes []string) {
	// The doubt about overruns is left out, because overrunNote says the same and adds what to do.
	isAboutOverruns := func(doubt string) bool { return strings.HasSuffix(doubt, "needed more than their cost.") }
	d.Doubts = slices.DeleteFunc(slices.Clone(d.Doubts), isAboutOverruns)
	notes = append(verdictNotes(d.Judgement), d.evictionNotes()...)
	if d.LateJobs > 0 && d.guarantees.EarlyRelease > 0 {
		notes = append(notes, d.heldBackNote())
	}
	switch simulated := d.spec.Scheduler.Execution == "simulated"; {
	case d.run == nil:
	case simulated && !specfile.RepeatsByJob(d.spec):
		notes = append(notes, "No task's work repeats by job, so each job takes its whole cost "+
			"and simulated execution changes nothing; give a workload repeat: job.")
	case d.Overruns > 0:
		notes = append(notes, d.overrunNote())
	case !simulated && d.run.CutOff > 0:
		notes = append(notes, fmt.Sprintf("Work did not fit its declared cost %s, and was cut off; "+
			"with scheduler.execution=simulated and repeat: job, it makes jobs late instead.",
			Plural(d.run.CutOff, "time")))
	}
	return notes
}

// evictionNotes put a likely cause beside the first late tasks, if the run was explained.
func (d deadlineReport) evictionNotes() (notes []string) {
	const maxNotes = 3
	if !d.hasSimulatedJobs() {
		return nil
	}
	for _, t := range d.run.Tasks {
		if t.LateJobs > 0 && len(t.EvictedBy) > 0 && len(notes) < maxNotes {
			notes = append(notes, fmt.Sprintf("Lines of %s were evicted from the %s by: %s.",
				t.Name, d.spec.Machine.SharedName(), topShares(t.Name, t.EvictedBy)))
		}
	}
	return notes
}

func (d deadlineReport) heldBackNote() string {
	cause, remedy := "The spread rules", "scheduler.spread=false turns them off"
	if d.guarantees.CacheAware {
		cause, remedy = "Cache-aware scheduling", "scheduler.early_release=0 holds none back"
	}
	return fmt.Sprintf("These are your own deadlines. %s may hold work back by up to %s; %s.",
		cause, Plural(d.guarantees.EarlyRelease, "quantum"), remedy)
}

func (d deadlineReport) overrunNote() string {
	var names []string
	for _, t := range d.Tasks {
		if t.Overruns > 0 {
			names = append(names, t.Name)
		}
	}
	note := fmt.Sprintf("Overruns: %s of %s needed more than the cost; `spreadsim budget` finds costs that suffice.",
		Plural(d.Overruns, "job"), fault.SomeOf(names))
	if policy := d.guarantees.Policy; specfile.IsPfair(policy) && d.Overruns > d.AbortedJobs {
		note += " Under " + policyName(policy) + " a job cannot run on, so it is throttled."
	}
	return note
}
