package probe

import (
	"fmt"
	"math"
	"slices"

	"github.com/spreadsim/spreadsim/internal/host"
	"github.com/spreadsim/spreadsim/units"
)

// A tlbModel is what two levels of TLB add to a load.
type tlbModel struct {
	firstEntries, secondEntries int64
	secondLatency, walkLatency  host.Cycles
}

func tlbModelOf(r *host.Readings) tlbModel {
	// findPlateaus compares by ratio, so the curve must not start at 0. The latency of a hit is added to it.
	hit := r.Loops[host.Hits]
	var curve []host.Point
	for _, p := range r.ByPages {
		curve = append(curve, host.Point{At: p.At, Cycles: p.Cycles + hit})
	}
	plateaus := findPlateaus(curve, 3)
	firstHit, secondHit, walk := plateaus[0], plateaus[1], plateaus[2]
	t := tlbModel{
		firstEntries:  min(firstHit.end, 1024),
		secondLatency: max(0, secondHit.level-hit),
		walkLatency:   max(0, walk.level-secondHit.level),
	}
	// Walks grow longer with the page table, so halfway up to their plateau would be too late.
	threshold := min(2*secondHit.level, (secondHit.level+walk.level)/2)
	t.secondEntries = max(t.firstEntries, lastBelow(curve, threshold))
	return t
}

// cost returns the mean cycles of translation for a load at random among that many pages.
func (t tlbModel) cost(pages float64) host.Cycles {
	missRatio := func(entries int64) host.Cycles { return host.Cycles(max(0, 1-float64(entries)/pages)) }
	return missRatio(t.firstEntries)*t.secondLatency + missRatio(t.secondEntries)*t.walkLatency
}

func (d *description) addTLB(r *host.Readings, t tlbModel) {
	const ways = 4
	d.add("tlb.first_entries", t.firstEntries, Measured, "")
	d.add("tlb.second_entries", (t.secondEntries+ways-1)/ways*ways, Measured, "")
	d.add("tlb.second_ways", ways, Assumed, "")
	d.addMeasured("tlb.second_latency", t.secondLatency)
	walkInterval := min(t.walkLatency, valueAt(r.WalksByPages, 2*t.secondEntries))
	d.add("tlb.walk", formatTiming(t.walkLatency, walkInterval), Measured, "")
	afterCall := r.Loops[host.PagesAfterCall] - r.Loops[host.SystemCalls] - r.Loops[host.PagesAlone]
	d.add("tlb.flushed", afterCall > host.FlushedPages*max(5, t.secondLatency), Measured, "by a system call")
}

// levelsOf returns a plateau for each level of cache that the chase shows, and then one for memory.
func levelsOf(r *host.Readings, t tlbModel) []plateau {
	var curve []host.Point
	for _, p := range r.BySize {
		withoutTLB := p.Cycles - t.cost(float64(p.At)/float64(r.Page))
		curve = append(curve, host.Point{At: p.At, Cycles: max(p.Cycles/2, withoutTLB)})
	}
	_, hasL3 := listedCache(r, "l3")
	if levels := findPlateaus(curve, 4); (hasL3 || len(r.Listed) == 0) && risesBy(levels, 1.8) {
		return levels
	}
	return findPlateaus(curve, 3)
}

func listedCache(r *host.Readings, name string) (host.Cache, bool) {
	if i := slices.IndexFunc(r.Listed, func(c host.Cache) bool { return c.Name == name }); i >= 0 {
		return r.Listed[i], true
	}
	return host.Cache{}, false
}

