package sched

import "math/bits"

// Idle is the Task of a core that runs nothing.
const Idle = -1

// Assignment is what one core does in one slot. Its window is shifted.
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
	config       Config
	policy       traits
	rules        bool
	choosing     *choosing // nil unless the schedule is cache-aware
	early, shift Slot

	now      Slot
	tasks    []taskState // in tie-break order
	groups   []*group    // named ones only
	clusters []cluster
	timers   wheel

	// These are for sets whose tasks are coupled.
	isCoupled, tiesByNumber      bool
	precedence                   *precedence
	locks                        *locks
	flows                        []*flowState
	byDeclared, changed, ranLast []*taskState

	chosen      []*taskState
	assignments []Assignment
	fetched     int64 // only keeps the loads of fetch from being optimised away
}

type taskState struct {
	// All that queueing needs comes first, in one host cache line: with thousands
	// of tasks, fetching a task costs more than the queues do.
	key                          key
	eligible, released, promoted Slot // when the next quantum becomes each
	cluster                      *cluster
	queue                        *queue // nil until the quantum is eligible
	id                           int32  // index into Scheduler.tasks
	urgent                       bool

	cursor
	work       *work // nil unless execution is simulated
	declared   int   // index into Config.Tasks
	leader     int   // likewise, of its group's first member
	weightRank uint64
	group      *group    // nil for a task on its own
	coupling   *coupling // nil unless the set has locks, graphs or flows

	lastSlot Slot
	lastCore int
	midJob   bool
	// keepsCore says that its jobs are not preempted.
	keepsCore bool
	spins     bool // in this slot
	tally     tally
}

// A cluster is a set of cores with its own queues: all cores under a global
// policy, or a single one under a partitioned policy.
type cluster struct {
	cores  uint64 // a bit per core
	ready  queue  // urgent and released quanta
	early  queue
	urgent int          // how many of the ready are urgent
	chosen []*taskState // its part of the scheduler's
}

// Next decides the coming slot and returns one assignment per core, with every
// job taking exactly its cost. The slice is reused by the next call.
func (s *Scheduler) Next() []Assignment {
	s.Begin()
	s.endAsDeclared()
	return s.assignments
}

func (s *Scheduler) endAsDeclared() {
	var done uint64
	for _, t := range s.chosen {
		if t.endsJob() {
			done |= 1 << t.lastCore
		}
	}
	s.End(done)
}

// Begin is the first half of Next, for a caller that learns only afterwards
// which jobs have ended. Until End, EndsJob marks the last quantum of a budget.
// Both are for package kernel, and may change.
func (s *Scheduler) Begin() []Assignment {
	if s.locks != nil && s.locks.table != nil {
		s.chooseWithLocks()
	} else {
		s.chooseAll()
	}
	s.fetch(s.chosen)
	for i := range s.clusters {
		s.assignCores(s.clusters[i].chosen, s.clusters[i].cores)
	}
	for _, t := range s.chosen {
		s.publish(t)
	}
	if s.isCoupled {
		s.beginCoupled()
	}
	return s.assignments
}

func (s *Scheduler) chooseAll() {
	s.chosen = s.chosen[:0]
	for i := range s.clusters {
		c, first := &s.clusters[i], len(s.chosen)
		if s.choosing != nil {
			s.chooseByCache(c)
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
	if s.choosing != nil {
		s.choosing.observe(s.chosen)
	}
	for _, t := range s.chosen {
		if isDone := done>>t.lastCore&1 != 0; s.isCoupled {
			s.settleCoupled(t, isDone)
		} else {
			s.settle(t, isDone)
		}
		s.prepare(t)
	}
	s.now++
	for _, t := range s.chosen {
		if ran := s.assignments[t.lastCore].Quantum; s.rules && t.group != nil && ran > t.group.flagged {
			s.flagUrgent(t.group, ran)
		}
	}
	for _, t := range s.chosen {
		s.enqueue(t)
	}
	if s.isCoupled {
		s.refresh()
	}
	s.fireTimers()
}

// publish says which quantum t runs in this slot.
func (s *Scheduler) publish(t *taskState) {
	a, job := &s.assignments[t.lastCore], t.served()
	a.Task, a.Quantum, a.Job, a.Arrival = t.declared, t.index, job.job, job.jobStart
	a.Release, a.Deadline = t.rank.Release+s.shift, t.rank.Deadline+s.shift
	a.EndsJob, a.Early, a.Urgent, a.Late = t.endsJob(), s.isEarly(t), t.urgent, s.now >= job.due()
	a.Spread, a.Overrun, a.Aborted = 0, false, false
	if a.Spins = t.spins; t.spins {
		a.EndsJob = false
	} else if t.group != nil && !t.group.uneven && !t.isRunningOn() {
		a.Spread = t.group.ran(t.index, s.now)
	}
}

// settle counts the quantum that t has run, and moves on to its next.
func (s *Scheduler) settle(t *taskState, done bool) {
	a := &s.assignments[t.lastCore]
	if s.wasPreempted(t) {
		t.tally.Preemptions++
	}
	if t.work != nil {
		s.charge(t, a, done)
	} else {
		s.judgeQuantum(t, a, a.EndsJob)
		if a.EndsJob {
			s.endJob(t, a)
		}
		t.advance(s.policy.Policy)
	}
	t.tally.quanta++
	t.lastSlot, t.midJob = s.now, !a.EndsJob
}

// fetch reads what the slot needs of each chosen task in one short loop, so that
// the host's cache misses overlap. Go has no prefetch instruction.
func (s *Scheduler) fetch(chosen []*taskState) {
	for _, t := range chosen {
		s.fetched += int64(t.Task.Cost) + int64(t.lastSlot) + t.index
		if g := t.group; g != nil {
			s.fetched += g.started + g.short[1]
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
			t.tally.Migrations++
		}
		t.lastCore = bits.TrailingZeros64(free)
		free &= free - 1
	}
	for ; free != 0; free &= free - 1 {
		s.assignments[bits.TrailingZeros64(free)] = Assignment{Task: Idle}
	}
}

func (s *Scheduler) fireTimers() {
	head := s.timers.bucket(s.now)
	for id := s.timers.links[head].next; id != head; {
		timer := s.timers.links[id]
		if timer.due == s.now {
			s.dequeue(&s.tasks[id])
			s.enqueue(&s.tasks[id])
		}
		id = timer.next
	}
}
