// Package rta holds response-time analyses and schedulability tests, a file each. They are arithmetic on plain
// sporadic tasks, and know nothing of the scheduler or its options.
//
//	fixedpriority.go  response times under fixed priorities on one core
//	edf.go            response times under EDF on one core
//	demand.go         the processor-demand test for EDF on one core
//	density.go        the density test for global EDF
//	globaledf.go      response times under global EDF
//	globalfp.go       response times under global fixed priorities
//	tardiness.go      the tardiness bound of global EDF
//	dag.go            response times of task graphs on several cores
//
// A new test is a file here, and an entry in schedulabilityTests of package sched that says where it applies.
package rta

import "cmp"

// Time is a number of quanta.
type Time int64

// Unbounded stands where an analysis finds no bound. It leaves room to add to it.
const Unbounded = Time(1) << 56

// MaxSteps is the usual budget of one analysis. Exact analyses can take very long, so each gives up, and finds no
// bound, once it has looked at a task so many times.
const MaxSteps = 10_000_000

// Task is a sporadic task.
type Task struct {
	Cost, Period Time
	// Deadline counts from a job's arrival, and Jitter is the most by which the job's release follows its arrival.
	Deadline, Jitter Time
	// Priority matters under fixed priorities only. The lower number runs first.
	Priority      int64
	NonPreemptive bool
}

// Weight returns the task's utilization, cost / period.
func (t *Task) Weight() float64 { return float64(t.Cost) / float64(t.Period) }

// Density returns cost / min(period, deadline).
func (t *Task) Density() float64 { return float64(t.Cost) / float64(min(t.Period, t.Deadline)) }

// HeavierFirst orders tasks by falling weight, exactly.
func HeavierFirst(a, b Task) int { return cmp.Compare(b.Cost*a.Period, a.Cost*b.Period) }

// HasJitterOrBlocks reports whether a task has release jitter, or can block others because it is not preemptive.
func HasJitterOrBlocks(t Task) bool { return t.Jitter > 0 || t.NonPreemptive }

// HasShortDeadline reports whether a task's deadline is shorter than its period.
func HasShortDeadline(t Task) bool { return t.Deadline < t.Period }

// nonPreemptiveTail returns the part of a job that nothing can delay once the rest has run. That is also the longest
// time for which the job can block another, since the other must arrive after the job's first quantum has begun.
func (t *Task) nonPreemptiveTail() Time {
	if t.NonPreemptive {
		return t.Cost - 1
	}
	return 0
}

func ceilDiv(a, b Time) Time { return (a + b - 1) / b }
