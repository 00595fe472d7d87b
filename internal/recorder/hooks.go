package recorder

import "strings"

// A hookCall is one call of a hook.
type hookCall struct {
	*hook
	arguments [3]uint64
	// stackPointer is that at the call's start.
	stackPointer uint64
	// objectName is the symbol that the first argument points at, and callerName the calling function. Either may
	// be "".
	objectName, callerName string
}

// A hookResult is what a hook has returned.
type hookResult struct {
	value int32
	// written is the word that a readsBack hook has written through its first argument.
	written uint64
}

// describe names the call as a site does.
func (c hookCall) describe() string {
	if c.callerName == "" {
		return c.name
	}
	return c.name + " from " + c.callerName
}

func (t *transcriber) enterHook(c hookCall) {
	// A program has only one of each of these locks, and their functions take no arguments.
	if c.kind == ompCritical || c.kind == ompAtomic {
		c.arguments[0], c.objectName = 0, ""
	}
	t.running.hookCalls = append(t.running.hookCalls, c)
	if c.onEntry != nil {
		c.onEntry(t, c)
	}
}

func (t *transcriber) leaveHook(hasReturned bool, result hookResult) {
	th := t.running
	if len(th.hookCalls) == 0 {
		return
	}
	innermost := len(th.hookCalls) - 1
	c := th.hookCalls[innermost]
	th.hookCalls = th.hookCalls[:innermost]
	if hasReturned && c.onReturn != nil {
		c.onReturn(t, c, result)
	}
}

func (t *transcriber) objectOf(c hookCall) *object {
	return t.object(c.kind, c.arguments[0], c.objectName)
}

// checkResult returns whether a call got what it waited for. It notes a wait that has timed out for the summary,
// since that time is not in the recording.
func (t *transcriber) checkResult(c hookCall, result hookResult) (succeeded bool) {
	switch {
	case strings.HasPrefix(c.name, "omp_test"):
		return result.value != 0
	case c.kind.isOpenMP():
		return true // the others return nothing
	case t.IsPeriodic: // The tool has sent a timeout as a sleep.
	case result.value != 0 && (strings.Contains(c.name, "timed") || strings.Contains(c.name, "clock")):
		t.noteUnfollowed(c.name + " until its time is up")
	}
	return result.value == 0
}

func onUnfollowed(t *transcriber, c hookCall) { t.noteUnfollowed(c.name) }

func onLock(t *transcriber, c hookCall, result hookResult) {
	succeeded := t.checkResult(c, result)
	if succeeded {
		t.acquire(heldLock{objectKey: objectKey{c.kind, c.arguments[0]}, symbol: c.objectName, acquiredBy: c})
	}
}

func onUnlock(t *transcriber, c hookCall) { t.release(objectKey{c.kind, c.arguments[0]}) }

func onPost(t *transcriber, c hookCall) { t.post(t.running, t.objectOf(c)) }

func onSemaphoreInit(t *transcriber, c hookCall) {
	o := t.objectOf(c)
	initialValue := int64(uint32(c.arguments[2]))
	o.consumed = int64(o.posts) - initialValue
}

// onSemaphoreWait makes the nth wait beyond a semaphore's initial value await its nth post.
func onSemaphoreWait(t *transcriber, c hookCall, result hookResult) {
	o := t.objectOf(c)
	succeeded := t.checkResult(c, result)
	if !succeeded {
		return
	}
	// A semaphore whose sem_init was not seen may have more waits than posts.
	o.consumed = min(o.consumed+1, int64(o.posts))
	t.await(t.running, o, uint64(max(0, o.consumed)), c.describe())
}

// onArrival counts a thread's arrival at a barrier as a post.
func onArrival(t *transcriber, c hookCall) {
	onPost(t, c)
	t.running.postsAtWait = t.objectOf(c).posts
}

// onDeparture makes a thread await the last arrival of its round at a barrier.
func onDeparture(t *transcriber, c hookCall, _ hookResult) {
	o := t.objectOf(c)
	// When the first thread of a round leaves, all have arrived, and none has come again.
	isFirstToLeave := int64(t.running.postsAtWait) > o.consumed
	if isFirstToLeave {
		o.consumed = int64(o.posts)
	}
	t.await(t.running, o, uint64(o.consumed), c.describe())
}

// onOmpJoin makes the master of an OpenMP region await the end of every thread's body.
func onOmpJoin(t *transcriber, c hookCall, _ hookResult) {
	end := t.object(ompRegionEnd, c.arguments[0], "")
	t.await(t.running, end, end.posts, c.describe())
}

// onCreate notes the new thread's pthread_t, for onJoin.
func onCreate(t *transcriber, _ hookCall, result hookResult) {
	if result.value == 0 {
		t.byHandle[result.written] = t.running.lastChild
	}
}

func onJoin(t *transcriber, c hookCall, result hookResult) {
	child := t.byHandle[c.arguments[0]]
	succeeded := t.checkResult(c, result)
	if succeeded && child != nil {
		child.isJoined = true
		end := t.threadObject(threadEnd, child)
		t.await(t.running, end, end.posts, c.describe())
	}
}
