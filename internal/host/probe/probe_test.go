package probe

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/internal/host"
	"github.com/spreadsim/spreadsim/internal/testkit"
	"github.com/spreadsim/spreadsim/units"
)

func TestMain(m *testing.M) { testkit.PropertyMain(m, 40) }

func curveOf(first, last int64, value func(at int64) float64) (points []host.Point) {
	for base := first; base < last; base *= 2 {
		for _, at := range []int64{base, base * 5 / 4, base * 6 / 4, base * 7 / 4} {
			points = append(points, host.Point{At: at, Cycles: host.Cycles(value(at))})
		}
	}
	return points
}

func costBeyond(at, limit int64, cost float64) float64 {
	if at > limit {
		return cost
	}
	return 0
}

// idealReadings are those of a machine with 4, 14, 50 and 300 cycles from load to use, TLBs
// of 64 and 2,048 pages that cost 8 and 40 more, a ROB of 325 with 165 writers, and 12 misses at once.
func idealReadings(l3 units.Bytes) *host.Readings {
	return &host.Readings{
		Processor:  "Ideal\n# core",
		Cores:      []host.Core{{Instructions: 12}, {Number: 1, Instructions: 12}},
		Page:       4 * units.KiB,
		Clock:      3 * units.GHz,
		ClockRange: [2]units.Hertz{2900e6, 3500e6},
		Steadiness: host.Steadiness{Rounds: 9, SlowestClock: 1},
		Loops: map[host.Loop]host.Cycles{
			host.Slots: 0.25, host.Hits: 4, host.IndexedHits: 5,
			host.EasyBranches: 1, host.RandomBranches: 9, host.ShortLoop: 4,
			host.Forwarding: 6, host.FarJumps: 3, host.Runs: 3,
			host.Reads: 20, host.Writes: 30, host.ReadsTogether: 10, host.WritesTogether: 24,
		},
		Chained: map[string]host.Cycles{
			"integer": 1, "float_multiply": 4, "double_root": 22, "divide": 27, "move": 0.25,
		},
		Independent: map[string]host.Cycles{"double_root": 6, "move": 0.25},
		BySize: curveOf(4096, 1<<28, func(at int64) float64 {
			pages := float64(at / 4096)
			caches := 4 + costBeyond(at, 32<<10, 10) + costBeyond(at, 512<<10, 36) + costBeyond(at, int64(l3), 250)
			return caches + 8*max(0, 1-64/pages) + 40*max(0, 1-2048/pages)
		}),
		ByPages: curveOf(8, 1<<14, func(at int64) float64 {
			return costBeyond(at, 64, 8) + costBeyond(at, 2048, 40)
		}),
		WalksByPages: curveOf(8, 1<<14, func(int64) float64 { return 20 }),
		ByChains:     curveOf(1, 64, func(at int64) float64 { return 300 * max(1, float64(at)/12) }),
		ByDistance: curveOf(8, 1024, func(at int64) float64 {
			return 150 + float64(at)/4 + costBeyond(at, 160, 150)
		}),
		ByNops: curveOf(8, 1024, func(at int64) float64 {
			return 150 + float64(at)/4 + costBeyond(at, 320, 150)
		}),
		ByStoresBetween: []host.Point{{At: 0}, {At: 7, Cycles: 0.5}, {At: 9, Cycles: 6}, {At: 11}},
	}
}

func specOf(t rapid.TB, r *host.Readings) arch.Machine {
	m, err := Describe(r).Spec()
	if err != nil {
		t.Fatal(err)
	}
	return m
}

