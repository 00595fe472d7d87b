package report

import (
	"fmt"
	"strings"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/internal/output/csvout"
	"github.com/spreadsim/spreadsim/memhier"
	"github.com/spreadsim/spreadsim/units"
)

// A cache is one level of a machine.
type cache struct {
	name   string
	config memhier.CacheConfig
}

func cachesOf(m *arch.Machine) []cache {
	caches := []cache{{"L1I", m.L1I}, {"L1D", m.L1D}, {"L2", m.L2.CacheConfig}}
	if m.L3 != nil {
		caches = append(caches, cache{"L3", m.L3.CacheConfig})
	}
	return caches
}

// counterPrefix returns what the names of a cache's counters start with, such as "l1d_".
func counterPrefix(cacheName string) string { return strings.ToLower(cacheName) + "_" }

// missLead gives the shared cache's miss ratio in a sentence.
func missLead(m *arch.Machine, t *memhier.Tally) string {
	shared := m.SharedCounts(t)
	if shared.Accesses == 0 {
		return "No access reached the " + m.SharedName() + "."
	}
	lead := fmt.Sprintf("%s miss ratio: %s, with %s of %s.",
		m.SharedName(), percent(shared.MissRatio), count(shared.Misses), Plural(shared.Accesses, "access"))
	if shared.Prefetches > 0 {
		// A prefetch hides a miss and not its cause, so all that is read comes first.
		return fmt.Sprintf("Reads from memory, with prefetches: %s of the accesses. %s",
			percent(csvout.ReadRatio(shared)), lead)
	}
	return lead
}

// The columns of the tables that have a row for each cache. A counter's name here lacks the cache's prefix.
var (
	cacheColumns = counterColumns{
		{"accesses", "accesses"},
		{"hits", "hits"},
		{"merged", "merged"},
		{"misses", "misses"},
		{"miss ratio", "miss_ratio"},
		{"demand MPKI", "mpki"},
		{"write-backs", "writebacks"},
		{"invalidations", "invalidations"},
		{"back-inv.", "back_invalidations"},
	}
	prefetchColumns = counterColumns{
		{"issued", "prefetches"},
		{"useful", "useful_prefetches"},
		{"of those late", "late_prefetches"},
		{"useless", "useless_prefetches"},
		{"accuracy", "prefetch_accuracy"},
		{"coverage", "prefetch_coverage"},
	}
	missKindColumns = columnsOf[memhier.MissKinds]()
)

// addCaches adds each cache's totals and, where there are any, its kinds of misses and its prefetches.
func (r *Report) addCaches(m *arch.Machine, total *arch.Usage, depth Depth, notes ...string) {
	totals := cacheColumns.newTable("<cache", "<geometry")
	kinds := missKindColumns.newTable("<cache")
	prefetches := prefetchColumns.newTable("<cache", "<prefetcher")
	for _, c := range cachesOf(m) {
		prefix := counterPrefix(c.name)
		geometry := fmt.Sprintf("%v %d-way %s", c.config.Size, c.config.Ways, c.config.Policy)
		r.addCounterRow(totals, cacheColumns.withPrefix(prefix), total, c.name, geometry)
		if columns := missKindColumns.withPrefix(prefix); !columns.areZero(total) {
			r.addCounterRow(kinds, columns, total, c.name)
		}
		if c.config.Prefetch != "none" {
			r.addCounterRow(prefetches, prefetchColumns.withPrefix(prefix), total, c.name, c.config.Prefetch)
		}
	}
	totals.dropZeros("merged", "demand MPKI", "write-backs", "invalidations", "back-inv.")
	kinds.dropZeros("inclusion")
	prefetches.dropZeros("of those late")
	r.add(Section{Heading: "Caches", Table: totals, Notes: notes, Depth: depth})
	r.add(Section{Heading: "Misses by kind", Table: kinds, Depth: Explained})
	r.add(Section{Heading: "Prefetches", Table: prefetches, Depth: Detailed})
}

// A namedUsage is what one task, group, core or trace did with the machine.
type namedUsage struct {
	name  string
	usage *arch.Usage
}

