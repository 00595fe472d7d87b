package recorder

import (
	"strings"
	"testing"
)

// The events of the blocks that withAtomic defines. Each has one address.
const (
	atomicAdd = 2
	plainLoad = 4
)

// withAtomic starts a script of two threads, in which a function has an atomic instruction.
func withAtomic(function string) *script {
	s := newScript()
	name := string([]byte{byte(s.name(function))})
	s.send(msgAtomicWrite, 0x20)
	s.define("\x04\x02" + "\x03\x04\x20" + name + "\x00\x11\x00\x00\x00" + "\x04\x08\x00")
	s.define("\x04\x02" + "\x03\x04\x30\x00" + "\x00\x01\x00\x00\x00" + "\x01\x08\x00")
	s.enter("pthread_create")
	s.send(msgThreadCreated, 1, 0)
	s.send(msgLeftHook, 1, 0, 0x77)
	s.run(1)
	s.send(msgRanBlock, atomicAdd, 0x100)
	return s
}

func TestAnAtomicWriteThatAnotherThreadReadsIsWarnedOf(t *testing.T) {
	for _, tt := range []struct {
		what, function string
		before         func(*script)
		event, addr    uint64
		warns          bool
	}{
		{"another atomic", "publish", func(s *script) { s.run(0) }, atomicAdd, 0x100, true},
		{"a plain load", "publish", func(s *script) { s.run(0) }, plainLoad, 0x100, true},
		{"C++'s own", "__gnu_cxx::add(int*)", func(s *script) { s.run(0) }, plainLoad, 0x100, true},
		{"the same thread", "publish", func(*script) {}, atomicAdd, 0x100, false},
		{"another address", "publish", func(s *script) { s.run(0) }, atomicAdd, 0x108, false},
		{"the C library's own", "_int_free", func(s *script) { s.run(0) }, atomicAdd, 0x100, false},
		{"reused memory", "publish", func(s *script) { s.store(0x100); s.run(0) }, plainLoad, 0x100, false},
		{"a join", "publish", func(s *script) { s.run(0); s.call("pthread_join", 0x77) }, plainLoad, 0x100, false},
	} {
		s := withAtomic(tt.function)
		tt.before(s)
		s.send(msgRanBlock, tt.event, tt.addr)
		warning := s.record(t, Request{}).warning
		if strings.Contains(warning, "or futexes, as in "+tt.function+",") != tt.warns {
			t.Errorf("%s: the warning is %q", tt.what, warning)
		}
	}
}

func TestAFutexWakeIsWarnedOfOnceThereAreThreads(t *testing.T) {
	s := newScript()
	s.store(0x8)
	s.send(msgFutexWake, s.name("early"))
	s.addSecondThread()
	s.send(msgFutexWake, s.name("notify"))
	expectText(t, s.record(t, Request{}).warning, "or futexes, as in notify, and")
}
