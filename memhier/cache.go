package memhier

import (
	"bytes"
	"math/bits"
	"unsafe"

	"github.com/spreadsim/spreadsim/units"
)

// A cache is a tag array and its replacement policy.
type cache struct {
	headers []setHeader
	// lines is laid out way by way, not set by set. A sequential stream then walks through it in order,
	// which the host prefetches.
	lines []line
	sets  modulus
	// wayStride is the number of sets plus some padding, which keeps the ways of one set from colliding in
	// the host's cache. It and ways are unsigned to make the hot path's arithmetic cheap.
	wayStride, ways uint
	// wideTags holds the partial tags, set by set, if a set has more ways than its header has room for.
	wideTags []uint8

	policy Replacement
	// registered is the same policy if it was registered by name, and otherwise nil.
	registered *registeredPolicy
	// The usual policies are also held by their own type, which saves the call through the interface.
	lru             packedLRU
	random          *random
	isLRU, isCustom bool
	// asksPolicy says that every victim is chosen by allocate, through the interface.
	asksPolicy   bool
	maskRotation int // see chooseWayInMask

	validLines, peakLines units.Lines
}

// A chipShape is what a cache knows of the machine around it.
type chipShape struct {
	line, page units.Bytes
	cores      int
}

func (s chipShape) describe(c CacheConfig, seed uint64) Cache {
	return Cache{
		Sets:     int(c.Size/s.line) / c.Ways,
		Ways:     c.Ways,
		Cores:    s.cores,
		LineSize: s.line,
		PageSize: s.page,
		Degree:   c.PrefetchDegree,
		Seed:     seed,
	}
}

func newCache(c CacheConfig, shape chipShape, seed uint64) cache {
	made := newCacheWithoutLines(c, shape, seed)
	made.lines = make([]line, made.lineSlots())
	return made
}

// newCacheWithoutLines returns a cache that has set headers and a policy, but no line array yet.
func newCacheWithoutLines(c CacheConfig, shape chipShape, seed uint64) cache {
	described := shape.describe(c, seed)
	sets := described.Sets
	padding := min(6, sets/32)
	made := cache{
		headers:   make([]setHeader, sets),
		sets:      newModulus(sets),
		wayStride: uint(sets + padding),
		ways:      uint(c.Ways),
		isCustom:  c.Custom != nil,
	}
	for i := range made.headers {
		made.headers[i].emptyWays = uint64(c.Ways)
	}
	if c.Ways > headerWays {
		made.wideTags = make([]uint8, sets*c.Ways)
	}
	made.policy = c.newReplacement(made.headers, described)
	made.registered, _ = made.policy.(*registeredPolicy)
	if lru, ok := made.policy.(*packedLRU); ok {
		made.lru = *lru
		made.isLRU = true
	}
	made.random, _ = made.policy.(*random)
	made.asksPolicy = !made.isLRU && made.random == nil || made.wideTags != nil
	return made
}

// A lineIndex is an index into a cache's lines.
type lineIndex = uint32

func (c *cache) indexOf(set, way uint) lineIndex {
	return lineIndex(way)*lineIndex(c.wayStride) + lineIndex(set)
}

// lineSlots returns the length of the line array, padding included.
func (c *cache) lineSlots() uint { return c.ways * c.wayStride }

// at returns a line without a bounds check. The checks here and in headerOf would be a tenth of an
// access. A set always comes from the modulus, and a way from a partial tag, the LRU order, or a victim.
// The victim of a user's policy has been checked.
func (c *cache) at(i lineIndex) *line {
	return (*line)(unsafe.Add(unsafe.Pointer(unsafe.SliceData(c.lines)), uintptr(i)*unsafe.Sizeof(line{})))
}

func (c *cache) headerOf(set uint) *setHeader {
	const size = unsafe.Sizeof(setHeader{})
	return (*setHeader)(unsafe.Add(unsafe.Pointer(unsafe.SliceData(c.headers)), uintptr(set)*size))
}

func (c *cache) partialTagsOf(set uint) []uint8 {
	if c.wideTags != nil {
		return c.wideTags[set*c.ways:][:c.ways]
	}
	return c.headers[set].partialTags[:c.ways]
}

