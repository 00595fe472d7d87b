package locking

import "iter"

// An analysis has the longest sections on each lock.
type analysis struct {
	*Set
	sites   []site
	nests   bool
	holders []int // the users that have sections
	// These are by lock and then user or core, and summed by lock.
	ofUser, ofCore         map[[2]int]Time
	ofAllUsers, ofAllCores []Time
}

// Bounds returns each user's, or nil if the protocol has none for this set. They hold if no job is late,
// is kept from its core by anything but priorities, or takes longer in a section than it says.
func (p *Protocol) Bounds(s *Set) []Bound {
	if p.bound == nil {
		return nil
	}
	a, bounds := newAnalysis(s), make([]Bound, len(s.Users))
	for user := range bounds {
		bound, holds := p.bound(a, user)
		if !holds {
			return nil
		}
		bounds[user] = bound
	}
	return bounds
}

func newAnalysis(s *Set) *analysis {
	a := &analysis{
		Set: s, sites: s.sites(), nests: len(s.Nestings()) > 0,
		ofUser: map[[2]int]Time{}, ofCore: map[[2]int]Time{}, ofAllUsers: make([]Time, s.Locks), ofAllCores: make([]Time, s.Locks),
	}
	raise := func(longest map[[2]int]Time, sums []Time, section Section, who int) {
		key := [2]int{section.Lock, who}
		more := max(0, section.length()-longest[key])
		longest[key] += more
		sums[section.Lock] += more
	}
	for i, u := range s.Users {
		for _, section := range u.Sections {
			raise(a.ofUser, a.ofAllUsers, section, i)
			raise(a.ofCore, a.ofAllCores, section, u.Core)
		}
		if len(u.Sections) > 0 {
			a.holders = append(a.holders, i)
		}
	}
	return a
}

// below yields the holders on a user's core that it may outrank. An equal fixed priority may lose the tie.
func (a *analysis) below(user int) iter.Seq[int] {
	own := &a.Users[user]
	return func(yield func(int) bool) {
		for _, i := range a.holders {
			other := &a.Users[i]
			isLower := other.Level > own.Level || other.Level == own.Level && i != user && !a.ByDeadline
			if other.Core == own.Core && isLower && !yield(i) {
				return
			}
		}
	}
}

// longestThatReaches returns a holder's longest section on a lock of one core whose ceiling reaches a user.
func (a *analysis) longestThatReaches(holder, user int) (longest Time) {
	for _, s := range a.Users[holder].Sections {
		if at := a.sites[s.Lock]; at.core != Nobody && at.ceiling <= a.Users[user].Level {
			longest = max(longest, s.length())
		}
	}
	return longest
}

func (a *analysis) onOtherCores(lock, core int) Time {
	return a.ofAllCores[lock] - a.ofCore[[2]int{lock, core}]
}
