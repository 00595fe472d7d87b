package locking

import (
	"testing"

	"pgregory.net/rapid"
)

// lowerSectionsByPairs looks at every other task, as the papers' formulas do.
func lowerSectionsByPairs(a *analysis, task int) (found lowerSections) {
	own := a.Tasks[task]
	for i, other := range a.Tasks {
		isLower := other.Level > own.Level || other.Level == own.Level && i != task && !a.IsEDF
		if !isLower || other.Cluster != own.Cluster {
			continue
		}
		var longest Time
		for _, s := range other.Sections {
			if r := a.resources[s.Lock]; r.isGlobal() {
				spin := a.byCluster.sumOfOthers(s.Lock, own.Cluster)
				found.longestGlobal = max(found.longestGlobal, spin+s.length())
			} else if r.ceiling <= own.Level {
				longest = max(longest, s.length())
			}
		}
		found.longestLocal = max(found.longestLocal, longest)
		found.sumOfLocal += longest
	}
	return found
}

func TestLowerSectionsAreThoseOfEveryPairOfTasks(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		set := &TaskSet{Locks: 8, ClusterSize: 1, IsEDF: rapid.Bool().Draw(t, "EDF")}
		lastCluster := rapid.IntRange(0, 2).Draw(t, "last cluster")
		for range rapid.IntRange(1, 14).Draw(t, "tasks") {
			task := Task{
				Cluster: rapid.IntRange(0, lastCluster).Draw(t, "cluster"),
				Level:   rapid.Int64Range(0, 6).Draw(t, "level"),
			}
			for range rapid.IntRange(0, 3).Draw(t, "sections") {
				start := task.Cost
				task.Cost += Time(rapid.IntRange(1, 9).Draw(t, "length"))
				task.Sections = append(task.Sections, Section{rapid.IntRange(0, 7).Draw(t, "lock"), start, task.Cost})
			}
			set.Tasks = append(set.Tasks, task)
		}
		a := newAnalysis(set)
		for task := range set.Tasks {
			if got, want := a.lowerSectionsOf(task), lowerSectionsByPairs(a, task); got != want {
				t.Fatalf("task %d: got %+v, want %+v", task, got, want)
			}
		}
	})
}
