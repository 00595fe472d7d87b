// Package host times microbenchmarks and whole programs on the machine that it runs on. It needs no privileges or
// performance counters. Package probe says what the times mean.
package host

import (
	"time"

	"github.com/spreadsim/spreadsim/internal/base/rng"
	"github.com/spreadsim/spreadsim/units"
)

// Cycles are cycles of the core, at the rate that its clock had when they were measured.
type Cycles = units.FractionalCycles

// Options say where and for how long to measure.
type Options struct {
	// Core is the system's number of the core to measure, or Fastest.
	Core int
	// Duration is for how long the measurements are repeated. Each is made at least once.
	Duration time.Duration
	// Progress, if set, is told the share of the time that has passed.
	Progress func(share float64)
}

// Fastest chooses the core that issues the most instructions a second.
const Fastest = -1

// Line is the size of a cache line that the loops assume: the distance between the addresses that they touch.
const Line units.Bytes = 64

// Readings are the times of the microbenchmarks. Each time is for one operation of its loop.
type Readings struct {
	Processor string      `json:"processor"`
	Core      int         `json:"core"`
	Cores     []Core      `json:"cores"`
	Listed    []Cache     `json:"listed_caches"`
	Page      units.Bytes `json:"page"`
	// Clock is the median rate of the busy core. ClockRange has the rates between which it was for nine tenths of
	// the time.
	Clock      units.Hertz    `json:"clock"`
	ClockRange [2]units.Hertz `json:"clock_range"`

	Loops map[Loop]Cycles `json:"loops"`
	// Chained has the latency of each class of operation, and Independent its issue interval (the reciprocal
	// throughput). The keys are those of machine.operations in an experiment.
	Chained     map[string]Cycles `json:"chained"`
	Independent map[string]Cycles `json:"independent"`

	// BySize is the latency of a load in a pointer chase, by the bytes that the chase covers.
	BySize []Point `json:"by_size"`
	// ByPages is what TLB misses add to that latency, by the number of lines, each in a page of its own.
	ByPages []Point `json:"by_pages"`
	// WalksByPages is the time for each load when eight such chases run at once.
	WalksByPages []Point `json:"walks_by_pages"`
	// ByChains is the time in which several chases through memory each make one load, by their number. It shows the
	// memory-level parallelism.
	ByChains []Point `json:"by_chains"`
	// ByDistance is the time of a miss, by the number of instructions since an independent earlier miss. Each writes an
	// integer register. It shows how many of those the reorder buffer (ROB) can hold.
	ByDistance []Point `json:"by_distance"`
	// ByNops is the same with nops in between, which need no physical register.
	ByNops []Point `json:"by_nops"`
	// ByPattern is the time of a round of BareBranches, by the length of a random pattern that they repeat.
	ByPattern []Point `json:"by_pattern"`
	// ByStoresBetween is what a store and its load add to a chain, by the other stores between them. All have the same
	// address register. It is empty, and Runs and FarJumps are missing, if the system runs no generated code.
	ByStoresBetween []Point `json:"by_stores_between"`

	Steadiness Steadiness `json:"steadiness"`
}

// Point is a reading on a curve.
type Point struct {
	At     int64  `json:"at"`
	Cycles Cycles `json:"cycles"`
}

// Core is the speed of one core, in billions of cycles and of instructions a second.
type Core struct {
	Number       int     `json:"number"`
	Cycles       float64 `json:"cycles"`
	Instructions float64 `json:"instructions"`
}

// Cache is a cache that the operating system lists.
type Cache struct {
	// Name is the cache's key in an experiment: l1i, l1d, l2 or l3.
	Name string      `json:"name"`
	Size units.Bytes `json:"size"`
	Ways int         `json:"ways"`
}

// Steadiness says how undisturbed the machine was during the measurements.
type Steadiness struct {
	Rounds int `json:"rounds"`
	// Preempted is the share of the time for which the system ran something else on the core.
	Preempted float64 `json:"preempted"`
	// Slowed is the share of the samples in which the core's IPC was a tenth below its best.
	Slowed float64 `json:"slowed"`
	// SlowestClock is the clock rate of the slowest round, as a share of the fastest round's.
	SlowestClock float64 `json:"slowest_clock"`
}

// A Loop names a microbenchmark that gives one number, and not a curve.
type Loop string

