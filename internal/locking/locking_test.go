package locking

import (
	"fmt"
	"testing"

	"github.com/spreadsim/spreadsim/internal/testkit"
)

func TestMain(m *testing.M) { testkit.PropertyMain(m, 300) }

// The locks of the tests.
const (
	lockA = iota
	lockB
	lockC
)

// inOrder returns a set on one core in which each task has a higher level than the next.
func inOrder(tasks ...Task) *TaskSet {
	for i := range tasks {
		tasks[i].Level = int64(i)
		SortSections(tasks[i].Sections)
	}
	return &TaskSet{Tasks: tasks, Locks: 3, ClusterSize: 1}
}

func taskOn(cluster int, cost Time, sections ...Section) Task {
	return Task{Cluster: cluster, Cost: cost, Sections: sections}
}

func expect(t *testing.T, what string, got, want any) {
	t.Helper()
	if fmt.Sprint(got) != fmt.Sprint(want) {
		t.Errorf("%s: got %v, want %v", what, got, want)
	}
}

func TestNestedSectionsByHand(t *testing.T) {
	set := inOrder(taskOn(0, 6, Section{lockB, 0, 1}, Section{lockA, 0, 4}, Section{lockC, 4, 6}))
	expect(t, "lock points", set.Tasks[0].LockPoints(), []Time{1, 4})
	expect(t, "nestings", set.Nestings(), []Nesting{{Outer: lockA, Inner: lockB}})
	expect(t, "segments", set.Tasks[0].segments(), []segment{
		{length: 1, acquires: []int{lockA, lockB}, releases: []int{lockB}},
		{length: 3, releases: []int{lockA}},
		{length: 2, acquires: []int{lockC}, releases: []int{lockC}},
	})
}

func TestBoundsOnOneCoreByHand(t *testing.T) {
	// The ceiling of A is task 0's level, and that of B is task 1's.
	set := inOrder(
		taskOn(0, 9, Section{lockA, 0, 1}),
		taskOn(0, 9, Section{lockA, 0, 2}, Section{lockB, 2, 3}),
		taskOn(0, 9, Section{lockA, 0, 3}),
		taskOn(0, 9, Section{lockB, 0, 5}),
	)
	expect(t, "none", noProtocol.Bounds(set), []Bound(nil))
	expect(t, "PIP", pip.Bounds(set), []Bound{{Wait: 2 + 3}, {Wait: 3 + 5}, {Wait: 5}, {}})
	expect(t, "SRP", srp.Bounds(set), []Bound{{Wait: 3}, {Wait: 5}, {Wait: 5}, {}})
	expect(t, "MSRP", msrp.Bounds(set), srp.Bounds(set))
	expect(t, "FMLP", fmlp.Bounds(set), []Bound{{Wait: 2 + 3}, {Wait: 1 + 3 + 5}, {Wait: 1 + 2}, {Wait: 1}})

	// A fixed priority may lose a tie, and under EDF an equal relative deadline never preempts.
	set.Tasks[3].Level = set.Tasks[2].Level
	expect(t, "SRP with a tie", srp.Bounds(set)[2:], []Bound{{Wait: 5}, {Wait: 3}})
	set.IsEDF = true
	expect(t, "SRP with a tie under EDF", srp.Bounds(set)[2:], []Bound{{}, {}})
	expect(t, "PIP under EDF", pip.Bounds(set), []Bound(nil))
}

func TestMSRPBoundsByHand(t *testing.T) {
	set := inOrder(
		taskOn(0, 9),
		taskOn(1, 9, Section{lockA, 0, 2}),
		taskOn(2, 9, Section{lockA, 0, 1}, Section{lockA, 1, 2}),
		taskOn(0, 9, Section{lockA, 0, 4}),
		taskOn(1, 9, Section{lockA, 0, 3}),
	)
	// The longest sections on the three cores are 4, 3 and 1.
	expect(t, "global lock", set.FirstGlobalLock(), lockA)
	expect(t, "bounds", msrp.Bounds(set), []Bound{
		{Wait: 4 + 3 + 1}, {Spin: 4 + 1, Wait: 4 + 3 + 1}, {Spin: 2 * (4 + 3)}, {Spin: 3 + 1}, {Spin: 4 + 1},
	})
}

func TestOnlyTheSRPHasABoundWithNesting(t *testing.T) {
	set := inOrder(taskOn(0, 9, Section{lockA, 0, 3}, Section{lockB, 1, 2}))
	for _, p := range Protocols {
		expect(t, p.Name, p.Bounds(set) != nil, p == &srp)
	}
}

func TestZoneBoundsByHand(t *testing.T) {
	set := inOrder(taskOn(0, 99, Section{lockA, 0, 2}, Section{lockB, 5, 6}), taskOn(0, 99, Section{lockA, 0, 3}))
	set.ClusterSize = 3
	expect(t, "bounds", ZoneBounds(set, 9), []Bound{{Spin: 5*3 + 5*1}, {Spin: 5 * 3}})
	expect(t, "three sections do not fit", ZoneBounds(set, 8), []Bound(nil))
}
