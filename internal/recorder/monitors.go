package recorder

import (
	"github.com/spreadsim/spreadsim/internal/recording"
	"github.com/spreadsim/spreadsim/units"
)

// A monitor is a mutex that is used with a condition. A consumer that finds its data ready never waits, so only the order on
// that mutex says that it came after the producer. Each section therefore follows all earlier ones that changed anything.
// Those that only looked hold nobody up, or two threads would have to keep the very step in which they were recorded.

// changesOf returns the object that counts a monitor's changes, or nil for another lock.
func (o *objects) changesOf(h *holding) *object {
	if h.kind != mutex {
		return nil
	}
	return o.byKey[key{monitor, h.address}]
}

// A wait on a condition is an unlock, a wait and a lock.
func sleepsOnCondition(t *transcriber, c call) {
	lock := key{mutex, c.arguments[1]}
	for i := range t.running.held {
		if h := &t.running.held[i]; h.key == lock {
			t.object(monitor, h.address, h.name)
		}
	}
	t.release(lock)
	t.running.ticket = t.objectOf(c).posts
}

func wakesFromCondition(t *transcriber, c call, result int32, _ uint64) {
	if o, th := t.objectOf(c), t.running; t.hasSucceeded(c, result) && o.posts > th.ticket {
		t.await(th, o, th.ticket+1, c.function())
	}
	t.acquire(holding{key: key{mutex, c.arguments[1]}, name: t.running.lastMutex.name, by: c})
}

// A signal belongs to the mutex that the thread holds, or else has held last.
func signals(t *transcriber, c call) {
	switch th := t.running; {
	case len(th.held) > 0 && th.held[len(th.held)-1].kind == mutex:
		guard := &th.held[len(th.held)-1]
		guard.hasWritten = true
		t.object(monitor, guard.address, guard.name)
	case th.lastMutex.kind == mutex && (!th.lastMutex.hasWritten || t.changesOf(&th.lastMutex) == nil):
		t.post(th, t.object(monitor, th.lastMutex.address, th.lastMutex.name))
	}
	posts(t, c)
}

// watchWrites notes that a section has written anything but the stack below its lock's caller.
func (th *thread) watchWrites(block *recording.Block, addresses []uint64) {
	const deepest = 1 << 16
	inner := &th.held[len(th.held)-1]
	if inner.hasWritten || len(th.entered) > 0 {
		return
	}
	for step, addr := range block.Run(addresses) {
		if (step.Op == recording.Write || step.Op == recording.Modify) && units.Addr(inner.by.stack)-addr > deepest {
			for i := range th.held {
				th.held[i].hasWritten = true
			}
		}
	}
}
