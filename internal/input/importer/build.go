package importer

import (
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
	"github.com/spreadsim/spreadsim/units"
)

// build makes the experiment, with the given quantum if it is not zero.
func (s *taskSet) build(ctx context.Context, quantum units.Duration) error {
	spec := &s.spec
	spec.Name = stem(s.name)
	if given := s.settings.get("scheduler.quantum"); given != nil && !s.inQuanta {
		s.note("Warning: %s stretches every time, since costs and periods are counted in quanta; "+
			"--quantum keeps them.", given.Place)
	}
	if quantum == 0 && !s.inQuanta {
		quantum = s.chooseQuantum()
		s.noteDefault("scheduler.quantum", "The quantum is %v; --quantum sets another.", quantum)
	}
	if quantum != 0 {
		spec.Scheduler.Quantum = quantum
	}
	quantumLength := big.NewRat(int64(quantum), 1)
	if s.inQuanta {
		quantumLength.SetInt64(1)
	}
	s.fitGraphsToQuantum(quantumLength)
	s.noteZeroDeadlines()
	for _, t := range s.tasks {
		spec.Tasks = append(spec.Tasks, s.quantize(t, quantumLength))
	}
	if s.roundedTasks > maxRoundingNotes {
		s.note("Rounded likewise in %d more tasks: costs up, and periods and deadlines down.",
			s.roundedTasks-maxRoundingNotes)
	}
	s.noteAddedWeight()
	s.adaptScheduler()
	if s.duration != nil {
		spec.Quanta = max(1, toQuanta(s.duration, quantumLength, roundUp))
	}
	s.chooseCores()
	if err := s.validate(); err != nil {
		return err
	}
	s.allowOverload()
	s.chooseLength(ctx)
	return nil
}

// stem returns a file's name without its folder and its extension.
func stem(path string) string { return strings.TrimSuffix(filepath.Base(path), filepath.Ext(path)) }

// noteZeroDeadlines names the tasks with a deadline of 0, which files write where they mean none.
func (s *taskSet) noteZeroDeadlines() {
	var names []string
	for _, t := range s.tasks {
		if t.deadline != nil && t.deadline.Sign() == 0 {
			names = append(names, t.name)
		}
	}
	if len(names) > 0 {
		s.note("Warning: a deadline of 0 is taken to mean the period, for %s.", fault.SomeOf(names))
	}
}

// noteAddedWeight says how much utilization the rounding to whole quanta has added.
func (s *taskSet) noteAddedWeight() {
	var exact, rounded float64
	for i, t := range s.spec.Tasks {
		weight, _ := new(big.Rat).Quo(s.tasks[i].cost, s.tasks[i].period).Float64()
		exact += weight * float64(max(1, t.Count))
		rounded += float64(t.Cost) / float64(max(1, t.Period)) * float64(max(1, t.Count))
	}
	switch {
	case rounded > exact*(1+roundingSlack):
		s.note("Warning: rounding raises the total weight from %.4g to %.4g; a shorter --quantum adds less.",
			exact, rounded)
	case rounded > exact*(1+1e-9):
		s.note("Rounding adds %.2g to the total weight of %.4g.", rounded-exact, exact)
	}
}

// pfairObstacle returns why a Pfair policy does not suit the tasks, with %s for the policy, or "" if it does.
func (s *taskSet) pfairObstacle() string {
	switch {
	case slices.ContainsFunc(s.spec.Tasks, func(t arch.Task) bool { return t.Deadline != 0 }):
		return "Some deadlines differ from their periods, which %s does not allow, so the policy is edf."
	case slices.ContainsFunc(s.spec.Tasks, func(t arch.Task) bool { return t.Jitter > 0 || t.Preemptive != nil }):
		return "Some tasks have jitter or are not preemptive, which %s does not allow, so the policy is edf."
	case s.hasWorkingSets():
		// Under Pfair a cold first job is throttled, and every later one is late behind it.
		return "Jobs take the time that the caches give them, and %s cannot let one run on, so the policy is edf."
	}
	return ""
}

// adaptScheduler changes the options that do not suit the tasks.
func (s *taskSet) adaptScheduler() {
	options, tasks := &s.spec.Scheduler, s.spec.Tasks
	if obstacle := s.pfairObstacle(); obstacle != "" && specfile.IsPfair(options.Policy) {
		s.noteDefault("scheduler.policy", obstacle, options.Policy)
		options.Policy = "edf"
	}
	// With no group to keep together, the spread rules would only make jobs late.
	if options.Spread && !slices.ContainsFunc(tasks, func(t arch.Task) bool { return t.Group != "" }) {
		options.Spread = false
		s.noteDefault("scheduler.spread", "No task has a group, so the spread rules are off.")
	}
}

// chooseCores takes the file's number of cores. Failing that, it raises the default number until it covers the total
// weight and every pinned task's core.
func (s *taskSet) chooseCores() {
	machine := &s.spec.Machine
	if s.cores > 0 {
		machine.Cores = s.cores
		return
	}
	weight := new(big.Float).SetPrec(200)
	for _, t := range s.spec.Tasks {
		own := big.NewRat(int64(min(t.Cost, t.Period)), int64(max(1, t.Period)))
		own.Mul(own, big.NewRat(int64(max(1, t.Count)), 1))
		weight.Add(weight, new(big.Float).SetPrec(200).SetRat(own))
		if t.Core != nil {
			machine.Cores = max(machine.Cores, *t.Core+1)
		}
	}
	// The margin keeps a sum of thirds from asking for a core too many.
	whole, _ := weight.Sub(weight, big.NewFloat(1e-40)).Int64()
	machine.Cores = int(min(max(int64(machine.Cores), whole+1), limits.MostCores))
	s.noteDefault("machine.cores", "The file does not say how many cores there are; "+
		"the experiment has %d, and --set machine.cores=N gives it others.", machine.Cores)
}

// validate reports each problem at the row that it comes from. Overload is left to allowOverload.
func (s *taskSet) validate() error {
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

// allowOverload sets scheduler.overload if the tasks do not fit the file's cores, nor those that the user has set.
// If only the user's own number of cores is too small, the experiment is left to be refused.
func (s *taskSet) allowOverload() {
	refusal := fault.Of(s.spec.Validate())
	if len(refusal) > 0 && s.settings.cores > 0 {
		s.spec.Machine.Cores = s.settings.cores
		refusal = fault.Of(s.spec.Validate())
	}
	if len(refusal) > 0 {
		s.spec.Scheduler.Overload = true
		s.noteDefault("scheduler.overload", "scheduler.overload is set, because %s.", causeOfRefusal(refusal))
	}
}

// causeOfRefusal returns the first problem without its advice.
func causeOfRefusal(refusal fault.List) string {
	cause, _, _ := strings.Cut(refusal[0].Cause, ";")
	return cause
}
