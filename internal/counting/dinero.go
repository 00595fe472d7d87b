package counting

import (
	"fmt"
	"slices"

	"github.com/spreadsim/spreadsim/internal/trace"
	"github.com/spreadsim/spreadsim/memhier"
)

// dinero has levels that are not inclusive, and write-backs that are L2 accesses.
type dinero struct {
	config       memhier.Config
	lineShift    int
	l1i, l1d, l2 *stackCache
}

func newDinero(c memhier.Config, seed uint64) *dinero {
	level := func(cache memhier.CacheConfig, n uint64) *stackCache {
		return newStackCache(cache, c.Line, cache.Policy, seed+n)
	}
	return &dinero{
		config:    c,
		lineShift: lineShiftOf(c),
		l1i:       level(c.L1I, 0),
		l1d:       level(c.L1D, 1),
		l2:        level(c.L2.CacheConfig, 2),
	}
}

func (d *dinero) apply(r trace.Record) {
	switch r.Op {
	case trace.Fetch:
		d.access(d.l1i, r, false)
	case trace.Read, trace.Write:
		d.access(d.l1d, r, r.Op == trace.Write)
	case trace.Modify:
		d.access(d.l1d, r, false)
		d.access(d.l1d, r, true)
	case trace.CopyBack:
		d.copyBack(d.l1d, r)
		d.copyBack(d.l2, r)
	case trace.Invalidate:
		for _, cache := range []*stackCache{d.l1i, d.l1d, d.l2} {
			d.invalidate(cache, r)
		}
	default: // the other records touch no cache
	}
}

// access counts each line that a record straddles. A miss reads its line before it writes the victim back, but
// reads nothing if the whole line is overwritten.
func (d *dinero) access(l1 *stackCache, r trace.Record, write bool) {
	first, last := uint64(r.Addr), uint64(r.Addr)+uint64(r.Size)-1
	for line := first >> d.lineShift; line <= last>>d.lineShift; line++ {
		missed, evicted := l1.access(line, write)
		l1.count(missed)
		overwritten := write && first <= line<<d.lineShift && (line+1)<<d.lineShift-1 <= last
		if missed && !overwritten {
			d.accessL2(line, false)
		}
		d.writeBack(l1, &evicted)
	}
}

func (d *dinero) accessL2(line uint64, write bool) {
	missed, evicted := d.l2.access(line, write)
	d.l2.count(missed)
	d.writeBack(d.l2, &evicted)
}

func (d *dinero) writeBack(from *stackCache, e *entry) {
	if !e.dirty() {
		return
	}
	*e &^= dirtyBit
	from.counts.Writebacks++
	if from != d.l2 {
		d.accessL2(e.line(), true)
	}
}

// copyBack cleans one line or, if the record's size is 0, the whole cache in Dinero's order: last set and oldest
// line first.
func (d *dinero) copyBack(cache *stackCache, r trace.Record) {
	if r.Size > 0 {
		if set, i := cache.find(uint64(r.Addr) >> d.lineShift); i >= 0 {
			d.writeBack(cache, &(*set)[i])
		}
		return
	}
	for _, set := range slices.Backward(cache.sets) {
		for i := range slices.Backward(set) {
			d.writeBack(cache, &set[i])
		}
	}
}

// invalidate drops one line or, if the record's size is 0, all lines. Dirty data is lost.
func (d *dinero) invalidate(cache *stackCache, r trace.Record) {
	if r.Size > 0 {
		if set, i := cache.find(uint64(r.Addr) >> d.lineShift); i >= 0 {
			*set = slices.Delete(*set, i, i+1)
			cache.counts.Invalidations++
		}
		return
	}
	for i, set := range cache.sets {
		cache.sets[i] = set[:0]
		cache.counts.Invalidations += int64(len(set))
	}
}

func (d *dinero) resetCounts() {
	d.l1i.counts, d.l1d.counts, d.l2.counts = memhier.Counts{}, memhier.Counts{}, memhier.Counts{}
}

func (d *dinero) finish(r *Result) {
	d.apply(trace.Record{Op: trace.CopyBack}) // Dinero flushes its caches at the end
	r.L1I, r.L1D, r.L2 = d.l1i.counts, d.l1d.counts, d.l2.counts
	r.Setup.Machine.L2.Inclusive = false
	r.PeerFlags = DineroFlags(d.config)
}

// DineroFlags returns the flags that give Dinero IV these caches.
func DineroFlags(c memhier.Config) string {
	return joinFlags(c, func(level int, cache memhier.CacheConfig) string {
		return fmt.Sprintf("%[1]ssize %[2]d %[1]sbsize %[3]d %[1]sassoc %[4]d %[1]srepl %.1[5]s",
			[]string{"-l1-i", "-l1-d", "-l2-u"}[level], cache.Size, c.Line, cache.Ways, cache.Policy)
	})
}
