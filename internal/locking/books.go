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

// Blocker is a task that has blocked another's jobs, over a lock, for so long in all.
type Blocker struct {
	Task, Lock int
	Time       Time
}

// Books count each task's blocking.
type Books struct {
	// KeepsEpisodes makes memory grow with the run.
	KeepsEpisodes bool
	episodes      []Episode
	open          map[[2]int]int // by task and lock
	blocking      []account
}

type account struct {
	current, worst Time
	by             map[[2]int]Time // task and lock
}

func newBooks(tasks int) Books {
	return Books{open: map[[2]int]int{}, blocking: make([]account, tasks)}
}

func (b *Books) begin(e Episode) {
	if b.KeepsEpisodes {
		b.open[[2]int{e.Task, e.Lock}] = len(b.episodes)
		b.episodes = append(b.episodes, e)
	}
}

func (b *Books) end(task, lock int, now Time) {
	if i, isOpen := b.open[[2]int{task, lock}]; isOpen {
		b.episodes[i].To = now
		delete(b.open, [2]int{task, lock})
	}
}

// Episodes returns those so far, in the order of their starts.
func (b *Books) Episodes(now Time) []Episode {
	for _, i := range b.open {
		b.episodes[i].To = now
	}
	return slices.DeleteFunc(slices.Clone(b.episodes), func(e Episode) bool { return e.To <= e.From })
}

func (b *Books) charge(task int, by Blocker) {
	a := &b.blocking[task]
	a.current += by.Time
	a.worst = max(a.worst, a.current)
	if a.by == nil {
		a.by = map[[2]int]Time{}
	}
	a.by[[2]int{by.Task, by.Lock}] += by.Time
}

// Blocking returns the most that one job of a task was blocked, and the blockers of all, the worst first.
func (b *Books) Blocking(task int) (worst Time, blockers []Blocker) {
	for who, time := range b.blocking[task].by {
		blockers = append(blockers, Blocker{who[0], who[1], time})
	}
	slices.SortFunc(blockers, func(a, b Blocker) int { return cmp.Or(cmp.Compare(b.Time, a.Time), a.Task-b.Task, a.Lock-b.Lock) })
	return b.blocking[task].worst, blockers
}

// IsQuiet reports that no lock is held, so that nobody is blocked.
func (t *Table) IsQuiet() bool { return len(t.held) == 0 }

// Count charges a slot to each job that spins, and to each that is pending and would run but for locks.
func (t *Table) Count(running, pending []int) {
	rivals := running
	if t.protocol.countsPending {
		rivals = pending
	}
	for _, task := range pending {
		if lock, holder, state := t.Awaited(task); state == Spins {
			t.charge(task, Blocker{holder, lock, 1})
		} else if !slices.Contains(running, task) && !t.isOutranked(task, rivals) {
			if by := t.blockerOf(task, running); by.Lock != Nobody {
				t.charge(task, by)
			}
		}
	}
}

func (t *Table) isOutranked(task int, rivals []int) bool {
	left := t.set.Cores
	for _, rival := range rivals {
		if t.set.Users[rival].Core == t.set.Users[task].Core && t.jobs[rival].base.Compare(t.jobs[task].base) < 0 {
			if left--; left == 0 {
				return true
			}
		}
	}
	return false
}

// blockerOf names the holder that a job waits for if that runs, and otherwise the lowest job that runs in its place.
func (t *Table) blockerOf(task int, running []int) Blocker {
	by := Blocker{Nobody, t.jobs[task].awaited, 1}
	if chain := t.holdersBefore(task); len(chain) > 0 {
		if by.Task = chain[len(chain)-1]; slices.Contains(running, by.Task) {
			return by
		}
	}
	lowest := t.jobs[task].base
	for _, other := range running {
		if base := t.jobs[other].base; t.set.Users[other].Core == t.set.Users[task].Core && base.Compare(lowest) > 0 {
			by.Task, lowest = other, base
		}
	}
	if by.Lock == Nobody && by.Task != Nobody {
		by.Lock = t.lockThatRaises(by.Task, task)
	}
	return by
}

// lockThatRaises returns a lock by which one job runs ahead of another, or Nobody. Under EDF a job
// that is above a ceiling is not blocked by it: it waits behind an earlier job that is.
func (t *Table) lockThatRaises(holder, task int) int {
	if awaited := t.jobs[holder].awaited; awaited != Nobody {
		return awaited
	}
	for _, number := range t.held {
		l := &t.locks[number]
		if l.holder == holder && (!t.protocol.hasCeilings || l.core == Nobody || l.ceiling <= t.set.Users[task].Level) {
			return number
		}
	}
	return Nobody
}
