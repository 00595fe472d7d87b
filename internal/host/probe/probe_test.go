package probe

import (
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/internal/base/rng"
	"github.com/spreadsim/spreadsim/internal/host"
	"github.com/spreadsim/spreadsim/units"
)

func curveOf(first, last int64, value func(at int64) float64) (points []host.Point) {
	for base := first; base < last; base *= 2 {
		for _, at := range []int64{base, base * 5 / 4, base * 6 / 4, base * 7 / 4} {
			points = append(points, host.Point{At: at, Cycles: host.Cycles(value(at))})
		}
	}
	return points
}

func past(at, limit int64, cost float64) float64 {
	if at > limit {
		return cost
	}
	return 0
}

// idealReadings are those of a machine with 4, 14, 50 and 300 cycles from load to use, TLBs
// of 64 and 2,048 pages that cost 8 and 40 more, a window of 165, and 12 misses at once.
func idealReadings(l3 units.Bytes) *host.Readings {
	return &host.Readings{
		Processor: "Ideal\n# core", Cores: []host.Core{{Instructions: 12}, {Number: 1, Instructions: 12}}, Page: 4 * units.KiB, Clock: 3 * units.GHz,
		Steadiness: host.Steadiness{Rounds: 9, SlowestClock: 1},
		Loops: map[host.Loop]host.Cycles{
			host.Slots: 0.25, host.Hits: 4, host.IndexedHits: 5, host.EasyBranches: 1, host.RandomBranches: 9, host.ShortLoop: 4,
			host.Reads: 20, host.Writes: 30, host.ReadsTogether: 10, host.WritesTogether: 24,
		},
		Chained:     map[string]host.Cycles{"integer": 1, "float_multiply": 4, "double_root": 22, "divide": 27, "move": 0.25},
		Independent: map[string]host.Cycles{"double_root": 6, "move": 0.25},
		BySize: curveOf(4096, 1<<28, func(at int64) float64 {
			pages := float64(at / 4096)
			return 4 + past(at, 32<<10, 10) + past(at, 512<<10, 36) + past(at, int64(l3), 250) + 8*max(0, 1-64/pages) + 40*max(0, 1-2048/pages)
		}),
		ByPages:      curveOf(8, 1<<14, func(at int64) float64 { return past(at, 64, 8) + past(at, 2048, 40) }),
		WalksByPages: curveOf(8, 1<<14, func(int64) float64 { return 20 }),
		ByChains:     curveOf(1, 64, func(at int64) float64 { return 300 * max(1, float64(at)/12) }),
		ByDistance:   curveOf(8, 1024, func(at int64) float64 { return 150 + float64(at)/4 + past(at, 160, 150) }),
	}
}

func specOf(t *testing.T, r *host.Readings) arch.Machine {
	m, err := Describe(r).Spec()
	if err != nil {
		t.Fatal(err)
	}
	return m
}

func TestIdealReadingsGiveTheirMachine(t *testing.T) {
	m := specOf(t, idealReadings(6*units.MiB))
	got := []any{
		m.Clock, m.Width, m.Window, m.FrontEnd.Penalty, m.FrontEnd.TakenEndsCycle, m.Operations.DoubleRoot.Latency, m.Operations.Divide.Latency, m.Operations.Move.Latency,
		m.TLB.FirstEntries, m.TLB.SecondEntries, m.TLB.SecondLatency, m.TLB.Walk.Latency, m.TLB.Walk.Interval,
		m.L1D.Size, m.L2.Size, m.L3.Size, m.L1D.MSHRs, m.L2.PrefetchDegree, m.Memory.BusOccupancy,
	}
	cycles := func(c float64) host.Cycles { return host.Cycles(c) }
	want := []any{
		3 * units.GHz, 4, 165, cycles(15), true, cycles(18), cycles(26), cycles(0), 64, 2048, cycles(8), cycles(40), cycles(20),
		32 * units.KiB, 512 * units.KiB, 6 * units.MiB, 12, 15, units.Cycle(12),
	}
	if !slices.Equal(got, want) {
		t.Errorf("got %v\nwant %v", got, want)
	}
}

