package sched

import (
	"context"
	"fmt"
	"slices"

	"github.com/spreadsim/spreadsim/internal/base/fault"
)

// Outlook is what can be said of a schedule beyond a run, if every job takes its cost.
// It is for package arch, and may change.
type Outlook struct {
	Analyses []Analysis // by task, or nil
	// Proof says why no job can ever be late. Without one, Doubts say what may yet happen.
	Proof  string
	Doubts []string
	// Instant, if not 0, is the slot to which jitter has moved the first releases.
	Instant Slot
}

// lookahead is how many slots times cores may be scheduled beyond a short run.
const lookahead = 400_000

// Outlook takes a valid set and the length of its run. Unless wanted, it seeks no proof.
// It is for package arch, and may change.
func (c Config) Outlook(ctx context.Context, slots Slot, isWanted bool) (o Outlook, err error) {
	c.Options.Execution, c.Timed = "declared", nil
	defer func() {
		if o.Proof != "" && c.hasZones() && c.hasSections() {
			o.Proof += ", if the costs include the spinning"
		}
	}()
	if ring := c.lockRing(); ring != nil {
		o.Doubts = append(o.Doubts, "Jobs take the locks "+fault.SomeOf(ring)+" within each other in a ring, so they may deadlock.")
	}
	if c.Suspends {
		o.Instant = c.jitterPlan().instant
		o.Doubts = append(o.Doubts, "Recorded threads wait for each other, which no bound or test allows for.")
		return o, nil
	}
	o.Analyses, o.Instant = c.analyze(), c.jitterPlan().instant
	if o.Proof = c.test(o.Analyses); o.Proof != "" || !isWanted {
		return o, nil
	}
	end, err := c.follow(ctx, max(slots, lookahead/Slot(c.Cores)), 0)
	switch {
	case end.late != "":
		o.Doubts = append(o.Doubts, fmt.Sprintf("With the declared costs, a job of %s is late within %d quanta.", end.late, end.at))
	case end.repeats && o.Doubts != nil:
	case end.repeats:
		o.Proof = fmt.Sprintf("the schedule repeats after %d quanta, with these arrivals and no job shorter than its cost", end.at)
		return o, nil
	default:
		o.Doubts = append(o.Doubts, c.whyNoRepeat())
	}
	if i := c.firstUnbounded(o.Analyses); i >= 0 {
		o.Doubts = append(o.Doubts, fmt.Sprintf("The analysis does not hold %s to its deadline at every phase.", c.Tasks[i].Name))
	}
	if weight := totalWeight(c.Tasks); weight.exceeds(c.Cores) {
		o.Doubts = append(o.Doubts, fmt.Sprintf("The total weight, %v, is above the number of cores, so a backlog can grow without end.", weight))
	}
	return o, err
}

func (c Config) whyNoRepeat() string {
	var random []string
	for i := range c.Tasks {
		if c.Tasks[i].isRandom() {
			random = append(random, c.Tasks[i].Name)
		}
	}
	switch {
	case len(random) > 0:
		return "The releases of " + fault.SomeOf(random) + " are one draw of many, and no test covers them all."
	case c.Options.Custom != nil || c.Options.choosesByCache():
		return "The scheduler has a state of its own, so the schedule need not repeat."
	}
	return "The schedule has not repeated yet; `schedule --hyperperiod --summary` runs until it does."
}

// An ending is how far a schedule was followed.
type ending struct {
	at      Slot
	repeats bool
	late    string // the first task with a late job
}

// follow compares a schedule's states, one hyperperiod apart, up to a slot. It goes on for so many more after a late job.
func (c Config) follow(ctx context.Context, most Slot, patience int) (end ending, err error) {
	period, start, isKnown := c.cycle()
	if !isKnown || start+period > most || c.Options.Custom != nil || c.Options.choosesByCache() {
		return end, nil
	}
	s, err := New(c)
	if err != nil {
		return end, err
	}
	// The cycle may be several hyperperiods long. Brent's way finds it with one more state, kept at each power of two.
	var last, kept []taskPhase
	for round := 0; start <= most; round, start = round+1, start+period {
		for ; s.now < start; s.Next() {
			if s.now%pollEvery == 0 && ctx.Err() != nil {
				return end, ctx.Err()
			}
		}
		state := s.phases()
		end.at, end.late = s.now, s.firstLate()
		if end.repeats = slices.Equal(state, last) || slices.Equal(state, kept); end.repeats {
			break
		}
		if end.late != "" && round > 0 {
			if patience--; patience < 0 {
				break
			}
		}
		if last = state; round&(round-1) == 0 {
			kept = state
		}
	}
	return end, nil
}

// cycle returns the hyperperiod, and the slot from which the arrivals keep to it.
func (c Config) cycle() (period, start Slot, isKnown bool) {
	period = 1
	for i := range c.Tasks {
		switch t := &c.Tasks[i]; {
		case t.isRandom() || t.intraSporadic():
			return 0, 0, false
		case len(t.Arrivals) > 0:
			start = max(start, t.Arrivals[len(t.Arrivals)-1]+t.relativeDeadline())
		default:
			start = max(start, t.Offset)
			if period *= t.Period / gcd(period, t.Period); period > longestHyperperiod {
				return 0, 0, false
			}
		}
	}
	return period, start, true
}

// A taskPhase is all that a task's future depends on, as seen from now.
type taskPhase struct {
	arrival, step Slot
	urgent        int64 // how many of its quanta are
	coupled       string
}

func (s *Scheduler) phases() []taskPhase {
	phases := make([]taskPhase, len(s.tasks))
	for i := range s.tasks {
		t := &s.tasks[i]
		if t.Arrival >= never {
			continue
		}
		phases[i] = taskPhase{arrival: t.Arrival - s.now, step: t.Step}
		if t.coupling != nil {
			phases[i].coupled = s.coupledPhase(t)
		}
		if t.group != nil {
			phases[i].urgent = max(0, t.group.flagged-t.index+1)
		}
	}
	return phases
}

func (s *Scheduler) firstLate() string {
	for i := range s.tasks {
		if t := &s.tasks[i]; t.tally.LateJobs+t.tally.AbortedJobs > 0 || t.served().due() <= s.now {
			return t.Task.Name
		}
	}
	return ""
}

// UntilItRepeats returns how many slots a valid periodic set takes to come back to a state that it has been in. One that has late
// jobs and does not, gets a few hyperperiods more. It is for this module's own packages, and may change.
func (c Config) UntilItRepeats(ctx context.Context) (Slot, error) {
	const patience = 4
	least, err := c.Hyperperiod()
	if err != nil {
		return 0, err
	}
	c.Options.Execution, c.Timed = "declared", nil
	end, err := c.follow(ctx, longestHyperperiod, patience)
	return max(least, end.at), err
}
