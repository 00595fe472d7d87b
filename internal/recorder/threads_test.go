package recorder

import "testing"

func TestAChildFollowsItsCreationAndAJoinFollowsItsEnd(t *testing.T) {
	const handle = 0x77
	s := newScript()
	s.enter("pthread_create")
	s.send(msgThreadCreated, 1, 0)
	s.send(msgLeftHook, 1, 0, handle)
	s.run(1)
	s.store(0x8)
	s.send(msgThreadEnds, 0)
	s.run(0)
	s.call("pthread_join", handle)
	o := s.record(t, Request{})
	o.expectEvents(t, 0, "post start of thread 1 #1", "await end of thread 1 #1")
	o.expectEvents(t, 1, "await start of thread 1 #1", "store 0x8", "post end of thread 1 #1")
}

func TestHelpersOfLaterCallsReuseTheTracksOfEarlierOnes(t *testing.T) {
	s := newScript()
	s.jobCall(0x1)
	for helper := uint64(1); helper <= 2; helper++ {
		s.send(msgStartOfCall, 0)
		s.send(msgThreadHelps, helper, 0)
		s.run(helper)
		s.store(0x10 * helper)
		s.send(msgThreadEnds, 0)
		s.run(0)
		s.send(msgEndOfCall, 1)
	}
	o := s.record(t, Request{Job: "step"})
	// The helpers' track has an empty call for the one that it missed.
	o.expectEvents(t, 1, "end", "store 0x10", "end", "store 0x20", "end")
	o.expectThreads(t, Thread{Number: 0, Instructions: 1, Calls: 3}, Thread{Number: 1, Instructions: 2, Calls: 3})
}

func TestAnUnfinishedCallIsLeftOutAndNoMarkWaitsForIt(t *testing.T) {
	s := newScript()
	s.addSecondThread()
	s.send(msgStartOfCall, 0)
	s.store(0x8)
	s.call("sem_post", 0xa)
	s.run(1)
	s.send(msgStartOfCall, 0)
	s.store(0x10)
	s.call("sem_post", 0xa)
	s.send(msgEndOfCall, 1)
	o := s.record(t, Request{Job: "step"})
	o.expectEvents(t, 0)
	o.expectEvents(t, 1, "store 0x10", "post semaphore 0xa #1", "end")
	o.expectThreads(t, Thread{Number: 1, Instructions: 1, Calls: 1})
	expectText(t, o.Notes, "are left out: 1")
	if total := o.waits.Objects[0].Total; total != 1 {
		t.Errorf("the semaphore's total is %d, want 1", total)
	}
}

func TestAnUnfinishedCallIsKeptIfThereIsNoOther(t *testing.T) {
	s := newScript()
	s.send(msgStartOfCall, 0)
	s.store(0x8)
	o := s.record(t, Request{Job: "step"})
	o.expectEvents(t, 0, "store 0x8")
	expectText(t, o.warning, "no call of step ended")
}

func TestMergedCallsAreInTheOrderOfTheirStarts(t *testing.T) {
	s := newScript()
	s.run(2)
	s.send(msgStartOfCall, 0)
	s.store(0x1)
	s.run(1)
	s.jobCall(0x3)
	s.run(2)
	s.store(0x2)
	s.send(msgEndOfCall, 1)
	o := s.record(t, Request{Job: "step", Merge: true})
	o.expectEvents(t, 0, "store 0x1", "store 0x2", "end", "store 0x3", "end")
	o.expectThreads(t, Thread{Instructions: 3, Calls: 2})
}

func TestOddCallsAreCountedInTheSummary(t *testing.T) {
	s := newScript()
	s.send(msgStartOfCall, 0)
	s.store(0x8)
	s.send(msgLostCall, 0)
	s.send(msgEndOfCall, 0)
	o := s.record(t, Request{Job: "step", Calls: 5})
	expectText(t, o.Notes, "ended after 1 of the 5 calls")
	expectText(t, o.Notes, "and not with a return: 1")
	expectText(t, o.Warnings, "1 calls began while another had switched")
}

func TestAJobThatWaitsForAThreadOutsideItIsWarnedOf(t *testing.T) {
	s := newScript()
	s.addSecondThread()
	s.send(msgStartOfCall, 0)
	s.store(0x8)
	s.run(1)
	s.call("sem_post", 0xa)
	s.run(0)
	s.call("sem_wait", 0xa)
	s.send(msgEndOfCall, 1)
	o := s.record(t, Request{Job: "step"})
	o.expectEvents(t, 0, "store 0x8", "end")
	expectText(t, o.warning, "waits for another thread, as in sem_wait")
}
