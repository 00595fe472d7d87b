package counting

import (
	"slices"

	"github.com/spreadsim/spreadsim/internal/base/rng"
	"github.com/spreadsim/spreadsim/memhier"
	"github.com/spreadsim/spreadsim/units"
)

// An entry is a line's number, shifted left past a dirty bit.
type entry uint64

const dirtyBit entry = 1

func (e entry) line() uint64 { return uint64(e >> 1) }

func (e entry) dirty() bool { return e&dirtyBit != 0 }

// A stackCache is a cache as both tools keep it: each set is a stack of lines, newest first. The order matters
// beyond replacement, because Dinero flushes in it.
type stackCache struct {
	sets        [][]entry
	lru, random bool
	source      rng.Source
	counts      memhier.Counts
}

func newStackCache(c memhier.CacheConfig, line units.Bytes, policy string, seed uint64) *stackCache {
	entries := make([]entry, c.Size/line)
	s := &stackCache{lru: policy == "lru", random: policy == "random", source: rng.New(seed)}
	for set := range slices.Chunk(entries, c.Ways) {
		s.sets = append(s.sets, set[:0])
	}
	return s
}

// find returns a line's set, and its position there or -1.
func (s *stackCache) find(line uint64) (set *[]entry, position int) {
	set = &s.sets[line%uint64(len(s.sets))]
	for i, e := range *set {
		if e.line() == line {
			return set, i
		}
	}
	return set, -1
}

// access returns whether the line missed, and the entry that it evicted or 0.
func (s *stackCache) access(line uint64, write bool) (missed bool, evicted entry) {
	set, i := s.find(line)
	e := entry(line << 1)
	missed = i < 0
	switch {
	case !missed:
		e = (*set)[i]
	case len(*set) < cap(*set):
		i = len(*set)
		*set = (*set)[:i+1]
	case s.random:
		i = int(s.source.Below(uint64(len(*set))))
		evicted = (*set)[i]
	default:
		i = len(*set) - 1
		evicted = (*set)[i]
	}
	if write {
		e |= dirtyBit
	}
	// A new line goes to the top of the stack. Under LRU, so does one that hits.
	if i > 0 && (missed || s.lru) {
		copy((*set)[1:], (*set)[:i])
		i = 0
	}
	(*set)[i] = e
	return missed, evicted
}

func (s *stackCache) count(missed bool) {
	if missed {
		s.counts.Misses++
	} else {
		s.counts.Hits++
	}
}
