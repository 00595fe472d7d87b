package protocol

import (
	"github.com/sarchlab/akita/v5/sim"
	"github.com/sarchlab/akita/v5/sim/messaging"
	"github.com/sarchlab/akita/v5/sim/timing"

	"github.com/spreadsim/spreadsim/kernel/sched"
	"github.com/spreadsim/spreadsim/workloads"
)

// A Chip is cores and memory of your own, for arch.RunOn to put under the kernel.
// The module in examples/stockchip builds one from Akita's stock caches and DRAM.
type Chip interface {
	// Attach adds the chip's components to the simulation, which is not yet initialized. It returns the port
	// that takes each Dispatch, and leaves it to the caller to connect that port. When the quantum has ended,
	// the chip sends its Report from that port to the source of the dispatch.
	Attach(Platform) (messaging.Port, error)
}

// Platform is what a Chip is built on.
type Platform struct {
	Simulation *sim.Simulation
	// Cycle is how long a core's cycle lasts on Akita's clock. Cycle n begins at n times this.
	Cycle timing.VTimeInPicoSec
	// Tasks is indexed by an assignment's Task.
	Tasks []Task
}

// A Task hands a chip the memory accesses of one task. It keeps its place between quanta, on whichever core.
// A task whose trace cannot be read has no more accesses, and the run ends with that error.
type Task interface {
	// AddressSpace numbers the task's address space, from 0. Only tasks with the same number share data.
	AddressSpace() int
	// Resume starts a quantum of the task. It must not be called for an assignment that only Spins.
	Resume(sched.Assignment)
	// Peek returns the next access, or false if the task has no more in this quantum.
	Peek() (workloads.Access, bool)
	// Advance says that the access from Peek has been issued.
	Advance()
	// Suspend ends the quantum, given whether all that was issued has completed. It adds any work that is cut
	// off to the core's usage, and reports whether the task's job has finished.
	Suspend(allCompleted bool, used *Usage) (isJobDone bool)
}
