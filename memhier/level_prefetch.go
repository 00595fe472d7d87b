package memhier

import (
	"math"
	"math/bits"

	"github.com/spreadsim/spreadsim/units"
)

// A prefetcher is a next-line or a stride prefetcher. It is triggered by a miss, and by the first use of
// a prefetched line so that it stays ahead of a stream that no longer misses.
type prefetcher struct {
	degree int           // 0 without a prefetcher
	table  []strideEntry // the most recently used first; nil for next-line
	// streams is how many of the entries may lie in one region.
	streams int
	// registered, if it is not nil, takes the place of all that.
	registered *registeredPrefetcher
}

// A strideEntry follows one stream of triggers within one region of addresses.
type strideEntry struct {
	last   tag
	stride uint64 // in lines, modulo 2^64
}

const (
	strideEntries = 16
	regionShift   = 10 // a region is 1,024 lines
)

func newPrefetcher(c CacheConfig, described Cache) prefetcher {
	if entry, isRegistered := prefetchers.Find(c.Prefetch); isRegistered {
		made := prefetchers.Build(c.Prefetch, described, c.Parameters)
		return prefetcher{registered: &registeredPrefetcher{Prefetcher: made, entry: entry}}
	}
	switch c.Prefetch {
	case "next-line":
		return prefetcher{degree: c.PrefetchDegree}
	case "stride":
		table := make([]strideEntry, 0, strideEntries)
		return prefetcher{degree: c.PrefetchDegree, table: table, streams: c.PrefetchStreams}
	}
	return prefetcher{}
}

// train shows the prefetcher a trigger, and returns the stride to run ahead by and how many lines to try.
// The stride prefetcher tries none until it has seen the same stride twice in a row.
func (p *prefetcher) train(t tag) (stride uint64, lines int) {
	if p.table == nil {
		return 1, p.degree
	}
	table := p.table
	i := 0
	for i < len(table) && !table[i].covers(t) {
		i++
	}
	if p.streams > 1 {
		i = p.streamOf(t, i)
	}
	if i == len(table) {
		// A new stream takes a new entry or, in a full table, the least recently used.
		table = table[:min(i+1, strideEntries)]
		p.table = table
		i = len(table) - 1
	} else {
		stride = t.number - table[i].last.number
		if stride == table[i].stride && stride != 0 {
			lines = p.degree
		}
	}
	for ; i > 0; i-- {
		table[i] = table[i-1]
	}
	table[0] = strideEntry{t, stride}
	return stride, lines
}

// streamOf returns the entry that a trigger continues, given the most recent one of its region. That is the entry
// that predicted it, or else the nearest. A trigger far from all starts a stream if the region may have another,
// and then streamOf returns the length of the table.
func (p *prefetcher) streamOf(t tag, first int) int {
	const nearby = 32 // lines
	nearest, least, streams := first, uint64(math.MaxUint64), 0
	for i := first; i < len(p.table); i++ {
		entry := &p.table[i]
		if !entry.covers(t) {
			continue
		}
		if entry.last.number+entry.stride == t.number {
			return i
		}
		streams++
		if distance := max(t.number, entry.last.number) - min(t.number, entry.last.number); distance < least {
			nearest = i
			least = distance
		}
	}
	if least > nearby && streams < p.streams {
		return len(p.table)
	}
	return nearest
}

func (s *strideEntry) covers(t tag) bool {
	return (s.last.number^t.number)>>regionShift == 0 && s.last.space == t.space
}

// A prefetchTrigger is an access that has triggered a prefetcher, which runs when the access has ended.
type prefetchTrigger struct {
	number uint64
	at     units.Cycle
}

func (p *Port) triggerPrefetch(c *level, number uint64, at units.Cycle) {
	if p.overwrites || c.showsRequests {
		return
	}
	p.triggers[c.role%roles] = prefetchTrigger{number, at}
	p.triggered |= 1 << (c.role % roles)
}

// runPrefetchers runs the triggered prefetchers of a level and of those below it, the lowest first.
// A prefetch that would have to wait for an MSHR or for the regulator is dropped.
func (p *Port) runPrefetchers(highest role) {
	for p.triggered>>(highest%roles) != 0 {
		r := role(bits.Len32(p.triggered)-1) % roles
		p.triggered &^= 1 << r
		c := p.levels[r]
		if c.showsRequests {
			p.prefetchNamedLines(r)
			continue
		}
		trigger := p.triggers[r]
		t := tag{trigger.number, p.space}
		stride, lines := p.prefetchers[r].train(t)
		for lines > 0 && p.canPrefetch(c, trigger.at) {
			t.number, lines = c.nextAbsent(t, stride, lines)
			if lines < 0 || !p.pages.mayPrefetch(trigger.number, t.number) {
				break
			}
			p.prefetch(c, t.number, trigger.at)
		}
	}
}

func (p *Port) canPrefetch(c *level, at units.Cycle) bool {
	return c.mshrs.firstFree <= at && p.regulator.stalledUntil <= at
}

// prefetch brings a line into a level. The levels below take it for any other request, so what it adds to their
// misses is told apart here, at no cost to the hot path.
func (p *Port) prefetch(c *level, number uint64, at units.Cycle) {
	l2, l3 := &p.counts[roleL2], &p.counts[roleL3]
	l2Misses, l3Misses := l2.Misses, l3.Misses
	latencySum := c.latencySum // which must not count the prefetch
	p.isPrefetching = true
	p.request(c, number, at, prefetched|p.warmUp|c.forwarded&code)
	p.isPrefetching = false
	c.latencySum = latencySum
	l2.PrefetchMisses += l2.Misses - l2Misses
	l3.PrefetchMisses += l3.Misses - l3Misses
	if p.triggered>>c.role > 1 { // The prefetch has triggered a lower level.
		p.runPrefetchers(c.role + 1)
	}
}

// nextAbsent steps from t by a stride, at most lines times, and returns the first line that the cache
// lacks and how many steps are left after it. left is -1 if the cache has them all.
func (c *cache) nextAbsent(t tag, stride uint64, lines int) (number uint64, left int) {
	for left = lines - 1; left >= 0; left-- {
		t.number += stride
		// This is a fast path of the peek below: most lines are there already, in the first way that matches.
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
