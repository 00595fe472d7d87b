package memhier

import (
	"github.com/spreadsim/spreadsim/internal/base/cachestats"
	"github.com/spreadsim/spreadsim/units"
)

// Shadows are tag arrays of other sizes that see the shared level's accesses, and
// have no effect on them. They keep its ways, policy and way partitions. Since nothing
// waits for them, they take the accesses in batches, one size after the other.
type shadows struct {
	arrays   []shadow
	batch    []visit
	accesses []int64 // by account
	among    []span  // for each of the batch, if the policy must be asked
}

const shadowBatch = 1024

type visit struct {
	number uint64
	// account is the task or, for what is not counted, one more than the last.
	account     uint32
	space       uint16
	fingerprint uint8
}

// A shadow of a usual cache keeps of each line only a key.
type shadow struct {
	cache
	keys   []uint64
	misses []int64 // by account
}

// Shadow makes the hierarchy count each task's misses at other sizes of the shared
// level too. Each must be a whole number of sets.
func (h *Hierarchy) Shadow(c Config, sizes []units.Bytes) {
	accounts, config := len(h.tasks)+1, c.Shared().CacheConfig
	s := &shadows{batch: make([]visit, 0, shadowBatch), accesses: make([]int64, accounts)}
	if h.shared.asksPolicy {
		s.among = make([]span, shadowBatch)
	}
	for _, size := range sizes {
		config.Size = size
		array := shadow{cache: newTagless(config, c.Line, h.seed), misses: make([]int64, accounts)}
		if h.shared.asksPolicy {
			array.lines = make([]line, array.places())
		} else {
			array.keys = make([]uint64, array.places())
		}
		s.arrays = append(s.arrays, array)
	}
	h.shared.shadows = s
	h.shared.findPlain()
	h.findRoutes()
}

// Curves returns what the shadows have counted, by task.
func (h *Hierarchy) Curves() []cachestats.Curve {
	s, curves := h.shared.shadows, make([]cachestats.Curve, len(h.tasks))
	s.flush()
	for task := range curves {
		curves[task].Accesses = s.accesses[task]
		for i := range s.arrays {
			curves[task].Misses = append(curves[task].Misses, s.arrays[i].misses[task])
		}
	}
	return curves
}

func (s *shadows) resetCounts() {
	s.flush()
	clear(s.accesses)
	for i := range s.arrays {
		clear(s.arrays[i].misses)
	}
}

// note takes no notice of the shared level's own prefetches, which depend on its size.
func (s *shadows) note(p *Port, number uint64, want state) {
	if want&prefetched != 0 {
		return
	}
	account := p.task
	if p.cold != 0 {
		account = uint32(len(s.accesses) - 1)
	}
	s.accesses[account]++
	if s.among != nil {
		s.among[len(s.batch)] = p.ways[p.h.shared.role]
	}
	s.batch = append(s.batch, visit{number, account, p.space, uint8(printOf(number))})
	if len(s.batch) == shadowBatch {
		s.flush()
	}
}

func (s *shadows) flush() {
	for i := range s.arrays {
		if s.among != nil {
			s.arrays[i].askPolicy(s.batch, s.among)
		} else {
			s.arrays[i].take(s.batch)
		}
	}
	s.batch = s.batch[:0]
}

// take serves LRU and random replacement among all the ways of a head.
func (s *shadow) take(batch []visit) {
visits:
	for i := range batch {
		v := &batch[i]
		// Lines of two spaces could share a key only by a chance of 2^-64.
		key := v.number + uint64(v.space)*0x9e3779b97f4a7c15
		set := s.sets.of(v.number, false)
		h := s.headOf(set)
		for matches := h.matches(uint64(v.fingerprint), s.ways); matches != 0; matches &= matches - 1 {
			if way := firstOf(matches); s.keys[s.placeOf(set, way)] == key {
				h.order = promoted(h.order, way)
				continue visits
			}
		}
		var way uint
		switch {
		case s.isLRU:
			way = s.lru.replace(h)
		case h.empty > 0:
			way = s.ways - uint(h.empty)
			h.empty--
		default:
			way = s.random.pick(s.ways)
		}
		h.prints[way%headWays] = v.fingerprint
		s.keys[s.placeOf(set, way)] = key
		s.misses[v.account]++
	}
}

// askPolicy serves any cache.
func (s *shadow) askPolicy(batch []visit, among []span) {
	for i, v := range batch {
		set := s.sets.of(v.number, false)
		if l, way := s.find(set, tag{v.number, v.space}); l != nil {
			s.policy.Hit(int(set), int(way))
			continue
		}
		l := s.at(s.placeOf(set, s.claim(set, among[i], uint64(v.fingerprint))))
		l.number, l.space = v.number, v.space
		s.misses[v.account]++
	}
}
