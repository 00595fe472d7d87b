// Package cpu is the interface between the chip and the core models, so that neither needs the other's types.
//
// A [Core] is a place where tasks run: a clock, a memory port and the counters of the current quantum. A [Model]
// belongs to one task. It times that task's instructions on whichever core the task is given, and keeps the work in
// flight between quanta. The [Env] is all that a model sees of the rest of the chip.
package cpu

import (
	"github.com/spreadsim/spreadsim/coresim/internal/order"
	"github.com/spreadsim/spreadsim/internal/assembly"
	"github.com/spreadsim/spreadsim/kernel/protocol"
	"github.com/spreadsim/spreadsim/units"
	"github.com/spreadsim/spreadsim/workloads"
)

// PollInterval is how many accesses or blocks may pass between two checks that the run has not been cancelled.
const PollInterval = 1 << 16

// A Model times one task. In each quantum the chip calls Resume, then Step for as long as the model has work and
// the core's clock is within the quantum, and then EndQuantum, Account and Release.
type Model interface {
	// Resume starts a quantum on a core, and sets the core's clock. If continues is false, a new pass begins.
	Resume(c *Core, continues bool)
	// LeaveSyncPoint lets the task go on, at a cycle, after its stream has stopped for a lock or another thread.
	LeaveSyncPoint(at units.Cycle)
	// HasWork reports whether Step has anything to do.
	HasWork() bool
	// Step takes at least one step. It may take more, until the core's key reaches until or the budget is spent.
	// It returns how many steps it took, and adds those that were not accesses to Env.NonAccessSteps.
	Step(until order.Key, budget int64) int64
	// Now returns when the latest instruction retires or, on the simple core, issues.
	Now() units.Cycle
	// DoneAt returns when the work is over, including its last miss. It is assembly.Forever if more is to issue.
	DoneAt() units.Cycle
	// EndCall is called when a recorded call has issued its last instruction. It returns when the call is over.
	EndCall() units.Cycle
	// EndQuantum stops the task at a cycle, and reports whether it has instructions left.
	EndQuantum(end units.Cycle) (unfinished bool)
	// Account adds the counters that only the model knows to a core's usage.
	Account(u *protocol.Usage)
	// Release returns the accesses that go back to the stream. If the pass ends here, it also returns how many
	// loads and stores the model had taken from the stream and now drops.
	Release(passEnds bool) (unissued []workloads.Access, dropped int64)
}

// Env is the part of the chip that the core models share with it.
type Env struct {
	Run   *assembly.Run
	Cores []*Core
	// ByKey holds the same cores in an array, which Key.Core can index without a bounds check.
	ByKey [order.MaxCores]*Core
	// Order is the fast engine's winner tree.
	Order *order.WinnerTree

	// QuantumEnd is the first cycle after the current quantum, and EndKey is the first key that lies there.
	QuantumEnd units.Cycle
	EndKey     order.Key

	// IsWarming is true during a warm-up that is measured in accesses, and so may end after any one of them.
	IsWarming bool
	// NonAccessSteps counts the steps that were not accesses, since the chip last counted steps towards the warm-up.
	NonAccessSteps int64

	// Sites collects the misses and stalls of each place in a task. It is nil unless a profile was asked for.
	Sites map[assembly.Site]*assembly.SiteCounts
}
