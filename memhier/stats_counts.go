package memhier

import (
	"github.com/spreadsim/spreadsim/internal/base/counters"
	"github.com/spreadsim/spreadsim/units"
)

var (
	countsTable = counters.For[Counts]()
	tallyTable  = counters.For[Tally]()
)

// Counts are one cache's counters. Each event is counted for the task and core whose access caused it, even if it
// happens in another core's cache: increment p.counts[c.role] of the requesting port.
//
// A new field is summed, and shown in JSON, CSV, a sweep's results.csv and, unless it is 0, a detailed report's
// "Other counters". It is not in a sweep's summary. Give it a since tag, and raise header.Release.
type Counts struct {
	// Accesses is Hits + Merged + Misses.
	Accesses int64 `json:"accesses"`
	Hits     int64 `json:"hits"`
	// Merged accesses found their line already on its way.
	Merged    int64   `json:"merged"`
	Misses    int64   `json:"misses"`
	MissRatio float64 `json:"miss_ratio"`
	// PrefetchMisses are the Misses of requests from a prefetcher of a level above. A level's own prefetches are
	// no accesses, so the rest, DemandMisses, leaves out all prefetches.
	PrefetchMisses int64 `json:"prefetch_misses" since:"0.4.0"`
	DemandMisses   int64 `json:"demand_misses" since:"0.4.0"`
	// MPKI is the demand misses for each thousand instructions. It is worked out when a run has ended.
	MPKI float64 `json:"mpki" since:"0.4.0"`
	// Writebacks are dirty lines sent to the next level.
	Writebacks int64 `json:"writebacks"`
	// Invalidations are lines removed by another core's write or a trace's command.
	Invalidations int64 `json:"invalidations"`
	// BackInvalidations are lines removed to keep a level below inclusive.
	BackInvalidations int64 `json:"back_invalidations"`
	// Upgrades are writes that found their line shared.
	Upgrades int64 `json:"upgrades"`
	// Prefetches are useful once accessed, and useless if they leave before that.
	Prefetches        int64 `json:"prefetches"`
	UsefulPrefetches  int64 `json:"useful_prefetches"`
	UselessPrefetches int64 `json:"useless_prefetches"`
	// LatePrefetches are the useful ones for whose data an access had to wait.
	LatePrefetches int64 `json:"late_prefetches" since:"0.3.0"`
	// PrefetchAccuracy is the share of the prefetches that were useful. PrefetchCoverage is the share of the
	// would-be misses that they removed: the useful prefetches over those and the Misses.
	PrefetchAccuracy float64 `json:"prefetch_accuracy" since:"0.4.0"`
	PrefetchCoverage float64 `json:"prefetch_coverage" since:"0.4.0"`
	// MissKinds is filled in only when misses are being explained.
	MissKinds MissKinds `json:"miss_kinds,omitzero" csv:""`

	isShown bool // keeps the counters in the JSON even if all are 0
}

// MissKinds splits misses by cause.
type MissKinds struct {
	Compulsory int64 `json:"compulsory"`
	Capacity   int64 `json:"capacity"`
	Conflict   int64 `json:"conflict"`
	Coherence  int64 `json:"coherence"`
	// Inclusion counts the lines that would have stayed, had an inclusive level below not evicted them.
	Inclusion int64 `json:"inclusion" since:"0.4.0"`
}

// Add adds other's events, and derives Accesses and MissRatio anew.
func (c *Counts) Add(other Counts) {
	countsTable.Add(c, &other)
	c.derive()
}

func (c *Counts) derive() {
	c.Accesses = c.Hits + c.Merged + c.Misses
	c.DemandMisses = c.Misses - c.PrefetchMisses
	if c.Prefetches > 0 {
		useful := float64(c.UsefulPrefetches)
		c.PrefetchAccuracy = useful / float64(c.Prefetches)
		c.PrefetchCoverage = useful / max(1, useful+float64(c.Misses))
	}
	if c.Accesses > 0 {
		c.MissRatio = float64(c.Misses) / float64(c.Accesses)
	}
}

// Tally holds the counters of the whole hierarchy.
type Tally struct {
	L1I Counts `json:"l1i"`
	L1D Counts `json:"l1d"`
	L2  Counts `json:"l2"`
	L3  Counts `json:"l3,omitzero"`
	// SharedHits are hits and merges in the last-level cache on lines that another task brought in.
	SharedHits int64 `json:"shared_hits"`
	// RowHits are reads and write-backs that found their memory row open.
	RowHits int64 `json:"row_hits"`
	// These are the lines that the bus has carried. A write-back counts for the task that caused it.
	MemoryReads  units.Lines `json:"memory_reads" since:"0.3.0"`
	MemoryWrites units.Lines `json:"memory_writes" since:"0.3.0"`
	// CompulsoryReads are the MemoryReads of lines that the run had never read. Only a replay counts them.
	CompulsoryReads units.Lines `json:"compulsory_reads,omitempty" since:"0.4.0"`
	// LatencyCycles sums the cycles from issue to completion of loads and stores.
	LatencyCycles units.Cycle `json:"latency_cycles"`
	MeanLatency   float64     `json:"mean_latency"`
}

// ShowL3 keeps the L3 in the JSON even if nothing reached it. It is for package arch, and may change.
func (t *Tally) ShowL3() { t.L3.isShown = t.L3 == Counts{} }

// Add adds other's events, and derives the totals and means anew.
func (t *Tally) Add(other *Tally) {
	tallyTable.Add(t, other)
	t.Derive()
}

// Derive works out the totals and means from the events. It is for package arch, and may change.
func (t *Tally) Derive() {
	t.L1I.derive()
	t.L1D.derive()
	t.L2.derive()
	t.L3.derive()
	t.MeanLatency = float64(t.LatencyCycles) / float64(max(1, t.L1D.Accesses))
}

// SharedCounts returns the counters of the last-level cache, which all cores share.
func (c *Config) SharedCounts(t *Tally) *Counts {
	if c.L3 != nil {
		return &t.L3
	}
	return &t.L2
}

// notePrefetchUse counts the first demand access to a prefetched line, and clears the line's prefetch
// flags. due is when the access would complete as a hit.
func (c *Counts) notePrefetchUse(l *line, due units.Cycle) {
	if l.state&uncounted == 0 {
		c.UsefulPrefetches++
		if l.ready > due {
			c.LatePrefetches++
		}
	}
	l.state &^= prefetched | uncounted
}

// noteRemoval counts a useless prefetch if a line that leaves the cache was prefetched and never used.
func (c *Counts) noteRemoval(l *line) {
	if l.state&(prefetched|uncounted) == prefetched {
		c.UselessPrefetches++
	}
}
