package verdict

import (
	"context"
	"fmt"

	"github.com/spreadsim/spreadsim/internal/base/fault"
	"github.com/spreadsim/spreadsim/kernel/sched"
)

// Outlook is what can be said of a schedule beyond one run, if every job takes its cost.
type Outlook struct {
	// Proof says why no job can ever be late. Without a proof, Doubts say what may yet happen, a sentence each.
	Proof  string
	Doubts []string
}

// lookahead is how many slots times cores may be scheduled, beyond a short run, in search of a repetition.
const lookahead = 400_000

// OutlookOf puts what sched.Analyze has found of a set into words. If the set passes no test and mayFollow is true,
// it also follows the schedule, for at least the quanta of the run, to see whether that repeats.
func OutlookOf(
	ctx context.Context, c sched.Config, found sched.Schedulability, quanta sched.Slot, mayFollow bool,
) (Outlook, error) {
	o := Outlook{Proof: found.PassedTest}
	if found.LockOrderCycle != nil {
		o.doubt("Jobs take the locks %s within each other in a ring, so they may deadlock.",
			fault.SomeOf(found.LockOrderCycle))
	}
	if c.Suspends {
		o.doubt("Recorded threads wait for each other, which no bound or test allows for.")
		return o, nil
	}
	var err error
	if o.Proof == "" && mayFollow {
		var repetition sched.Repetition
		repetition, err = sched.FindRepetition(ctx, c, max(quanta, lookahead/sched.Slot(c.Cores)))
		o.addRepetition(repetition, found)
	}
	if o.Proof != "" && found.CostsIncludeSpinning {
		o.Proof += ", if the costs include the spinning"
	}
	return o, err
}

// addRepetition takes a schedule that repeats with no late job as a proof. Otherwise it says what stands in the way.
func (o *Outlook) addRepetition(repetition sched.Repetition, found sched.Schedulability) {
	switch {
	case repetition.LateTask != "":
		o.doubt("With the declared costs, a job of %s is late within %d quanta.", repetition.LateTask, repetition.Slots)
	case !repetition.Repeats:
		o.doubt("%s", whyNoRepetition(found))
	case found.LockOrderCycle == nil:
		o.Proof = fmt.Sprintf(
			"the schedule repeats after %d quanta, with these arrivals and no job shorter than its cost",
			repetition.Slots)
		return
	}
	if found.UnboundedTask != "" {
		o.doubt("The analysis does not hold %s to its deadline at every phase.", found.UnboundedTask)
	}
	if found.ExcessWeight != "" {
		o.doubt("The total weight, %s, is above the number of cores, so a backlog can grow without end.",
			found.ExcessWeight)
	}
}

func whyNoRepetition(found sched.Schedulability) string {
	switch {
	case len(found.RandomTasks) > 0:
		return "The releases of " + fault.SomeOf(found.RandomTasks) +
			" are one draw of many, and no test covers them all."
	case found.HasOpaqueState:
		return "The scheduler has a state of its own, so the schedule need not repeat."
	}
	return "The schedule has not repeated yet; `schedule --hyperperiod --summary` runs until it does."
}

func (o *Outlook) doubt(format string, args ...any) {
	o.Doubts = append(o.Doubts, fmt.Sprintf(format, args...))
}
