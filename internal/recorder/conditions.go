package recorder

import (
	"github.com/spreadsim/spreadsim/internal/recording"
	"github.com/spreadsim/spreadsim/units"
)

// A monitor is a mutex that is used with a condition variable. A consumer that finds its data ready never waits on the
// condition, so only the order on that mutex says that it came after the producer. Each critical section therefore
// awaits all earlier ones that changed shared data. Sections that only read hold nobody up, since two threads would
// otherwise have to keep the exact interleaving in which they were recorded.

// monitorOf returns the object that counts the changes under a lock, or nil if the lock is no monitor.
func (t *objectTable) monitorOf(lock *heldLock) *object {
	if lock.kind != mutex {
		return nil
	}
	return t.byKey[objectKey{monitor, lock.address}]
}

// makeMonitor makes a mutex a monitor from here on, and returns the object that counts its changes.
func (t *objectTable) makeMonitor(lock *heldLock) *object {
	return t.object(monitor, lock.address, lock.symbol)
}

// A wait on a condition is an unlock, a wait and a lock. This is the unlock.
func onConditionWait(t *transcriber, c hookCall) {
	th := t.running
	key := objectKey{mutex, c.arguments[1]}
	for i := range th.held {
		if th.held[i].objectKey == key {
			t.makeMonitor(&th.held[i])
		}
	}
	t.release(key)
	th.postsAtWait = t.objectOf(c).posts
}

// onConditionWake awaits the first signal since the wait began, if there has been one, and takes the mutex again.
func onConditionWake(t *transcriber, c hookCall, result hookResult) {
	th := t.running
	o := t.objectOf(c)
	succeeded := t.checkResult(c, result)
	if succeeded && o.posts > th.postsAtWait {
		t.await(th, o, th.postsAtWait+1, c.describe())
	}
	t.acquire(heldLock{objectKey: objectKey{mutex, c.arguments[1]}, symbol: th.lastMutex.symbol, acquiredBy: c})
}

// onSignal counts a signal as a change under the mutex that the thread holds, or else under the one that it held last.
func onSignal(t *transcriber, c hookCall) {
	th := t.running
	switch {
	case len(th.held) > 0 && th.innermostLock().kind == mutex:
		th.innermostLock().hasWritten = true // so its release posts the change
		t.makeMonitor(th.innermostLock())
	case th.lastMutex.kind == mutex && (!th.lastMutex.hasWritten || t.monitorOf(&th.lastMutex) == nil):
		// Its release has posted no change.
		t.post(th, t.makeMonitor(&th.lastMutex))
	}
	onPost(t, c)
}

func (th *thread) innermostLock() *heldLock { return &th.held[len(th.held)-1] }

// noteSharedWrites sets hasWritten on all of the thread's locks if a run of a block writes shared data. That is
// anything but the stack below the caller of the innermost lock. Writes within a hook are the library's own.
func (th *thread) noteSharedWrites(block *recording.Block, addresses []uint64) {
	const deepestStack = 1 << 16 // in bytes
	inner := th.innermostLock()
	if inner.hasWritten || len(th.hookCalls) > 0 {
		return
	}
	for step, addr := range block.StepsOfRun(addresses) {
		isWrite := step.Op == recording.Write || step.Op == recording.Modify
		// For an address above the stack pointer, the difference wraps around.
		if isWrite && units.Addr(inner.acquiredBy.stackPointer)-addr > deepestStack {
			for i := range th.held {
				th.held[i].hasWritten = true
			}
		}
	}
}
