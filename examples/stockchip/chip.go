package main

import (
	"errors"
	"fmt"
	"math/bits"

	"github.com/sarchlab/akita/v5/mem"
	"github.com/sarchlab/akita/v5/mem/cache"
	"github.com/sarchlab/akita/v5/mem/cache/writeback"
	"github.com/sarchlab/akita/v5/mem/cache/writethrough"
	"github.com/sarchlab/akita/v5/mem/dram"
	"github.com/sarchlab/akita/v5/sim"
	"github.com/sarchlab/akita/v5/sim/messaging"
	"github.com/sarchlab/akita/v5/sim/messaging/direct"
	"github.com/sarchlab/akita/v5/sim/messaging/twowaybuffered"
	"github.com/sarchlab/akita/v5/sim/modeling"
	"github.com/sarchlab/akita/v5/sim/timing"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/kernel/protocol"
	"github.com/spreadsim/spreadsim/memhier"
)

// stockChip is a protocol.Chip: simple cores with Akita's write-through L1s, its write-back L2 and its DDR4-2400.
// It takes the caches' sizes, ways, latencies and MSHRs from the machine. Those caches replace by LRU, and are
// neither coherent nor inclusive.
type stockChip struct{ machine arch.Machine }

const memoryBytes = 4 * mem.GB

// Attach builds the chip from the memory up, since each level must know the port of the one below it.
func (s stockChip) Attach(platform protocol.Platform) (messaging.Port, error) {
	if s.machine.L3 != nil {
		return nil, errors.New("the stock chip has no L3")
	}
	clock := timing.Freq(1e12 / platform.Cycle)
	b := builder{
		simulation: platform.Simulation,
		machine:    s.machine,
		clock:      clock,
		connection: direct.NewConnection("Interconnect", platform.Simulation, clock),
	}
	l2 := b.l2(b.memory())
	counter := newMissCounter(l2.Ports.Top, l2.Ports.Bottom)
	cores := make([]*core, s.machine.Cores)
	for i := range cores {
		c := &core{}
		c.l1i = b.l1(fmt.Sprintf("L1I[%d]", i), s.machine.L1I, l2.Ports.Top)
		c.l1d = b.l1(fmt.Sprintf("L1D[%d]", i), s.machine.L1D, l2.Ports.Top)
		counter.watch(c.l1i.Ports.Bottom, &c.used.L1I, &c.used.Tally)
		counter.watch(c.l1d.Ports.Bottom, &c.used.L1D, &c.used.Tally)
		cores[i] = c
	}
	component := buildCores(platform, s.machine, cores)
	b.connect(component, "Memory")
	component.BindPort("Kernel", b.port())
	return component.Ports.Kernel, nil
}

// A builder adds Akita's components to a simulation, with all their ports on one connection.
type builder struct {
	simulation *sim.Simulation
	machine    arch.Machine
	clock      timing.Freq
	connection *direct.Connection
}

type portOwner interface {
	BindPort(name string, port messaging.Port)
}

func (b builder) port() messaging.Port {
	capacity := b.machine.Cores * (b.machine.L1D.MSHRs + 1)
	spec := twowaybuffered.Spec{IncomingCapacity: capacity, OutgoingCapacity: capacity}
	return twowaybuffered.MakeBuilder().WithSimulation(b.simulation).WithSpec(spec).Build()
}

func (b builder) connect(owner portOwner, names ...string) {
	for _, name := range names {
		port := b.port()
		owner.BindPort(name, port)
		b.connection.BindPort(port)
	}
}

func (b builder) storage(owner string, bytes uint64) *mem.Storage {
	return mem.MakeStorageBuilder().WithCapacity(bytes).WithSimulation(b.simulation).Build(owner + ".Storage")
}

func (b builder) memory() messaging.Port {
	spec := dram.DDR4Spec()
	spec.PagePolicy = dram.PagePolicyOpen
	memory := modeling.MakeBuilder[*dram.Comp](spec).WithSimulation(b.simulation).
		WithResources(dram.Resources{Storage: b.storage("DRAM", memoryBytes)}).Build("DRAM")
	b.connect(memory, "Top", "Control")
	return memory.Ports.Top
}

// byLowBits picks a set as the paper's caches do. Akita's default is a hash.
var byLowBits = cache.SetIndexing{Mapping: cache.SetMappingModulo, LineStride: 1}

func (b builder) sets(config memhier.CacheConfig) int {
	return int(config.Size/b.machine.Line) / config.Ways
}

func (b builder) log2Line() uint64 { return uint64(bits.TrailingZeros64(uint64(b.machine.Line))) }

func (b builder) l2(memory messaging.Port) *writeback.Comp {
	config := b.machine.L2
	spec := writeback.DefaultSpec()
	spec.Freq = b.clock
	spec.Log2BlockSize = b.log2Line()
	spec.NumSets = b.sets(config.CacheConfig)
	spec.NumWays = config.Ways
	spec.SetIndexing = byLowBits
	spec.NumBanks = config.Banks
	spec.BankLatency = int(config.Latency)
	spec.NumMSHREntries = config.MSHRs
	spec.Bottom.Destinations = []messaging.RemotePort{memory.AsRemote()}
	l2 := modeling.MakeBuilder[*writeback.Comp](spec).WithSimulation(b.simulation).
		WithResources(writeback.Resources{Storage: b.storage("L2", spec.ByteSize())}).Build("L2")
	b.connect(l2, "Top", "Bottom", "Control")
	return l2
}

func (b builder) l1(name string, config memhier.CacheConfig, l2 messaging.Port) *writethrough.Comp {
	spec := writethrough.DefaultSpec()
	spec.Freq = b.clock
	spec.Log2BlockSize = b.log2Line()
	spec.NumSets = b.sets(config)
	spec.NumWays = config.Ways
	spec.SetIndexing = byLowBits
	spec.BankLatency = int(config.Latency)
	spec.NumMSHREntries = config.MSHRs
	spec.MaxInFlightRequests = config.MSHRs
	spec.Bottom.Destinations = []messaging.RemotePort{l2.AsRemote()}
	l1 := modeling.MakeBuilder[*writethrough.Comp](spec).WithSimulation(b.simulation).
		WithResources(writethrough.Resources{Storage: b.storage(name, spec.ByteSize())}).Build(name)
	b.connect(l1, "Top", "Bottom", "Control")
	return l1
}