// The loops. Each comment names the operation whose time is given.
const (
	Slots            Loop = "slots"             // a nop
	Collisions       Loop = "collisions"        // a chained addition, beside an independent wide multiply
	Loads            Loop = "loads"             // an independent load
	VectorLoads      Loop = "vector_loads"      // an independent load of a vector register
	Stores           Loop = "stores"            // an independent store
	Hits             Loop = "hits"              // an L1 hit whose address comes from the load before
	IndexedHits      Loop = "indexed_hits"      // such a hit with a base and an index register
	Forwarding       Loop = "forwarding"        // a store, and the load that reads it back
	VectorForwarding Loop = "vector_forwarding" // such a pair in a vector register
	FailedForwarding Loop = "failed_forwarding" // such a pair whose load is wider than its store
	Branches         Loop = "branches"          // a branch that is not taken
	TakenBranches    Loop = "taken_branches"    // one of many different taken branches
	TightLoop        Loop = "tight_loop"        // an iteration of a loop of three instructions
	ShortLoop        Loop = "short_loop"        // an iteration of a loop of ShortLoopLength instructions
	ShiftedLoop      Loop = "shifted_loop"      // an iteration of that loop, placed half a line further on
	Calls            Loop = "calls"             // a call or a return
	EasyBranches     Loop = "easy_branches"     // a branch on a short pattern
	RandomBranches   Loop = "random_branches"   // a branch on random bits
	BareBranches     Loop = "bare_branches"     // a round of a loop of BranchShapes
	BusyBranches     Loop = "busy_branches"     // likewise
	LateBranches     Loop = "late_branches"     // likewise
	Runs             Loop = "runs"              // one of many runs of RunLength instructions, up to a jump
	FarJumps         Loop = "far_jumps"         // a jump to a line that is in the L2
	SystemCalls      Loop = "system_calls"      // a system call that does next to nothing
	PagesAfterCall   Loop = "pages_after_call"  // such a call, and then a chase through FlushedPages pages
	PagesAlone       Loop = "pages_alone"       // that chase without the call
	Reads            Loop = "reads"             // a line that one core reads from memory, in order
	Writes           Loop = "writes"            // a line that one core writes, in order
	ReadsTogether    Loop = "reads_together"    // a line that any of up to MostStreams cores reads
	WritesTogether   Loop = "writes_together"   // a line that any of those cores writes
)

// Sizes of those loops.
const (
	FlushedPages    = 32
	MostStreams     = 8
	ShortLoopLength = 15
	RunLength       = 11
	// The patterns of ByPattern are timed after TrainingPasses.
	ShortestPattern = 256
	LongestPattern  = 1 << 17
	TrainingPasses  = 8
)

// A BranchShape describes a loop that loads a byte, multiplies it by itself so many times, and skips some additions
// if its lowest bit is clear. It then makes some more additions in either case.
type BranchShape struct{ Multiplies, Skipped, Shared int }

// BranchShapes describes the loops of random branches in the .s files.
var BranchShapes = map[Loop]BranchShape{
	BareBranches: {Skipped: 1},
	BusyBranches: {Skipped: 8, Shared: 8},
	LateBranches: {Multiplies: 2, Skipped: 8},
}

// Outcomes returns the random bytes on which those loops branch.
func Outcomes(count int) []byte {
	outcomes := make([]byte, count)
	source := rng.New(1)
	for i := range outcomes {
		outcomes[i] = byte(source.Uint64())
	}
	return outcomes
}

// A Program is a command to be timed.
type Program struct {
	// Path is where Arguments[0] was found.
	Path      string
	Arguments []string
	// Job, if set, is the function whose calls are timed in place of the whole program.
	Job string
	// Entries are where the job's function starts. A compiler may have made several copies of it.
	Entries []Entry
}

// An Entry is the first instruction of a function, by its offset in the program or library that holds it.
type Entry struct {
	File   string
	Offset uint64
}

// Timing is the outcome of several runs of a program.
type Timing struct {
	Runs int
	// Spans has each call of the job, or the whole program.
	Spans []Span
	// Fault is what a page fault costs here.
	Fault time.Duration
}

// A Span is the CPU time of one call of the job, or of the whole program, over all runs.
type Span struct {
	Least, Median time.Duration
	// Faults is the fewest page faults that it had.
	Faults int64
	// Cycles is what it takes when nothing disturbs it. Undisturbed counts the runs in which the clock held still and
	// the core was not shared. Cycles comes from those, or from all runs if there are none.
	Cycles      Cycles
	Undisturbed int
	// Scatter is how far apart the least five runs were, of which Cycles is the median.
	Scatter Cycles
	// Clock is the median rate beside it.
	Clock units.Hertz
}
