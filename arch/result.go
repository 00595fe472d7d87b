package arch

import (
	"github.com/spreadsim/spreadsim/internal/base/header"
	"github.com/spreadsim/spreadsim/kernel/protocol"
	"github.com/spreadsim/spreadsim/kernel/sched"
	"github.com/spreadsim/spreadsim/units"
)

// Header starts every JSON result, with the Version of its format, its Kind and
// the Simulator's version.
type Header = header.Header

// Usage is what a task, group, core or whole run did with the machine, after any warm-up.
type Usage = protocol.Usage

// Spent is a CPI stack: it says where cycles went.
type Spent = protocol.Spent

// Traffic is what crossed the memory bus.
type Traffic = protocol.Traffic

// Occupancy is how much of the shared level a task or core holds.
type Occupancy = protocol.Occupancy

// Result is the outcome of Run. It holds no host time or date.
type Result struct {
	Header
	Experiment    Spec             `json:"experiment"`
	QuantumCycles units.Cycle      `json:"quantum_cycles"`
	Guarantees    sched.Guarantees `json:"guarantees"`
	SpreadBound   *sched.Slot      `json:"spread_bound"`
	Judgement
	sched.Events
	// WarmupLateJobs counts, with simulated execution, the late jobs that arrived in the warm-up, of tasks
	// that had a deadline after it.
	WarmupLateJobs int64 `json:"warmup_late_jobs,omitempty"`
	// Filling says, with simulated execution, that the caches had not stopped filling by the end.
	Filling bool `json:"filling,omitempty"`
	// DroppedWaits says that some waits of recorded threads are not replayed, so that their times may be too
	// short. The Warnings name those waits.
	DroppedWaits bool `json:"dropped_waits,omitempty"`
	Usage
	// ElapsedCycles is the length of the run after any warm-up. Usage sums the cores' cycles.
	ElapsedCycles units.Cycle          `json:"elapsed_cycles"`
	Groups        []GroupResult        `json:"groups"`
	Tasks         []TaskResult         `json:"tasks"`
	Cores         []Usage              `json:"cores"`
	Graphs        []sched.GraphSummary `json:"graphs,omitempty"`
	Flows         []sched.FlowSummary  `json:"flows,omitempty"`
	// Traces lists the files that the tasks have read.
	Traces []TraceFile `json:"traces,omitempty"`
	// Warnings say what may make the figures mean something else than they seem to.
	Warnings []string `json:"warnings,omitempty"`
	// Optimistic says why a real machine would take more cycles, if the model knows of a cause.
	Optimistic []string `json:"optimistic,omitempty"`
	// Checked says, if a task runs a recording, how far the machine's description has been compared with a real one.
	Checked string `json:"checked,omitempty"`
	// Assumed has the key of the shared cache's policy, if the verdict rests on it and Machine.Assumed lists it.
	Assumed []string `json:"assumed,omitempty"`
	// These are there only if the Options ask for them.
	Timeline  []TimelineSlot `json:"timeline,omitempty"`
	Functions []FunctionCost `json:"functions,omitempty"`
	MissSites []MissSite     `json:"miss_sites,omitempty"`
	// These come with the Timeline.
	Locks         []sched.Episode `json:"locks,omitempty"`
	MemoryHistory []MemorySample  `json:"memory_history,omitempty"`
}

// TraceFile is a trace, and the format or the columns in which it was read.
type TraceFile struct {
	Name   string `json:"name"`
	Format string `json:"format"`
}

// TaskResult is one task's part of a Result.
type TaskResult struct {
	sched.TaskSummary
	Usage
	Sharing
	Curve *Curve `json:"curve,omitempty"`
	// JobTimes is nil unless execution is simulated.
	*JobTimes
	// Partition is nil unless execution is simulated, the task's work repeats by job, and it may fill only a part of
	// the shared level.
	Partition *PartitionFit `json:"partition,omitempty"`
	// Calls is nil unless the task runs a recording that was made by job.
	Calls *Coverage `json:"calls,omitempty"`
	// Waits are those of a recorded thread, the longest first.
	Waits []Wait `json:"waits,omitempty"`
}

// Coverage says how many of a recording's calls a task has run to their end, or dropped.
type Coverage struct {
	Covered  int64 `json:"covered"`
	Recorded int64 `json:"recorded"`
}

// Sharing says who a task met in the shared level, most frequent first. It is filled in
// with Options.Explain.
type Sharing struct {
	// HitsOn counts the task's hits and merges by who brought the line in.
	HitsOn []Share `json:"hits_on,omitempty"`
	// EvictedBy counts the lines that the task brought in by who evicted them.
	EvictedBy []Share `json:"evicted_by,omitempty"`
}

// Share is one task's part in another's hits or evictions.
type Share struct {
	Task  string `json:"task"`
	Count int64  `json:"count"`
}

// GroupResult is one group's part of a Result.
type GroupResult struct {
	sched.GroupSummary
	Usage
	// Reuse is filled in with Options.Explain.
	Reuse []Reuse `json:"reuse_by_spread,omitempty"`
	// ShareableReads is the share of the group's reads from memory that running its members together could save.
	// It is filled in with Options.Explain, unless the group is Uneven.
	ShareableReads *float64 `json:"shareable_reads,omitempty"`
}

// Reuse sums a group's accesses to the shared level over the quanta that had one spread.
type Reuse struct {
	Spread   sched.Slot `json:"spread"`
	Quanta   int64      `json:"quanta"`
	Accesses int64      `json:"accesses"`
	Misses   int64      `json:"misses"`
	// Shared counts the hits and merges on lines that another member brought in.
	Shared      int64   `json:"shared"`
	MissRatio   float64 `json:"miss_ratio"`
	SharedRatio float64 `json:"shared_ratio"`
}

// MissSite is what one region or instruction of a task has cost.
type MissSite struct {
	Group string `json:"group,omitempty"`
	Task  string `json:"task"`
	Site  string `json:"site"`
	// A trace's site is an instruction, and a recording may name its function.
	Address     units.Addr  `json:"address,omitempty"`
	Function    string      `json:"function,omitempty"`
	L2Misses    int64       `json:"l2_misses"` // in the shared level
	StallCycles units.Cycle `json:"stall_cycles"`
	Spent       Spent       `json:"cycles_spent,omitzero"`
}

// FunctionCost is what one function of the recorded programs has cost, in all tasks.
type FunctionCost struct {
	Name string `json:"name"`
	// Misses are those in the shared level.
	Misses      int64       `json:"misses"`
	StallCycles units.Cycle `json:"stall_cycles"`
	Spent       Spent       `json:"cycles_spent,omitzero"`
}
