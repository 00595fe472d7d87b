package probe

import (
	"fmt"
	"math"
	"slices"

	"github.com/spreadsim/spreadsim/internal/host"
	"github.com/spreadsim/spreadsim/units"
)

// translation is what the TLBs add to a load.
type translation struct {
	first, second             int64 // pages
	secondLatency, walkLength host.Cycles
}

func translationOf(r *host.Readings) translation {
	// With the hit's own latency the curve has ratios.
	hit := r.Loops[host.Hits]
	var curve []host.Point
	for _, p := range r.ByPages {
		curve = append(curve, host.Point{At: p.At, Cycles: p.Cycles + hit})
	}
	steps := findPlateaus(curve, 3)
	t := translation{first: min(steps[0].end, 1024), secondLatency: max(0, steps[1].level-hit), walkLength: max(0, steps[2].level-steps[1].level)}
	// Walks grow longer with the page table, so halfway up would be too late.
	t.second = max(t.first, lastBelow(curve, min(2*steps[1].level, (steps[1].level+steps[2].level)/2)))
	return t
}

// cost is that of a load at random among so many pages.
func (t translation) cost(pages float64) host.Cycles {
	missed := func(entries int64) host.Cycles { return host.Cycles(max(0, 1-float64(entries)/pages)) }
	return missed(t.first)*t.secondLatency + missed(t.second)*t.walkLength
}

func (d *description) addTLB(r *host.Readings, t translation) {
	const ways = 4
	d.add("tlb.first_entries", t.first, Measured, "")
	d.add("tlb.second_entries", (t.second+ways-1)/ways*ways, Measured, "")
	d.add("tlb.second_ways", ways, Assumed, "")
	d.measured("tlb.second_latency", t.secondLatency)
	d.add("tlb.walk", timing(t.walkLength, min(t.walkLength, valueAt(r.WalksByPages, 2*t.second))), Measured, "")
	afterCall := r.Loops[host.PagesAfterCall] - r.Loops[host.SystemCalls] - r.Loops[host.PagesAlone]
	d.add("tlb.flushed", afterCall > host.FlushedPages*max(5, t.secondLatency), Measured, "by a system call")
}

// levelsOf returns the caches that a chase shows, and then memory.
func levelsOf(r *host.Readings, t translation) []plateau {
	var curve []host.Point
	for _, p := range r.BySize {
		curve = append(curve, host.Point{At: p.At, Cycles: max(p.Cycles/2, p.Cycles-t.cost(float64(p.At)/float64(r.Page)))})
	}
	_, hasL3 := listed(r, "l3")
	if levels := findPlateaus(curve, 4); (hasL3 || len(r.Listed) == 0) && rises(levels, 1.8) {
		return levels
	}
	return findPlateaus(curve, 3)
}

func listed(r *host.Readings, name string) (host.Cache, bool) {
	if i := slices.IndexFunc(r.Listed, func(c host.Cache) bool { return c.Name == name }); i >= 0 {
		return r.Listed[i], true
	}
	return host.Cache{}, false
}

func (d *description) addMemory(r *host.Readings) {
	const link = 1
	t := translationOf(r)
	d.addTLB(r, t)
	d.add("line", host.Line, Assumed, "")
	d.add("page", r.Page, Read, "")
	d.add("link_latency", link, Assumed, "the latencies below are measured with it")
	d.addCodeCache(r)

	levels := levelsOf(r, t)
	memory := levels[len(levels)-1].level
	// By Little's law, this many lines are on their way when one core reads in order.
	ahead := whole(memory/r.Loops[host.Reads], 1, 64)
	overlap := overlapOf(r)
	var above int64
	for i, level := range levels[:len(levels)-1] {
		name := []string{"l1d", "l2", "l3"}[i]
		latency := whole(level.level-host.Cycles(above), 1, 1e5)
		above += latency + link
		d.addGeometry(r, name, units.Bytes(level.end))
		d.add(name+".latency", latency, Measured, fmt.Sprintf("%.0f from load to use", level.level))
		d.add(name+".policy", "lru", Assumed, "")
		switch isShared := i == len(levels)-2; {
		case i == 0:
			d.add("l1d.mshrs", overlap, Measured, "misses that overlap")
			d.add("l1d.prefetch", "stride", Assumed, "")
			d.add("l1d.prefetch_degree", min(4, overlap), Assumed, "")
			continue
		case isShared:
			d.add(name+".mshrs", min(1024, (overlap+ahead)*int64(len(r.Cores))), Assumed, "enough for all cores")
		default:
			d.add(name+".mshrs", overlap+ahead, Assumed, "enough for those and the prefetcher")
		}
		d.add(name+".inclusive", false, Assumed, "")
		if name == "l2" {
			d.add("l2.prefetch", "stride", Assumed, "")
			d.add("l2.prefetch_degree", ahead, Measured, "one core reads "+rate(r, host.Reads)+" and writes "+rate(r, host.Writes))
		}
	}
	d.add("memory.latency", whole(memory-host.Cycles(above-link), 1, 1e6), Measured, fmt.Sprintf("%.0f ns from load to use", float64(memory)*1e9/float64(r.Clock)))
	// A written line crosses the bus twice.
	occupancy := max(r.Loops[host.ReadsTogether], r.Loops[host.WritesTogether]/2)
	d.add("memory.bus_occupancy", whole(occupancy, 1, 1e6), Measured, fmt.Sprintf("%d together read %s and write %s",
		min(len(r.Cores), host.MostStreams), rate(r, host.ReadsTogether), rate(r, host.WritesTogether)))
}

func rate(r *host.Readings, loop host.Loop) string {
	return fmt.Sprintf("%.1f GB/s", float64(host.Line)*float64(r.Clock)/float64(r.Loops[loop])/1e9)
}

// overlapOf returns how many chases' misses were served in the time of one.
func overlapOf(r *host.Readings) int64 {
	var most host.Cycles
	for _, p := range r.ByChains {
		most = max(most, min(host.Cycles(p.At), host.Cycles(p.At)*r.ByChains[0].Cycles/p.Cycles))
	}
	return whole(most, 1, 256)
}

func (d *description) addCodeCache(r *host.Readings) {
	cache, origin := host.Cache{Size: 32 * units.KiB, Ways: 8}, Assumed
	if own, isListed := listed(r, "l1i"); isListed && own.Size%(host.Line*units.Bytes(own.Ways)) == 0 {
		cache, origin = own, Read
	}
	d.add("l1i.size", cache.Size, origin, "")
	d.add("l1i.ways", cache.Ways, origin, "")
	d.add("l1i.prefetch", "next-line", Assumed, "")
}

func (d *description) addGeometry(r *host.Readings, name string, usable units.Bytes) {
	ways, origin, remark := 16, Assumed, "usable"
	if name == "l1d" {
		ways = 8
	}
	if cache, isListed := listed(r, name); isListed {
		ways, origin, remark = cache.Ways, Read, fmt.Sprintf("usable, of %v", cache.Size)
	}
	set := host.Line * units.Bytes(ways)
	d.add(name+".size", set*units.Bytes(math.Ceil(float64(usable)/float64(set))), Measured, remark)
	d.add(name+".ways", ways, origin, "")
}