// find returns the line that has a tag and its way, or nil.
func (c *cache) find(set uint, t tag) (*line, uint) {
	if c.wideTags != nil {
		return c.findInWideSet(set, t)
	}
	for matches := c.headerOf(set).matches(partialTagOf(t.number), c.ways); matches != 0; matches &= matches - 1 {
		way := firstMatch(matches)
		if l := c.at(c.indexOf(set, way)); l.is(t) {
			return l, way
		}
	}
	return nil, 0
}

func (c *cache) findInWideSet(set uint, t tag) (*line, uint) {
	partialTags := c.partialTagsOf(set)
	partialTag := uint8(partialTagOf(t.number))
	for way := 0; ; way++ {
		skipped := bytes.IndexByte(partialTags[way:], partialTag)
		if skipped < 0 {
			return nil, 0
		}
		way += skipped
		if l := c.at(c.indexOf(set, uint(way))); l.is(t) {
			return l, uint(way)
		}
	}
}

// allocate gives a new line one of the allowed ways of a set: the lowest empty one, or else the policy's
// victim. The caller fills the way's line, which until then is vacant or still describes the victim.
// It returns noWay if the policy lets the line bypass the cache.
func (c *cache) allocate(set uint, among span, partialTag uint64) uint {
	chosen, isEmpty := c.chooseWay(set, among)
	if chosen == Bypass {
		return noWay
	}
	if isEmpty {
		c.headers[set].emptyWays--
		c.validLines++
		c.peakLines = max(c.peakLines, c.validLines)
		c.at(c.indexOf(set, uint(chosen))).state = vacant
	}
	c.policy.Fill(int(set), chosen)
	c.partialTagsOf(set)[chosen] = uint8(partialTag)
	return uint(chosen)
}

func (c *cache) chooseWay(set uint, among span) (way int, isEmpty bool) {
	if among.sparse != 0 {
		return c.chooseWayInMask(set, among.sparse)
	}
	if c.headers[set].emptyWays > 0 {
		way = bytes.IndexByte(c.partialTagsOf(set)[among.First:][:among.Count], 0)
		if way >= 0 {
			return among.First + way, true
		}
	}
	return c.policy.Victim(int(set), among.Ways), false
}

// chooseWayInMask is chooseWay for ways that are not contiguous.
func (c *cache) chooseWayInMask(set uint, mask WayMask) (chosen int, isEmpty bool) {
	for way := range mask.all {
		if c.partialTagsOf(set)[way] == 0 {
			return way, true
		}
	}
	if policy, ok := c.policy.(maskedReplacement); ok {
		return policy.victimAmong(int(set), mask), false
	}
	// A user's policy knows only contiguous ways. Take each way of the mask in turn, and offer the policy
	// the contiguous ways around it.
	c.maskRotation++
	way := mask.nth(c.maskRotation % bits.OnesCount64(uint64(mask)))
	among := Ways{First: way}
	for among.First > 0 && mask.holds(among.First-1) {
		among.First--
	}
	among.Count = bits.TrailingZeros64(uint64(^(mask >> among.First)))
	return c.policy.Victim(int(set), among), false
}

// remove empties the way that has a tag. It returns the line with its old contents, or nil if it is absent.
func (c *cache) remove(t tag) *line {
	set := c.sets.of(t.number, false)
	l, way := c.find(set, t)
	if l != nil {
		c.partialTagsOf(set)[way] = 0
		c.headers[set].emptyWays++
		c.validLines--
		l.state |= vacant
	}
	return l
}

// peek returns the line that has a tag, or nil. It does not count as a use of the line.
func (c *cache) peek(t tag) *line {
	l, _ := c.find(c.sets.of(t.number, false), t)
	return l
}

// indexOfTag returns the index of a line, which must be in the cache.
func (c *cache) indexOfTag(t tag) lineIndex {
	set := c.sets.of(t.number, false)
	_, way := c.find(set, t)
	return c.indexOf(set, way)
}

// allLines yields every valid line.
func (c *cache) allLines(yield func(*line) bool) {
	for set := range uint(len(c.headers)) {
		for way := range c.ways {
			if c.partialTagsOf(set)[way] != 0 && !yield(c.at(c.indexOf(set, way))) {
				return
			}
		}
	}
}
