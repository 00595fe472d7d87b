package memhier

import (
	"github.com/spreadsim/spreadsim/internal/base/cachestats"
	"github.com/spreadsim/spreadsim/units"
)

// Shadows are tag arrays of other sizes that see the shared level's accesses, and
// have no effect on them. They keep its ways, policy and way partitions. Since nothing
// waits for them, they take the accesses in batches, one size after the other.
type shadowTags struct {
	caches   []shadowCache
	batch    []shadowAccess
	accesses []int64 // by account
	among    []span  // for each of the batch, if the policy must be asked
}

const shadowBatch = 1024

type shadowAccess struct {
	number uint64
	// account is the task or, for what is not counted, one more than the last.
	account    uint32
	space      uint16
	partialTag uint8
}

// A shadow of a usual cache keeps of each line only a key.
type shadowCache struct {
	cache
	keys   []uint64
	misses []int64 // by account
}

// Shadow makes the hierarchy count each task's misses at other sizes of the shared
// level too. Each must be a whole number of sets.
func (h *Hierarchy) Shadow(c Config, sizes []units.Bytes) {
	accounts, config := len(h.tasks)+1, c.Shared().CacheConfig
	s := &shadowTags{batch: make([]shadowAccess, 0, shadowBatch), accesses: make([]int64, accounts)}
	if h.llc.asksPolicy {
		s.among = make([]span, shadowBatch)
	}
	for _, size := range sizes {
		config.Size = size
		array := shadowCache{cache: newCacheWithoutLines(config, c.Line, h.seed), misses: make([]int64, accounts)}
		if h.llc.asksPolicy {
			array.lines = make([]line, array.lineSlots())
		} else {
			array.keys = make([]uint64, array.lineSlots())
		}
		s.caches = append(s.caches, array)
	}
	h.llc.shadows = s
	h.llc.choosePath()
	h.chooseRoutes()
}

// Curves returns what the shadows have counted, by task.
func (h *Hierarchy) Curves() []cachestats.Curve {
	s, curves := h.llc.shadows, make([]cachestats.Curve, len(h.tasks))
	s.flush()
	for task := range curves {
		curves[task].Accesses = s.accesses[task]
		for i := range s.caches {
			curves[task].Misses = append(curves[task].Misses, s.caches[i].misses[task])
		}
	}
	return curves
}

func (s *shadowTags) resetCounts() {
	s.flush()
	clear(s.accesses)
	for i := range s.caches {
		clear(s.caches[i].misses)
	}
}

// note takes no notice of the shared level's own prefetches, which depend on its size.
func (s *shadowTags) record(p *Port, number uint64, want state) {
	if want&prefetched != 0 {
		return
	}
	account := p.task
	if p.warmUp != 0 {
		account = uint32(len(s.accesses) - 1)
	}
	s.accesses[account]++
	if s.among != nil {
		s.among[len(s.batch)] = p.ways[p.h.llc.role]
	}
	s.batch = append(s.batch, shadowAccess{number, account, p.space, uint8(partialTagOf(number))})
	if len(s.batch) == shadowBatch {
		s.flush()
	}
}

func (s *shadowTags) flush() {
	for i := range s.caches {
		if s.among != nil {
			s.caches[i].simulate(s.batch, s.among)
		} else {
			s.caches[i].simulateFast(s.batch)
		}
	}
	s.batch = s.batch[:0]
}

// take serves LRU and random replacement among all the ways of a head.
func (s *shadowCache) simulateFast(batch []shadowAccess) {
visits:
	for i := range batch {
		v := &batch[i]
		// Lines of two spaces could share a key only by a chance of 2^-64.
		key := v.number + uint64(v.space)*0x9e3779b97f4a7c15
		set := s.sets.of(v.number, false)
		h := s.headerOf(set)
		for matches := h.matches(uint64(v.partialTag), s.ways); matches != 0; matches &= matches - 1 {
			if way := firstMatch(matches); s.keys[s.indexOf(set, way)] == key {
				h.lruOrder = promoted(h.lruOrder, way)
				continue visits
			}
		}
		var way uint
		switch {
		case s.isLRU:
			way = s.lru.replace(h)
		case h.emptyWays > 0:
			way = s.ways - uint(h.emptyWays)
			h.emptyWays--
		default:
			way = s.random.pick(s.ways)
		}
		h.partialTags[way%headerWays] = v.partialTag
		s.keys[s.indexOf(set, way)] = key
		s.misses[v.account]++
	}
}

// askPolicy serves any cache.
func (s *shadowCache) simulate(batch []shadowAccess, among []span) {
	for i, v := range batch {
		set := s.sets.of(v.number, false)
		if l, way := s.find(set, tag{v.number, v.space}); l != nil {
			s.policy.Hit(int(set), int(way))
			continue
		}
		l := s.at(s.indexOf(set, s.allocate(set, among[i], uint64(v.partialTag))))
		l.number, l.space = v.number, v.space
		s.misses[v.account]++
	}
}
