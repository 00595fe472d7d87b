package counting

import (
	"fmt"

	"github.com/spreadsim/spreadsim/internal/trace"
	"github.com/spreadsim/spreadsim/memhier"
)

// Cachegrind holds accesses, L1 misses and last-level misses for instruction
// reads, data reads and data writes.
type Cachegrind struct {
	Ir   int64 `json:"Ir"`
	I1mr int64 `json:"I1mr"`
	ILmr int64 `json:"ILmr"`
	Dr   int64 `json:"Dr"`
	D1mr int64 `json:"D1mr"`
	DLmr int64 `json:"DLmr"`
	Dw   int64 `json:"Dw"`
	D1mw int64 `json:"D1mw"`
	DLmw int64 `json:"DLmw"`
}

// cachegrind is always LRU, and has no write-backs or back-invalidations.
type cachegrind struct {
	config       memhier.Config
	lineShift    int
	l1i, l1d, l2 *stackCache
	counters     Cachegrind
}

func newCachegrind(c memhier.Config) *cachegrind {
	level := func(cache memhier.CacheConfig) *stackCache { return newStackCache(cache, c.Line, "lru", 0) }
	return &cachegrind{
		config: c, lineShift: lineShiftOf(c), l1i: level(c.L1I), l1d: level(c.L1D), l2: level(c.L2.CacheConfig),
	}
}

func (c *cachegrind) apply(r trace.Record) {
	if r.Op != trace.Fetch {
		// Cachegrind shortens the few wider accesses, such as fxsave's, to a line.
		r.Size = min(r.Size, uint32(c.config.Line))
	}
	n := &c.counters
	switch r.Op {
	case trace.Fetch:
		c.access(r, c.l1i, &n.Ir, &n.I1mr, &n.ILmr)
	case trace.Read, trace.Modify:
		c.access(r, c.l1d, &n.Dr, &n.D1mr, &n.DLmr)
	case trace.Write:
		c.access(r, c.l1d, &n.Dw, &n.D1mw, &n.DLmw)
	default: // Cachegrind has no such commands
	}
}

// access sends all of an access that misses to the last level, even a line of
// it that hit.
func (c *cachegrind) access(r trace.Record, l1 *stackCache, accesses, l1Misses, l2Misses *int64) {
	*accesses++
	missed := c.accessLines(l1, r)
	if !missed {
		return
	}
	*l1Misses++
	missed = c.accessLines(c.l2, r)
	if missed {
		*l2Misses++
	}
}

// accessLines updates all lines that an access straddles, and counts it once.
func (c *cachegrind) accessLines(cache *stackCache, r trace.Record) (missed bool) {
	for line := uint64(r.Addr) >> c.lineShift; line <= (uint64(r.Addr)+uint64(r.Size)-1)>>c.lineShift; line++ {
		lineMissed, _ := cache.access(line, false)
		missed = missed || lineMissed
	}
	cache.count(missed)
	return missed
}

func (c *cachegrind) resetCounts() {
	c.counters = Cachegrind{}
	c.l1i.counts, c.l1d.counts, c.l2.counts = memhier.Counts{}, memhier.Counts{}, memhier.Counts{}
}

func (c *cachegrind) finish(r *Result) {
	r.L1I, r.L1D, r.L2 = c.l1i.counts, c.l1d.counts, c.l2.counts
	r.Cachegrind = &c.counters
	m := &r.Setup.Machine
	m.L1I.Policy, m.L1D.Policy, m.L2.Policy = "lru", "lru", "lru"
	m.L2.Inclusive = false
	r.PeerFlags = joinFlags(c.config, func(level int, cache memhier.CacheConfig) string {
		return fmt.Sprintf("--%s=%d,%d,%d", []string{"I1", "D1", "LL"}[level], cache.Size, cache.Ways, c.config.Line)
	})
}
