// Package host times small loops and whole programs on the machine that it runs
// on. It needs no privileges or counters. Package probe says what the times mean.
package host

import (
	"time"

	"github.com/spreadsim/spreadsim/units"
)

// Cycles are those of the clock in Readings.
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

// Line is the distance between the places that the loops touch.
const Line units.Bytes = 64

// Readings are the times of the loops, each for one of its operations.
type Readings struct {
	Processor string      `json:"processor"`
	Core      int         `json:"core"`
	Cores     []Core      `json:"cores"`
	Listed    []Cache     `json:"listed_caches"`
	Page      units.Bytes `json:"page"`
	Clock     units.Hertz `json:"clock"`

	Loops map[Loop]Cycles `json:"loops"`
	// Chained and Independent have the classes of operation, by their keys in an experiment.
	Chained     map[string]Cycles `json:"chained"`
	Independent map[string]Cycles `json:"independent"`

	// BySize is a pointer chase over so many bytes.
	BySize []Point `json:"by_size"`
	// ByPages is what a chase takes longer with each of so many lines in a page of its own.
	ByPages []Point `json:"by_pages"`
	// WalksByPages is a step of eight such chases at once.
	WalksByPages []Point `json:"walks_by_pages"`
	// ByChains is a step of so many chases through memory at once.
	ByChains []Point `json:"by_chains"`
	// ByDistance is a miss that lies so many instructions after another, which it does not need.
	ByDistance []Point `json:"by_distance"`

	Steadiness Steadiness `json:"steadiness"`
}

// Point is a reading on a curve.
type Point struct {
	At     int64  `json:"at"`
	Cycles Cycles `json:"cycles"`
}

// Core is the speed of one core, in billions a second.
type Core struct {
	Number       int     `json:"number"`
	Cycles       float64 `json:"cycles"`
	Instructions float64 `json:"instructions"`
}

// Cache is one that the system lists.
type Cache struct {
	// Name is that in an experiment: l1i, l1d, l2 or l3.
	Name string      `json:"name"`
	Size units.Bytes `json:"size"`
	Ways int         `json:"ways"`
}

// Steadiness says how the machine behaved meanwhile.
type Steadiness struct {
	Rounds int `json:"rounds"`
	// Preempted is the share of the time for which the system ran something else on the core.
	Preempted float64 `json:"preempted"`
	// Slowed is the share of the samples in which the core issued a tenth fewer instructions a cycle than at its best.
	Slowed float64 `json:"slowed"`
	// SlowestClock is that of the slowest round, as a share of the fastest's.
	SlowestClock float64 `json:"slowest_clock"`
}

// A Loop names a reading that stands alone.
type Loop string

// The loops, each with its operation.
const (
	Slots            Loop = "slots"             // an instruction that does nothing
	Collisions       Loop = "collisions"        // a link of a chain of additions, beside a wide multiply that needs nothing
	Loads            Loop = "loads"             // that need nothing
	VectorLoads      Loop = "vector_loads"      // likewise
	Stores           Loop = "stores"            // likewise
	Hits             Loop = "hits"              // a load that needs the one before
	IndexedHits      Loop = "indexed_hits"      // the same, through two registers
	Forwarding       Loop = "forwarding"        // a store, and the load that reads it back
	VectorForwarding Loop = "vector_forwarding" // the same in a vector register
	FailedForwarding Loop = "failed_forwarding" // the same, with a wider load than the store
	Branches         Loop = "branches"          // that are not taken
	TakenBranches    Loop = "taken_branches"    // each another
	TightLoop        Loop = "tight_loop"        // a round
	ShortLoop        Loop = "short_loop"        // a round of ShortLoopLength instructions
	ShiftedLoop      Loop = "shifted_loop"      // the same, half a line of code further on
	Calls            Loop = "calls"             // a call or a return
	EasyBranches     Loop = "easy_branches"     // on a short pattern
	RandomBranches   Loop = "random_branches"   // on random bits
	SystemCalls      Loop = "system_calls"      // that do next to nothing
	PagesAfterCall   Loop = "pages_after_call"  // such a call, and then a chase through FlushedPages pages
	PagesAlone       Loop = "pages_alone"       // that chase without the call
	Reads            Loop = "reads"             // a line of memory, in order
	Writes           Loop = "writes"            // likewise
	ReadsTogether    Loop = "reads_together"    // the same on up to MostStreams cores, for a line of any
	WritesTogether   Loop = "writes_together"   // likewise
)

// Sizes of those loops.
const (
	FlushedPages    = 32
	MostStreams     = 8
	ShortLoopLength = 15
)

// A Program is one to be timed.
type Program struct {
	// Path is where Arguments[0] was found.
	Path      string
	Arguments []string
	// Job, if set, is the function whose calls are timed in place of the whole.
	Job string
}

// Timing is the outcome of several runs of a program.
type Timing struct {
	Runs int
	// Spans has each call of the job, or the whole program.
	Spans []Span
	// Fault is what a page fault costs here.
	Fault time.Duration
}

// A Span is the CPU time of one piece of a program, over all runs.
type Span struct {
	Least, Median time.Duration
	// Faults is the fewest page faults that it had.
	Faults int64
}
