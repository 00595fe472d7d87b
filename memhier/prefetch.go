package memhier

import (
	"math/bits"

	"github.com/spreadsim/spreadsim/units"
)

// A prefetcher is triggered by a miss, and by the first use of a prefetched
// line so that it stays ahead of a stream that no longer misses.
type prefetcher struct {
	degree  int      // 0 without a prefetcher
	streams []stream // the latest first; nil for next-line
}

// A stream follows the triggers within one zone of addresses.
type stream struct {
	last   tag
	stride uint64 // in lines, modulo 2^64
}

const (
	streamCount = 16
	zoneShift   = 10 // a zone is 1,024 lines
)

func newPrefetcher(c CacheConfig) prefetcher {
	switch c.Prefetch {
	case "next-line":
		return prefetcher{degree: c.PrefetchDegree}
	case "stride":
		return prefetcher{degree: c.PrefetchDegree, streams: make([]stream, 0, streamCount)}
	}
	return prefetcher{}
}

// predict returns the stride to run ahead by and how many lines to try. The
// stride prefetcher waits until it has seen one stride twice in a row.
func (p *prefetcher) predict(t tag) (stride uint64, lines int) {
	if p.streams == nil {
		return 1, p.degree
	}
	i, streams := 0, p.streams
	for i < len(streams) && !streams[i].follows(t) {
		i++
	}
	if i == len(streams) {
		streams = streams[:min(i+1, streamCount)]
		p.streams, i = streams, len(streams)-1
	} else {
		stride = t.number - streams[i].last.number
		if stride == streams[i].stride && stride != 0 {
			lines = p.degree
		}
	}
	for ; i > 0; i-- {
		streams[i] = streams[i-1]
	}
	streams[0] = stream{t, stride}
	return stride, lines
}

func (s *stream) follows(t tag) bool {
	return (s.last.number^t.number)>>zoneShift == 0 && s.last.space == t.space
}

// A trigger waits for the end of the access that pulled it.
type trigger struct {
	number uint64
	at     units.Cycle
}

func (p *Port) trigger(c *level, number uint64, at units.Cycle) {
	if p.overwrites {
		return
	}
	p.triggers[c.role%roles] = trigger{number, at}
	p.triggered |= 1 << (c.role % roles)
}

// prefetchFrom runs the triggered prefetchers from a level on down, the lowest
// first. A prefetch is given up rather than wait for a miss register.
func (p *Port) prefetchFrom(highest role) {
	for p.triggered>>(highest%roles) != 0 {
		r := role(bits.Len32(p.triggered)-1) % roles
		p.triggered &^= 1 << r
		c, from := p.levels[r], p.triggers[r]
		t := tag{from.number, p.space}
		stride, lines := p.prefetchers[r].predict(t)
		for lines > 0 && c.registers.soonest <= from.at && p.regulator.until <= from.at {
			t.number, lines = c.nextAbsent(t, stride, lines)
			if lines < 0 || !p.pages.follows(from.number, t.number) {
				break
			}
			latencies := c.latencies
			p.request(c, t.number, from.at, prefetched|p.cold|c.passes&code)
			c.latencies = latencies
			if p.triggered>>r > 1 {
				p.prefetchFrom(r + 1)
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
		matches := c.headOf(set).matches(printOf(t.number), c.ways)
		if matches != 0 && c.at(c.placeOf(set, firstOf(matches))).is(t) {
			continue
		}
		if matches == 0 && c.vast == nil || c.peek(t) == nil {
			break
		}
	}
	return t.number, left
}
