package recorder

import (
	"bytes"
	"testing"
)

func TestAStretchKeepsItsLocksAndOnlyTheWaitsWithinIt(t *testing.T) {
	s := newScript()
	s.addSecondThread()
	s.call("GOMP_taskwait")
	s.call("sem_post", 0x5)
	s.call("pthread_mutex_lock", 0xa)
	s.enter("pthread_barrier_wait", 0xb)
	s.send(msgEndOfSkip, 103)
	s.run(1)
	s.call("sem_wait", 0x5)
	s.call("pthread_barrier_wait", 0xb)
	s.store(0x8)
	s.run(0)
	s.leave(0)
	s.store(0x10)
	s.store(0x18) // after the stretch
	o := s.record(t, Request{Stretch: Stretch{Skip: 100, Length: 2}})
	o.expectEvents(t, 0, "acquire mutex 0xa #1", "await barrier 0xb #1", "store 0x10", "release mutex 0xa #0")
	o.expectEvents(t, 1, "post barrier 0xb #1", "await barrier 0xb #1", "store 0x8")
	expectText(t, o.Notes, "the first 103 instructions are left out")
	if o.warning != "" {
		t.Errorf("a whole stretch has the warning %q", o.warning)
	}
}

func TestAProgramThatEndsWithinItsStretchIsWarnedOf(t *testing.T) {
	s := newScript()
	s.store(0x8)
	expectText(t, s.record(t, Request{Stretch: Stretch{Length: 5}}).warning, "ended after 1 of the 5 instructions")
}

func TestAProgramThatEndsBeforeItsStretchIsRefused(t *testing.T) {
	s := newScript()
	s.send(msgEndOfSkip, 70)
	s.send(msgEnd, 0)
	_, _, err := recordMessages(Request{Stretch: Stretch{Skip: 100}}, bytes.NewReader(s.messages))
	expectText(t, err, "ended after 70 instructions, so nothing is left to record after the first 100")
}
