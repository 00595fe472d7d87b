package recorder

import (
	"slices"
	"testing"

	"github.com/spreadsim/spreadsim/internal/recording"
)

// twoThreads starts a script in thread 0. Thread 2 runs an instruction, since an empty recording is refused.
func twoThreads() *script {
	s := newScript()
	s.addSecondThread()
	s.run(2)
	s.store(0x8)
	s.run(0)
	return s
}

func TestMarksBeginWithTheSecondThread(t *testing.T) {
	s := newScript()
	s.call("pthread_mutex_lock", 0xa)
	s.call("pthread_mutex_unlock", 0xa)
	s.call("pthread_mutex_lock", 0xb)
	s.store(0x8)
	s.addSecondThread()
	s.call("pthread_mutex_unlock", 0xb)
	s.record(t, Request{}).expectEvents(t, 0, "store 0x8", "acquire mutex 0xb #1", "release mutex 0xb #0")
}

func TestLocksAreNumberedInTheOrderOfTheirAcquisitions(t *testing.T) {
	const busy = 16
	s := twoThreads()
	s.call("pthread_rwlock_rdlock", 0xa)
	s.run(1)
	s.enter("pthread_rwlock_trywrlock", 0xa)
	s.leave(busy)
	s.call("pthread_rwlock_unlock", 0xa) // of the other thread's lock
	s.call("pthread_rwlock_wrlock", 0xa)
	o := s.record(t, Request{})
	o.expectEvents(t, 0, "share rwlock 0xa #1", "release rwlock 0xa #0")
	o.expectEvents(t, 1, "acquire rwlock 0xa #2")
}

func TestObjectsAndSitesHaveTheProgramsNames(t *testing.T) {
	s := twoThreads()
	const mutexLock = 0 // the first hook
	s.send(msgEnteredHook, mutexLock, 0xa, 0, 0, stackTop, s.name("queue_lock"), s.name("push"))
	s.leave(0)
	o := s.record(t, Request{})
	o.expectEvents(t, 0, "acquire mutex queue_lock #1")
	if !slices.Contains(o.waits.Sites, recording.Site{Function: "pthread_mutex_lock from push"}) {
		t.Errorf("the sites are %+v", o.waits.Sites)
	}
}

