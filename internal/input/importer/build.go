package importer

import (
	"cmp"
	"context"
	"fmt"
	"math/big"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/internal/base/fault"
	"github.com/spreadsim/spreadsim/internal/base/limits"
	"github.com/spreadsim/spreadsim/internal/input/specfile"
	"github.com/spreadsim/spreadsim/kernel/sched"
	"github.com/spreadsim/spreadsim/units"
)

// A table says nothing of length. It runs until its schedule repeats if that is cheap,
// and otherwise until every task has had two deadlines.
const (
	fewestQuanta = 20
	usualQuanta  = 1000
	cheapQuanta  = 60_000 // whose timeline fits on any number of cores
	mostQuanta   = 1_000_000
)

// build makes the experiment, with the given quantum if it is not zero.
func (s *source) build(ctx context.Context, quantum units.Duration) error {
	spec := &s.spec
	spec.Name = strings.TrimSuffix(filepath.Base(s.name), filepath.Ext(s.name))
	if given := s.settings.get("scheduler.quantum"); given != nil && !s.inQuanta {
		s.note("Warning: %s stretches every time, since costs and periods are counted in quanta; --quantum keeps them.", given.Place)
	}
	if quantum == 0 && !s.inQuanta {
		quantum = s.chooseQuantum()
		s.assume("scheduler.quantum", "The quantum is %v; --quantum sets another.", quantum)
	}
	if quantum != 0 {
		spec.Scheduler.Quantum = quantum
	}
	length := big.NewRat(int64(quantum), 1)
	if s.inQuanta {
		length.SetInt64(1)
	}
	for _, t := range s.tasks {
		spec.Tasks = append(spec.Tasks, s.quantize(t, length))
	}
	if s.rounded > mostRoundingNotes {
		s.note("Rounded likewise in %d more tasks: costs up, and periods and deadlines down.", s.rounded-mostRoundingNotes)
	}
	s.noteAddedWeight()
	s.fitScheduler()
	if s.duration != nil {
		spec.Quanta = max(1, slots(s.duration, length, true))
	}
	s.chooseCores()
	if err := s.validate(); err != nil {
		return err
	}
	s.allowOverload()
	s.fitLength(ctx)
	return nil
}

func (s *source) noteAddedWeight() {
	var exact, rounded float64
	for i, t := range s.spec.Tasks {
		weight, _ := new(big.Rat).Quo(s.tasks[i].cost, s.tasks[i].period).Float64()
		exact += weight * float64(max(1, t.Count))
		rounded += float64(t.Cost) / float64(max(1, t.Period)) * float64(max(1, t.Count))
	}
	switch {
	case rounded > exact*(1+roundingSlack):
		s.note("Warning: rounding raises the total weight from %.4g to %.4g; a shorter --quantum adds less.", exact, rounded)
	case rounded > exact*(1+1e-9):
		s.note("Rounding adds %.2g to the total weight of %.4g.", rounded-exact, exact)
	}
}

func (s *source) fitScheduler() {
	options, tasks := &s.spec.Scheduler, s.spec.Tasks
	if specfile.IsPfair(options.Policy) && slices.ContainsFunc(tasks, func(t arch.Task) bool { return t.Deadline != 0 }) {
		s.assume("scheduler.policy", "Some deadlines differ from their periods, which %s does not allow, so the policy is edf.", options.Policy)
		options.Policy = "edf"
	}
	if specfile.IsPfair(options.Policy) && slices.ContainsFunc(tasks, func(t arch.Task) bool { return t.Jitter > 0 || t.Preemptive != nil }) {
		s.assume("scheduler.policy", "Some tasks have jitter or are not preemptive, which %s does not allow, so the policy is edf.", options.Policy)
		options.Policy = "edf"
	}
	// Under Pfair a cold first job is throttled, and every later one is late behind it.
	if specfile.IsPfair(options.Policy) && slices.ContainsFunc(s.tasks, func(t task) bool { return t.workingSet > 0 }) {
		s.assume("scheduler.policy", "Jobs take the time that the caches give them, and %s cannot let one run on, so the policy is edf.", options.Policy)
		options.Policy = "edf"
	}
	// With no group to keep together, the rules would only make jobs late.
	if options.Spread && !slices.ContainsFunc(tasks, func(t arch.Task) bool { return t.Group != "" }) {
		options.Spread = false
		s.assume("scheduler.spread", "No task has a group, so the spread rules are off.")
	}
}

