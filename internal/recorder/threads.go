package recorder

import (
	"fmt"
	"slices"

	"github.com/spreadsim/spreadsim/internal/recording"
)

// A thread is one of the program's threads.
type thread struct {
	track *track
	// leader is the thread whose calls of the job this one works for, or nil. This thread is then its helper.
	leader *thread
	// callNumber numbers the thread's own call in progress among the calls of all threads, from 1. It is 0 outside one.
	callNumber int64
	hasEnded   bool
	isJoined   bool
	lastChild  *thread
	// caller is the number of the name of the function that has made the thread's latest direct call.
	caller uint32
	// hookCalls are the calls of hooks that the thread is in, and held the locks that it holds, innermost last.
	hookCalls []hookCall
	held      []heldLock
	// lastMutex is the mutex that the thread has released last.
	lastMutex heldLock
	// postsAtWait is the posts of a condition or barrier when the thread began to wait for it.
	postsAtWait uint64
}

// A track is a thread of the recording. Most have one thread of the program. But where each call of a job creates its
// helpers anew, those of later calls reuse the tracks of earlier ones.
type track struct {
	Thread
	// thread is the latest to use the track.
	thread *thread
	// unfinished counts the instructions since the track's last call ended. Instructions does not include them.
	unfinished  int64
	hasOwnCalls bool
	// helpers are the tracks that end a call whenever this one does.
	helpers []*track
	// isInUse says that a helper has taken the track during its leader's call in progress.
	isInUse bool
	// history is empty unless the program is recorded by its periods.
	history
}

// A callPart is what one track did during one call of the job.
type callPart struct {
	callNumber int64
	track      *track
	index      int64 // among the track's calls
}

// A threadTable follows the program's threads, and their calls of the job.
type threadTable struct {
	running *thread
	// byNumber goes by the order of creation, and byHandle by pthread_t.
	byNumber, byHandle map[uint64]*thread
	tracks             []*track

	callsBegun, callsEnded int64
	// callsJumpedOut have ended without a return. callsLost began while another call was switched out.
	callsJumpedOut, callsLost int64
	// parts is filled in only if the calls of all threads are to be merged.
	mergesCalls bool
	parts       []callPart
}

func newThreadTable(mergesCalls bool) threadTable {
	return threadTable{byNumber: map[uint64]*thread{}, byHandle: map[uint64]*thread{}, mergesCalls: mergesCalls}
}

// thread returns the thread of that number. A new one gets a track of the same number.
func (t *threadTable) thread(number uint64) *thread {
	if t.byNumber[number] == nil {
		tr := &track{Thread: Thread{Number: int(number)}}
		t.tracks = append(t.tracks, tr)
		t.addThread(number, tr)
	}
	return t.byNumber[number]
}

func (t *threadTable) addThread(number uint64, tr *track) {
	tr.thread = &thread{track: tr}
	t.byNumber[number] = tr.thread
}

// dropsUnfinished reports whether the calls that have not ended are left out. They are kept if there are no others.
func (t *threadTable) dropsUnfinished() bool { return t.callsEnded > 0 && t.callsEnded < t.callsBegun }

// isRecorded reports whether what a thread does at present goes into the recording.
func (t *transcriber) isRecorded(th *thread) bool {
	if !t.hasJob {
		return !t.isSkipping
	}
	return th.callNumber > 0 || th.leader != nil && th.leader.callNumber > 0
}

// addEvent adds an event of one word to any track.
func (t *transcriber) addEvent(to *track, event uint64) {
	t.out.Switch(uint64(to.Number))
	t.out.Add(event)
	t.out.Switch(uint64(t.running.track.Number))
}

