package locking

import (
	"cmp"
	"slices"
)

// lowerSections describe the sections that can block a task: those of the tasks in its own cluster that it may
// outrank. That includes the tasks of equal fixed priority, since they may lose the tie.
type lowerSections struct {
	// longestLocal is the longest on a local lock whose ceiling reaches the task's level, and sumOfLocal adds up each
	// lower task's longest such section.
	longestLocal, sumOfLocal Time
	// longestGlobal is the longest on a global lock, with the spinning before it.
	longestGlobal Time
}

// lowerSectionsOf finds those of all tasks at its first call, in O(n log n) for n sections.
func (a *analysis) lowerSectionsOf(task int) lowerSections {
	if a.lower == nil {
		a.lower = make([]lowerSections, len(a.Tasks))
		members := make([][]int, a.clusters())
		for i := range a.Tasks {
			cluster := a.Tasks[i].Cluster
			members[cluster] = append(members[cluster], i)
		}
		for _, tasks := range members {
			a.findLowerSections(tasks)
		}
	}
	return a.lower[task]
}

// findLowerSections puts a cluster's tasks in the order of their levels. A section then blocks a range of places:
// from its lock's ceiling down to its own task, whose own place is left out.
func (a *analysis) findLowerSections(tasks []int) {
	levelOf := func(task int) int64 { return a.Tasks[task].Level }
	slices.SortFunc(tasks, func(i, j int) int { return cmp.Compare(levelOf(i), levelOf(j)) })
	firstAt := func(level int64) int {
		place, _ := slices.BinarySearchFunc(tasks, level, func(task int, level int64) int {
			return cmp.Compare(levelOf(task), level)
		})
		return place
	}
	tree := make(segmentTree, 2*len(tasks))
	for place, task := range tasks {
		end := firstAt(levelOf(task) + 1)
		if a.IsEDF {
			end = firstAt(levelOf(task))
		}
		block := func(from int, by lowerSections) {
			tree.add(from, min(place, end), by)
			tree.add(place+1, end, by)
		}
		// The further down a task stands, the more ceilings reach it, and the longer this task's longest section is.
		var longest Time
		for _, s := range a.sectionsByCeiling(task) {
			if r := a.resources[s.Lock]; r.isGlobal() {
				spin := a.byCluster.sumOfOthers(s.Lock, a.Tasks[task].Cluster)
				block(0, lowerSections{longestGlobal: spin + s.length()})
			} else if s.length() > longest {
				block(firstAt(r.ceiling), lowerSections{longestLocal: s.length(), sumOfLocal: s.length() - longest})
				longest = s.length()
			}
		}
	}
	for place, task := range tasks {
		a.lower[task] = tree.at(place)
	}
}

// sectionsByCeiling returns a task's sections, with those on the locks of the highest ceilings first.
func (a *analysis) sectionsByCeiling(task int) []Section {
	return slices.SortedFunc(slices.Values(a.Tasks[task].Sections), func(x, y Section) int {
		return cmp.Compare(a.resources[x.Lock].ceiling, a.resources[y.Lock].ceiling)
	})
}

func (l *lowerSections) add(more lowerSections) {
	l.longestLocal = max(l.longestLocal, more.longestLocal)
	l.sumOfLocal += more.sumOfLocal
	l.longestGlobal = max(l.longestGlobal, more.longestGlobal)
}

// A segmentTree adds to a range of places in logarithmic time. Its second half holds the places, and node i stands
// for the nodes 2i and 2i+1.
type segmentTree []lowerSections

// add adds to the places [from, end).
func (t segmentTree) add(from, end int, more lowerSections) {
	from += len(t) / 2
	end += len(t) / 2
	for from < end {
		if from%2 == 1 {
			t[from].add(more)
		}
		if end%2 == 1 {
			t[end-1].add(more)
		}
		from = (from + 1) / 2
		end /= 2
	}
}

// at returns all that has been added to a place.
func (t segmentTree) at(place int) (all lowerSections) {
	for node := place + len(t)/2; node > 0; node /= 2 {
		all.add(t[node])
	}
	return all
}