func TestIdealReadingsGiveTheirMachine(t *testing.T) {
	m := specOf(t, idealReadings(6*units.MiB))
	for name, figure := range map[string]struct{ got, want any }{
		"Clock":                         {m.Clock, 3 * units.GHz},
		"Width":                         {m.Width, 4},
		"Window":                        {m.Window, 325},
		"IntegerWriters":                {m.IntegerWriters, 165},
		"LoadStore.RenamedStores":       {m.LoadStore.RenamedStores, 8},
		"FrontEnd.FetchAhead":           {m.FrontEnd.FetchAhead, units.Cycle(14 - 4 - 3)},
		"FrontEnd.Penalty":              {m.FrontEnd.Penalty, host.Cycles(15)},
		"FrontEnd.TakenEndsCycle":       {m.FrontEnd.TakenEndsCycle, true},
		"Operations.DoubleRoot.Latency": {m.Operations.DoubleRoot.Latency, host.Cycles(18)},
		"Operations.Divide.Latency":     {m.Operations.Divide.Latency, host.Cycles(26)},
		"Operations.Move.Latency":       {m.Operations.Move.Latency, host.Cycles(0)},
		"TLB.FirstEntries":              {m.TLB.FirstEntries, 64},
		"TLB.SecondEntries":             {m.TLB.SecondEntries, 2048},
		"TLB.SecondLatency":             {m.TLB.SecondLatency, host.Cycles(8)},
		"TLB.Walk.Latency":              {m.TLB.Walk.Latency, host.Cycles(40)},
		"TLB.Walk.Interval":             {m.TLB.Walk.Interval, host.Cycles(20)},
		"L1D.Size":                      {m.L1D.Size, 32 * units.KiB},
		"L2.Size":                       {m.L2.Size, 512 * units.KiB},
		"L3.Size":                       {m.L3.Size, 6 * units.MiB},
		"L1D.MSHRs":                     {m.L1D.MSHRs, 12},
		"L2.PrefetchDegree":             {m.L2.PrefetchDegree, 15},
		"Memory.BusOccupancy":           {m.Memory.BusOccupancy, units.Cycle(12)},
	} {
		if figure.got != figure.want {
			t.Errorf("%s is %v, want %v", name, figure.got, figure.want)
		}
	}
}

func TestTheFileMarksWhatIsAssumed(t *testing.T) {
	m := specOf(t, idealReadings(6*units.MiB))
	if m.AssumedPolicy() != "machine.l3.policy" || slices.Contains(m.Assumed, "l3.latency") {
		t.Error(m.Assumed)
	}
}