func (t *transcriber) handleThreadMessage(kind messageKind, value uint64, operands []uint64) {
	th := t.running
	switch kind {
	case msgThreadRuns:
		if t.IsPeriodic {
			t.chargeSegment(th.track)
		}
		t.running = t.thread(value)
		t.out.Switch(uint64(t.running.track.Number))
	case msgStartOfCall:
		t.callsBegun++
		th.callNumber = t.callsBegun
		th.track.hasOwnCalls = true
	case msgEndOfCall:
		if hasReturned := value != 0; !hasReturned {
			t.callsJumpedOut++
		}
		t.endCall(th)
	case msgLostCall:
		t.callsLost++
	case msgThreadHelps:
		t.addHelper(value, t.thread(operands[0]))
	case msgThreadCreated:
		if t.IsPeriodic {
			t.addPeriodicChild(value)
		}
		t.startChild(t.thread(value), operands[0] != 0)
	case msgThreadEnds:
		t.markAllReleased(th)
		t.post(th, t.threadObject(threadEnd, th))
		th.hasEnded = true
	case msgEnteredBody:
		start := t.object(ompRegionStart, value, "")
		t.await(th, start, start.posts, "libgomp")
	case msgLeftBody:
		t.post(th, t.object(ompRegionEnd, value, ""))
	default: // msgExec, msgThreadLimit and msgEnd matter only as the last message
	}
}

// addHelper makes a thread work for a leader's calls. A new thread gets the track of a helper that ended in an earlier
// call, if there is one. Any other track gets an empty call for each of the leader's that it has missed.
func (t *transcriber) addHelper(number uint64, leader *thread) {
	leading := leader.track
	free := slices.IndexFunc(leading.helpers, func(tr *track) bool { return tr.thread.hasEnded && !tr.isInUse })
	if t.byNumber[number] == nil && free >= 0 {
		t.addThread(number, leading.helpers[free])
	}
	helper := t.thread(number)
	if helper.leader != nil {
		former := helper.leader.track
		former.helpers = slices.DeleteFunc(former.helpers, func(tr *track) bool { return tr == helper.track })
	}
	helper.leader = leader
	helper.track.isInUse = leader.callNumber > 0
	if !slices.Contains(leading.helpers, helper.track) {
		leading.helpers = append(leading.helpers, helper.track)
	}
	for helper.track.Calls < leading.Calls {
		t.addEvent(helper.track, recording.EndOfCall)
		helper.track.Calls++
	}
}

// endCall ends a call of the job on the leader's track, and on those of its helpers.
func (t *transcriber) endCall(leader *thread) {
	for _, tr := range append([]*track{leader.track}, leader.track.helpers...) {
		if tr != leader.track && tr.thread.callNumber > 0 {
			continue // the helper is in a call of its own
		}
		t.markAllReleased(tr.thread)
		t.addEvent(tr, recording.EndOfCall)
		if t.mergesCalls {
			t.parts = append(t.parts, callPart{callNumber: leader.callNumber, track: tr, index: tr.Calls})
		}
		tr.Calls++
		tr.Instructions += tr.unfinished
		tr.unfinished = 0
		tr.isInUse = false
	}
	leader.callNumber = 0
	t.callsEnded++
}

// startChild makes a new thread wait until its parent has created it. A thread of OpenMP's pool waits for its first
// region instead.
func (t *transcriber) startChild(child *thread, isPooled bool) {
	parent := t.running
	parent.lastChild = child
	if !t.hasThreads {
		t.beginMarks(parent)
	}
	if !isPooled {
		start := t.threadObject(threadStart, child)
		t.post(parent, start)
		t.await(child, start, start.posts, "pthread_create")
	}
}

// beginMarks is for the creation of the second thread. One thread alone waits for nobody, so there are no marks yet
// for the locks that it holds, nor for the OpenMP region that it may be opening.
func (t *transcriber) beginMarks(first *thread) {
	t.hasThreads = true
	t.markAllAcquired(first)
	for _, c := range first.hookCalls {
		if c.flags&opensRegion != 0 {
			start := t.objectOf(c)
			t.addMark(first, recording.Post, start, start.Total+1, "")
		}
	}
}

// threadObject returns the object that stands for the start or the end of the threads on a thread's track.
func (t *transcriber) threadObject(kind objectKind, th *thread) *object {
	return t.object(kind, uint64(th.track.Number), fmt.Sprint(th.track.Number))
}
