package locking

import "iter"

// Bound limits the blocking of one job.
type Bound struct {
	// Spin is the time that the job is blocked on its core, and Wait the time that it is blocked off it.
	Spin, Wait Time
}

// Bounds returns a bound for each task, or nil if the protocol has none for this set. The bounds assume that no job
// is late, is kept from its core by anything but priorities, or stays in a section for longer than it declares.
func (p *Protocol) Bounds(set *TaskSet) []Bound {
	if p.bound == nil {
		return nil
	}
	a := newAnalysis(set)
	bounds := make([]Bound, len(set.Tasks))
	for task := range bounds {
		bound, holds := p.bound(a, task)
		if !holds {
			return nil
		}
		bounds[task] = bound
	}
	return bounds
}

// An analysis holds the facts about a task set that the protocols' bounds are built from.
type analysis struct {
	*TaskSet
	resources         []resource
	hasNesting        bool
	lockUsers         []int // the tasks that have sections
	byTask, byCluster longestSections
}

func newAnalysis(set *TaskSet) *analysis {
	a := &analysis{
		TaskSet:    set,
		resources:  set.resources(),
		hasNesting: len(set.Nestings()) > 0,
		byTask:     newLongestSections(set.Locks),
		byCluster:  newLongestSections(set.Locks),
	}
	for i, task := range set.Tasks {
		for _, section := range task.Sections {
			a.byTask.add(section, i)
			a.byCluster.add(section, task.Cluster)
		}
		if len(task.Sections) > 0 {
			a.lockUsers = append(a.lockUsers, i)
		}
	}
	return a
}

// lowerLockUsers yields the tasks with sections, in a task's own cluster, that the task may outrank. That includes
// the tasks of equal fixed priority, since they may lose the tie.
func (a *analysis) lowerLockUsers(task int) iter.Seq[int] {
	own := &a.Tasks[task]
	return func(yield func(int) bool) {
		for _, i := range a.lockUsers {
			other := &a.Tasks[i]
			isLower := other.Level > own.Level || other.Level == own.Level && i != task && !a.IsEDF
			if other.Cluster == own.Cluster && isLower && !yield(i) {
				return
			}
		}
	}
}

// longestLocalBlocking returns a lower task's longest section on a local lock whose ceiling reaches a task's level.
func (a *analysis) longestLocalBlocking(lower, task int) (longest Time) {
	for _, s := range a.Tasks[lower].Sections {
		if r := a.resources[s.Lock]; !r.isGlobal() && r.ceiling <= a.Tasks[task].Level {
			longest = max(longest, s.length())
		}
	}
	return longest
}

// longestSections knows the longest section of each owner on each lock. The owners are either tasks or clusters.
type longestSections struct {
	longest map[lockAndOwner]Time
	sums    []Time // by lock, over all owners
}

type lockAndOwner struct{ lock, owner int }

func newLongestSections(locks int) longestSections {
	return longestSections{longest: map[lockAndOwner]Time{}, sums: make([]Time, locks)}
}

func (l longestSections) add(section Section, owner int) {
	key := lockAndOwner{section.Lock, owner}
	growth := max(0, section.length()-l.longest[key])
	l.longest[key] += growth
	l.sums[section.Lock] += growth
}

// sumOfOthers adds up the longest sections on a lock of all owners but one.
func (l longestSections) sumOfOthers(lock, owner int) Time {
	return l.sums[lock] - l.longest[lockAndOwner{lock, owner}]
}