func TestTheSimulatedChaseTakesTheMeasuredLatencies(t *testing.T) {
	m := Describe(idealReadings(2 * units.MiB))
	if err := m.Simulate(t.Context()); err != nil || len(m.Latencies) < 40 {
		t.Fatal(len(m.Latencies), err)
	}
	for _, l := range m.Latencies {
		// A full cache loses lines to stray prefetches, and just past its size only some of its sets overflow.
		if l.Size&(l.Size-1) == 0 && l.Size != 32*units.KiB && l.Size != 512*units.KiB && math.Abs(float64(l.Simulated/l.Measured)-1) > 0.05 {
			t.Errorf("%+v", l)
		}
	}
}

func TestTwoLevelsAndInOrderCoresAreTold(t *testing.T) {
	r := idealReadings(512 * units.KiB)
	r.ByDistance = curveOf(8, 1024, func(at int64) float64 { return 300 + float64(at)/4 })
	r.Listed = []host.Cache{{Name: "l2", Size: units.MiB, Ways: 8}}
	if m := specOf(t, r); m.L3 != nil || !m.InOrder || m.Window != 0 || m.L2.Size != 512*units.KiB || m.L2.Ways != 8 {
		t.Errorf("%+v", m)
	}
}

func TestAnyReadingsGiveAValidMachine(t *testing.T) {
	for seed := range uint64(40) {
		r, source := idealReadings(4*units.MiB), rng.New(seed)
		factor := func() host.Cycles { return host.Cycles(math.Exp2(float64(source.Below(1600))/100 - 8)) }
		for _, curve := range [][]host.Point{r.BySize, r.ByPages, r.WalksByPages, r.ByChains, r.ByDistance} {
			for i := range curve {
				curve[i].Cycles *= factor()
			}
		}
		for _, loop := range []host.Loop{host.Slots, host.Hits, host.RandomBranches, host.Reads, host.ReadsTogether} {
			r.Loops[loop] *= factor()
		}
		specOf(t, r)
	}
}

func TestEachDisturbanceHasItsWarning(t *testing.T) {
	for want, change := range map[string]func(*host.Readings){
		"only 2 of":       func(r *host.Readings) { r.Steadiness.Rounds = 2 },
		"is busy":         func(r *host.Readings) { r.Steadiness.Preempted = 0.5 },
		"shares the core": func(r *host.Readings) { r.Steadiness.Slowed = 0.5 },
		"down to 80%":     func(r *host.Readings) { r.Steadiness.SlowestClock = 0.8 },
		"[1] ran at":      func(r *host.Readings) { r.Cores[1].Instructions = 4 },
	} {
		r := idealReadings(4 * units.MiB)
		change(r)
		if m := Describe(r); len(m.Warnings) != 1 || !strings.Contains(m.Preset(), want) {
			t.Errorf("%s: %q", want, m.Warnings)
		}
	}
}

func TestTheFirstCallAndThoseWithPageFaultsAreLeftOutIfThatLeavesAny(t *testing.T) {
	const ms = time.Millisecond
	timing := &host.Timing{Fault: ms, Spans: []host.Span{{Least: ms}, {Least: 9 * ms, Faults: 3}, {Least: 2 * ms}, {Least: 2 * ms}}}
	predicted := []units.Cycle{5e6, 7e6, 1e6, 2e6}
	clean := Comparison{Calls: 4}
	if clean.add(predicted, units.GHz, timing); clean.Compared != 2 || math.Abs(clean.Error+0.25) > 1e-9 || clean.Faults != 0 {
		t.Errorf("%+v", clean)
	}
	faulty := Comparison{Calls: 2}
	if faulty.add(predicted[:2], units.GHz, timing); faulty.Compared != 1 || faulty.FaultTime != 0.003 {
		t.Errorf("%+v", faulty)
	}
}

func TestRoundingKeepsNearMeasurementsNear(t *testing.T) {
	for cycles, want := range map[host.Cycles]string{0: "0", 0.256: "0.26", 1.02: "1", 1.049: "1.05", 1.051: "1.05", 1.96: "2", 6.46: "6.5", 17.6: "18"} {
		if got := rounded(cycles); got != want {
			t.Errorf("%v cycles became %s, want %s", cycles, got, want)
		}
	}
}
