package assembly

import (
	"github.com/spreadsim/spreadsim/internal/threadsync"
	"github.com/spreadsim/spreadsim/kernel/protocol"
	"github.com/spreadsim/spreadsim/kernel/sched"
	"github.com/spreadsim/spreadsim/memhier"
	"github.com/spreadsim/spreadsim/units"
	"github.com/spreadsim/spreadsim/workloads"
)

// Kernel is what the kernel is built from.
type Kernel struct {
	Scheduler *sched.Scheduler
	Quantum   units.Cycle
	Quanta    sched.Slot
	TaskNames []string
	Observer  Observer
	// Threads are those of the Chip.
	Threads []*threadsync.Thread
	// SharedCounts picks the counters of the shared level.
	SharedCounts func(*memhier.Tally) *memhier.Counts
}

// An Observer is told what has happened, and has no say in it. No argument outlives a call.
type Observer interface {
	// SlotEnded follows each quantum.
	SlotEnded(ran []sched.Assignment, report *protocol.Report)
	// JobEnded follows each job that ends, and the run for each job that has not ended.
	JobEnded(*Job) error
}

// Job is the kernel's account of one job.
type Job struct {
	// Last is the job's last quantum, and says whose job it is and how it ended.
	Last       sched.Assignment
	Core       int // of that quantum
	Quanta     int64
	Start, End units.Cycle
	// Execution is its time on a core, context switches included.
	Execution units.Cycle
	// SharedMisses are its misses in the shared level.
	SharedMisses int64
}

// Ending says when a task's job ends.
type Ending uint8

// A job ends in one of these ways.
const (
	WithCost        Ending = iota // when it has had its cost in quanta
	WithWork                      // when its work is done
	WithWorkOrAbort               // when its work is done, or else when it has had its cost
)

// Chip is what the chip is built from.
type Chip struct {
	Memory  *memhier.Hierarchy
	Streams []*workloads.Stream // by task
	Endings []Ending            // by task
	// Threads is by task too, and nil unless some wait for each other.
	Threads []*threadsync.Thread
	// EventEngine gives each access an Akita event of its own.
	EventEngine bool
	// The warm-up is whichever of these three lengths is not zero. Warmed is called when it ends.
	WarmupCycles   units.Cycle
	WarmupAccesses int64
	WarmupPerCore  int64
	Warmed         func(now units.Cycle)
	// Sites, if not nil, collects where the misses and stalls arise.
	Sites map[Site]*SiteCounts
	// CallEnded, if set, makes all calls of a recording one pass, and is told when each has ended.
	CallEnded func(task int, at units.Cycle)
	// StretchStop is set if every stream measures a stretch, and is told when a task comes to either end of it.
	StretchStop func(task, stop int, now units.Cycle) error
	// Checkpoint, if set, is Watcher.Checkpoint for the only task.
	Checkpoint func(passed units.Instructions, now units.Cycle) (drop, run units.Instructions)
	// Line and Page are the machine's sizes.
	Line, Page units.Bytes
}

// A Watcher follows the replay of one program's stretch. It may change the caches at a checkpoint.
type Watcher interface {
	// Start comes before the first access.
	Start(*memhier.Hierarchy, *workloads.Stream)
	// Checkpoint is a workloads.Checkpoint that is also told the cycle which the program has come to.
	Checkpoint(passed units.Instructions, now units.Cycle) (drop, run units.Instructions)
	// StretchStop is called at either end of the measurement, just before the core's counters are reset.
	StretchStop(stop int, passed units.Instructions, now units.Cycle) error
}

// Site is a place in a task, as workloads.Stream.Site gives it.
type Site struct {
	Task  int
	Place units.Addr
}

// SiteCounts is what one site has cost.
type SiteCounts struct {
	Misses      int64 // in the shared level
	StallCycles units.Cycle
	Spent       protocol.Spent
}
