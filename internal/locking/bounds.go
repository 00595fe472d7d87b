package locking

import "slices"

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
	hasGlobalLock     bool
	byTask, byCluster longestSections
	lower             []lowerSections // by task; nil until lowerSectionsOf is called
}

func newAnalysis(set *TaskSet) *analysis {
	a := &analysis{
		TaskSet:    set,
		resources:  set.resources(),
		hasNesting: len(set.Nestings()) > 0,
		byTask:     newLongestSections(set.Locks),
		byCluster:  newLongestSections(set.Locks),
	}
	a.hasGlobalLock = slices.ContainsFunc(a.resources, resource.isGlobal)
	for i, task := range set.Tasks {
		for _, section := range task.Sections {
			a.byTask.add(section, i)
			a.byCluster.add(section, task.Cluster)
		}
	}
	return a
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
