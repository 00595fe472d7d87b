package memhier

import (
	"math/bits"

	"github.com/spreadsim/spreadsim/units"
)

// A prefetcher is triggered by a miss, and by the first use of a prefetched
// line so that it stays ahead of a stream that no longer misses.
type prefetcher struct {
	degree int           // 0 without a prefetcher
	table  []strideEntry // the latest first; nil for next-line
}

// A stream follows the triggers within one zone of addresses.
type strideEntry struct {
	last   tag
	stride uint64 // in lines, modulo 2^64
}

const (
	strideEntries = 16
	regionShift   = 10 // a zone is 1,024 lines
)

func newPrefetcher(c CacheConfig) prefetcher {
	switch c.Prefetch {
	case "next-line":
		return prefetcher{degree: c.PrefetchDegree}
	case "stride":
		return prefetcher{degree: c.PrefetchDegree, table: make([]strideEntry, 0, strideEntries)}
	}
	return prefetcher{}
}

// predict returns the stride to run ahead by and how many lines to try. The
// stride prefetcher waits until it has seen one stride twice in a row.
func (p *prefetcher) train(t tag) (stride uint64, lines int) {
	if p.table == nil {
		return 1, p.degree
	}
	i, streams := 0, p.table
	for i < len(streams) && !streams[i].covers(t) {
		i++
	}
	if i == len(streams) {
		streams = streams[:min(i+1, strideEntries)]
		p.table, i = streams, len(streams)-1
	} else {
		stride = t.number - streams[i].last.number
		if stride == streams[i].stride && stride != 0 {
			lines = p.degree
		}
	}
	for ; i > 0; i-- {
		streams[i] = streams[i-1]
	}
	streams[0] = strideEntry{t, stride}
	return stride, lines
}

func (s *strideEntry) covers(t tag) bool {
	return (s.last.number^t.number)>>regionShift == 0 && s.last.space == t.space
}

// A trigger waits for the end of the access that pulled it.
type prefetchTrigger struct {
	number uint64
	at     units.Cycle
}

func (p *Port) triggerPrefetch(c *level, number uint64, at units.Cycle) {
	if p.overwrites {
		return
	}
	p.triggers[c.role%roles] = prefetchTrigger{number, at}
	p.triggered |= 1 << (c.role % roles)
}

// prefetchFrom runs the triggered prefetchers from a level on down, the lowest
// first. A prefetch is given up rather than wait for a miss register.
func (p *Port) runPrefetchers(highest role) {
	for p.triggered>>(highest%roles) != 0 {
		r := role(bits.Len32(p.triggered)-1) % roles
		p.triggered &^= 1 << r
		c, from := p.levels[r], p.triggers[r]
		t := tag{from.number, p.space}
		stride, lines := p.prefetchers[r].train(t)
		for lines > 0 && c.mshrs.firstFree <= from.at && p.regulator.stalledUntil <= from.at {
			t.number, lines = c.nextAbsent(t, stride, lines)
			if lines < 0 || !p.pages.mayPrefetch(from.number, t.number) {
				break
			}
			latencies := c.latencySum
			p.request(c, t.number, from.at, prefetched|p.warmUp|c.forwarded&code)
			c.latencySum = latencies
			if p.triggered>>r > 1 {
				p.runPrefetchers(r + 1)
			}
		}
	}
}

// nextAbsent returns the first of so many lines after t that the cache lacks, and
// how many are left after it: -1 if it has them all.
func (c *cache) nextAbsent(t tag, stride uint64, lines int) (number uint64, left int) {
	for left = lines - 1; left >= 0; left-- {
		t.number += stride
		// Most are there already, and the first print that matches is theirs.
		set := c.sets.of(t.number, false)
		matches := c.headerOf(set).matches(partialTagOf(t.number), c.ways)
		if matches != 0 && c.at(c.indexOf(set, firstMatch(matches))).is(t) {
			continue
		}
		if matches == 0 && c.wideTags == nil || c.peek(t) == nil {
			break
		}
	}
	return t.number, left
}
