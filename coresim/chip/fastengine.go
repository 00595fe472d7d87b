package chip

import (
	"slices"

	"github.com/spreadsim/spreadsim/coresim/internal/cpu"
	"github.com/spreadsim/spreadsim/coresim/internal/order"
	"github.com/spreadsim/spreadsim/coresim/internal/simple"
)

// The fast engine orders the cores' steps with a winner tree, and needs no Akita event for them. It must give the
// same results as the event engine in eventengine.go.

// runFastEngine runs the quantum that has been dispatched. If the kernel has a trap handler, it then gets each
// following dispatch from that, and so runs all quanta inside one Akita event.
func (ch *chip) runFastEngine() {
	for {
		ch.beginQuantum()
		ch.runQuantum()
		if ch.Run.Err() != nil {
			return
		}
		ch.endQuantum()
		if ch.Run.Trap == nil {
			ch.scheduleReport()
			return
		}
		next := ch.Run.Trap(&ch.report)
		if next == nil {
			return
		}
		ch.dispatch = *next
	}
}

// runQuantum runs the cores until none has anything left to do in the quantum.
func (ch *chip) runQuantum() {
	for ch.Run.Err() == nil {
		steps := ch.runCores(ch.limitToWarmup(cpu.PollInterval))
		if steps == 0 {
			return
		}
		ch.countTowardsWarmup(steps)
	}
}

// runCores fills the winner tree, lets the cores take about budget steps in time order, and returns how many they took.
func (ch *chip) runCores(budget int64) int64 {
	if !slices.ContainsFunc(ch.Cores, ch.isRunnable) {
		return 0
	}
	first := order.Never
	runnable := 0
	for i, c := range ch.Cores {
		key := order.Never
		if ch.isRunnable(c) {
			key = order.KeyOf(c.Clock, i)
			runnable++
		}
		// The tree is complete after the last core's update, so the last value of first is the right one.
		first = min(key, ch.updateOrder(c, key))
	}
	if ch.usesHotLoop {
		return simple.RunHotLoop(&ch.Env, ch.ByKey[first.Core()], runnable, budget)
	}
	if runnable == 1 && ch.oooCores == nil && ch.Sites == nil {
		if steps := ch.runAloneToSyncPoint(ch.ByKey[first.Core()], budget); steps > 0 {
			return steps
		}
	}
	return ch.stepCores(first, budget)
}

// runAloneToSyncPoint is a fast path of stepCores for the only simple core that can run. Nothing can wake another
// before this one comes to a sync point, so the hot loop may take it that far. It returns 0 if it cannot be used.
func (ch *chip) runAloneToSyncPoint(c *cpu.Core, budget int64) (steps int64) {
	synced, isSynced := c.Model.(*syncedModel)
	if !isSynced || synced.state != running || !simple.SuitsHotLoop(c.Stream) {
		return 0
	}
	c.Model = synced.Model
	steps = simple.RunHotLoop(&ch.Env, c, 1, budget)
	c.Model = synced
	synced.arriveIfAtSyncPoint()
	return steps
}

// suitsHotLoop reports whether simple.RunHotLoop can take the place of stepCores.
func (ch *chip) suitsHotLoop() bool {
	for _, stream := range ch.parts.Streams {
		if !simple.SuitsHotLoop(stream) {
			return false
		}
	}
	return ch.oooCores == nil && ch.Sites == nil && !ch.hasSyncPoints
}

// stepCores is the full path, for any core model, that simple.RunHotLoop must equal. It steps the earliest core until
// another is earlier, starting with the core whose key is next.
func (ch *chip) stepCores(next order.Key, budget int64) (steps int64) {
	// A wake-up changes the order of the cores. The loops then end, and runCores fills the tree anew.
	ch.hasWokenCore = false
	for steps < budget && next < ch.EndKey && !ch.hasWokenCore {
		c := ch.ByKey[next.Core()]
		until := ch.updateOrder(c, order.Never)
		for steps < budget && next < min(until, ch.EndKey) && !ch.hasWokenCore {
			steps += c.Model.Step(min(until, ch.EndKey), budget-steps)
			next = order.Never
			if c.HasWork() {
				next = order.KeyOf(c.Clock, c.Index)
			}
		}
		next = min(next, ch.updateOrder(c, next))
	}
	return steps
}

// updateOrder gives a core a new key in the winner tree, and returns the earliest key of the other cores.
func (ch *chip) updateOrder(c *cpu.Core, key order.Key) order.Key {
	others := c.Leaf.Update(key)
	if len(ch.Cores) > order.FanIn {
		return ch.Order.UpdateUpperLevels(c.Index, key, others)
	}
	return others
}
