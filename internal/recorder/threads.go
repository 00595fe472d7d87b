package recorder

import (
	"fmt"
	"slices"

	"github.com/spreadsim/spreadsim/internal/recording"
)

// A track is a thread of the recording. Threads that each call of a job creates anew take turns on one.
type track struct {
	Thread
	unfinished  int64 // instructions since its last call ended
	hasOwnCalls bool
	user        *thread
	// helpers end a call whenever this track does.
	helpers []*track
	isTaken bool // in its leader's call under way
}

// A thread is one of the program's.
type thread struct {
	track  *track
	leader *thread // whose calls it works for
	// callNumber is that of its own call under way among all that have begun, or 0.
	callNumber int64
	hasEnded   bool
	child      *thread // the last that it has created
	entered    []call  // the hooks that it is in
	held       []holding
	lastMutex  holding // that it has released
	// ticket is an object's count when the thread began to wait for it.
	ticket uint64
}

// A piece is one track's part of a call.
type piece struct {
	callNumber int64
	track      *track
	index      int64 // among the track's calls
}

type threading struct {
	running            *thread
	byNumber, byHandle map[uint64]*thread
	tracks             []*track

	begun, calls, jumpedOut, lost int64
	dropsUnfinished, listsCalls   bool
	pieces                        []piece
}

func (t *threading) thread(number uint64) *thread {
	if t.byNumber[number] == nil {
		own := &track{Thread: Thread{Number: int(number)}}
		own.user = &thread{track: own}
		t.byNumber[number], t.tracks = own.user, append(t.tracks, own)
	}
	return t.byNumber[number]
}

func (t *transcriber) isKept(th *thread) bool {
	return !t.byJob || th.callNumber > 0 || th.leader != nil && th.leader.callNumber > 0
}

func (t *transcriber) add(to *track, event uint64) {
	t.out.Switch(uint64(to.Number))
	t.out.Add(event)
	t.out.Switch(uint64(t.running.track.Number))
}

func (t *transcriber) followThreads(kind, value uint64, words []uint64) {
	switch th := t.running; kind {
	case switched:
		t.running = t.thread(value)
		t.out.Switch(uint64(t.running.track.Number))
	case startOfCall:
		t.begun++
		th.callNumber, th.track.hasOwnCalls = t.begun, true
	case endOfCall:
		t.jumpedOut += int64(1 - min(1, value))
		t.endCall(th)
	case lostCall:
		t.lost++
	case helps:
		t.enlist(value, t.thread(words[0]))
	case created:
		t.create(t.thread(value), words[0] != 0)
	case threadEnds:
		t.releaseAll(th)
		t.post(th, t.endOf(th))
		th.hasEnded = true
	case enteredBody:
		start := t.object(teamStart, value, "")
		t.await(th, start, start.posts, "libgomp")
	case leftBody:
		t.post(th, t.object(teamEnd, value, ""))
	}
}

// enlist gives a new helper the track of one that ended in an earlier call, and otherwise an empty call for each that it has missed.
func (t *transcriber) enlist(number uint64, leader *thread) {
	helpers := &leader.track.helpers
	free := slices.IndexFunc(*helpers, func(h *track) bool { return h.user.hasEnded && !h.isTaken })
	if t.byNumber[number] == nil && free >= 0 {
		own := (*helpers)[free]
		own.user = &thread{track: own}
		t.byNumber[number] = own.user
	}
	th := t.thread(number)
	if old := th.leader; old != nil {
		old.track.helpers = slices.DeleteFunc(old.track.helpers, func(h *track) bool { return h == th.track })
	}
	if th.leader, th.track.isTaken = leader, leader.callNumber > 0; !slices.Contains(*helpers, th.track) {
		*helpers = append(*helpers, th.track)
	}
	for ; th.track.Calls < leader.track.Calls; th.track.Calls++ {
		t.add(th.track, recording.EndOfCall)
	}
}

func (t *transcriber) endCall(leader *thread) {
	for _, own := range append([]*track{leader.track}, leader.track.helpers...) {
		if own != leader.track && own.user.callNumber > 0 {
			continue // it is in a call of its own
		}
		t.releaseAll(own.user)
		t.add(own, recording.EndOfCall)
		if t.listsCalls {
			t.pieces = append(t.pieces, piece{leader.callNumber, own, own.Calls})
		}
		own.Calls, own.Instructions, own.unfinished, own.isTaken = own.Calls+1, own.Instructions+own.unfinished, 0, false
	}
	leader.callNumber = 0
	t.calls++
}

// create is where marks begin, since one thread alone waits for nobody. OpenMP's threads start with their first region.
func (t *transcriber) create(child *thread, isPooled bool) {
	parent := t.running
	if parent.child = child; !t.hasThreads {
		t.hasThreads = true
		for i := range parent.held {
			t.markAcquired(parent, &parent.held[i])
		}
	}
	if start := t.object(threadStart, uint64(child.track.Number), fmt.Sprint(child.track.Number)); !isPooled {
		t.post(parent, start)
		t.await(child, start, start.posts, "pthread_create")
	}
}

func (t *transcriber) endOf(th *thread) *object {
	return t.object(threadEnd, uint64(th.track.Number), fmt.Sprint(th.track.Number))
}
