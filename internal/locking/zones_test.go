package locking

import (
	"testing"

	"pgregory.net/rapid"
)

// The quanta of these tests last 10.

func TestASectionThatWouldPassTheBoundaryIsRefused(t *testing.T) {
	z := NewZones(inOrder(
		taskOn(0, 20, Section{lockA, 4, 7}), taskOn(0, 20, Section{lockA, 5, 9}), taskOn(0, 20, Section{lockA, 6, 8}),
	))
	z.KeepsEpisodes = true
	all := []int{0, 1, 2}
	for start := Time(0); start < 20; start += 10 {
		z.RunQuantum(all, start, start+10)
		for _, task := range all {
			z.EndQuantum(task, start+10)
		}
	}
	// At 7 the section of task 1 no longer fits, so task 2 overtakes it.
	expect(t, "episodes", z.Episodes(20), []Episode{
		{0, lockA, Holds, 4, 7}, {1, lockA, Spins, 5, 10}, {2, lockA, Spins, 6, 7},
		{2, lockA, Holds, 7, 9}, {1, lockA, Holds, 10, 14},
	})
	worst, blockers := z.Blocking(1)
	expect(t, "blocking", []any{worst, blockers}, []any{5, []Blocker{{0, lockA, 2}, {2, lockA, 2}, {None, lockA, 1}}})
}

func TestASectionThatTakesLongerThanDeclaredOverstaysOnce(t *testing.T) {
	z := NewZones(inOrder(taskOn(0, 40, Section{lockA, 0, 2}), taskOn(0, 40, Section{lockA, 0, 2})))
	reach := func(task int, now, boundary Time) []any {
		goesOn, woken := z.ReachLockPoint(task, now, boundary)
		return []any{goesOn, woken}
	}
	expect(t, "the first request", reach(0, 7, 10), []any{true, None})
	z.EndQuantum(0, 10)
	z.EndQuantum(0, 20)
	expect(t, "the second request", reach(1, 21, 30), []any{false, None})
	expect(t, "the release", reach(0, 23, 30), []any{true, 1})
	expect(t, "the woken job", reach(1, 23, 30), []any{true, None})
	expect(t, "overstays", z.Overstays, []int64{1, 0})
}

func TestZonesExcludeWithinQuantaAndKeepTheirBound(t *testing.T) {
	const quanta = 4
	rapid.Check(t, func(t *rapid.T) {
		cores := rapid.IntRange(1, 4).Draw(t, "cores")
		var tasks []Task
		var all []int
		for task := range cores {
			start := Time(rapid.IntRange(0, 12).Draw(t, "start"))
			length := Time(rapid.IntRange(1, 10/cores).Draw(t, "length"))
			lock := rapid.IntRange(lockA, lockB).Draw(t, "lock")
			tasks = append(tasks, taskOn(0, 10*quanta, Section{lock, start, start + length}))
			all = append(all, task)
		}
		set := inOrder(tasks...)
		set.ClusterSize = cores
		z := NewZones(set)
		z.KeepsEpisodes = true
		for start := Time(0); start < 10*quanta; start += 10 {
			z.RunQuantum(all, start, start+10)
			for _, task := range all {
				z.EndQuantum(task, start+10)
			}
		}
		var freeFrom [2]Time
		for _, e := range z.Episodes(10 * quanta) {
			if e.State != Holds {
				continue
			}
			if e.From < freeFrom[e.Lock] || e.From/10 != (e.To-1)/10 {
				t.Fatalf("%+v overlaps another section or a boundary", e)
			}
			freeFrom[e.Lock] = e.To
			// Each job runs in every quantum, so only its spinning delays its section.
			if spun, _ := z.Blocking(e.Task); e.To != tasks[e.Task].Sections[0].End+spun {
				t.Fatalf("%+v follows %d of spinning", e, spun)
			}
		}
		for task, bound := range ZoneBounds(set, 10) {
			if spun, _ := z.Blocking(task); spun > bound.Spin || !z.HasEndedAllSections(task) {
				t.Fatalf("task %d has spun for %d, and its bound is %d", task, spun, bound.Spin)
			}
		}
	})
}