func TestTheSimulatedChaseTakesTheMeasuredLatencies(t *testing.T) {
	m := Describe(idealReadings(2 * units.MiB))
	if err := m.Simulate(t.Context()); err != nil || len(m.Latencies) < 40 {
		t.Fatal(len(m.Latencies), err)
	}
	for _, l := range m.Latencies {
		// A full cache loses lines to stray prefetches, and just past its size only some of its sets overflow.
		isClearOfEdges := l.Size&(l.Size-1) == 0 && l.Size != 32*units.KiB && l.Size != 512*units.KiB
		if isClearOfEdges && math.Abs(float64(l.Simulated/l.Measured)-1) > 0.05 {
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

func TestMechanismsThatNoLoopShowsStayOff(t *testing.T) {
	r := idealReadings(4 * units.MiB)
	r.ByNops = r.ByDistance
	r.ByStoresBetween[0].Cycles = 6
	r.Loops[host.FarJumps] = 12
	r.Loops[host.Runs] = host.RunLength / 4.0
	isOff := func(m arch.Machine) bool { return m.LoadStore.RenamedStores == 0 && m.FrontEnd.FetchAhead == 0 }
	if m := specOf(t, r); !isOff(m) || m.Window != 165 || m.IntegerWriters != 0 || m.FrontEnd.TakenEndsCycle {
		t.Errorf("%+v, %+v, %+v", m, m.LoadStore, m.FrontEnd)
	}
	r.ByStoresBetween = nil
	delete(r.Loops, host.FarJumps)
	delete(r.Loops, host.Runs)
	if m := specOf(t, r); !isOff(m) || !strings.Contains(Describe(r).Preset(), "assumed: "+noGeneratedCode) {
		t.Error(Describe(r).Preset())
	}
}

func TestAnyReadingsGiveAValidMachine(t *testing.T) {
	// A reading is off by a factor of up to 256 either way. It shrinks towards a factor of 1.
	anyFactor := rapid.Map(rapid.IntRange(-800, 800), func(hundredths int) host.Cycles {
		return host.Cycles(math.Exp2(float64(hundredths) / 100))
	})
	rapid.Check(t, func(t *rapid.T) {
		r := idealReadings(4 * units.MiB)
		for _, curve := range [][]host.Point{r.BySize, r.ByPages, r.WalksByPages, r.ByChains, r.ByDistance, r.ByNops} {
			for i, factor := range rapid.SliceOfN(anyFactor, len(curve), len(curve)).Draw(t, "curve") {
				curve[i].Cycles *= factor
			}
		}
		for _, loop := range []host.Loop{host.Slots, host.Hits, host.RandomBranches, host.Reads, host.ReadsTogether} {
			r.Loops[loop] *= anyFactor.Draw(t, string(loop))
		}
		specOf(t, r)
	})
}

func TestEachDisturbanceHasItsWarning(t *testing.T) {
	for want, change := range map[string]func(*host.Readings){
		"only 2 of":       func(r *host.Readings) { r.Steadiness.Rounds = 2 },
		"is busy":         func(r *host.Readings) { r.Steadiness.Preempted = 0.5 },
		"shares the core": func(r *host.Readings) { r.Steadiness.Slowed = 0.5 },
		"down to 80%":     func(r *host.Readings) { r.ClockRange[0] = 2400e6 },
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
	spans := []host.Span{{Least: ms}, {Least: 9 * ms, Faults: 3}, {Least: 2 * ms}, {Least: 2 * ms}}
	timing := &host.Timing{Fault: ms, Spans: spans}
	predicted := []units.Cycle{5e6, 7e6, 1e6, 2e6}
	clean := Comparison{Calls: 4}
	clean.addUp(predicted, units.GHz, timing)
	if clean.Compared != 2 || math.Abs(clean.Error+0.25) > 1e-9 || clean.Faults != 0 {
		t.Errorf("%+v", clean)
	}
	faulty := Comparison{Calls: 2}
	faulty.addUp(predicted[:2], units.GHz, timing)
	if faulty.Compared != 1 || faulty.FaultTime != 0.003 {
		t.Errorf("%+v", faulty)
	}
}

// The call takes 4 million cycles, which are 1 ms on the described machine, and 1.25 ms at the real clock.
func TestTheErrorInCyclesIsApartFromTheClockAndOtherWork(t *testing.T) {
	span := host.Span{
		Least: time.Millisecond, Median: 1500 * time.Microsecond, Cycles: 4e6, Undisturbed: 6, Clock: 3200e6,
	}
	var c Comparison
	c.addUp([]units.Cycle{4.4e6}, 4*units.GHz, &host.Timing{Runs: 10, Spans: []host.Span{span}})
	got := fmt.Sprintf("%.3f %.3f %.3f %.3f %d", c.CycleError, c.ClockAdds, c.OthersAdd, c.SetAside, c.Undisturbed)
	if want := "0.100 0.250 0.200 0.400 6"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

func TestRunsThatAreFewOrScatteredAreCalledUncertain(t *testing.T) {
	for span, want := range map[host.Span]bool{
		{Cycles: 1000, Undisturbed: 5, Scatter: 20}: false,
		{Cycles: 1000, Undisturbed: 5, Scatter: 40}: true,
		{Cycles: 1000, Undisturbed: 4, Scatter: 20}: true,
	} {
		var c Comparison
		c.addUp([]units.Cycle{1000}, units.GHz, &host.Timing{Runs: 10, Spans: []host.Span{span}})
		if strings.Contains(c.Checked(), "uncertain") != want {
			t.Errorf("%+v: %s", span, c.Checked())
		}
	}
}

func TestRoundingKeepsNearMeasurementsNear(t *testing.T) {
	for cycles, want := range map[host.Cycles]string{
		0: "0", 0.256: "0.26", 1.02: "1", 1.049: "1.05", 1.051: "1.05", 1.96: "2", 6.46: "6.5", 17.6: "18",
	} {
		if got := formatCycles(cycles); got != want {
			t.Errorf("%v cycles became %s, want %s", cycles, got, want)
		}
	}
}
