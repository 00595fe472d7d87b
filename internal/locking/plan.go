// Package locking holds the wait queues of locks, their protocols, and the bounds on blocking.
// It knows tasks and locks by number. The scheduler asks it who may run, and at what priority.
package locking

import (
	"cmp"
	"slices"
)

// Time counts quanta in a Table, and any finer unit in Zones.
type Time int64

// Nobody stands where there is no task, lock or core.
const Nobody = -1

// Section is the part of a job's execution for which it holds a lock.
type Section struct {
	Lock       int
	Start, End Time
}

func (s Section) length() Time { return s.End - s.Start }

// User is a task, with sections or without.
type User struct {
	// Core is the same for all tasks that compete for the same cores.
	Core int
	// Level is the fixed priority or, under EDF, the relative deadline. The lower is the better.
	Level    int64
	Cost     Time
	Sections []Section // in the order of Sort
}

// Sort puts sections in the order in which their locks are taken.
func Sort(sections []Section) {
	slices.SortStableFunc(sections, func(a, b Section) int {
		return cmp.Or(cmp.Compare(a.Start, b.Start), cmp.Compare(b.End, a.End))
	})
}

// Edges returns the times within a job, but for its start and end, at which it takes or gives a lock.
func (u *User) Edges() (edges []Time) {
	for _, s := range u.Sections {
		edges = append(edges, s.Start, s.End)
	}
	slices.Sort(edges)
	return slices.DeleteFunc(slices.Compact(edges), func(edge Time) bool { return edge == 0 || edge == u.Cost })
}

// A stage is a job's execution from one edge to the next.
type stage struct {
	length       Time
	takes, gives []int
}

func (u *User) stages() []stage {
	edges := slices.Concat([]Time{0}, u.Edges(), []Time{u.Cost})
	stages := make([]stage, len(edges)-1)
	for i := range stages {
		stages[i].length = edges[i+1] - edges[i]
	}
	for _, s := range u.Sections {
		first, _ := slices.BinarySearch(edges, s.Start)
		after, _ := slices.BinarySearch(edges, s.End)
		stages[first].takes = append(stages[first].takes, s.Lock)
		stages[after-1].gives = append(stages[after-1].gives, s.Lock)
	}
	return stages
}

// Set is all that is known beforehand.
type Set struct {
	Users []User
	Locks int
	// Cores is how many serve the users of one Core.
	Cores int
	// ByDeadline says that the policy is EDF.
	ByDeadline bool
}

// A site says by whom a lock is used.
type site struct {
	ceiling int64 // the best of their levels
	core    int   // Nobody if they are on several
}

func (s *Set) sites() []site {
	sites, isUsed := make([]site, s.Locks), make([]bool, s.Locks)
	for _, u := range s.Users {
		for _, section := range u.Sections {
			known := &sites[section.Lock]
			if !isUsed[section.Lock] {
				*known, isUsed[section.Lock] = site{u.Level, u.Core}, true
			}
			known.ceiling = min(known.ceiling, u.Level)
			if known.core != u.Core {
				known.core = Nobody
			}
		}
	}
	return sites
}

// SharedAcrossCores returns a lock whose users are on different cores, or Nobody.
func (s *Set) SharedAcrossCores() int {
	return slices.IndexFunc(s.sites(), func(at site) bool { return at.core == Nobody })
}

// Nestings lists each lock that is taken within another, after that other.
func (s *Set) Nestings() (pairs [][2]int) {
	for _, u := range s.Users {
		var open []Section
		for _, section := range u.Sections {
			open = slices.DeleteFunc(open, func(outer Section) bool { return outer.End <= section.Start })
			if len(open) > 0 {
				pairs = append(pairs, [2]int{open[len(open)-1].Lock, section.Lock})
			}
			open = append(open, section)
		}
	}
	return pairs
}