// chooseCores takes the file's cores, or else the fewest that do from the default up.
func (s *source) chooseCores() {
	machine := &s.spec.Machine
	if s.cores > 0 {
		machine.Cores = s.cores
		return
	}
	weight := new(big.Float).SetPrec(200)
	for _, t := range s.spec.Tasks {
		own := big.NewRat(int64(min(t.Cost, t.Period)), int64(max(1, t.Period)))
		weight.Add(weight, new(big.Float).SetPrec(200).SetRat(own.Mul(own, big.NewRat(int64(max(1, t.Count)), 1))))
		if t.Core != nil {
			machine.Cores = max(machine.Cores, *t.Core+1)
		}
	}
	// The margin keeps a sum of thirds from asking for a core too many.
	whole, _ := weight.Sub(weight, big.NewFloat(1e-40)).Int64()
	machine.Cores = int(min(max(int64(machine.Cores), whole+1), limits.MostCores))
	s.assume("machine.cores", "The file does not say how many cores there are; the experiment has %d, and --set machine.cores=N gives it others.", machine.Cores)
}

// validate files each problem but overload under the row that it comes from.
func (s *source) validate() error {
	spec := s.spec
	spec.Scheduler.Overload = true
	problems := fault.Of(spec.Validate())
	for i, p := range problems {
		problems[i].Place = s.name
		var index int
		if _, err := fmt.Sscanf(p.Key, "tasks[%d]", &index); err != nil {
			continue
		}
		_, problems[i].Key, _ = strings.Cut(p.Key, "].")
		problems[i].Place = s.tasks[index].place
		if !s.inQuanta {
			problems[i].Cause += fmt.Sprintf(" (times in quanta of %v)", spec.Scheduler.Quantum)
		}
	}
	return problems.Err()
}

// allowOverload lets a set run that does not fit as the file has it. One that
// only the user's own number of cores overloads is left to be refused.
func (s *source) allowOverload() {
	refusal := fault.Of(s.spec.Validate())
	if len(refusal) > 0 && s.settings.cores > 0 {
		s.spec.Machine.Cores = s.settings.cores
		refusal = fault.Of(s.spec.Validate())
	}
	if len(refusal) > 0 {
		s.spec.Scheduler.Overload = true
		cause, _, _ := strings.Cut(refusal[0].Cause, ";")
		s.assume("scheduler.overload", "scheduler.overload is set, because %s.", cause)
	}
}

func (s *source) fitLength(ctx context.Context) {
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
		firstDue, secondDue = max(firstDue, due), max(secondDue, due+t.Period)
	}
	if s.duration == nil {
		hyperperiod, err := spec.SchedulerConfig().Hyperperiod()
		isCheap := err == nil && hyperperiod <= cheapQuanta
		length := max(usualQuanta, firstDue, min(secondDue, cheapQuanta))
		if isCheap {
			length = max(hyperperiod, s.untilItRepeats(ctx), firstDue, fewestQuanta)
		}
		spec.Quanta = min(length, mostQuanta, sched.Slot(limits.LongestRun*units.Second/spec.Scheduler.Quantum))
		if !isCheap && jitter == 0 && (err != nil || spec.Quanta < hyperperiod) {
			s.assume("quanta", "The run lasts %d quanta, which is less than a hyperperiod; `schedule --hyperperiod --summary` covers one.", spec.Quanta)
		}
	}
	if spec.Quanta < firstDue {
		s.assume("quanta", "Warning: the run of %d quanta ends before a task's first deadline, at %d, so that task is not judged.", spec.Quanta, firstDue)
	}
}

// untilItRepeats returns 0 for a set that the user's cores do not take, which is refused later.
func (s *source) untilItRepeats(ctx context.Context) sched.Slot {
	config := s.spec.SchedulerConfig()
	config.Cores = cmp.Or(s.settings.cores, config.Cores)
	length, err := config.UntilItRepeats(ctx)
	if err != nil {
		return 0
	}
	return min(length, cheapQuanta)
}
