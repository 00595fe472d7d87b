package protocol

import (
	"github.com/spreadsim/spreadsim/memhier"
	"github.com/spreadsim/spreadsim/units"
)

// Usage is what a task, group, core or whole run did with the machine, after any warm-up.
//
// A core's counter is declared here, and filled in by cpu.Core.Account or the core model's Account. A cache's is
// declared in [memhier.Counts]. One of the whole hierarchy is declared in [memhier.Tally], and filled in by
// Port.DrainInto. Package internal/base/counters reads the fields and their tags, for sums, CSV, sweeps and reports.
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
	WaitCycles   units.Cycle `json:"wait_cycles" since:"0.3.0"`
	Instructions int64       `json:"instructions"`
	// CutOff counts the passes that did not fit their quantum or job, and Undone
	// the loads and stores that those had left.
	CutOff int64 `json:"cut_off"`
	Undone int64 `json:"undone"`
	// Branches are those of every kind in traces that tell of them.
	Branches       int64 `json:"branches" since:"0.3.0"`
	Mispredictions int64 `json:"mispredictions" since:"0.3.0"`
	// FirstTLBMisses missed the first level of the data TLB, and TLBMisses both, so that they walked the page table.
	FirstTLBMisses int64 `json:"first_tlb_misses" since:"0.4.0"`
	TLBMisses      int64 `json:"tlb_misses" since:"0.4.0"`
	// Spent splits the cycles that are no SwitchCycles or WaitCycles. The simple core leaves it zero.
	Spent Spent `json:"cycles_spent,omitzero" csv:"spent"`

	// The rest are worked out when the run has ended, so a chip leaves them zero.

	// IPC is Instructions over Cycles, so for several cores it is that of an average busy core.
	IPC float64 `json:"ipc" since:"0.4.0"`
	// These are the Mispredictions and TLBMisses for each thousand instructions.
	BranchMPKI float64   `json:"branch_mpki" since:"0.4.0"`
	TLBMPKI    float64   `json:"tlb_mpki" since:"0.4.0"`
	Traffic    Traffic   `json:"memory_mb_per_second" csv:"" since:"0.3.0"`
	Occupancy  Occupancy `json:"occupancy" csv:"" since:"0.3.0" sum:"no"`
}

// Spent is a CPI stack in cycles. Each cycle goes to whatever keeps the oldest instruction from
// retiring or, if the ROB is empty, the next from being dispatched.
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

// Total returns the sum of all parts.
func (s Spent) Total() units.Cycle {
	return s.Executing + s.Branches + s.L1 + s.L2 + s.L3 + s.Memory + s.TLB
}

// Traffic is what crossed the memory bus, in millions of bytes for each second of the run.
type Traffic struct {
	Reads  float64 `json:"reads" csv:"read_mb_per_second"`
	Writes float64 `json:"writes" csv:"written_mb_per_second"`
}

// Occupancy is how many bytes of the shared level hold lines that a task or core brought
// in. It is sampled at the ends of up to 16 quanta, and in a replay once, at the end.
type Occupancy struct {
	Mean int64 `json:"mean" csv:"mean_occupancy"`
	Max  int64 `json:"max" csv:"max_occupancy"`
}
