package cpu

import (
	"github.com/spreadsim/spreadsim/coresim/internal/order"
	"github.com/spreadsim/spreadsim/kernel/protocol"
	"github.com/spreadsim/spreadsim/memhier"
	"github.com/spreadsim/spreadsim/units"
	"github.com/spreadsim/spreadsim/workloads"
)

// A Core holds what stays in place while tasks come and go, and the counters of the current quantum.
type Core struct {
	// Clock is when the core next does something that another core could notice.
	Clock units.Cycle
	Port  *memhier.Port
	Leaf  *order.Leaf // the core's place in the winner tree
	Width uint64      // issue slots per cycle

	// The simple core keeps its issue state here, so that its hot loop follows only one pointer for each core.
	Batch            []workloads.Access
	Next             int        // Batch[Next:] is still to issue
	UsedSlots        uint64     // the issue slots that are taken in the current cycle
	PerWidth         uint64     // 2^32/Width, rounded up, so that a multiplication can replace a division
	LastInstructions uint32     // the instructions that belong to the latest access
	LastFetch        units.Addr // the latest instruction's address, kept only for the profile of sites

	Counters

	Index  int
	Task   int               // the task that ran here last
	Stream *workloads.Stream // nil while the core is idle
	Model  Model             // nil while the core is idle
	// CountedFrom is where the counted part of the quantum starts. A warm-up may have taken the part before it.
	CountedFrom units.Cycle
	// SwitchEnd is when the context switch is over and the task's work can start.
	SwitchEnd units.Cycle
	// WarmupLeft is how many accesses remain of this core's own warm-up.
	WarmupLeft int64
}

// Counters are what a model counts on its core. Account passes them on to the fields of protocol.Usage.
type Counters struct {
	Instructions, Branches, Mispredictions int64
	FirstTLBMisses, TLBMisses              int64
}

// HasWork reports whether the core has a task with something to do.
func (c *Core) HasWork() bool { return c.Model != nil && c.Model.HasWork() }

// ResetCounters makes the core's counters start from a cycle.
func (c *Core) ResetCounters(now units.Cycle) {
	c.CountedFrom = now
	c.Counters = Counters{}
}

// Account fills in what the core has done up to a cycle, and resets the counters of its port.
func (c *Core) Account(u *protocol.Usage, upTo units.Cycle) {
	end := min(upTo, c.Model.DoneAt())
	c.Port.DrainInto(&u.Tally)
	u.Instructions = c.Instructions
	u.Branches = c.Branches
	u.Mispredictions = c.Mispredictions
	u.FirstTLBMisses = c.FirstTLBMisses
	u.TLBMisses = c.TLBMisses
	u.Undone, u.CutOff, u.WaitCycles = 0, 0, 0
	u.Cycles = max(0, end-c.CountedFrom)
	u.SwitchCycles = max(0, min(c.SwitchEnd, end)-c.CountedFrom)
	u.ThrottledCycles = c.Port.TakeThrottledCycles(end)
	issuing := units.Cycle((uint64(c.Instructions) + c.Width - 1) / c.Width)
	u.StallCycles = max(0, u.Cycles-u.SwitchCycles-issuing)
	c.Model.Account(u)
}
