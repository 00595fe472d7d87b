package arch

import (
	"github.com/spreadsim/spreadsim/internal/base/header"
	"github.com/spreadsim/spreadsim/internal/wire"
	"github.com/spreadsim/spreadsim/kernel/sched"
	"github.com/spreadsim/spreadsim/memhier"
	"github.com/spreadsim/spreadsim/units"
)

// Header starts every JSON result, with the Version of its format, its Kind and
// the Simulator's version.
type Header = header.Header

// Usage is what a task, group, core or whole run did with the machine, after
// any warm-up.
type Usage struct {
	memhier.Tally
	// Cycles run from a quantum's start until its work or the quantum ends. They
	// include SwitchCycles, StallCycles and WaitCycles; in the rest, instructions issued.
	Cycles       units.Cycle `json:"cycles"`
	SwitchCycles units.Cycle `json:"switch_cycles"`
	StallCycles  units.Cycle `json:"stall_cycles"`
	// ThrottledCycles are those for which the regulator held the core back.
	ThrottledCycles units.Cycle `json:"throttled_cycles,omitempty"`
	// WaitCycles are those that a task spent on its core waiting for a lock or for another thread.
	WaitCycles   units.Cycle `json:"wait_cycles"`
	Instructions int64       `json:"instructions"`
	// CutOff counts the passes that did not fit their quantum or job, and Undone
	// the loads and stores that those had left.
	CutOff int64 `json:"cut_off"`
	Undone int64 `json:"undone"`
	// Branches are those of every kind in traces that tell of them.
	Branches       int64 `json:"branches"`
	Mispredictions int64 `json:"mispredictions"`
	// Spent splits the cycles that are no SwitchCycles or WaitCycles. It is zero on cores that follow no dependences.
	Spent Spent `json:"cycles_spent,omitzero"`

	Traffic   Traffic   `json:"memory_mb_per_second"`
	Occupancy Occupancy `json:"occupancy"`
}

// Spent says where cycles went. Each goes to whatever keeps the oldest instruction from
// leaving the window or, if that is empty, the next from entering.
type Spent struct {
	Executing units.Cycle `json:"executing"`
	// Branches is the time to recover from mispredictions.
	Branches units.Cycle `json:"branches"`
	// These are the waits for data and code that come from there.
	L1     units.Cycle `json:"l1"`
	L2     units.Cycle `json:"l2"`
	L3     units.Cycle `json:"l3"`
	Memory units.Cycle `json:"memory"`
	TLB    units.Cycle `json:"tlb"`
}

func (s *Spent) add(more *wire.Spent) {
	s.Executing += more[wire.Executing]
	s.Branches += more[wire.OnBranches]
	s.L1 += more[wire.InL1]
	s.L2 += more[wire.InL2]
	s.L3 += more[wire.InL3]
	s.Memory += more[wire.InMemory]
	s.TLB += more[wire.InTLB]
}

// Total returns the sum of all parts.
func (s Spent) Total() units.Cycle {
	return s.Executing + s.Branches + s.L1 + s.L2 + s.L3 + s.Memory + s.TLB
}

// wired returns the usage as the chip reports it.
func (u *Usage) wired() *wire.Usage {
	s := &u.Spent
	return &wire.Usage{
		Tally: u.Tally, Cycles: u.Cycles, SwitchCycles: u.SwitchCycles, StallCycles: u.StallCycles, ThrottledCycles: u.ThrottledCycles,
		WaitCycles:   u.WaitCycles,
		Instructions: u.Instructions, CutOff: u.CutOff, Undone: u.Undone, Branches: u.Branches, Mispredictions: u.Mispredictions,
		Spent: wire.Spent{
			wire.Executing: s.Executing, wire.OnBranches: s.Branches, wire.InL1: s.L1, wire.InL2: s.L2, wire.InL3: s.L3, wire.InMemory: s.Memory, wire.InTLB: s.TLB,
		},
	}
}

func (u *Usage) add(more *wire.Usage) {
	u.Add(&more.Tally)
	u.Cycles += more.Cycles
	u.SwitchCycles += more.SwitchCycles
	u.StallCycles += more.StallCycles
	u.ThrottledCycles += more.ThrottledCycles
	u.WaitCycles += more.WaitCycles
	u.Instructions += more.Instructions
	u.CutOff += more.CutOff
	u.Undone += more.Undone
	u.Branches += more.Branches
	u.Mispredictions += more.Mispredictions
	u.Spent.add(&more.Spent)
}

func (u *Usage) accesses() int64 { return u.L1I.Accesses + u.L1D.Accesses }

// Result is the outcome of Run. It holds no host time or date.
type Result struct {
	Header
	Experiment    Spec             `json:"experiment"`
	QuantumCycles units.Cycle      `json:"quantum_cycles"`
	Guarantees    sched.Guarantees `json:"guarantees"`
	SpreadBound   *sched.Slot      `json:"spread_bound"`
	Judgement
	sched.Events
	// WarmupLateJobs counts, with simulated execution, the late jobs that arrived in the warm-up, of tasks that had a deadline after it.
	WarmupLateJobs int64 `json:"warmup_late_jobs,omitempty"`
	// Filling says, likewise, that the caches had not stopped filling by the end.
	Filling bool `json:"filling,omitempty"`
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

// TimelineSlot is one quantum of a run, with an entry for each core. It covers
// the warm-up too.
type TimelineSlot []Activity

// Activity is what one core did in one quantum.
type Activity struct {
	sched.Assignment
	Cycles units.Cycle `json:"cycles,omitempty"`
	// JobEnd is, with simulated execution, how far into the quantum its job ended.
	JobEnd units.Cycle `json:"job_end,omitempty"`
	// These count the shared level, also where that is an L3.
	L2Accesses int64 `json:"l2_accesses,omitempty"`
	L2Misses   int64 `json:"l2_misses,omitempty"`
	// MemoryLines were read from memory or written to it.
	MemoryLines units.Lines `json:"memory_lines,omitempty"`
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
