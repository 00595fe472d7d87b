package sched

import "github.com/spreadsim/spreadsim/units"

// A Chooser fills the cores that released quanta leave free with early ones. Whatever
// it does, the policy's deadline guarantee holds: to the shifted task set, a quantum that
// has run early is merely absent. A Chooser has state, and so serves one run.
// It must neither change its arguments nor keep them.
type Chooser interface {
	// Observe follows each slot, with an entry for each task that ran.
	Observe(ran []Counters)
	// Choose returns the index in s.Early of a quantum to run, and is asked again while
	// cores and early quanta are left. Any other number leaves those cores idle.
	Choose(s *Situation) int
}

// Candidate is a task's next quantum.
type Candidate struct {
	Task int // index into Config.Tasks
	// Group is the same for tasks that share their memory: the index of the first of them.
	Group   int
	Quantum int64 // of the task, from 1
	// Release is the slot from which it is no longer early.
	Release Slot
}

// Situation is a slot that is being decided.
type Situation struct {
	Now Slot
	// Running is what has a core so far, and Early what may have one, in no order.
	Running, Early []Candidate
}

// Counters are what a quantum did in the shared cache. They are 0 where there is none.
type Counters struct {
	Candidate
	Accesses, Misses int64
}

// Cache is the shared cache, as far as a kernel knows it.
type Cache struct{ Size, Line units.Bytes }

// chooserState is the slot loop's side of a Chooser.
type chooserState struct {
	chooser Chooser
	builtIn *cacheAwareChooser // nil if the chooser is the user's
	// neededCores is how many cores the released quanta must have for the guarantee to hold.
	neededCores int
	// heldReleased says that a released quantum was kept from a further core in the last slot.
	heldReleased bool

	situation  Situation
	earlyTasks []*taskState // in the order of situation.Early
	counters   []Counters   // by core
	observed   []Counters   // scratch space for the argument of Observe
}

func newChooserState(c Config) *chooserState {
	state := &chooserState{
		neededCores: c.Cores,
		situation:   Situation{Running: make([]Candidate, 0, c.Cores), Early: make([]Candidate, 0, len(c.Tasks))},
		earlyTasks:  make([]*taskState, 0, len(c.Tasks)),
		counters:    make([]Counters, c.Cores),
		observed:    make([]Counters, 0, c.Cores),
	}
	if c.Options.Chooser != nil {
		state.chooser = guardedChooser{c.Options.Chooser}
		return state
	}
	state.builtIn = newCacheAwareChooser(c)
	state.chooser = state.builtIn
	// PD² is optimal on as many cores as the total weight. To those cores, a quantum that runs on a further one is
	// merely absent, so the further ones may idle. EDF's bound needs all cores.
	if c.Options.policyInfo().name == "pd2" {
		state.neededCores = min(c.Cores, state.builtIn.weightCeil)
	}
	return state
}

func (t *taskState) candidate() Candidate {
	return Candidate{Task: t.index, Group: t.leader, Quantum: t.subtask, Release: t.releasedAt}
}

// chooseWithChooser runs the best released quanta, and leaves the other cores to the chooser.
func (s *Scheduler) chooseWithChooser(c *cluster) {
	state := s.choice
	view := &state.situation
	view.Now = s.now
	view.Running = view.Running[:0]
	view.Early = view.Early[:0]
	state.earlyTasks = state.earlyTasks[:0]
	state.heldReleased = false
	run := func(t *taskState) {
		s.dequeue(t)
		s.chosen = append(s.chosen, t)
		view.Running = append(view.Running, t.candidate())
	}

	for len(s.chosen) < s.config.Cores && c.ready.Len() > 0 {
		t := &s.tasks[c.ready.First().Task()]
		if len(s.chosen) >= state.neededCores && !state.builtIn.fits(view, t.leader) {
			state.heldReleased = true
			break
		}
		run(t)
	}
	if len(s.chosen) == s.config.Cores {
		return
	}

	for _, key := range c.early.Keys() {
		t := &s.tasks[key.Task()]
		state.earlyTasks = append(state.earlyTasks, t)
		view.Early = append(view.Early, t.candidate())
	}
	for len(s.chosen) < s.config.Cores && len(state.earlyTasks) > 0 {
		i := state.chooser.Choose(view)
		last := len(state.earlyTasks) - 1
		if i < 0 || i > last {
			return
		}
		run(state.earlyTasks[i])
		// The last entry takes the place of the chosen one. The length of view.Early is not trusted, since the
		// chooser could have changed it.
		state.earlyTasks[i] = state.earlyTasks[last]
		state.earlyTasks = state.earlyTasks[:last]
		early := view.Early[:last+1]
		early[i] = early[last]
		view.Early = early[:last]
	}
}

// CountCacheUse tells the chooser, between Begin and End, what a core has done in the shared cache.
// It is for package kernel, and may change.
func (s *Scheduler) CountCacheUse(core int, accesses, misses int64) {
	if s.choice != nil {
		s.choice.counters[core] = Counters{Accesses: accesses, Misses: misses}
	}
}

// observe hands the slot's counters to the chooser, and clears them.
func (state *chooserState) observe(chosen []*taskState) {
	state.observed = state.observed[:0]
	for _, t := range chosen {
		counted := &state.counters[t.lastCore]
		state.observed = append(state.observed, Counters{t.candidate(), counted.Accesses, counted.Misses})
		*counted = Counters{}
	}
	state.chooser.Observe(state.observed)
}
