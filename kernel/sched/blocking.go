package sched

import (
	"slices"

	"github.com/spreadsim/spreadsim/internal/locking"
)

// Blocking is the time for which locks kept a job from running when its priority would have let it, spinning included.
type Blocking struct {
	Max Span `json:"max"`
	// Bound holds if no job is late, and no section takes longer than it says. It is nil if the protocol has none for this set.
	Bound *Span `json:"bound"`
	// SpinBound is the part of it that the job spends spinning itself.
	SpinBound Span `json:"spin_bound,omitempty"`
	// By is summed over all jobs, the worst first.
	By []Blocker `json:"by,omitempty"`
	// Overstays counts the sections under zones that misses stretched past a quantum's end.
	Overstays int64 `json:"overstays,omitempty"`
}

// Blocker is who ran in a blocked job's place, or held the lock. Task is empty where zones refused a request.
type Blocker struct {
	Task   string `json:"task"`
	Lock   string `json:"lock"`
	Quanta Span   `json:"quanta"`
}

// Episode is a time in which a job "holds" a lock, or "spins" or "waits" for it.
type Episode struct {
	Task  int    `json:"task"` // index into Config.Tasks
	State string `json:"state"`
	Lock  string `json:"lock"`
	From  Span   `json:"from"`
	To    Span   `json:"to"`
}

// KeepEpisodes comes before the first slot. Memory then grows with the run.
// It is for package arch, and may change.
func (s *Scheduler) KeepEpisodes() {
	if s.locks != nil {
		s.locks.books.KeepsEpisodes = true
	}
}

// Episodes returns what has been kept. It is for package arch, and may change.
func (s *Scheduler) Episodes() (all []Episode) {
	if s.locks == nil {
		return nil
	}
	unit := s.config.lockUnit()
	states := [...]string{locking.Holds: "holds", locking.Spins: "spins", locking.Waits: "waits"}
	for _, e := range s.locks.books.Episodes(locking.Time(Span(s.now) * WholeQuantum / unit)) {
		all = append(all, Episode{e.Task, states[e.State], s.locks.names[e.Lock], Span(e.From) * unit, Span(e.To) * unit})
	}
	return all
}

// blockingBounds returns one for each task, or nil.
func (c Config) blockingBounds() []locking.Bound {
	set, _ := c.lockSet()
	if c.hasZones() && !c.Suspends {
		return locking.ZoneBounds(set, locking.Time(WholeQuantum))
	}
	// Jitter lets a job with a later deadline preempt, which Baker's levels do not allow for.
	upsets := func(t Task) bool {
		return !t.isPreemptive() || t.Jitter > 0 && set.ByDeadline && c.Options.Locking != "fifo"
	}
	if c.Suspends || c.bendsPriorities() || slices.ContainsFunc(c.Tasks, upsets) {
		return nil
	}
	return locking.Protocols[c.Options.protocol()].Bounds(set)
}

// bendsPriorities reports that a job may have to give way to a lower one, for a group's or the cache's sake.
func (c Config) bendsPriorities() bool {
	return c.Options.choosesByCache() || c.Options.rulesApply() && slices.ContainsFunc(c.Tasks, func(t Task) bool { return t.Group != "" })
}

func (s *Scheduler) summarizeBlocking(tasks []TaskSummary) {
	bounds, unit := s.config.blockingBounds(), s.config.lockUnit()
	for task := range tasks {
		worst, blockers := s.locks.books.Blocking(task)
		b := &Blocking{Max: Span(worst) * unit}
		if bounds != nil {
			b.Bound, b.SpinBound = new(Span(bounds[task].Spin+bounds[task].Wait)*unit), Span(bounds[task].Spin)*unit
		}
		for _, by := range blockers {
			named := Blocker{Lock: s.locks.names[by.Lock], Quanta: Span(by.Time) * unit}
			if by.Task != locking.Nobody {
				named.Task = tasks[by.Task].Name
			}
			b.By = append(b.By, named)
		}
		if s.locks.zones != nil {
			b.Overstays = s.locks.zones.Overstays[task]
		}
		if len(s.config.Tasks[task].Sections) > 0 || b.Max > 0 || b.Bound != nil && *b.Bound > 0 {
			tasks[task].Blocking = b
		}
	}
}

// zonesFit reports that every job ends its last section within its cost, however long it spins.
func (c Config) zonesFit() bool {
	bounds := c.blockingBounds()
	for i, bound := range bounds {
		for _, s := range c.Tasks[i].Sections {
			if s.end()+Span(bound.Spin) > Span(c.Tasks[i].Cost)*WholeQuantum {
				return false
			}
		}
	}
	return bounds != nil
}

// lockRing returns locks of which each is taken within the one before it, and the first within the last; or nil.
func (c Config) lockRing() (ring []string) {
	if !c.hasSections() || c.Options.Locking == "ceiling" {
		return nil
	}
	set, names := c.lockSet()
	edges := newEdges(set.Locks)
	for _, pair := range set.Nestings() {
		edges.add(pair[0], pair[1])
	}
	for _, lock := range edges.cycle() {
		ring = append(ring, names[lock])
	}
	return ring
}
