package locking

import (
	"cmp"
	"slices"
)

// Episode is a time for which a job held a lock, or spun or waited for it.
type Episode struct {
	Task, Lock int
	State      State
	From, To   Time
}

// Blocker says for how long in all a task has blocked another task's jobs over one lock.
type Blocker struct {
	Task, Lock int
	Time       Time
}

// Stats record the blocking that each task has suffered.
type Stats struct {
	// KeepsEpisodes turns on the log of episodes, whose memory grows with the run.
	KeepsEpisodes bool
	episodes      []Episode
	openEpisodes  map[taskAndLock]int // indexes into episodes
	blocking      []taskBlocking      // by task
}

type taskAndLock struct{ task, lock int }

type taskBlocking struct {
	currentJob, worstJob Time
	byBlocker            map[taskAndLock]Time
}

func newStats(tasks int) Stats {
	return Stats{openEpisodes: map[taskAndLock]int{}, blocking: make([]taskBlocking, tasks)}
}

func (s *Stats) beginEpisode(e Episode) {
	if s.KeepsEpisodes {
		s.openEpisodes[taskAndLock{e.Task, e.Lock}] = len(s.episodes)
		s.episodes = append(s.episodes, e)
	}
}

func (s *Stats) endEpisode(task, lock int, now Time) {
	if i, isOpen := s.openEpisodes[taskAndLock{task, lock}]; isOpen {
		s.episodes[i].To = now
		delete(s.openEpisodes, taskAndLock{task, lock})
	}
}

// Episodes returns the episodes so far that took any time, in the order of their starts. Open ones end now.
func (s *Stats) Episodes(now Time) []Episode {
	for _, i := range s.openEpisodes {
		s.episodes[i].To = now
	}
	return slices.DeleteFunc(slices.Clone(s.episodes), func(e Episode) bool { return e.To <= e.From })
}

// addBlocking counts a time for which a task's current job was blocked.
func (s *Stats) addBlocking(task int, by Blocker) {
	b := &s.blocking[task]
	b.currentJob += by.Time
	b.worstJob = max(b.worstJob, b.currentJob)
	if b.byBlocker == nil {
		b.byBlocker = map[taskAndLock]Time{}
	}
	b.byBlocker[taskAndLock{by.Task, by.Lock}] += by.Time
}

// Blocking returns the most that one job of a task was blocked, and the blockers of all its jobs, the worst first.
func (s *Stats) Blocking(task int) (worst Time, blockers []Blocker) {
	for by, time := range s.blocking[task].byBlocker {
		blockers = append(blockers, Blocker{Task: by.task, Lock: by.lock, Time: time})
	}
	slices.SortFunc(blockers, func(a, b Blocker) int {
		return cmp.Or(cmp.Compare(b.Time, a.Time), a.Task-b.Task, a.Lock-b.Lock)
	})
	return s.blocking[task].worstJob, blockers
}
