package estimate

import (
	"context"
	"math"
	"slices"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/internal/llclog"
	"github.com/spreadsim/spreadsim/memhier"
	"github.com/spreadsim/spreadsim/units"
)

// A Point is the estimate for one machine.
type Point struct {
	// Usage has the instructions, branches and TLB misses of the full run, which no LLC changes. Its cycles, its
	// caches' accesses and misses, and its transfers are estimated. All else is zero.
	Usage arch.Usage
	// CyclesCI95 is half the width of the 95% interval of Usage.Cycles.
	CyclesCI95 units.Cycle
	// Warnings are those that the full run lacks, and so come from this LLC.
	Warnings []string
}

// Estimate estimates the full run's program on a machine that Check has passed. It fails with an Obstacle if the
// estimate shows itself to be poor, unless the policy is opt, for which there is no other way.
func (f *FullRun) Estimate(ctx context.Context, spec arch.ReplaySpec, files Files) (*Point, error) {
	measured, err := f.measure(ctx, spec, files)
	if err != nil {
		return nil, err
	}
	counts := measured.log.llc.Counts()
	switch {
	case spec.Machine.Shared().NeedsFuture():
	case hasManyInclusionVictims(&counts, f.Result.Instructions):
		return nil, inclusionVictims
	case measured.missesDependOnTiming(f.Result.Instructions):
		return nil, causeOfExcess(spec.Machine.Shared())
	}
	point := &Point{Usage: usageWith(f.Result, &counts)}
	isOfAnyLLC := func(warning string) bool { return slices.Contains(f.SpanWarnings, warning) }
	point.Warnings = slices.DeleteFunc(measured.warnings, isOfAnyLLC)
	cycles := float64(f.Result.Cycles)
	samples, wholeX := measured.samples(&f.Result.Setup.Machine, &spec.Machine)
	change, ci95 := estimateChange(samples, wholeX, cycles)
	point.Usage.Cycles = max(1, units.Cycle(math.Round(cycles+change)))
	// Nothing overlaps a miss of a line that is in use.
	hiddenCycles := units.Cycle(counts.HiddenMisses) * memoryLatency(&spec.Machine.Memory)
	point.CyclesCI95 = units.Cycle(math.Ceil(ci95)) + hiddenCycles
	return point, nil
}

// samples returns the windows, and the change in traffic of the whole run.
//
// A window's x has its own traffic, and not the log's. The two differ a little, mostly in lines that inclusion took
// from the core, and the cycles of such misses should not be put down to the others.
func (m *measurement) samples(full, point *arch.Machine) (samples []sample, wholeX float64) {
	// A longer latency of the LLC costs each request a part of a miss.
	perRequest := float64(point.Shared().Latency-full.Shared().Latency) / float64(memoryLatency(&full.Memory))
	x := func(c change) float64 {
		return missEquivalents(c.Traffic) + float64(perRequest*float64(c.demandRequests))
	}
	for _, interval := range m.intervals {
		if interval.Weight > 0 {
			samples = append(samples, sample{
				weight: interval.Weight,
				x:      x(interval.change) + missEquivalents(interval.excess().Minus(interval.Excess)),
				y:      float64(interval.cycles - interval.Cycles),
			})
		}
	}
	return samples, x(m.log.total)
}

func memoryLatency(m *memhier.MemoryConfig) units.Cycle {
	if m.Model == "banked" {
		return m.Overhead + m.RCD + m.CAS
	}
	return m.Latency
}

// missesDependOnTiming reports whether the windows' demand misses are far from the log's for the same windows. A
// prefetcher that often lacks an MSHR makes them so.
func (m *measurement) missesDependOnTiming(instructions int64) bool {
	const mostExcess = 0.1
	var replayed, excess float64
	for _, interval := range m.intervals {
		replayed += float64(interval.Weight * float64(interval.replayed.DemandMisses))
		excess += float64(interval.Weight * float64(interval.excess().DemandMisses))
	}
	return math.Abs(excess) > mostExcess*replayed && !isNegligible(excess, instructions)
}

// causeOfExcess returns the likelier reason why an LLC's windows have other misses than its log.
func causeOfExcess(llc *memhier.L2Config) Obstacle {
	if llc.Inclusive && llc.Prefetch == "none" {
		return inclusionVictims
	}
	return timedMisses
}

// excess returns how much more traffic the interval had in its span than in the log.
func (t *timedInterval) excess() llclog.Traffic { return t.timed.Minus(t.replayed) }

// usageWith returns the counters of a full run with another LLC, but for the cycles.
func usageWith(full *arch.ReplayResult, counts *memhier.ReplayedCounts) (u arch.Usage) {
	u.Instructions = full.Instructions
	u.Branches = full.Branches
	u.Mispredictions = full.Mispredictions
	u.FirstTLBMisses = full.FirstTLBMisses
	u.TLBMisses = full.TLBMisses
	u.L1I = withMoreMisses(&full.L1I, counts.CodeTouchMisses)
	u.L1D = withMoreMisses(&full.L1D, counts.DataTouchMisses)
	machine := &full.Setup.Machine
	if machine.L3 != nil {
		u.L2 = withMoreMisses(&full.L2, counts.CodeTouchMisses+counts.DataTouchMisses)
	}
	*machine.SharedCounts(&u.Tally) = counts.LLC
	u.MemoryReads = counts.MemoryReads
	u.MemoryWrites = units.Lines(counts.LLC.Writebacks)
	u.CompulsoryReads = min(full.CompulsoryReads, u.MemoryReads)
	u.Derive()
	return u
}

// withMoreMisses returns a private cache's accesses and misses, if inclusion turned so many hits into misses.
func withMoreMisses(full *memhier.Counts, more int64) memhier.Counts {
	misses := min(full.Accesses, full.Misses+more)
	return memhier.Counts{Hits: full.Accesses - misses, Misses: misses, PrefetchMisses: full.PrefetchMisses}
}
