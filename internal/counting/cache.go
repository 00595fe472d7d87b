package counting

import (
	"slices"

	"github.com/spreadsim/spreadsim/internal/base/rng"
	"github.com/spreadsim/spreadsim/memhier"
	"github.com/spreadsim/spreadsim/units"
)

// An entry is a line's number, shifted left past a dirty bit.
type entry uint64

func (e entry) line() uint64 { return uint64(e >> 1) }

func (e entry) dirty() bool { return e&1 != 0 }

// stacks is a cache as both tools keep it: each set a list, newest first. The
// order matters beyond replacement, because Dinero flushes in it.
type stacks struct {
	sets        [][]entry
	lru, random bool
	source      rng.Source
	counts      memhier.Counts
}

func newStacks(c memhier.CacheConfig, line units.Bytes, policy string, seed uint64) *stacks {
	entries := make([]entry, c.Size/line)
	s := &stacks{lru: policy == "lru", random: policy == "random", source: rng.New(seed)}
	for set := range slices.Chunk(entries, c.Ways) {
		s.sets = append(s.sets, set[:0])
	}
	return s
}

func (s *stacks) find(line uint64) (set *[]entry, position int) {
	set = &s.sets[line%uint64(len(s.sets))]
	for i, e := range *set {
		if e.line() == line {
			return set, i
		}
	}
	return set, -1
}

// access returns whether the line missed, and the entry that it evicted or 0.
func (s *stacks) access(line uint64, write bool) (missed bool, evicted entry) {
	set, i := s.find(line)
	e := entry(line << 1)
	if missed = i < 0; !missed {
		e = (*set)[i]
	} else if i = len(*set); i < cap(*set) {
		*set = (*set)[:i+1]
	} else {
		if i--; s.random {
			i = int(s.source.Below(uint64(len(*set))))
		}
		evicted = (*set)[i]
	}
	if write {
		e |= 1
	}
	if i > 0 && (missed || s.lru) {
		copy((*set)[1:], (*set)[:i])
		i = 0
	}
	(*set)[i] = e
	return missed, evicted
}

func (s *stacks) count(missed bool) {
	if missed {
		s.counts.Misses++
	} else {
		s.counts.Hits++
	}
}
