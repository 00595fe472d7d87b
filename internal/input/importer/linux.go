package importer

import (
	"cmp"
	"slices"

	"github.com/spreadsim/spreadsim/internal/base/fault"
	"github.com/spreadsim/spreadsim/internal/base/limits"
	"github.com/spreadsim/spreadsim/internal/recording"
)

// This file turns what a program has asked of Linux's scheduler into a policy, priorities and cores.

// A schedulingClass is a set of Linux's policies. A thread of an earlier class runs before any of a later one.
type schedulingClass int

const (
	deadlineClass schedulingClass = iota
	realTimeClass
	fairClass
)

func classOf(t *recording.Task) schedulingClass {
	switch t.Policy {
	case recording.SchedDeadline:
		return deadlineClass
	case recording.SchedFIFO, recording.SchedRR:
		return realTimeClass
	}
	return fairClass
}

// byUrgency orders threads as fixed priorities can best follow Linux.
func byUrgency(a, b *recording.Task) int {
	switch class := classOf(a); {
	case class != classOf(b):
		return cmp.Compare(class, classOf(b))
	case class == deadlineClass:
		return cmp.Compare(a.Reservation.Deadline, b.Reservation.Deadline)
	case class == realTimeClass:
		return cmp.Compare(b.Priority, a.Priority)
	}
	return cmp.Or(cmp.Compare(a.Nice, b.Nice), cmp.Compare(a.Period, b.Period))
}

// namesOf returns the names of the threads of which something holds.
func (s periodicSet) namesOf(holds func(*recording.Task) bool) (names []string) {
	for i := range s.threads {
		if holds(&s.threads[i]) {
			names = append(names, s.threads[i].Name)
		}
	}
	return names
}

func (s periodicSet) namesIn(class schedulingClass) []string {
	return s.namesOf(func(t *recording.Task) bool { return classOf(t) == class })
}

func (s periodicSet) choosePolicy() {
	const key = "scheduler.policy"
	scheduler := &s.spec.Scheduler
	// As under Linux, a job does not preempt one of its own priority.
	scheduler.Ties = "arrival"
	reserved, fair := s.namesIn(deadlineClass), s.namesIn(fairClass)
	if len(reserved) == len(s.threads) {
		scheduler.Policy = "edf"
		s.noteDefault(key, "Every task is under SCHED_DEADLINE, so jobs go by their deadlines.")
		return
	}
	scheduler.Policy = "fp"
	hasNice := s.namesOf(func(t *recording.Task) bool { return t.Nice != s.threads[0].Nice }) != nil
	if len(fair) == len(s.threads) && !hasNice {
		s.noteDefault(key, "The program sets no real-time priority. Linux's time sharing is not simulated, "+
			"so rate-monotonic priorities are assumed.")
		return
	}
	s.rankThreads()
	s.noteDefault(key, "The priorities are in the order of the program's own, but with 1 the highest.")
	if len(reserved) > 0 {
		s.noteDefault(key, "Only some tasks are under SCHED_DEADLINE, so those get the highest fixed priorities, "+
			"by their relative deadlines: %s.", fault.SomeOf(reserved))
	}
	if len(fair) > 0 {
		s.noteDefault(key, "Linux's time sharing is not simulated, so the tasks without a real-time priority get "+
			"the lowest ones, by nice value and then by period: %s.", fault.SomeOf(fair))
	}
	if sliced := s.namesOf(func(t *recording.Task) bool { return t.Policy == recording.SchedRR }); sliced != nil {
		s.noteDefault(key, "SCHED_RR is taken as SCHED_FIFO, without time slices, for %s.", fault.SomeOf(sliced))
	}
}

// rankThreads numbers the priorities from 1. Equal ones stay equal.
func (s periodicSet) rankThreads() {
	var distinct []*recording.Task
	for i := range s.threads {
		distinct = append(distinct, &s.threads[i])
	}
	slices.SortFunc(distinct, byUrgency)
	distinct = slices.CompactFunc(distinct, func(a, b *recording.Task) bool { return byUrgency(a, b) == 0 })
	for i := range s.threads {
		rank, _ := slices.BinarySearchFunc(distinct, &s.threads[i], byUrgency)
		s.spec.Tasks[i].Priority = rank + 1
	}
}

// placeOnCores pins the threads that have asked for one CPU.
func (s periodicSet) placeOnCores() error {
	var cpus []int
	for _, t := range s.threads {
		if t.CPUCount == 1 {
			cpus = append(cpus, t.FirstCPU)
		}
	}
	slices.Sort(cpus)
	cpus = slices.Compact(cpus)
	s.chooseCoreCount(cpus)
	if len(cpus) == 0 {
		return nil
	}
	unpinned, err := s.withSettings(s.spec, allowOverload)
	if err != nil {
		return err
	}
	cores := unpinned.Machine.Cores
	if len(cpus) > cores {
		return fault.At(s.name, "the program pins its threads to %d CPUs, and the machine has %d; "+
			"give it more with --set machine.cores=N", len(cpus), cores)
	}
	keepsNumbers := slices.Max(cpus) < cores
	if !keepsNumbers {
		s.note("The machine has %d cores, so the program's CPUs %v are numbered anew from 0.", cores, cpus)
	}
	for i, t := range s.threads {
		if t.CPUCount == 1 && keepsNumbers {
			s.spec.Tasks[i].Core = &t.FirstCPU
		} else if t.CPUCount == 1 {
			s.spec.Tasks[i].Core = new(slices.Index(cpus, t.FirstCPU))
		}
	}
	s.spec.Scheduler.Policy = "p" + s.spec.Scheduler.Policy
	s.noteDefault("scheduler.policy", "Threads are pinned to CPUs, so the policy is the partitioned %s.",
		s.spec.Scheduler.Policy)
	if free := s.namesOf(func(t *recording.Task) bool { return t.CPUCount != 1 }); free != nil {
		s.noteDefault("scheduler.policy", "That policy keeps every task on one core, also those that Linux "+
			"could move: %s.", fault.SomeOf(free))
	}
	return nil
}

// chooseCoreCount gives the default machine the CPUs that the program has asked for. A user's machine keeps its own.
func (s periodicSet) chooseCoreCount(pinned []int) {
	machine := &s.spec.Machine
	first := s.threads[0]
	isUsers := s.settings.get("machine.cores") != nil || s.settings.get("machine.preset") != nil
	others := s.namesOf(func(t *recording.Task) bool {
		return t.FirstCPU != first.FirstCPU || t.CPUCount != first.CPUCount
	})
	if !isUsers && others == nil && first.CPUCount > 1 {
		machine.Cores = min(first.CPUCount, limits.MostCores)
		s.note("All tasks may run on %d CPUs, so the machine has %d cores.", first.CPUCount, machine.Cores)
		return
	}
	if masked := s.namesOf(func(t *recording.Task) bool { return t.CPUCount > 1 }); masked != nil {
		s.note("Not carried over: the sets of several CPUs to which the program confines %s.", fault.SomeOf(masked))
	}
	if isUsers {
		return
	}
	if len(pinned) > 0 {
		machine.Cores = min(max(machine.Cores, slices.Max(pinned)+1), limits.MostCores)
	}
	s.note("The program does not say how many cores there are; "+
		"the experiment has %d, and --set machine.cores=N gives it others.", machine.Cores)
}
