package report

import (
	"fmt"
	"strings"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/internal/output/csvout"
	"github.com/spreadsim/spreadsim/memhier"
	"github.com/spreadsim/spreadsim/units"
)

var cacheNames = []string{"L1I", "L1D", "L2", "L3"}

func ratioOf(c memhier.Counts) string {
	if c.Accesses == 0 {
		return none
	}
	return percent(c.MissRatio)
}

// missLead gives the shared level's miss ratio in a sentence.
func missLead(m *arch.Machine, t *memhier.Tally) string {
	shared := m.SharedCounts(t)
	if shared.Accesses == 0 {
		return "No access reached the " + m.SharedName() + "."
	}
	lead := fmt.Sprintf("%s miss ratio: %s, with %s of %s.", m.SharedName(), percent(shared.MissRatio), count(shared.Misses), Plural(shared.Accesses, "access"))
	if shared.Prefetches > 0 {
		lead += fmt.Sprintf(" With prefetches, it is %s.", percent(csvout.ReadRatio(shared)))
	}
	return lead
}

// addCaches adds the totals, and whatever more the counts have to say.
func (r *Report) addCaches(m arch.Machine, t memhier.Tally, depth Depth, notes ...string) {
	totals := NewTable("<cache", "<geometry", "accesses", "hits", "merged", "misses", "miss ratio", "write-backs", "invalidations", "back-inv.")
	kinds := NewTable("<cache", "compulsory", "capacity", "conflict", "coherence")
	prefetches := NewTable("<cache", "<prefetcher", "issued", "useful", "of those late", "useless")
	configs := []memhier.CacheConfig{m.L1I, m.L1D, m.L2.CacheConfig}
	if m.L3 != nil {
		configs = append(configs, m.L3.CacheConfig)
	}
	for i, c := range []memhier.Counts{t.L1I, t.L1D, t.L2, t.L3}[:len(configs)] {
		totals.Add(cacheNames[i], fmt.Sprintf("%v %d-way %s", configs[i].Size, configs[i].Ways, configs[i].Policy),
			count(c.Accesses), count(c.Hits), count(c.Merged), count(c.Misses), ratioOf(c),
			count(c.Writebacks), count(c.Invalidations), count(c.BackInvalidations))
		if k := c.MissKinds; k != (memhier.MissKinds{}) {
			kinds.Add(cacheNames[i], count(k.Compulsory), count(k.Capacity), count(k.Conflict), count(k.Coherence))
		}
		if configs[i].Prefetch != "none" {
			prefetches.Add(cacheNames[i], configs[i].Prefetch, count(c.Prefetches), count(c.UsefulPrefetches), count(c.LatePrefetches), count(c.UselessPrefetches))
		}
	}
	totals.dropZeros("merged", "write-backs", "invalidations", "back-inv.")
	prefetches.dropZeros("of those late")
	r.add(Section{Heading: "Caches", Table: totals, Notes: notes, Depth: depth})
	r.add(Section{Heading: "Misses by kind", Table: kinds, Depth: Explained})
	r.add(Section{Heading: "Prefetches", Table: prefetches, Depth: Detailed})
}

// A usageTable has a row for each task, group, core or trace.
type usageTable struct {
	*Table
	machine *arch.Machine
}

func newUsageTable(first string, m *arch.Machine) usageTable {
	level := m.SharedName()
	return usageTable{NewTable("<"+first, "L1D accesses", "L1D miss", level+" accesses", level+" miss", "cycles", "stalls", "latency", "waits", "undone", "throttled"), m}
}

// finished returns the table once it has all its rows.
func (t usageTable) finished() *Table {
	t.dropZeros("waits", "undone", "throttled")
	return t.Table
}

func (t usageTable) addUsage(name any, u arch.Usage) {
	shared := t.machine.SharedCounts(&u.Tally)
	t.Add(name, count(u.L1D.Accesses), ratioOf(u.L1D), count(shared.Accesses), ratioOf(*shared),
		count(u.Cycles), count(u.StallCycles), fmt.Sprintf("%.1f", u.MeanLatency), count(u.WaitCycles), count(u.Undone), count(u.ThrottledCycles))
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
		fmt.Sprintf("%s. Summed over the cores, %s cycles were busy, and %s of those stalled.", instructions, count(u.Cycles), count(u.StallCycles)),
		fmt.Sprintf("A load or store takes %.1f cycles on average.", u.MeanLatency),
	}
	if u.Branches > 0 && u.Spent.Total() > 0 {
		notes = append(notes, fmt.Sprintf("Of %s branches, %s were mispredicted (%s).", count(u.Branches), count(u.Mispredictions), shareOf(u.Mispredictions, u.Branches)))
	}
	if u.ThrottledCycles > 0 {
		notes = append(notes, fmt.Sprintf("The regulator held cores back for %s cycles.", count(u.ThrottledCycles)))
	}
	return notes
}

// caveats say what the counts leave out.
func caveats(u arch.Usage, warmup arch.Warmup) (notes []string) {
	if u.CutOff > 0 {
		notes = append(notes, fmt.Sprintf("Work did not fit its quantum or job %s, and left %s loads and stores undone.",
			Plural(u.CutOff, "time"), count(u.Undone)))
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

func (r *Report) addWarnings(warnings []string) {
	section := Section{}
	for _, warning := range warnings {
		section.Notes = append(section.Notes, "Warning: "+warning)
	}
	r.add(section)
	r.Warnings = append(r.Warnings, warnings...)
}

func formatNotes(traces []arch.TraceFile) (notes []string) {
	for _, t := range traces {
		if t.Format != "native" { // which is no guess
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

func topShares(self string, shares []arch.Share) string {
	// A last share takes no more room than saying that there is one.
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