// usageTable returns a table with a row for each task, group, core or trace, as kind says.
func (r *Report) usageTable(kind string, m *arch.Machine, rows []namedUsage) *Table {
	level := m.SharedName()
	columns := counterColumns{
		{"L1D accesses", "l1d_accesses"},
		{"L1D miss", "l1d_miss_ratio"},
		{level + " accesses", counterPrefix(level) + "accesses"},
		{level + " miss", counterPrefix(level) + "miss_ratio"},
		{"IPC", "ipc"},
		{"cycles", "cycles"},
		{"stalls", "stall_cycles"},
		{"latency", "mean_latency"},
		{"waits", "wait_cycles"},
		{"undone", "undone"},
		{"throttled", "throttled_cycles"},
	}
	table := columns.newTable("<" + kind)
	for _, row := range rows {
		r.addCounterRow(table, columns, row.usage, row.name)
	}
	table.dropZeros("IPC", "waits", "undone", "throttled")
	return table
}

// optimismNotes say how far the cycles can be believed.
func optimismNotes(reasons []string, checks ...string) (notes []string) {
	for _, check := range checks {
		if check != "" {
			notes = append(notes, check)
		}
	}
	for _, reason := range reasons {
		notes = append(notes, "The cycles are optimistic: "+reason+".")
	}
	return notes
}

func usageNotes(u arch.Usage, elapsed units.Cycle) []string {
	instructions := count(u.Instructions) + " instructions"
	// The first release stored no elapsed cycles.
	if elapsed > 0 {
		instructions += " in " + count(elapsed) + " cycles"
	}
	notes := []string{
		fmt.Sprintf("%s. Summed over the cores, %s cycles were busy, and %s of those stalled.",
			instructions, count(u.Cycles), count(u.StallCycles)),
		fmt.Sprintf("A load or store takes %.1f cycles on average.", u.MeanLatency),
	}
	if u.Branches > 0 && u.Spent.Total() > 0 {
		notes = append(notes, fmt.Sprintf("Of %s branches, %s were mispredicted (%s).",
			count(u.Branches), count(u.Mispredictions), shareOf(u.Mispredictions, u.Branches)))
	}
	if u.ThrottledCycles > 0 {
		notes = append(notes, fmt.Sprintf("The regulator held cores back for %s cycles.", count(u.ThrottledCycles)))
	}
	return notes
}

// caveats say what the counts leave out.
func caveats(u arch.Usage, warmup arch.Warmup) (notes []string) {
	if u.CutOff > 0 {
		notes = append(notes, "Work did not fit its quantum or job "+Plural(u.CutOff, "time")+
			", and left "+count(u.Undone)+" loads and stores undone.")
	}
	var length string
	switch {
	case warmup.Quanta > 0:
		length = Plural(warmup.Quanta, "quantum")
	case warmup.Accesses > 0:
		length = count(warmup.Accesses) + " accesses"
	case warmup.AccessesPerCore > 0:
		length = count(warmup.AccessesPerCore) + " accesses of each core"
	default:
		return notes
	}
	return append(notes, "A warm-up of "+length+" is left out of the cache and cycle counts.")
}

// formatNotes say which format each trace was taken to have. The native format needs no note, since it is no guess.
func formatNotes(traces []arch.TraceFile) (notes []string) {
	for _, t := range traces {
		if t.Format != "native" {
			notes = append(notes, fmt.Sprintf("%s was read as %s.", t.Name, t.Format))
		}
	}
	return notes
}

func sharingTable(level string) *Table {
	return NewTable("<task", "<hit the "+level+" lines of", "<had its lines evicted by")
}

func (t *Table) addSharing(name string, s arch.Sharing) {
	if len(s.HitsOn)+len(s.EvictedBy) > 0 {
		t.Add(name, topShares(name, s.HitsOn), topShares(name, s.EvictedBy))
	}
}

// topShares lists the first few tasks with their counts, and calls the task self "itself".
func topShares(self string, shares []arch.Share) string {
	// One more task takes no more room than the words "1 more".
	shown := 3
	if len(shares) == shown+1 {
		shown++
	}
	var parts []string
	for _, share := range shares[:min(len(shares), shown)] {
		if share.Task == self {
			share.Task = "itself"
		}
		parts = append(parts, share.Task+" ("+count(share.Count)+")")
	}
	if len(shares) > shown {
		parts = append(parts, fmt.Sprintf("%d more", len(shares)-shown))
	}
	if len(parts) == 0 {
		return none
	}
	return strings.Join(parts, "; ")
}
