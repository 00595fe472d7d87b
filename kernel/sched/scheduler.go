package sched

import (
	"math/bits"

	"github.com/spreadsim/spreadsim/kernel/sched/internal/runq"
)

// Idle is the Task of a core that runs nothing.
const Idle = -1

// Assignment is what one core does in one slot. Its Release and Deadline include the shift.
type Assignment struct {
	Task     int   `json:"task"`              // index into Config.Tasks, or Idle
	Quantum  int64 `json:"quantum"`           // of the task, from 1
	Job      int64 `json:"job"`               // from 1
	Arrival  Slot  `json:"arrival,omitempty"` // of the job, with no shift
	Release  Slot  `json:"release"`
	Deadline Slot  `json:"deadline"`
	EndsJob  bool  `json:"ends_job,omitempty"`
	Early    bool  `json:"early,omitempty"` // runs before the rules oblige it to
	Urgent   bool  `json:"urgent,omitempty"`
	// Late says that the job's own deadline, with no shift, has passed.
	Late bool `json:"late,omitempty"`
	// Overrun says that the job needs more than its cost, and Aborted that it is
	// dropped for that.
	Overrun bool `json:"overrun,omitempty"`
	Aborted bool `json:"aborted,omitempty"`
	// Spins says that the job only waits for a lock, and uses none of its cost.
	Spins bool `json:"spins,omitempty"`
	// Spread is set when this is the last member of a group to run this quantum.
	Spread Slot `json:"spread,omitempty"`
}

// Scheduler produces a schedule slot by slot. A slot costs O(M log n) for n
// tasks on M cores, or O(M n) with a Chooser, and allocates nothing.
type Scheduler struct {
	config              Config
	policy              policyInfo
	usesSpreadRules     bool
	choice              *chooserState // nil unless the schedule is cache-aware
	earlyRelease, shift Slot

	now      Slot
	tasks    []taskState  // by id, which is the tie-break order
	byIndex  []*taskState // in the order of Config.Tasks
	groups   []*group     // named ones only
	clusters []cluster
	timers   runq.Wheel

	// These fields serve sets with dependencies: see dependencies.go.
	hasDependencies bool
	// idInWeightField says that each key repeats its task's id in place of the weight rank. A job that inherits a
	// key, or shares its graph's, then takes that tie-break with it.
	idInWeightField bool
	graphs          *taskGraphs
	locks           *lockManager
	awaitedThreads  []*taskState // the holders of recorded locks that others wait for, if they inherit
	flows           []*flowState
	changed         []*taskState // the tasks whose keys or readiness others have changed
	ranLastSlot     []*taskState

	chosen      []*taskState // the tasks that run in this slot, cluster by cluster in priority order
	assignments []Assignment
	prefetched  int64 // only keeps the loads of prefetch from being optimised away
}

// A taskState is a task at its next quantum.
type taskState struct {
	// All that queueing needs comes first, in one host cache line: with thousands
	// of tasks, fetching a task costs more than the queues do.
	key runq.Key
	// The quantum may run from eligibleAt, is no longer early from releasedAt, and is promoted from promotedAt.
	eligibleAt, releasedAt, promotedAt Slot
	cluster                            *cluster
	queue                              *runq.Queue // nil until the quantum is eligible
	id                                 int32       // index into Scheduler.tasks
	urgent                             bool

	cursor
	execution  *execution    // nil unless the task's jobs may part from its budgets
	index      int           // into Config.Tasks
	leader     int           // the index of its group's first member
	weightRank uint64        // how many tasks are heavier, under the spread rules
	group      *group        // nil for a task on its own
	deps       *dependencies // nil unless the set has dependencies

	// The task last ran in lastSlot on lastCore. If midJob, that quantum did not end its job.
	lastSlot      Slot
	lastCore      int
	midJob        bool
	nonPreemptive bool
	spins         bool // for a lock, in this slot
	stats         taskStats
}

// A cluster is a set of cores with its own queues: all cores under a global
// policy, or a single one under a partitioned policy.
type cluster struct {
	cores  uint64       // a bit per core
	ready  runq.Queue   // urgent and released quanta
	early  runq.Queue   // the other eligible quanta
	urgent int          // how many of the ready quanta are urgent
	chosen []*taskState // the cluster's part of Scheduler.chosen
}

// Next decides the coming slot and returns one assignment per core, with every
// job taking exactly its cost. The slice is reused by the next call.
func (s *Scheduler) Next() []Assignment {
	s.Begin()
	s.endAsDeclared()
	return s.assignments
}

// endAsDeclared ends the slot, and with it the jobs that have used up their cost.
func (s *Scheduler) endAsDeclared() {
	var done uint64
	for _, t := range s.chosen {
		if t.isLastStep() {
			done |= 1 << t.lastCore
		}
	}
	s.End(done)
}

