package sched

import "github.com/spreadsim/spreadsim/internal/locking"

// Blocking is the time for which locks kept a job from running when its priority would have let it, spinning included.
type Blocking struct {
	// Max is the most that any one job was blocked.
	Max Span `json:"max"`
	// Bound holds if no job is late, and no section takes longer than declared. It is nil if the protocol has no
	// bound for this set.
	Bound *Span `json:"bound"`
	// SpinBound is the part of Bound that the job spends spinning itself.
	SpinBound Span `json:"spin_bound,omitempty"`
	// By is summed over all jobs, the worst blocker first.
	By []Blocker `json:"by,omitempty"`
	// Overstays counts the sections under zones that cache misses stretched past a quantum's end.
	Overstays int64 `json:"overstays,omitempty"`
}

// Blocker is a task that ran in a blocked job's place, or held the lock. Task is empty where zones refused a request.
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

// KeepEpisodes turns on the log of episodes, whose memory grows with the run. Call it before the first slot.
// It is for package arch, and may change.
func (s *Scheduler) KeepEpisodes() {
	if s.locks != nil {
		s.locks.stats.KeepsEpisodes = true
	}
}

// Episodes returns the episodes that have been kept, in the order of their starts.
// It is for package arch, and may change.
func (s *Scheduler) Episodes() (all []Episode) {
	if s.locks == nil {
		return nil
	}
	unit := s.config.Options.lockUnit()
	now := locking.Time(Span(s.now) * WholeQuantum / unit)
	for _, e := range s.locks.stats.Episodes(now) {
		all = append(all, Episode{
			Task:  e.Task,
			State: lockStateNames[e.State],
			Lock:  s.locks.names[e.Lock],
			From:  Span(e.From) * unit,
			To:    Span(e.To) * unit,
		})
	}
	return all
}

// summarizeBlocking fills in the Blocking of each task that has sections, was blocked or could be.
func (s *Scheduler) summarizeBlocking(tasks []TaskSummary) {
	bounds := newLockModel(s.config).blockingBounds()
	unit := s.config.Options.lockUnit()
	for task := range tasks {
		worst, blockers := s.locks.stats.Blocking(task)
		b := &Blocking{Max: Span(worst) * unit}
		if bounds != nil {
			b.Bound = new(Span(bounds[task].Spin+bounds[task].Wait) * unit)
			b.SpinBound = Span(bounds[task].Spin) * unit
		}
		for _, by := range blockers {
			named := Blocker{Lock: s.locks.names[by.Lock], Quanta: Span(by.Time) * unit}
			if by.Task != locking.None {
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
