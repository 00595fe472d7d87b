package runq

import (
	"cmp"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/spreadsim/spreadsim/internal/testkit"
)

func TestMain(m *testing.M) { testkit.PropertyMain(m, 200) }

func compareKeys(a, b Key) int {
	return cmp.Or(cmp.Compare(a.High, b.High), cmp.Compare(a.Low, b.Low))
}

func TestTheHighWordOfAKeyDecidesFirst(t *testing.T) {
	ascending := []Key{{0, 0}, {0, 1}, {0, 1 << 63}, {1, 0}, {1 << 63, 0}, {1 << 63, 1}}
	for i, a := range ascending {
		for j, b := range ascending {
			if a.Before(b) != (i < j) {
				t.Errorf("%v before %v: got %t", a, b, a.Before(b))
			}
		}
	}
}

func TestQueuesThatSharePositionsEqualSortedLists(t *testing.T) {
	const tasks = 24
	rapid.Check(t, func(t *rapid.T) {
		positions := make(Positions, tasks)
		queues := [2]Queue{NewQueue(tasks, positions), NewQueue(tasks, positions)}
		var lists [2][]Key
		// Each step removes a task if it is queued, and pushes it if it is not.
		for _, task := range rapid.SliceOfN(rapid.IntRange(0, tasks-1), 30, 200).Draw(t, "tasks") {
			side := task % 2
			queue, list := &queues[side], lists[side]
			if at := slices.IndexFunc(list, func(k Key) bool { return k.Task() == task }); at >= 0 {
				queue.Remove(task)
				list = slices.Delete(list, at, at+1)
			} else {
				high, low := rapid.Uint64Range(0, 3).Draw(t, "high"), rapid.Uint64().Draw(t, "low")
				key := Key{High: high, Low: low<<TaskBits | uint64(task)}
				queue.Push(key)
				list = append(list, key)
			}
			slices.SortFunc(list, compareKeys)
			lists[side] = list
			held := slices.SortedFunc(slices.Values(queue.Keys()), compareKeys)
			if !slices.Equal(held, list) || queue.Len() > 0 && queue.First() != list[0] {
				t.Fatalf("the queue holds %v, want %v", queue.Keys(), list)
			}
		}
	})
}

func TestATimerOfALaterLapWaits(t *testing.T) {
	w := NewWheel(3) // with 64 buckets
	w.Set(2, 5)
	w.Set(1, 5+64)
	w.Set(0, 5)
	if got := slices.Collect(w.Due(5)); !slices.Equal(got, []int32{2, 0}) {
		t.Errorf("slot 5: got %v", got)
	}
	if got := slices.Collect(w.Due(5 + 64)); !slices.Equal(got, []int32{1}) {
		t.Errorf("slot 69: got %v", got)
	}
}

func TestTheWheelEqualsATableOfDueSlots(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		intervals := rapid.SliceOfN(rapid.SampledFrom([]int64{1, 2, 7, 63, 64, 65, 128}), 1, 20).Draw(t, "intervals")
		cancelAt := rapid.SliceOfN(rapid.Int64Range(1, 400), len(intervals), len(intervals)).Draw(t, "cancel at")
		w, due := NewWheel(len(intervals)), slices.Clone(intervals)
		for task, slot := range due {
			w.Set(int32(task), slot)
		}
		for now := int64(1); now < 300; now++ {
			var got, want []int32
			for task := range int32(len(due)) {
				switch now {
				case cancelAt[task]:
					w.Cancel(task)
					w.Cancel(task)
					due[task] = -1
				case due[task]:
					want = append(want, task)
					due[task] += intervals[task]
				}
			}
			for task := range w.Due(now) {
				got = append(got, task)
				w.Cancel(task)
				w.Set(task, now+intervals[task])
			}
			slices.Sort(got)
			if !slices.Equal(got, want) {
				t.Fatalf("slot %d: got %v, want %v", now, got, want)
			}
		}
	})
}