func (d *description) addMemory(r *host.Readings) {
	const linkLatency = 1
	t := tlbModelOf(r)
	d.addTLB(r, t)
	d.add("line", host.Line, Assumed, "")
	d.add("page", r.Page, Read, "")
	d.add("link_latency", linkLatency, Assumed, "the latencies below are measured with it")
	d.addL1I(r)

	levels := levelsOf(r, t)
	memory := levels[len(levels)-1].level
	// By Little's law, this many lines are on their way when one core reads in order.
	linesAhead := roundWithin(memory/r.Loops[host.Reads], 1, 64)
	parallelMisses := missParallelismOf(r)
	// A key holds only what its level adds to the latency of the levels above.
	var latencyAbove int64
	for i, level := range levels[:len(levels)-1] {
		name := []string{"l1d", "l2", "l3"}[i]
		latency := roundWithin(level.level-host.Cycles(latencyAbove), 1, 1e5)
		latencyAbove += latency + linkLatency
		d.addGeometry(r, name, units.Bytes(level.end))
		d.add(name+".latency", latency, Measured, fmt.Sprintf("%.0f from load to use", level.level))
		d.add(name+".policy", "lru", Assumed, "")
		isLLC := i == len(levels)-2
		switch {
		case i == 0:
			d.add("l1d.mshrs", parallelMisses, Measured, "misses that overlap")
			d.add("l1d.prefetch", "stride", Assumed, "")
			d.add("l1d.prefetch_streams", prefetchStreams, Assumed, "")
			d.add("l1d.prefetch_degree", min(4, parallelMisses), Assumed, "")
			continue
		case isLLC:
			forAllCores := (parallelMisses + linesAhead) * int64(len(r.Cores))
			d.add(name+".mshrs", min(1024, forAllCores), Assumed, "enough for all cores")
		default:
			d.add(name+".mshrs", parallelMisses+linesAhead, Assumed, "enough for those and the prefetcher")
		}
		d.add(name+".inclusive", false, Assumed, "")
		if name == "l2" {
			d.add("l2.prefetch", "stride", Assumed, "")
			d.add("l2.prefetch_streams", prefetchStreams, Assumed, "")
			remark := "one core reads " + formatBandwidth(r, host.Reads) +
				" and writes " + formatBandwidth(r, host.Writes)
			d.add("l2.prefetch_degree", linesAhead, Measured, remark)
		}
	}
	loadToUse := fmt.Sprintf("%.0f ns from load to use", float64(memory)*1e9/float64(r.Clock))
	d.add("memory.latency", roundWithin(memory-host.Cycles(latencyAbove-linkLatency), 1, 1e6), Measured, loadToUse)
	d.addBus(r)
}

func (d *description) addBus(r *host.Readings) {
	// A written line crosses the bus twice.
	occupancy := max(r.Loops[host.ReadsTogether], r.Loops[host.WritesTogether]/2)
	remark := fmt.Sprintf("%d together read %s and write %s", min(len(r.Cores), host.MostStreams),
		formatBandwidth(r, host.ReadsTogether), formatBandwidth(r, host.WritesTogether))
	d.add("memory.bus_occupancy", roundWithin(occupancy, 1, 1e6), Measured, remark)
}

func formatBandwidth(r *host.Readings, loop host.Loop) string {
	return fmt.Sprintf("%.1f GB/s", float64(host.Line)*float64(r.Clock)/float64(r.Loops[loop])/1e9)
}

// missParallelismOf returns the memory-level parallelism: the most chases' misses that were served in the time of
// one.
func missParallelismOf(r *host.Readings) int64 {
	var most host.Cycles
	for _, p := range r.ByChains {
		most = max(most, min(host.Cycles(p.At), host.Cycles(p.At)*r.ByChains[0].Cycles/p.Cycles))
	}
	return roundWithin(most, 1, 256)
}

func (d *description) addL1I(r *host.Readings) {
	cache, origin := host.Cache{Size: 32 * units.KiB, Ways: 8}, Assumed
	if own, isListed := listedCache(r, "l1i"); isListed && own.Size%(host.Line*units.Bytes(own.Ways)) == 0 {
		cache, origin = own, Read
	}
	d.add("l1i.size", cache.Size, origin, "")
	d.add("l1i.ways", cache.Ways, origin, "")
	d.add("l1i.prefetch", "next-line", Assumed, "")
}

// addGeometry gives a cache the size that the chase could use, rounded up to whole sets.
func (d *description) addGeometry(r *host.Readings, name string, usable units.Bytes) {
	ways, origin, remark := 16, Assumed, "usable"
	if name == "l1d" {
		ways = 8
	}
	if cache, isListed := listedCache(r, name); isListed {
		ways, origin, remark = cache.Ways, Read, fmt.Sprintf("usable, of %v", cache.Size)
	}
	set := host.Line * units.Bytes(ways)
	d.add(name+".size", set*units.Bytes(math.Ceil(float64(usable)/float64(set))), Measured, remark)
	d.add(name+".ways", ways, origin, "")
}

// prefetchStreams lets the model, like real cores, prefetch several arrays that lie close together.
const prefetchStreams = 4
