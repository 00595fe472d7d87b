package recorder

import (
	"bytes"
	"errors"
	"io"
	"regexp"
	"testing"

	"pgregory.net/rapid"
)

func TestBlocksGoToTheThreadThatRuns(t *testing.T) {
	s := newScript()
	s.store(0x8)
	s.run(2)
	s.store(0x10)
	s.run(0)
	s.store(0x18)
	o := s.record(t, Request{})
	o.expectEvents(t, 0, "store 0x8", "store 0x18")
	o.expectEvents(t, 2, "store 0x10")
	o.expectThreads(t, Thread{Number: 0, Instructions: 2}, Thread{Number: 2, Instructions: 1})
}

func TestThePipeMaySplitMessagesAnywhere(t *testing.T) {
	s := newScript()
	s.addSecondThread()
	s.send(msgUnhookedWait, s.name("a name of several words"))
	s.call("pthread_mutex_lock", 0xa)
	s.store(0x8)
	s.send(msgEnd, 0)
	want, _, err := recordMessages(Request{}, bytes.NewReader(s.messages))
	if err != nil {
		t.Fatal(err)
	}
	rapid.Check(t, func(t *rapid.T) {
		whole := bytes.NewReader(s.messages)
		var reads []io.Reader
		for _, size := range rapid.SliceOfN(rapid.Int64Range(1, 30), 1, 40).Draw(t, "sizes") {
			reads = append(reads, io.LimitReader(whole, size))
		}
		got, _, err := recordMessages(Request{}, io.MultiReader(append(reads, whole)...))
		if err != nil || !bytes.Equal(got, want) {
			t.Fatalf("the recording differs; error %v", err)
		}
	})
}

func TestGarbledMessagesAreRefused(t *testing.T) {
	for what, garble := range map[string]func(*script){
		"an unknown kind":    func(s *script) { s.send(msgEnd+1, 0) },
		"an undefined block": func(s *script) { s.send(msgRanBlock, 2, 0x8) },
		"a huge definition":  func(s *script) { s.send(msgDefinition, 1<<20) },
	} {
		s := newScript()
		garble(s)
		if _, _, err := recordMessages(Request{}, bytes.NewReader(s.messages)); !errors.Is(err, errGarbled) {
			t.Errorf("%s: got %v", what, err)
		}
	}
}

func TestARecordingThatIsNotWholeOrIsEmptyIsRefused(t *testing.T) {
	for want, finish := range map[string]func(*script){
		"Valgrind stopped before the recording was whole": func(s *script) { s.jobCall(0x8) },
		"replaced itself with another program":            func(s *script) { s.send(msgExec, 0) },
		`no function named "step" was called`:             func(s *script) { s.send(msgEnd, 0) },
		"no call of step is left after the first 3": func(s *script) {
			s.send(msgJobMatched, s.name("step"), s.name("step"), 0, 0)
			s.send(msgEnd, 0)
		},
	} {
		s := newScript()
		finish(s)
		_, _, err := recordMessages(Request{Job: "step", Skip: 3}, bytes.NewReader(s.messages))
		expectText(t, err, want)
	}
}

func TestWhatIsLeftOutIsSaidInTheRecording(t *testing.T) {
	const timedOut = 110
	s := newScript()
	s.store(0x8)
	s.send(msgFork, 0)
	s.send(msgUnhookedWait, s.name("usleep"))
	s.send(msgUnhookedWait, s.name("usleep"))
	s.call("GOMP_taskwait")
	s.enter("sem_timedwait", 0xa)
	s.leave(timedOut)
	o := s.record(t, Request{})
	expectText(t, o.warning, "child processes are not recorded")
	expectText(t, o.warning, "waits in usleep, GOMP_taskwait, sem_timedwait until its time is up are not followed")
}

func TestASignalCutsAProgramButNotItsWholeCalls(t *testing.T) {
	s := newScript()
	s.store(0x8)
	s.send(msgSignalled, 0)
	expectText(t, s.record(t, Request{}).warning, "the recording was cut short")

	s = newScript()
	s.jobCall(0x8)
	s.send(msgStartOfCall, 0)
	s.store(0x10)
	s.send(msgSignalled, 0)
	if warning := s.record(t, Request{Job: "step"}).warning; warning != "" {
		t.Errorf("whole calls have the warning %q", warning)
	}
}

func TestTheToolHasTheSameKindsOfMessage(t *testing.T) {
	header, err := sources.ReadFile("tool/recorder.h")
	if err != nil {
		t.Fatal(err)
	}
	kinds := regexp.MustCompile(`(?m)^  (MSG_\w+),`).FindAllSubmatch(header, -1)
	want := map[string]messageKind{
		"MSG_RAN_BLOCK": msgRanBlock, "MSG_DEFINITION": msgDefinition, "MSG_THREAD_RUNS": msgThreadRuns,
		"MSG_START_OF_CALL": msgStartOfCall, "MSG_END_OF_CALL": msgEndOfCall, "MSG_LOST_CALL": msgLostCall,
		"MSG_JOB_MATCHED": msgJobMatched, "MSG_THREAD_CREATED": msgThreadCreated, "MSG_THREAD_HELPS": msgThreadHelps,
		"MSG_THREAD_ENDS": msgThreadEnds, "MSG_ENTERED_HOOK": msgEnteredHook, "MSG_LEFT_HOOK": msgLeftHook,
		"MSG_ENTERED_BODY": msgEnteredBody, "MSG_LEFT_BODY": msgLeftBody, "MSG_UNHOOKED_WAIT": msgUnhookedWait,
		"MSG_FUTEX_WAKE":   msgFutexWake,
		"MSG_ATOMIC_WRITE": msgAtomicWrite,
		"MSG_THREAD_LIMIT": msgThreadLimit,
		"MSG_END_OF_SKIP":  msgEndOfSkip,
		"MSG_CLOCK":        msgClock, "MSG_SLEPT": msgSlept, "MSG_SCHEDULING": msgScheduling,
		"MSG_THREAD_NAMED": msgThreadNamed,
		"MSG_CALIBRATED":   msgCalibrated,
		"MSG_SIGNALLED":    msgSignalled, "MSG_FORK": msgFork, "MSG_EXEC": msgExec, "MSG_END": msgEnd,
	}
	if len(kinds) != len(want) {
		t.Fatalf("the tool has %d kinds, want %d", len(kinds), len(want))
	}
	for value, match := range kinds {
		if kind, isKnown := want[string(match[1])]; !isKnown || kind != messageKind(value) {
			t.Errorf("%s is %d in the tool, and %d here", match[1], value, kind)
		}
	}
}