// Begin is the first half of Next, for a caller that learns only afterwards
// which jobs have ended. Until End, EndsJob marks the last quantum of a budget.
// Both are for package kernel, and may change.
func (s *Scheduler) Begin() []Assignment {
	if s.hasLockTable() {
		s.chooseWithLocks()
	} else {
		s.chooseAll()
	}
	s.prefetch(s.chosen)
	for i := range s.clusters {
		s.assignCores(s.clusters[i].chosen, s.clusters[i].cores)
	}
	for _, t := range s.chosen {
		s.fillAssignment(t)
	}
	if s.hasDependencies {
		s.beginWithDependencies()
	}
	return s.assignments
}

// chooseAll moves the tasks that are to run from their queues to s.chosen.
func (s *Scheduler) chooseAll() {
	s.chosen = s.chosen[:0]
	for i := range s.clusters {
		c := &s.clusters[i]
		first := len(s.chosen)
		if s.choice != nil {
			s.chooseWithChooser(c)
		} else {
			s.choose(c)
		}
		c.chosen = s.chosen[first:]
	}
}

// End ends the slot, and completes the assignments that Begin returned. done has
// a bit for each core whose job has finished its work; it counts only with
// simulated execution.
func (s *Scheduler) End(done uint64) {
	if s.choice != nil {
		s.choice.observe(s.chosen)
	}
	for _, t := range s.chosen {
		isDone := done>>t.lastCore&1 != 0
		if s.hasDependencies {
			s.endQuantumWithDependencies(t, isDone)
		} else {
			s.endQuantum(t, isDone)
		}
		s.prepare(t)
	}
	s.now++
	for _, t := range s.chosen {
		ran := s.assignments[t.lastCore].Quantum
		if s.usesSpreadRules && t.group != nil && ran > t.group.urgentUpTo {
			s.flagUrgent(t.group, ran)
		}
	}
	for _, t := range s.chosen {
		s.enqueue(t)
	}
	if s.hasDependencies {
		s.requeueChanged()
	}
	s.fireTimers()
}

// fillAssignment says which quantum a chosen task runs in this slot.
func (s *Scheduler) fillAssignment(t *taskState) {
	a := &s.assignments[t.lastCore]
	job := t.currentJob()
	a.Task = t.index
	a.Quantum = t.subtask
	a.Job = job.job
	a.Arrival = job.jobArrival
	a.Release = t.rank.Release + s.shift
	a.Deadline = t.rank.Deadline + s.shift
	a.EndsJob = t.isLastStep()
	a.Early = s.isEarly(t)
	a.Urgent = t.urgent
	a.Late = s.now >= job.due()
	a.Overrun = false
	a.Aborted = false
	a.Spins = t.spins
	a.Spread = 0
	if t.spins {
		a.EndsJob = false
	} else if t.group != nil && !t.group.uneven && !t.isPastBudget() {
		a.Spread = t.group.recordRun(t.subtask, s.now)
	}
}

// endQuantum counts the quantum that a task has run, and moves on to its next.
func (s *Scheduler) endQuantum(t *taskState, done bool) {
	a := &s.assignments[t.lastCore]
	if s.wasPreempted(t) {
		t.stats.Preemptions++
	}
	if t.execution != nil {
		s.chargeBudget(t, a, done)
	} else {
		s.countMiss(t, a, a.EndsJob)
		if a.EndsJob {
			s.countJob(t, a)
		}
		t.advance(s.policy.Policy)
	}
	t.stats.quanta++
	t.lastSlot = s.now
	t.midJob = !a.EndsJob
}

// prefetch reads what the slot needs of each chosen task in one short loop, so that
// the host's cache misses overlap. Go has no prefetch instruction.
func (s *Scheduler) prefetch(chosen []*taskState) {
	for _, t := range chosen {
		s.prefetched += int64(t.Task.Cost) + int64(t.lastSlot) + t.subtask
		if g := t.group; g != nil {
			s.prefetched += g.started + g.shortCounts[1]
		}
	}
}

// assignCores keeps running tasks in place, then gives the others their last
// core if it is free, in priority order, and then the lowest free one.
func (s *Scheduler) assignCores(chosen []*taskState, free uint64) {
	var placed uint64 // a bit per chosen task
	for i, t := range chosen {
		if t.lastSlot == s.now-1 {
			free &^= 1 << t.lastCore
			placed |= 1 << i
		}
	}
	for i, t := range chosen {
		if t.lastCore >= 0 && free&(1<<t.lastCore) != 0 {
			free &^= 1 << t.lastCore
			placed |= 1 << i
		}
	}
	for rest := ^placed & (1<<len(chosen) - 1); rest != 0; rest &= rest - 1 {
		t := chosen[bits.TrailingZeros64(rest)]
		if t.lastCore >= 0 {
			t.stats.Migrations++
		}
		t.lastCore = bits.TrailingZeros64(free)
		free &= free - 1
	}
	for ; free != 0; free &= free - 1 {
		s.assignments[bits.TrailingZeros64(free)] = Assignment{Task: Idle}
	}
}

// fireTimers requeues the quanta that become eligible, released or promoted in the coming slot.
func (s *Scheduler) fireTimers() {
	for id := range s.timers.Due(int64(s.now)) {
		t := &s.tasks[id]
		s.dequeue(t)
		s.enqueue(t)
	}
}
