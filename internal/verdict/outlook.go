package verdict

import (
	"context"
	"fmt"
	"slices"

	"github.com/spreadsim/spreadsim/internal/base/fault"
	"github.com/spreadsim/spreadsim/kernel/sched"
)

// Outlook is what can be said of a schedule beyond one run, if every job takes its cost.
type Outlook struct {
	// Proof says why no job can ever be late. Without a proof, Doubts say what may yet happen, a sentence each.
	Proof  string
	Doubts []string
	// WorstCases are those of the endless schedule, if there is a proof and they were found. Caveat says which figures
	// of a run the proof does not cover.
	WorstCases *sched.WorstCases
	Caveat     string
}

// lookahead returns how many slots may be scheduled, beyond a short run, in search of a repetition.
func lookahead(c sched.Config) sched.Slot {
	const slotsTimesCores, slotsTimesTasks = 400_000, 20_000_000
	slots := slotsTimesCores / c.Cores
	// While a lock is held, each slot looks at every task to count its blocking. Zones do not.
	hasSections := slices.ContainsFunc(c.Tasks, func(t sched.Task) bool { return len(t.Sections) > 0 })
	if hasSections && c.Options.Locking != "zones" {
		slots = min(slots, slotsTimesTasks/len(c.Tasks))
	}
	return sched.Slot(slots)
}

// OutlookOf puts what sched.Analyze has found of a set into words. If mayFollow is true, it also follows the
// schedule, for at least the quanta of the run. If that repeats, it is a proof and shows the worst cases.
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
	var repetition sched.Repetition
	if mayFollow {
		var err error
		repetition, err = sched.FindRepetition(ctx, c, max(quanta, lookahead(c)))
		if err != nil {
			return o, err
		}
	}
	if mayFollow && o.Proof == "" {
		o.addRepetition(repetition, found, c.HasRoundedTiming)
	}
	if o.Proof == "" {
		return o, nil
	}
	if found.CostsIncludeSpinning {
		o.Proof += ", if the costs include the spinning"
	}
	o.WorstCases = repetition.WorstCases
	o.Caveat = caveatOf(c, found, o.WorstCases)
	return o, nil
}

// ofThisRunAlone starts the caveat of a proof whose worst cases are not known.
const ofThisRunAlone = "Times other than bounds are those of this run, and later jobs may take longer"

// caveatOf says which figures are only those of the run, and why. It returns "" if there are none.
func caveatOf(c sched.Config, found sched.Schedulability, worst *sched.WorstCases) string {
	switch {
	case worst != nil && worst.UnboundedFlows == nil:
		return ""
	case worst != nil:
		return "The latencies of " + fault.SomeOf(worst.UnboundedFlows) + " are those of this run, " +
			"and grow without end after the last of a task's listed arrivals."
	case len(found.RandomTasks) > 0:
		return ofThisRunAlone + ": the releases of " + fault.SomeOf(found.RandomTasks) + " are one draw of many."
	case found.HasOpaqueState:
		return ofThisRunAlone + ": the scheduler has a state of its own, so the schedule need not repeat."
	}
	if _, err := c.Hyperperiod(); err != nil {
		return ofThisRunAlone + ": the schedule was not seen to repeat."
	}
	return ofThisRunAlone + "; `schedule --hyperperiod --summary` finds the worst."
}

// addRepetition takes a schedule that repeats with no late job as a proof. Otherwise it says what stands in the way.
func (o *Outlook) addRepetition(repetition sched.Repetition, found sched.Schedulability, isRounded bool) {
	switch {
	case repetition.LateTask != "":
		within := Quanta(repetition.Slots)
		o.doubt("With the declared costs, a job of %s is late within %s.", repetition.LateTask, within)
	case !repetition.Repeats:
		o.doubt("%s", whyNoRepetition(found))
	case isRounded:
		o.doubt("The schedule of the rounded times repeats with no late job, " +
			"but the times as given have other phases, and no test covers them all.")
	case found.LockOrderCycle == nil:
		o.Proof = "the schedule repeats after " + Quanta(repetition.Slots) +
			", with these arrivals and no job shorter than its cost"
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
