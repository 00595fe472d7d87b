// Package protocol is the kernel's port: the messages between the kernel and a chip in an Akita simulation.
// At the start of each quantum the kernel sends a [Dispatch], and at its end the chip answers with a [Report].
// Any Akita component that does so can be a [Chip] under the kernel.
package protocol

import (
	"github.com/sarchlab/akita/v5/sim/messaging"

	"github.com/spreadsim/spreadsim/kernel/sched"
	"github.com/spreadsim/spreadsim/units"
)

// Dispatch tells the chip what each core runs in one quantum.
type Dispatch struct {
	// The quantum lasts from the cycle Start up to the cycle End.
	Start, End units.Cycle
	// Cores has an entry for each core, whose Task is sched.Idle if the core has nothing to run.
	Cores []sched.Assignment
}

// Report tells the kernel what each core did with a dispatch. The entries of an idle core mean nothing.
type Report struct {
	// Cores has what each core counted in this quantum alone.
	Cores []Usage
	// Done has a bit for each core whose job has finished, with core 0 the lowest.
	Done uint64
	// Ends has, for each core, the cycle at which its job finished, or else the end of the quantum.
	Ends []units.Cycle

	// The rest is for the built-in chip, and may change.

	// If a warm-up in accesses ended within the quantum, or a core's own goes on,
	// Warmup is the part that belongs to it and Cores the rest.
	Warmup []Usage
	// Waiting has a bit for each core whose thread still waits for another.
	Waiting uint64
	// Woken lists the tasks that are on no core and no longer wait.
	Woken []int
}

var _ = messaging.DefineProtocol(
	messaging.RoleDef{Name: "kernel", Sends: []any{Dispatch{}}},
	messaging.RoleDef{Name: "chip", Sends: []any{Report{}}},
)
