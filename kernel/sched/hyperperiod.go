package sched

import (
	"context"
	"slices"

	"github.com/spreadsim/spreadsim/internal/base/fault"
)

const (
	longestHyperperiod = 100_000_000
	// pollEvery is how many slots pass between looks at the context.
	pollEvery = 1 << 12
)

// Hyperperiod returns the slots until a valid periodic set has been through
// one whole hyperperiod: the periods' least common multiple plus the largest
// offset. It fails for sporadic sets and where that is too long to run.
func (c Config) Hyperperiod() (Slot, error) {
	c = c.Resolved()
	length, offset := Slot(1), Slot(0)
	for i := range c.Tasks {
		task := &c.Tasks[i]
		if !task.isPeriodic() {
			return 0, fault.At("", "task %q is sporadic or has jitter, so the set has no hyperperiod", task.Name)
		}
		offset = max(offset, task.Offset)
		length = lcm(length, task.Period)
		if length+offset > longestHyperperiod {
			return 0, fault.At("", "the hyperperiod is too long to run: it passes %d slots at task %q (period %d)",
				longestHyperperiod, task.Name, task.Period)
		}
	}
	return length + offset, nil
}

func lcm(a, b Slot) Slot {
	gcd := a
	for rest := b; rest != 0; {
		gcd, rest = rest, gcd%rest
	}
	return a * (b / gcd)
}

// UntilItRepeats returns how many slots a valid periodic set takes to come back to a state that it has been in.
// A set that has late jobs and does not come back gets a few hyperperiods more, and one that has flows gets as many
// as their data takes to pass.
// It is for this module's own packages, and may change.
func (c Config) UntilItRepeats(ctx context.Context) (Slot, error) {
	const roundsAfterLateJob = 4
	least, err := c.Hyperperiod()
	if err != nil {
		return 0, err
	}
	s, found, err := findRepetition(ctx, c, longestHyperperiod, roundsAfterLateJob)
	slots := found.Slots
	if found.Repeats {
		hyperperiod, _, _ := arrivalCycle(s.config.Tasks)
		rounds := min(ceilDiv(s.longestFlowLatency(), hyperperiod), (longestHyperperiod-slots)/hyperperiod)
		slots += rounds * hyperperiod
	}
	return max(least, slots), err
}

// Repetition is the outcome of FindRepetition. It is for package verdict, and may change.
type Repetition struct {
	// Slots is how far the schedule was followed, and Repeats says that it was then in a state that it had been in.
	Slots   Slot
	Repeats bool
	// LateTask names a task that has had a late job by then, or is empty.
	LateTask string
	// WorstCases is nil unless the schedule repeats with no late job, and was followed until it had shown them all.
	WorstCases *WorstCases
}

// FindRepetition follows the schedule of a valid, resolved set, with every job taking its cost, until it repeats, a
// job is late, or maxSlots are up. It may take as many slots again to find the worst cases.
// It is for package verdict, and may change.
func FindRepetition(ctx context.Context, c Config, maxSlots Slot) (Repetition, error) {
	s, found, err := findRepetition(ctx, c, maxSlots, 0)
	if found.Repeats && found.LateTask == "" {
		found.WorstCases, err = s.findWorstCases(ctx, 2*maxSlots)
	}
	return found, err
}

// findRepetition compares a schedule's states one hyperperiod apart. It also returns the scheduler, if it needed one.
func findRepetition(
	ctx context.Context, c Config, maxSlots Slot, roundsAfterLateJob int,
) (*Scheduler, Repetition, error) {
	var found Repetition
	hyperperiod, start, isKnown := arrivalCycle(c.Tasks)
	if !isKnown || start+hyperperiod > maxSlots || c.Options.hasOpaqueState() {
		return nil, found, nil
	}
	c.Options.Execution = "declared"
	c.TimedByCores = nil
	s, err := New(c)
	if err != nil {
		return nil, found, err
	}
	// The cycle may be several hyperperiods long. Brent's algorithm finds it with one more state, which is replaced
	// in each round whose number is a power of two.
	var previous, checkpoint []taskSnapshot
	for round, end := 0, start; end <= maxSlots; round, end = round+1, end+hyperperiod {
		if err := s.runUntil(ctx, end); err != nil {
			return nil, found, err
		}
		state := s.snapshot()
		found = Repetition{
			Slots:    s.now,
			Repeats:  slices.Equal(state, previous) || slices.Equal(state, checkpoint),
			LateTask: s.firstLateTask(),
		}
		if found.LateTask != "" && round > 0 {
			roundsAfterLateJob--
		}
		if found.Repeats || roundsAfterLateJob < 0 {
			break
		}
		previous = state
		if round&(round-1) == 0 {
			checkpoint = state
		}
	}
	return s, found, nil
}

// runUntil decides the slots before end, with every job taking its cost.
func (s *Scheduler) runUntil(ctx context.Context, end Slot) error {
	for s.now < end {
		if s.now%pollEvery == 0 && ctx.Err() != nil {
			return ctx.Err()
		}
		s.Next()
	}
	return nil
}

// hasOpaqueState reports whether the schedule may depend on a state that a snapshot does not hold.
func (o Options) hasOpaqueState() bool { return o.hasOwnPolicy() || o.usesChooser() }

// arrivalCycle returns the hyperperiod, and the slot from which the arrivals repeat with it. Unlike Hyperperiod it
// allows listed arrivals, which are all over by that slot.
func arrivalCycle(tasks []Task) (hyperperiod, start Slot, isKnown bool) {
	hyperperiod = 1
	for i := range tasks {
		switch t := &tasks[i]; {
		case t.hasRandomReleases() || t.isIntraSporadic():
			return 0, 0, false
		case len(t.Arrivals) > 0:
			start = max(start, t.Arrivals[len(t.Arrivals)-1]+t.relativeDeadline())
		default:
			start = max(start, t.Offset)
			hyperperiod = lcm(hyperperiod, t.Period)
			if hyperperiod > longestHyperperiod {
				return 0, 0, false
			}
		}
	}
	return hyperperiod, start, true
}

// A taskSnapshot is all that a task's future depends on, with times relative to now.
type taskSnapshot struct {
	arrival, step Slot
	urgentQuanta  int64
	dependencies  string
}

func (s *Scheduler) snapshot() []taskSnapshot {
	all := make([]taskSnapshot, len(s.tasks))
	for i := range s.tasks {
		t := &s.tasks[i]
		if t.Arrival >= never {
			continue
		}
		all[i] = taskSnapshot{arrival: t.Arrival - s.now, step: t.Step}
		if t.deps != nil {
			all[i].dependencies = s.snapshotDependencies(t)
		}
		if t.group != nil {
			all[i].urgentQuanta = max(0, t.group.urgentUpTo-t.subtask+1)
		}
	}
	return all
}

// firstLateTask names the first task, in tie-break order, with a job that was late, aborted or is overdue.
func (s *Scheduler) firstLateTask() string {
	for i := range s.tasks {
		if t := &s.tasks[i]; t.stats.LateJobs+t.stats.AbortedJobs > 0 || t.currentJob().due() <= s.now {
			return t.Task.Name
		}
	}
	return ""
}
