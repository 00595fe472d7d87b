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
	coresBySpace []uint64 // for each address space, a bit for each core that has run in it
	partitions   partitions
	relations    *relations // nil unless misses are being explained
	uses         *lineUses  // nil until WatchUses

	shape        chipShape
	seed         uint64
	pageLineBits uint // log2 of the lines in a page
	randomPages  bool
}

// New builds a hierarchy from a configuration that Validate has passed. With
// explain it also classifies misses and tracks who uses and evicts whose lines.
func New(c Config, users taskmap.Map, explain bool) *Hierarchy {
	seeds := rng.New(users.Seed, 'c')
	h := &Hierarchy{
		ports:        make([]Port, users.Cores),
		shape:        chipShape{line: c.Line, page: c.PageSize(), cores: users.Cores},
		tasks:        users.Tasks,
		coresBySpace: make([]uint64, len(users.Tasks)),
		partitions:   c.Shared().partitions(c.PageSize()),
		seed:         users.Seed,
		pageLineBits: log2(c.PageSize() / c.Line),
		randomPages:  c.PagePlacement == "random",
	}
	h.buildLLC(c, seeds.Uint64(), explain)
	for core := range h.ports {
		p := &h.ports[core]
		*p = Port{h: h, core: core, coreBit: 1 << core, linkLatency: c.LinkLatency, lineShift: log2(c.Line)}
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

func log2(powerOfTwo units.Bytes) uint { return uint(bits.TrailingZeros64(uint64(powerOfTwo))) }

func (h *Hierarchy) buildLLC(c Config, seed uint64, explain bool) {
	r := roleL2
	if c.L3 != nil {
		r = roleL3
	}
	llc := newLowerLevel(r, *c.Shared(), h.shape, seed, explain)
	llc.isLLC = true
	llc.memory = newMemory(c.Memory, c.Line)
	llc.usesFullEviction = explain
	llc.usesFullMemory = !c.Memory.isUniform() || c.Regulator != nil || c.WriteStreaming > 0
	llc.asksPolicy = llc.asksPolicy || len(h.partitions.ways.reserved) > 0
	llc.choosePath()
	h.llc = llc
}

// Port returns a core's port.
func (h *Hierarchy) Port(core int) *Port { return &h.ports[core] }

// allLevels yields every level, with a port that it serves. A level comes after all those above it.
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
	h.uses.forgetReads()
	if h.llc.shadows != nil {
		h.llc.shadows.resetCounts()
	}
}
