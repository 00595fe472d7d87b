package csvout

// This file lists the counters' columns of release 0.3.0, which keep their names and positions for good.
// Never add to it: a counter that it does not name follows at the end of each row.

import (
	"slices"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/memhier"
)

func frozenCache(prefix string) counterColumns {
	return named(prefix, "miss_ratio", "accesses", "hits", "merged", "misses", "writebacks", "invalidations",
		"back_invalidations", "upgrades", "prefetches", "useful_prefetches", "useless_prefetches")
}

func frozenCaches() counterColumns {
	return slices.Concat(frozenCache("l2_"), frozenCache("l1d_"), frozenCache("l1i_"))
}

// frozenCommon returns the counters that start the figures of a run, a replay and a sweep.
func frozenCommon() counterColumns {
	return append(frozenCaches(), named("", "shared_hits", "row_hits", "cycles", "switch_cycles", "stall_cycles",
		"instructions", "mean_latency", "cut_off", "undone")...)
}

// frozenHardware returns the counters of the hardware that only some machines have.
func frozenHardware(f features) (columns counterColumns) {
	if f.hasL3 {
		columns = frozenCache("l3_")
	}
	if f.hasRegulator {
		columns = append(columns, named("", "throttled_cycles")...)
	}
	return columns
}

// frozenMissKinds returns no columns unless the run's misses were explained.
func frozenMissKinds(total *arch.Usage) (columns counterColumns) {
	if total.L1D.MissKinds == (memhier.MissKinds{}) && total.L1I.MissKinds == (memhier.MissKinds{}) {
		return nil
	}
	prefixes := []string{"l2_", "l1d_", "l1i_"}
	if total.L3.Accesses > 0 {
		prefixes = append(prefixes, "l3_")
	}
	for _, prefix := range prefixes {
		columns = append(columns, named(prefix, "compulsory", "capacity", "conflict", "coherence")...)
	}
	return columns
}

// frozenCPIStack returns no columns for the simple core, which has no CPI stack.
func frozenCPIStack(total *arch.Usage) counterColumns {
	if total.Spent.Total() == 0 {
		return nil
	}
	return named("", "branches", "mispredictions",
		"spent_executing", "spent_branches", "spent_l1", "spent_l2", "spent_l3", "spent_memory", "spent_tlb")
}

// frozenMemory returns no columns for a result that has neither memory traffic nor cache occupancy.
func frozenMemory(total *arch.Usage) counterColumns {
	if total.Occupancy.Max == 0 && total.MemoryReads == 0 {
		return nil
	}
	return named("", "memory_reads", "memory_writes", "read_mb_per_second", "written_mb_per_second",
		"mean_occupancy", "max_occupancy")
}

// A layout groups the counters of a run or a replay. Other columns stand between the groups.
type layout struct {
	header                                              arch.Header
	common, missKinds, hardware, cpiStack, memory, wait counterColumns
	// rest has every other counter that the machine and the options have.
	rest counterColumns
}

func newLayout(h arch.Header, m *arch.Machine, total *arch.Usage) *layout {
	f := featuresOf(m, total)
	l := &layout{
		header:    h,
		common:    frozenCommon(),
		missKinds: frozenMissKinds(total),
		hardware:  frozenHardware(f),
		cpiStack:  frozenCPIStack(total),
		memory:    frozenMemory(total),
		wait:      named("", "wait_cycles"),
	}
	l.rest = f.available().except(l.common, l.missKinds, l.hardware, l.cpiStack, l.memory, l.wait)
	return l
}

// machineCells returns the groups hardware, cpiStack and memory, which are adjacent in a run and in a replay.
// The memory group ends with the late prefetches of all caches together.
func (l *layout) machineCells(u *arch.Usage) Row {
	row := slices.Concat(l.hardware, l.cpiStack, l.memory).cells(l.header, u)
	if len(l.memory) == 0 {
		return row
	}
	late := u.L1I.LatePrefetches + u.L1D.LatePrefetches + u.L2.LatePrefetches + u.L3.LatePrefetches
	return row.With("late_prefetches", late)
}
