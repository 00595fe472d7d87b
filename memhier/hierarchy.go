package memhier

import (
	"math/bits"

	"github.com/spreadsim/spreadsim/internal/base/rng"
	"github.com/spreadsim/spreadsim/internal/base/taskmap"
	"github.com/spreadsim/spreadsim/units"
)

// Hierarchy is the caches and memory of one chip.
type Hierarchy struct {
	llc   *level
	ports []Port

	tasks        []taskmap.Task
	coresBySpace []uint64 // by space: a bit per core that has run in it
	partitions   partitions
	relations    *relations // nil unless explaining

	seed         uint64
	pageLineBits uint
	randomPages  bool
}

// New builds a hierarchy from a configuration that Validate has passed. With
// explain it also classifies misses and tracks who uses and evicts whose lines.
func New(c Config, users taskmap.Map, explain bool) *Hierarchy {
	seeds, sharedRole := rng.New(users.Seed, 'c'), roleL2
	if c.L3 != nil {
		sharedRole = roleL3
	}
	h := &Hierarchy{
		llc:   newLowerLevel(sharedRole, *c.Shared(), c.Line, seeds.Uint64(), explain),
		ports: make([]Port, users.Cores),
		tasks: users.Tasks, coresBySpace: make([]uint64, len(users.Tasks)), partitions: c.Shared().partitions(c.PageSize()),
		seed: users.Seed, pageLineBits: uint(bits.TrailingZeros64(uint64(c.PageSize() / c.Line))), randomPages: c.PagePlacement == "random",
	}
	h.llc.isLLC, h.llc.usesFullEviction = true, explain
	h.llc.memory = newMemory(c.Memory, c.Line)
	h.llc.usesFullMemory = !c.Memory.isUniform() || c.Regulator != nil || c.WriteStreaming > 0
	h.llc.asksPolicy = h.llc.asksPolicy || len(h.partitions.ways.reserved) > 0
	h.llc.choosePath()
	for core := range h.ports {
		p := &h.ports[core]
		*p = Port{h: h, core: core, coreBit: 1 << core, linkLatency: c.LinkLatency, lineShift: uint(bits.TrailingZeros64(uint64(c.Line)))}
		p.regulator = c.Regulator.forCore(core, units.Hertz(users.Hertz))
		p.build(c, &seeds, explain)
	}
	if users.OutOfOrder {
		for _, c := range h.allLevels {
			c.enableOutOfOrder()
		}
	}
	h.chooseRoutes()
	if explain {
		h.relations = newRelations(len(h.tasks))
	}
	return h
}

func (h *Hierarchy) chooseRoutes() {
	for i := range h.ports {
		h.ports[i].chooseRoutes()
	}
}

// Port returns a core's port.
func (h *Hierarchy) Port(core int) *Port { return &h.ports[core] }

// levels yields every level with a port that it serves, each after those above it.
func (h *Hierarchy) allLevels(yield func(*Port, *level) bool) {
	for i := range h.ports {
		p := &h.ports[i]
		if !yield(p, &p.l1i) {
			return
		}
		for c := &p.l1d; c != h.llc; c = c.below {
			if !yield(p, c) {
				return
			}
		}
	}
	yield(&h.ports[0], h.llc)
}

// ResetCounts ends a warm-up: it forgets all counts and keeps all contents.
func (h *Hierarchy) ResetCounts() {
	for p, c := range h.allLevels {
		p.Drain()
		for l := range c.allLines {
			if l.state&prefetched != 0 {
				l.state |= uncounted
			}
		}
	}
	if h.relations != nil {
		h.relations = newRelations(len(h.tasks))
	}
	if h.llc.shadows != nil {
		h.llc.shadows.resetCounts()
	}
}
