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

// A choosing is the scheduler's side of a Chooser.
type choosing struct {
	chooser Chooser
	builtIn *affinity // nil if the chooser is the user's
	// enough is how many cores the released quanta must have.
	enough        int
	holdsReleased bool // in the last slot

	situation Situation
	early     []*taskState
	counted   []Counters // by core
	ran       []Counters
}

func newChoosing(c Config) *choosing {
	weight := totalWeight(c.Tasks)
	ch := &choosing{
		chooser: c.Options.Chooser, enough: c.Cores,
		situation: Situation{Running: make([]Candidate, 0, c.Cores), Early: make([]Candidate, 0, len(c.Tasks))},
		early:     make([]*taskState, 0, len(c.Tasks)), counted: make([]Counters, c.Cores), ran: make([]Counters, 0, c.Cores),
	}
	if ch.chooser != nil {
		return ch
	}
	ch.builtIn = newAffinity(c, weight)
	ch.chooser = ch.builtIn
	// PD² is optimal on as many cores as the total weight. What runs on further ones is
	// again absent to those, so the further ones may idle. EDF's bound needs them all.
	if c.Options.traits().name == "pd2" {
		ch.enough = min(c.Cores, int(weight.ceil()))
	}
	return ch
}

func (t *taskState) candidate() Candidate {
	return Candidate{Task: t.declared, Group: t.leader, Quantum: t.index, Release: t.released}
}

// chooseByCache runs the best released quanta, and leaves the other cores to the chooser.
func (s *Scheduler) chooseByCache(c *cluster) {
	ch, view := s.choosing, &s.choosing.situation
	view.Now, view.Running, view.Early, ch.early = s.now, view.Running[:0], view.Early[:0], ch.early[:0]
	ch.holdsReleased = false
	run := func(t *taskState) {
		s.dequeue(t)
		s.chosen, view.Running = append(s.chosen, t), append(view.Running, t.candidate())
	}
	for len(s.chosen) < s.config.Cores && len(c.ready.keys) > 0 {
		t := &s.tasks[c.ready.keys[0].task()]
		ch.holdsReleased = len(s.chosen) >= ch.enough && !ch.builtIn.fits(view, t.leader)
		if ch.holdsReleased {
			break
		}
		run(t)
	}
	if len(s.chosen) == s.config.Cores {
		return
	}
	for _, k := range c.early.keys {
		t := &s.tasks[k.task()]
		ch.early, view.Early = append(ch.early, t), append(view.Early, t.candidate())
	}
	for len(s.chosen) < s.config.Cores && len(ch.early) > 0 {
		i, last := ch.chooser.Choose(view), len(ch.early)-1
		if i < 0 || i > last {
			return
		}
		run(ch.early[i])
		ch.early[i], ch.early = ch.early[last], ch.early[:last]
		view.Early = view.Early[:last+1]
		view.Early[i], view.Early = view.Early[last], view.Early[:last]
	}
}

// Count tells the chooser, between Begin and End, what a core has done in the shared cache.
// It is for package kernel, and may change.
func (s *Scheduler) Count(core int, accesses, misses int64) {
	if s.choosing != nil {
		s.choosing.counted[core] = Counters{Accesses: accesses, Misses: misses}
	}
}

func (ch *choosing) observe(chosen []*taskState) {
	ch.ran = ch.ran[:0]
	for _, t := range chosen {
		counted := &ch.counted[t.lastCore]
		ch.ran = append(ch.ran, Counters{t.candidate(), counted.Accesses, counted.Misses})
		*counted = Counters{}
	}
	ch.chooser.Observe(ch.ran)
}
