package bench

import (
	"fmt"
	"testing"

	"github.com/sarchlab/akita/v5/mem"
	"github.com/sarchlab/akita/v5/mem/cache/writeback"
	"github.com/sarchlab/akita/v5/mem/cache/writethrough"
	"github.com/sarchlab/akita/v5/mem/idealmemcontroller"
	"github.com/sarchlab/akita/v5/sim/messaging"
	"github.com/sarchlab/akita/v5/sim/modeling"
	"github.com/sarchlab/akita/v5/sim/timing"

	"github.com/spreadsim/spreadsim/internal/testkit/akitatest"
)

// stockCaches streams reads through Akita's own caches, at the default machine's
// geometry, latencies and miss registers.
func stockCaches(b *testing.B, linesPerCore int) int64 {
	const clock = 5 * timing.GHz
	rig := akitatest.NewRig(clock)

	memorySpec := idealmemcontroller.DefaultSpec()
	memorySpec.Freq, memorySpec.Latency = clock, 490
	memory := modeling.MakeBuilder[*idealmemcontroller.Comp](memorySpec).WithSimulation(rig.Simulation).
		WithResources(idealmemcontroller.Resources{Storage: rig.Storage("Memory", 4*mem.GB)}).Build("Memory")
	rig.Plug(memory, "Top", "Control")

	l2Spec := writeback.DefaultSpec()
	l2Spec.Freq, l2Spec.NumSets, l2Spec.NumWays, l2Spec.NumBanks, l2Spec.NumMSHREntries = clock, 4096, 8, 4, 32
	l2Spec.Bottom.Destinations = []messaging.RemotePort{memory.Ports.Top.AsRemote()}
	l2 := modeling.MakeBuilder[*writeback.Comp](l2Spec).WithSimulation(rig.Simulation).
		WithResources(writeback.Resources{Storage: rig.Storage("L2", l2Spec.ByteSize())}).Build("L2")
	rig.Plug(l2, "Top", "Bottom", "Control")

	var readers []*akitatest.Reader
	for core := range 4 {
		name := fmt.Sprintf("L1[%d]", core)
		l1Spec := writethrough.DefaultSpec()
		l1Spec.Freq, l1Spec.NumSets, l1Spec.NumWays, l1Spec.BankLatency = clock, 64, 4, 2
		l1Spec.NumMSHREntries, l1Spec.MaxInFlightRequests = 32, 32
		l1Spec.Bottom.Destinations = []messaging.RemotePort{l2.Ports.Top.AsRemote()}
		l1 := modeling.MakeBuilder[*writethrough.Comp](l1Spec).WithSimulation(rig.Simulation).
			WithResources(writethrough.Resources{Storage: rig.Storage(name, l1Spec.ByteSize())}).Build(name)
		rig.Plug(l1, "Top", "Bottom", "Control")
		readers = append(readers, rig.AddReader(l1.Ports.Top, linesPerCore, 32,
			func(i int) uint64 { return uint64(core)<<28 + uint64(i)*64 }))
	}
	if err := rig.Run(); err != nil {
		b.Fatal(err)
	}
	return int64(len(readers) * linesPerCore)
}
