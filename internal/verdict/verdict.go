// Package verdict is the one place that says whether deadlines are met.
package verdict

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/spreadsim/spreadsim/internal/base/fault"
	"github.com/spreadsim/spreadsim/kernel/sched"
)

// The verdicts.
const (
	Late     = "late"     // a job was late, or was dropped
	Unjudged = "unjudged" // no job was late, but some task had no deadline within the run
	Observed = "observed" // no job was late in this run
	Proved   = "proved"   // no job can ever be late
)

// Judgement is a verdict with its grounds.
type Judgement struct {
	Verdict string `json:"verdict,omitempty"`
	// Proof is the reason for Proved.
	Proof string `json:"proof,omitempty"`
	// Doubts are what could make a longer run differ, a sentence each.
	Doubts []string `json:"doubts,omitzero"`
	// FollowedQuanta, if not 0, says that the longest responses, blocking and flow latencies are those of the endless
	// schedule, and how far it was followed to find them. Caveat says which of them are only the run's, under a proof.
	FollowedQuanta sched.Slot `json:"followed_quanta,omitempty"`
	Caveat         string     `json:"caveat,omitempty"`
}

// Of judges a run of so many quanta, given any proof that covers it and any doubts.
func Of(s sched.Summary, quanta sched.Slot, proof string, doubts ...string) Judgement {
	j := Judgement{Verdict: Observed, Doubts: []string{}}
	isLate := s.LateJobs > 0 || s.AbortedJobs > 0
	if proof != "" && !isLate {
		j.Verdict = Proved
		j.Proof = proof
		return j
	}
	if unjudged := namesOf(s, func(t sched.TaskSummary) bool { return !t.Judged }); unjudged != "" {
		j.Verdict = Unjudged
		j.doubt("The run ends after %s, before the first deadline of %s.", Quanta(quanta), unjudged)
	}
	if pending := namesOf(s, hasPendingJob); pending != "" && !isLate {
		j.doubt("Jobs of %s were unfinished and not yet due at the end.", pending)
	}
	if queued := namesOf(s, hasBacklog); queued != "" {
		j.doubt("Jobs of %s queued behind each other, and that backlog may grow.", queued)
	}
	j.Doubts = append(j.Doubts, doubts...)
	if isLate {
		j.Verdict = Late
	}
	return j
}

// Quanta returns a number of quanta with its noun, for a sentence.
func Quanta(n sched.Slot) string {
	if n == 1 {
		return "1 quantum"
	}
	return fmt.Sprintf("%d quanta", n)
}

// hasPendingJob passes over an unjudged task, which has a doubt of its own.
func hasPendingJob(t sched.TaskSummary) bool { return t.Judged && t.Pending > 0 }

func hasBacklog(t sched.TaskSummary) bool {
	return t.Pending+t.OverdueJobs > 1 || t.Response.Max > t.Period
}

// namesOf lists, for a sentence, the tasks of which something holds. It returns "" if there are none.
func namesOf(s sched.Summary, holds func(sched.TaskSummary) bool) string {
	var names []string
	for _, t := range s.Tasks {
		if holds(t) {
			names = append(names, t.Name)
		}
	}
	if names == nil {
		return ""
	}
	return fault.SomeOf(names)
}

func (j *Judgement) doubt(format string, args ...any) {
	j.Doubts = append(j.Doubts, fmt.Sprintf(format, args...))
}

// OfStored returns the judgement of a stored result, or works one out if the release that stored it gave none.
func OfStored(stored Judgement, s sched.Summary, quanta sched.Slot) Judgement {
	if stored.Verdict == Proved && stored.FollowedQuanta == 0 && stored.Caveat == "" {
		stored.Caveat = ofThisRunAlone + ": the release that stored this result looked no further."
	}
	if stored.Verdict != "" {
		return stored
	}
	return Of(s, quanta, "", "The release that stored this result looked for no further doubts.")
}

// Worse combines the judgements of two runs: the worse verdict, with the doubts of both. Either may be the zero value.
func Worse(a, b Judgement) Judgement {
	order := []string{Late, Unjudged, Observed, Proved, ""}
	if slices.Index(order, b.Verdict) < slices.Index(order, a.Verdict) {
		a, b = b, a
	}
	if a.Verdict == Proved {
		a.Caveat = cmp.Or(a.Caveat, b.Caveat)
	}
	a.Doubts = slices.Clone(a.Doubts)
	for _, doubt := range b.Doubts {
		if !slices.Contains(a.Doubts, doubt) {
			a.Doubts = append(a.Doubts, doubt)
		}
	}
	return a
}
