package threadsync

import (
	"slices"
	"testing"

	"github.com/spreadsim/spreadsim/internal/recording"
	"github.com/spreadsim/spreadsim/units"
)

// Each object has one site, of the same number.
const (
	mutex = iota
	orderedLock
	condition
)

func threeThreads(keepsOrder bool) (a, b, c *Thread) {
	p := NewProgram("app.rec", &recording.Waits{
		Objects: []recording.Object{
			{Name: "mutex"},
			{Name: "ordered", IsOrdered: true, Total: 2},
			{Name: "condition", Total: 1},
		},
		Sites: []recording.Site{
			{Object: mutex, Function: "f"},
			{Object: orderedLock, Function: "g"},
			{Object: condition, Function: "h"},
		},
	})
	if !keepsOrder {
		p.DropOrder()
	}
	return p.AddThread(0, "a"), p.AddThread(1, "b"), p.AddThread(2, "c")
}

var (
	lock   = recording.MarkOf(recording.Acquire, mutex, 0)
	share  = recording.MarkOf(recording.Share, mutex, 0)
	unlock = recording.MarkOf(recording.Release, mutex, 0)
	post   = recording.MarkOf(recording.Post, condition, 1)
	await  = recording.MarkOf(recording.Await, condition, 1)
)

func passes(t *testing.T, thread *Thread, mark recording.Mark, now units.Cycle, wakes ...*Thread) {
	t.Helper()
	if goesOn, woken := thread.TryPass(mark, 0, now); !goesOn || !slices.Equal(woken, wakes) {
		t.Fatalf("%s goes on: %t, and wakes %d threads, want %d", thread.name, goesOn, len(woken), len(wakes))
	}
}

func waits(t *testing.T, thread *Thread, mark recording.Mark, now units.Cycle) {
	t.Helper()
	if goesOn, _ := thread.TryPass(mark, 0, now); goesOn || !thread.IsWaiting() {
		t.Fatalf("%s does not wait", thread.name)
	}
}

func TestARecursiveLockIsFreeAfterItsLastRelease(t *testing.T) {
	a, b, c := threeThreads(true)
	passes(t, a, lock, 0)
	passes(t, a, lock, 1)
	waits(t, b, lock, 10)
	waits(t, c, lock, 20)
	passes(t, a, unlock, 30)
	passes(t, a, unlock, 50, b, c)
	// Both are woken, and whichever asks first gets the lock.
	passes(t, c, lock, 51)
	waits(t, b, lock, 51)
	passes(t, c, unlock, 60, b)
	want := []Total{{Object: "mutex", Function: "f", Count: 2, Cycles: (50 - 10) + (60 - 51)}}
	if got := b.Totals(); !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestReadersShareALockAndExcludeAWriter(t *testing.T) {
	a, b, c := threeThreads(true)
	passes(t, a, share, 0)
	passes(t, b, share, 0)
	waits(t, c, lock, 1)
	passes(t, a, unlock, 2)
	passes(t, b, unlock, 3, c)
	passes(t, c, lock, 4)
	waits(t, a, share, 5)
}

func TestAnOrderedLockIsTakenInTheRecordedOrder(t *testing.T) {
	first := recording.MarkOf(recording.Acquire, orderedLock, 1)
	second := recording.MarkOf(recording.Acquire, orderedLock, 2)
	a, b, _ := threeThreads(true)
	waits(t, b, second, 0)
	passes(t, a, first, 1)
	passes(t, a, recording.MarkOf(recording.Release, orderedLock, 0), 2, b)

	_, b, _ = threeThreads(false)
	passes(t, b, second, 0)
}

func TestEachRoundNeedsItsOwnPost(t *testing.T) {
	a, b, _ := threeThreads(true)
	passes(t, a, post, 0)
	passes(t, b, await, 1)
	if goesOn, _ := b.TryPass(await, 1, 2); goesOn {
		t.Fatal("the first round's post served the second round")
	}
	passes(t, a, post, 3, b)
}

func TestSkippedMarksWakeOthersAndTakeNoLock(t *testing.T) {
	a, b, c := threeThreads(true)
	waits(t, b, await, 0)
	if woken := a.Skip(post, 5); !slices.Equal(woken, []*Thread{b}) {
		t.Errorf("a skipped post woke %d threads", len(woken))
	}
	a.Skip(lock, 5)
	passes(t, c, lock, 6)
}

func TestADeadlockSaysWhoWaitsForWhat(t *testing.T) {
	a, b, c := threeThreads(true)
	passes(t, a, lock, 0)
	waits(t, a, await, 1)
	waits(t, b, lock, 2)
	if b.CheckDeadlock() != nil || b.CheckNotWaiting() == nil || c.CheckNotWaiting() != nil {
		t.Error("while c can still run, only the waiting threads fail, and only at the run's end")
	}
	waits(t, c, await, 3)
	const want = "app.rec: the threads cannot go on: a waits for condition in h; " +
		"b waits for mutex in f, which a holds; c waits for condition in h"
	if err := b.CheckDeadlock(); err == nil || err.Error() != want {
		t.Errorf("got %v, want %s", err, want)
	}
}

func TestAMarkMustNameAKnownSite(t *testing.T) {
	a, _, _ := threeThreads(true)
	if a.CheckMark(post) != nil || a.CheckMark(recording.MarkOf(recording.Post, condition+1, 1)) == nil {
		t.Error("the last site must pass, and the one after it must not")
	}
}
