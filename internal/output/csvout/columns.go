package csvout

import (
	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/internal/base/header"
	"github.com/spreadsim/spreadsim/kernel/sched"
	"github.com/spreadsim/spreadsim/memhier"
)

var cachePrefixes = []string{"l2_", "l1d_", "l1i_", "l3_"}

// Caches returns the columns of the first two levels, the L2 first.
func Caches(l1i, l1d, l2 memhier.Counts) (row Row) {
	for i, c := range []memhier.Counts{l2, l1d, l1i} {
		row = append(row, cache(cachePrefixes[i], c)...)
	}
	return row
}

func cache(prefix string, c memhier.Counts) Row {
	row := Row{}.With(
		"miss_ratio", c.MissRatio, "accesses", c.Accesses, "hits", c.Hits, "merged", c.Merged, "misses", c.Misses,
		"writebacks", c.Writebacks, "invalidations", c.Invalidations, "back_invalidations", c.BackInvalidations, "upgrades", c.Upgrades,
		"prefetches", c.Prefetches, "useful_prefetches", c.UsefulPrefetches, "useless_prefetches", c.UselessPrefetches,
	)
	for i := range row {
		row[i].Name = prefix + row[i].Name
	}
	return row
}

// Optional returns the columns that only some machines have.
func Optional(u arch.Usage, hasL3, isRegulated bool) (row Row) {
	if hasL3 {
		row = cache("l3_", u.L3)
	}
	if isRegulated {
		row = row.With("throttled_cycles", u.ThrottledCycles)
	}
	return row
}

// Spent returns the columns of where a part's cycles went, or none if the whole run does not say.
func Spent(part, whole arch.Usage) Row {
	if whole.Spent.Total() == 0 {
		return nil
	}
	s := part.Spent
	return Row{}.With("branches", part.Branches, "mispredictions", part.Mispredictions, "spent_executing", s.Executing, "spent_branches", s.Branches,
		"spent_l1", s.L1, "spent_l2", s.L2, "spent_l3", s.L3, "spent_memory", s.Memory, "spent_tlb", s.TLB)
}

// MissKinds returns the columns that explain a part's misses, or none if those
// of the whole run are not explained.
func MissKinds(part, whole arch.Usage) (row Row) {
	if whole.L1D.MissKinds == (memhier.MissKinds{}) && whole.L1I.MissKinds == (memhier.MissKinds{}) {
		return nil
	}
	kinds := []memhier.MissKinds{part.L2.MissKinds, part.L1D.MissKinds, part.L1I.MissKinds}
	if whole.L3.Accesses > 0 {
		kinds = append(kinds, part.L3.MissKinds)
	}
	for i, k := range kinds {
		p := cachePrefixes[i]
		row = row.With(p+"compulsory", k.Compulsory, p+"capacity", k.Capacity, p+"conflict", k.Conflict, p+"coherence", k.Coherence)
	}
	return row
}

// Usage returns the columns of the caches and the cores.
func Usage(u arch.Usage) Row {
	return Caches(u.L1I, u.L1D, u.L2).With(
		"shared_hits", u.SharedHits, "row_hits", u.RowHits, "cycles", u.Cycles, "switch_cycles", u.SwitchCycles, "stall_cycles", u.StallCycles,
		"instructions", u.Instructions, "mean_latency", u.MeanLatency, "cut_off", u.CutOff, "undone", u.Undone)
}

// Events returns the columns of what a schedule did.
func Events(e sched.Events) Row {
	return Row{}.With("deadline_misses", e.DeadlineMisses, "max_tardiness", e.MaxTardiness, "preemptions", e.Preemptions, "migrations", e.Migrations)
}

// Lateness returns the columns that judge jobs by their declared deadlines.
// They are empty for a result that was stored without them.
func Lateness(h arch.Header, e sched.Events) Row {
	row := Row{}.With("late_jobs", e.LateJobs, "max_lateness", e.MaxLateness, "overruns", e.Overruns, "aborted_jobs", e.AbortedJobs)
	if header.LacksLateJobs(h) {
		return row.Blank()
	}
	return row
}

// Memory has the traffic and the cache held, unless the whole was stored by a release that kept neither.
func Memory(part, whole arch.Usage) Row {
	if whole.Occupancy.Max == 0 && whole.MemoryReads == 0 {
		return nil
	}
	late := part.L1I.LatePrefetches + part.L1D.LatePrefetches + part.L2.LatePrefetches + part.L3.LatePrefetches
	return Row{}.With("memory_reads", part.MemoryReads, "memory_writes", part.MemoryWrites, "read_mb_per_second", part.Traffic.Reads,
		"written_mb_per_second", part.Traffic.Writes, "mean_occupancy", part.Occupancy.Mean, "max_occupancy", part.Occupancy.Max, "late_prefetches", late)
}
