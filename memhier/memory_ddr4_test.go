package memhier

import (
	"math"
	"testing"

	"github.com/sarchlab/akita/v5/mem"
	"github.com/sarchlab/akita/v5/mem/dram"
	"github.com/sarchlab/akita/v5/sim/modeling"
	"github.com/sarchlab/akita/v5/sim/timing"

	"github.com/spreadsim/spreadsim/internal/base/rng"
	"github.com/spreadsim/spreadsim/internal/testkit/akitatest"
	"github.com/spreadsim/spreadsim/units"
)

const ddr4Reads = 2000

// akitaLatency returns the mean read latency of Akita's DDR4-2400 with open rows, in nanoseconds.
func akitaLatency(t *testing.T, inFlight int, address func(int) uint64) float64 {
	spec := dram.DDR4Spec()
	spec.PagePolicy = dram.PagePolicyOpen
	rig := akitatest.NewRig(1000 * timing.GHz)
	memory := modeling.MakeBuilder[*dram.Comp](spec).WithSimulation(rig.Simulation).
		WithResources(dram.Resources{Storage: rig.Storage("DRAM", 4*mem.GB)}).Build("DRAM")
	rig.Plug(memory, "Top", "Control")
	reader := rig.AddReader(memory.Ports.Top, ddr4Reads, inFlight, address)
	if err := rig.Run(); err != nil {
		t.Fatal(err)
	}
	return float64(reader.Latency) / 1000 / ddr4Reads
}

// ourLatency returns the same mean for the banked model. It has the default DDR4 timing at 5 GHz, with a
// burst of four memory clocks as both the bus occupancy and the only overhead.
func ourLatency(inFlight int, address func(int) uint64) float64 {
	const burst = 17
	c := DefaultConfig().Memory
	c.Model = "banked"
	c.Overhead = burst
	c.BusOccupancy = burst
	m := newMemory(c, 64)
	mshrs := newMSHRFile(inFlight)
	var sum units.Cycle
	for i := range ddr4Reads {
		now := mshrs.firstFree
		done := m.transfer(m.scheduleRead(address(i)/64, now, new(int64)), m.BusOccupancy)
		mshrs.hold(done)
		sum += done - now
	}
	return float64(sum) / 5 / ddr4Reads
}

// Run with -v for the table in docs/validation.md.
func TestBankedMemoryBesideAkitasDDR4(t *testing.T) {
	sequential := func(i int) uint64 { return uint64(i) * 64 }
	oneBank := func(i int) uint64 { return uint64(i) << 17 }
	random := func(i int) uint64 { return new(rng.New(uint64(i))).Below(1<<24) * 64 }
	for _, tt := range []struct {
		name      string
		inFlight  int
		address   func(int) uint64
		tolerance float64
	}{
		{"sequential", 1, sequential, 0.2}, {"one bank, new rows", 1, oneBank, 0.2}, {"random", 1, random, 0.2},
		{"sequential", 8, sequential, 0.4}, {"one bank, new rows", 8, oneBank, 0.2}, {"random", 8, random, 0.4},
	} {
		ours, theirs := ourLatency(tt.inFlight, tt.address), akitaLatency(t, tt.inFlight, tt.address)
		t.Logf("%-18s %d in flight: ours %5.1f ns, Akita %5.1f ns, %+.0f%%",
			tt.name, tt.inFlight, ours, theirs, 100*(ours/theirs-1))
		if math.Abs(ours/theirs-1) > tt.tolerance {
			t.Errorf("%s: the latencies differ by more than %v", tt.name, tt.tolerance)
		}
	}
}
