package importer

import (
	"cmp"
	"context"

	"github.com/spreadsim/spreadsim/internal/base/limits"
	"github.com/spreadsim/spreadsim/kernel/sched"
	"github.com/spreadsim/spreadsim/units"
)

// A table does not say how long to run. The run lasts until the schedule repeats if that is cheap,
// and otherwise until every task has had two deadlines.
const (
	minQuanta     = 20
	defaultQuanta = 1000
	cheapQuanta   = 60_000 // a timeline of this length fits its limit on any number of cores
	maxQuanta     = 1_000_000
)

// chooseLength sets the number of quanta unless the file does, and warns if the run is too short to judge a task.
func (s *taskSet) chooseLength(ctx context.Context) {
	spec := &s.spec
	var firstDue, secondDue, jitter sched.Slot
	for _, t := range spec.Tasks {
		jitter = max(jitter, t.Jitter) // by which the first arrivals may move
	}
	for _, t := range spec.Tasks {
		arrival := t.Offset
		if len(t.Arrivals) > 0 {
			arrival = t.Arrivals[0]
		}
		due := jitter + arrival + cmp.Or(t.Deadline, t.Period)
		firstDue = max(firstDue, due)
		secondDue = max(secondDue, due+t.Period)
	}
	if s.duration == nil {
		hyperperiod, err := spec.SchedulerConfig().Hyperperiod()
		isCheap := err == nil && hyperperiod <= cheapQuanta
		length := max(defaultQuanta, firstDue, min(secondDue, cheapQuanta))
		if isCheap {
			length = max(hyperperiod, s.untilItRepeats(ctx), firstDue, minQuanta)
		}
		spec.Quanta = min(length, maxQuanta, sched.Slot(limits.LongestRun*units.Second/spec.Scheduler.Quantum))
		if !isCheap && jitter == 0 && (err != nil || spec.Quanta < hyperperiod) {
			s.noteDefault("quanta", "The run lasts %d quanta, which is less than a hyperperiod; "+
				"`schedule --hyperperiod --summary` covers one.", spec.Quanta)
		}
	}
	if spec.Quanta < firstDue {
		s.noteDefault("quanta", "Warning: the run of %d quanta ends before a task's first deadline, at %d, "+
			"so that task is not judged.", spec.Quanta, firstDue)
	}
}

// untilItRepeats returns the number of quanta after which the schedule repeats, up to cheapQuanta. It returns 0 if
// the tasks do not fit the user's number of cores, since such an experiment is refused later.
func (s *taskSet) untilItRepeats(ctx context.Context) sched.Slot {
	config := s.spec.SchedulerConfig()
	config.Cores = cmp.Or(s.settings.cores, config.Cores)
	quantumLength, err := config.UntilItRepeats(ctx)
	if err != nil {
		return 0
	}
	return min(quantumLength, cheapQuanta)
}
