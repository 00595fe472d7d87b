package sweep

import (
	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/coresim"
	"github.com/spreadsim/spreadsim/internal/base/counters"
	"github.com/spreadsim/spreadsim/memhier"
)

var usageTable = counters.For[arch.Usage]()

// Measurement is what one program did at one point, with its threads and SimPoints taken together.
type Measurement struct {
	Machine arch.Machine
	// The IPC and each MPKI of Usage are exact. The counts of SimPoints are weighted, and then rounded.
	Usage arch.Usage
	// IsEstimated says that some run was, so that Usage has only the counters that an estimate has.
	IsEstimated bool
	// obstacle says why some run was not estimated. relativeCI95 is half the width of the cycles' interval, over them.
	obstacle     string
	relativeCI95 float64
	// These are the lines read from memory and written to it, for each thousand instructions.
	reads, compulsoryReads, writes float64
}

// A sample is one run of a program or SimPoint, with its threads' counters summed.
type sample struct {
	weight float64
	usage  arch.Usage
	// elapsed is the cycles of the longest thread.
	elapsed float64
	// ci95 is half the width of an estimate's interval for elapsed.
	ci95 float64
}

func sampleOf(result *arch.ReplayResult, program int, weight float64) sample {
	s := sample{weight: weight}
	for i := range result.Traces {
		thread := &result.Traces[i]
		if thread.Program != program {
			continue
		}
		usageTable.Add(&s.usage, &thread.Usage)
		s.usage.Traffic.Reads += thread.Traffic.Reads
		s.usage.Traffic.Writes += thread.Traffic.Writes
		s.usage.Occupancy.Mean += thread.Occupancy.Mean
		s.usage.Occupancy.Max += thread.Occupancy.Max
		s.elapsed = max(s.elapsed, float64(thread.Cycles))
	}
	s.usage.Derive()
	return s
}

func (s *sample) instructions() float64 { return float64(max(1, s.usage.Instructions)) }

// measure combines the samples of a program. Their weights are shares of its instructions, so they average whatever
// is counted for each instruction, such as CPI and MPKI, and never IPC.
func measure(machine arch.Machine, samples []sample) *Measurement {
	m := &Measurement{Machine: machine}
	u := &m.Usage
	var instructions, cpi, cpiCI95, occupancy float64
	for i := range samples {
		instructions += float64(samples[i].usage.Instructions)
		cpi += samples[i].weight * samples[i].elapsed / samples[i].instructions()
		// The SimPoints' intervals are added, since their errors need not be independent.
		cpiCI95 += samples[i].weight * samples[i].ci95 / samples[i].instructions()
	}
	for i := range samples {
		s := &samples[i]
		// The sample gets its weight's share of all measured instructions.
		usageTable.AddScaled(u, &s.usage, s.weight*instructions/s.instructions())
		if cpi > 0 {
			shareOfTime := s.weight * s.elapsed / s.instructions() / cpi
			u.Traffic.Reads += float64(shareOfTime * s.usage.Traffic.Reads)
			u.Traffic.Writes += float64(shareOfTime * s.usage.Traffic.Writes)
		}
		occupancy += float64(s.weight * float64(s.usage.Occupancy.Mean))
		u.Occupancy.Max = max(u.Occupancy.Max, s.usage.Occupancy.Max)
	}
	u.Derive()
	u.Instructions = int64(instructions)
	u.Occupancy.Mean = int64(occupancy)
	switch {
	case cpi == 0:
	case len(samples) == 1:
		u.IPC = instructions / samples[0].elapsed // to the last bit as in a replay
	default:
		u.IPC = 1 / cpi
	}
	if cpi > 0 {
		m.relativeCI95 = cpiCI95 / cpi
	}
	m.addRates(samples)
	return m
}

// addRates works out each figure that is for a thousand instructions.
func (m *Measurement) addRates(samples []sample) {
	u := &m.Usage
	for i := range samples {
		s := &samples[i]
		// The conversion keeps a host from fusing this product with the sum, which would round differently.
		weighted := func(events int64) float64 {
			return float64(s.weight * (1000 * float64(events) / s.instructions()))
		}
		for level, counts := range levelsOf(&s.usage) {
			levelsOf(u)[level].MPKI += weighted(counts.DemandMisses)
		}
		u.BranchMPKI += weighted(s.usage.Mispredictions)
		u.TLBMPKI += weighted(s.usage.TLBMisses)
		m.reads += weighted(int64(s.usage.MemoryReads))
		m.compulsoryReads += weighted(int64(s.usage.CompulsoryReads))
		m.writes += weighted(int64(s.usage.MemoryWrites))
	}
}

func levelsOf(u *arch.Usage) [4]*memhier.Counts {
	return [...]*memhier.Counts{&u.L1I, &u.L1D, &u.L2, &u.L3}
}

// setFigures fills in a result from its measurement and that of its baseline, which may be nil.
func (r *ProgramResult) setFigures(m, baseline *Measurement) {
	u := &m.Usage
	r.Instructions = new(u.Instructions)
	if u.IPC == 0 {
		return
	}
	r.IPC = new(u.IPC)
	if baseline != nil && baseline.Usage.IPC > 0 {
		r.Speedup = new(u.IPC / baseline.Usage.IPC)
	}
	if r.Estimation != nil {
		r.Estimated = m.IsEstimated
		r.SpeedupEstimated = r.Speedup != nil && (m.IsEstimated || baseline.IsEstimated)
		r.IPCCI95 = new(u.IPC * m.relativeCI95)
		r.RunInFull = m.obstacle
	}
	r.MPKI = new(m.Machine.SharedCounts(&u.Tally).MPKI)
	r.L1IMPKI = new(u.L1I.MPKI)
	r.L1DMPKI = new(u.L1D.MPKI)
	r.L2MPKI = new(u.L2.MPKI)
	if m.Machine.L3 != nil {
		r.L3MPKI = new(u.L3.MPKI)
	}
	hasScoreboard := coresim.HasScoreboard(&m.Machine.Processor)
	if hasScoreboard && m.Machine.TLB != nil {
		r.TLBMPKI = new(u.TLBMPKI)
	}
	if hasScoreboard && u.Branches > 0 {
		r.BranchMPKI = new(u.BranchMPKI)
	}
	r.Traffic = new((m.reads + m.writes) * float64(m.Machine.Line))
	if m.reads > 0 {
		r.CompulsoryShare = new(m.compulsoryReads / m.reads)
	}
}
