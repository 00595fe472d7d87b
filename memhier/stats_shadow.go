package memhier

import (
	"github.com/spreadsim/spreadsim/internal/base/cachestats"
	"github.com/spreadsim/spreadsim/units"
)

// shadowTags are tag arrays of other sizes that see the LLC's accesses and have no effect on them. They
// have the LLC's ways, policy and way partitions. Since nothing waits for them, they simulate the accesses
// in batches, one size after the other.
type shadowTags struct {
	caches   []shadowCache
	batch    []shadowAccess
	accesses []int64   // by account
	requests []Request // what a registered policy sees of each access of the batch; nil without one
	among    []span    // the ways that each access of the batch may fill; nil on the fast path
}

const shadowBatch = 1024

type shadowAccess struct {
	number uint64
	// account is the index of the task. Accesses of a warm-up go to an extra account after the last task.
	account    uint32
	space      uint16
	partialTag uint8
}

// A shadowCache is the tag array of one size. On the fast path it keeps a key in place of each line.
type shadowCache struct {
	cache
	keys   []uint64
	misses []int64 // by account
}

// AddShadowTags makes the hierarchy count each task's misses at other sizes of the LLC too. Each size must be a
// whole number of sets.
func (h *Hierarchy) AddShadowTags(c Config, sizes []units.Bytes) {
	accounts := len(h.tasks) + 1
	config := c.Shared().CacheConfig
	s := &shadowTags{batch: make([]shadowAccess, 0, shadowBatch), accesses: make([]int64, accounts)}
	if h.llc.asksPolicy {
		s.among = make([]span, shadowBatch)
	}
	if h.llc.registered != nil {
		s.requests = make([]Request, shadowBatch)
	}
	for _, size := range sizes {
		config.Size = size
		shadow := shadowCache{cache: newCacheWithoutLines(config, h.shape, h.seed), misses: make([]int64, accounts)}
		if h.llc.asksPolicy {
			shadow.lines = make([]line, shadow.lineSlots())
		} else {
			shadow.keys = make([]uint64, shadow.lineSlots())
		}
		s.caches = append(s.caches, shadow)
	}
	h.llc.shadows = s
	h.llc.choosePath()
	h.chooseRoutes()
}

// Curves returns each task's miss curve, as the shadow tags have counted it.
func (h *Hierarchy) Curves() []cachestats.Curve {
	s := h.llc.shadows
	s.flush()
	curves := make([]cachestats.Curve, len(h.tasks))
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

// record adds an access to the batch. It ignores the LLC's own prefetches, which depend on its size.
func (s *shadowTags) record(p *Port, number uint64, arrival units.Cycle, want state) {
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
	if s.requests != nil {
		s.requests[len(s.batch)] = p.requestTo(p.h.llc, number, arrival, want)
	}
	s.batch = append(s.batch, shadowAccess{number, account, p.space, uint8(partialTagOf(number))})
	if len(s.batch) == shadowBatch {
		s.flush()
	}
}

func (s *shadowTags) flush() {
	for i := range s.caches {
		if s.among != nil {
			s.caches[i].simulate(s.batch, s.among, s.requests)
		} else {
			s.caches[i].simulateFast(s.batch)
		}
	}
	s.batch = s.batch[:0]
}

// simulate runs a batch through the cache, for any policy, associativity and partitions.
func (s *shadowCache) simulate(batch []shadowAccess, among []span, requests []Request) {
	for i, a := range batch {
		if s.registered != nil {
			s.registered.request = requests[i]
		}
		set := s.sets.of(a.number, false)
		if l, way := s.find(set, tag{a.number, a.space}); l != nil {
			s.policy.Hit(int(set), int(way))
			continue
		}
		way := s.allocate(set, among[i], uint64(a.partialTag))
		if way != noWay {
			l := s.at(s.indexOf(set, way))
			l.number = a.number
			l.space = a.space
		}
		s.misses[a.account]++
	}
}

// simulateFast is the fast path of simulate. It must equal it for LRU and random replacement among at most
// headerWays ways, without partitions.
func (s *shadowCache) simulateFast(batch []shadowAccess) {
accesses:
	for i := range batch {
		a := &batch[i]
		// Lines of two spaces could share a key only by a chance of 2^-64.
		key := a.number + uint64(a.space)*goldenRatio
		set := s.sets.of(a.number, false)
		header := s.headerOf(set)
		for matches := header.matches(uint64(a.partialTag), s.ways); matches != 0; matches &= matches - 1 {
			if way := firstMatch(matches); s.keys[s.indexOf(set, way)] == key {
				header.lruOrder = promoted(header.lruOrder, way)
				continue accesses
			}
		}
		var way uint
		switch {
		case s.isLRU:
			way = s.lru.replace(header)
		case header.emptyWays > 0:
			way = s.ways - uint(header.emptyWays)
			header.emptyWays--
		default:
			way = s.random.pick(s.ways)
		}
		header.partialTags[way%headerWays] = a.partialTag
		s.keys[s.indexOf(set, way)] = key
		s.misses[a.account]++
	}
}