func TestOnlyLocksThatCouldDeadlockKeepTheirOrder(t *testing.T) {
	s := twoThreads()
	s.call("sem_post", 0x5)
	// Lock b is held during a wait, and has been taken within lock a.
	s.call("pthread_mutex_lock", 0xa)
	s.call("pthread_mutex_lock", 0xb)
	s.call("pthread_mutex_unlock", 0xa)
	s.call("sem_wait", 0x5)
	s.call("pthread_mutex_unlock", 0xb)
	// Lock d is tried within lock c. Lock e is an ordinary inner lock.
	s.call("pthread_mutex_lock", 0xc)
	s.call("pthread_mutex_trylock", 0xd)
	s.call("pthread_mutex_lock", 0xe)
	got := s.record(t, Request{}).orderedLocks()
	if want := []string{"mutex 0xa", "mutex 0xb", "mutex 0xc", "mutex 0xd"}; !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestTheEndOfACallReleasesItsLocks(t *testing.T) {
	s := newScript()
	s.addSecondThread()
	s.send(msgStartOfCall, 0)
	s.call("pthread_mutex_lock", 0xa)
	s.send(msgEndOfCall, 1)
	s.send(msgStartOfCall, 0)
	s.call("pthread_mutex_unlock", 0xa)
	s.store(0x8)
	s.send(msgEndOfCall, 1)
	o := s.record(t, Request{Job: "step"})
	o.expectEvents(t, 0, "acquire mutex 0xa #1", "release mutex 0xa #0", "end", "store 0x8", "end")
}

func TestASemaphoresInitialValueNeedsNoPost(t *testing.T) {
	s := twoThreads()
	s.call("sem_init", 0xa, 0, 1)
	s.call("sem_post", 0xa)
	s.call("sem_post", 0xa)
	s.run(1)
	for range 3 {
		s.call("sem_wait", 0xa)
	}
	s.record(t, Request{}).expectEvents(t, 1, "await semaphore 0xa #1", "await semaphore 0xa #2")
}

func TestABarrierAwaitsTheLastArrivalOfItsOwnRound(t *testing.T) {
	s := twoThreads()
	s.enter("pthread_barrier_wait", 0xa)
	s.run(1)
	s.call("pthread_barrier_wait", 0xa)
	s.enter("pthread_barrier_wait", 0xa) // before thread 0 has left the first round
	s.run(0)
	s.leave(0)
	s.call("pthread_barrier_wait", 0xa)
	o := s.record(t, Request{})
	o.expectEvents(t, 0, "post barrier 0xa #1", "await barrier 0xa #2", "post barrier 0xa #4", "await barrier 0xa #4")
	o.expectEvents(t, 1, "post barrier 0xa #2", "await barrier 0xa #2", "post barrier 0xa #3")
}

func TestAWaitOnAConditionFollowsTheSignalAndTheChange(t *testing.T) {
	s := twoThreads()
	s.call("pthread_mutex_lock", 0xa)
	s.enter("pthread_cond_wait", 0xc, 0xa)
	s.run(1)
	s.call("pthread_mutex_lock", 0xa)
	s.call("pthread_cond_signal", 0xc)
	s.call("pthread_mutex_unlock", 0xa)
	s.run(0)
	s.leave(0)
	o := s.record(t, Request{})
	o.expectEvents(t, 0, "acquire mutex 0xa #1", "release mutex 0xa #0",
		"await condition 0xc #1", "await changes under mutex 0xa #1", "acquire mutex 0xa #3")
	o.expectEvents(t, 1, "acquire mutex 0xa #2",
		"post condition 0xc #1", "post changes under mutex 0xa #1", "release mutex 0xa #0")
}

func TestOnlyAWriteToSharedDataIsAChangeUnderAMonitor(t *testing.T) {
	for addr, isChange := range map[uint64]bool{stackTop - 8: false, stackTop + 8: true, 0x1000: true} {
		s := twoThreads()
		s.call("pthread_mutex_lock", 0xa)
		s.call("pthread_cond_wait", 0xc, 0xa)
		s.store(addr)
		s.call("pthread_mutex_unlock", 0xa)
		events := s.record(t, Request{}).events[0]
		if slices.Contains(events, "post changes under mutex 0xa #1") != isChange {
			t.Errorf("with a store to %#x, the events are %q", addr, events)
		}
	}
}

func TestAnOpenMPRegionForksAndJoinsItsTeam(t *testing.T) {
	const team = 1
	s := twoThreads()
	s.enter("GOMP_parallel", team)
	s.run(1)
	s.send(msgEnteredBody, team)
	s.enter("GOMP_critical_start", 0x123) // these take no arguments and return nothing, so the registers hold anything
	s.leave(7)
	s.call("GOMP_critical_end", 0x456)
	s.send(msgLeftBody, team)
	s.run(0)
	s.leave(0)
	o := s.record(t, Request{})
	o.expectEvents(t, 0, "post next OpenMP region #1", "await end of OpenMP region #1")
	o.expectEvents(t, 1, "await next OpenMP region #1",
		"acquire OpenMP critical #1", "release OpenMP critical #0", "post end of OpenMP region #1")
}

func TestTheRegionThatCreatesThePoolStartsItsWorkers(t *testing.T) {
	const team = 1
	s := newScript()
	s.store(0x8)
	s.enter("GOMP_parallel", team)
	s.addSecondThread()
	s.run(1)
	s.send(msgEnteredBody, team)
	s.store(0x10)
	o := s.record(t, Request{})
	o.expectEvents(t, 0, "store 0x8", "post next OpenMP region #1")
	o.expectEvents(t, 1, "await next OpenMP region #1", "store 0x10")
}
