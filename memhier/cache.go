package memhier

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"math/bits"
	"unsafe"

	"github.com/spreadsim/spreadsim/units"
)

// headWays is how many ways a set's head indexes: two words of eight.
const headerWays = 16

// A head indexes a set by a one-byte print of each tag, so that a lookup compares
// eight ways at once and a miss seldom reads a line. An empty way's print is 0.
type setHeader struct {
	partialTags [headerWays]uint8
	lruOrder    uint64 // packedLRU's
	emptyWays   uint64 // how many ways hold no line
}

const (
	everyByte = 0x0101010101010101
	topBits   = everyByte << 7
)

func partialTagOf(number uint64) uint64 { return number*0x9e3779b97f4a7c15>>56 | 0x80 }

// matchesIn sets the top bit of each of eight prints that is the given one, and
// seldom that of another that is in use.
func matchesIn(partialTags *[8]uint8, partialTag uint64) uint64 {
	difference := binary.LittleEndian.Uint64(partialTags[:]) ^ partialTag*everyByte
	return (difference - everyByte) &^ difference & topBits
}

// matches returns a bit for each way that may hold the line. The two words are
// laid over each other, since a branch between them could not be predicted.
func (h *setHeader) matches(partialTag uint64, ways uint) uint64 {
	all := matchesIn((*[8]uint8)(h.partialTags[:8]), partialTag)
	if ways > 8 {
		all |= matchesIn((*[8]uint8)(h.partialTags[8:]), partialTag) >> 4
	}
	return all
}

// firstOf returns the way of the lowest bit of some matches.
func firstMatch(matches uint64) uint {
	bit := uint(bits.TrailingZeros64(matches))
	return bit/8 | ^bit&4*2
}

// A cache is a tag array and its replacement policy.
type cache struct {
	headers []setHeader
	// lines is way by way, not set by set: a stream then walks through it in
	// order, which the host prefetches.
	lines []line
	sets  modulus
	// stride is the sets and a gap, which keeps the ways out of each other's sets in the
	// host's cache. It and ways are unsigned to make the hot path's arithmetic cheap.
	wayStride, ways uint
	wideTags        []uint8 // the prints, set by set, if there are too many ways for a head

	policy Replacement
	// The usual policies are also known by type, to spare the interface call.
	lru             packedLRU
	random          *random
	isLRU, isCustom bool
	// asksPolicy says that a victim is chosen through the interface.
	asksPolicy   bool
	maskRotation int // see chooseAmong

	validLines, peakLines units.Lines
}

func newCache(c CacheConfig, lineSize units.Bytes, seed uint64) cache {
	made := newCacheWithoutLines(c, lineSize, seed)
	made.lines = make([]line, made.lineSlots())
	return made
}

// newTagless returns a cache without its lines.
func newCacheWithoutLines(c CacheConfig, lineSize units.Bytes, seed uint64) cache {
	sets := int(c.Size/lineSize) / c.Ways
	made := cache{
		headers: make([]setHeader, sets), sets: newModulus(sets),
		wayStride: uint(sets + min(6, sets/32)), ways: uint(c.Ways), isCustom: c.Custom != nil,
	}
	for i := range made.headers {
		made.headers[i].emptyWays = uint64(c.Ways)
	}
	if c.Ways > headerWays {
		made.wideTags = make([]uint8, sets*c.Ways)
	}
	made.policy = c.newReplacement(made.headers, seed)
	if lru, ok := made.policy.(*packedLRU); ok {
		made.lru, made.isLRU = *lru, true
	}
	made.random, _ = made.policy.(*random)
	made.asksPolicy = !made.isLRU && made.random == nil || made.wideTags != nil
	return made
}

// A place is an index into a cache's lines.
type lineIndex = uint32

func (c *cache) indexOf(set, way uint) lineIndex { return lineIndex(way*c.wayStride + set) }

func (c *cache) lineSlots() uint { return c.ways * c.wayStride }

// at and headOf skip the bounds checks, which would be a tenth of an access. A set
// always comes from the modulus, and a way from a print, the order or a checked victim.
func (c *cache) at(i lineIndex) *line {
	return (*line)(unsafe.Add(unsafe.Pointer(unsafe.SliceData(c.lines)), uintptr(i)*unsafe.Sizeof(line{})))
}

func (c *cache) headerOf(set uint) *setHeader {
	return (*setHeader)(unsafe.Add(unsafe.Pointer(unsafe.SliceData(c.headers)), uintptr(set)*unsafe.Sizeof(setHeader{})))
}

func (c *cache) partialTagsOf(set uint) []uint8 {
	if c.wideTags != nil {
		return c.wideTags[set*c.ways:][:c.ways]
	}
	return c.headers[set].partialTags[:c.ways]
}

// find returns the line and its way, or nil.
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
	partialTags, partialTag := c.partialTagsOf(set), uint8(partialTagOf(t.number))
	for way := 0; ; way++ {
		next := bytes.IndexByte(partialTags[way:], partialTag)
		if next < 0 {
			return nil, 0
		}
		way += next
		if l := c.at(c.indexOf(set, uint(way))); l.is(t) {
			return l, uint(way)
		}
	}
}

// claim gives one of the ways to a new line, the lowest empty one if there is
// one. The line is then vacant, or still describes the one to evict.
func (c *cache) allocate(set uint, among span, partialTag uint64) uint {
	chosen, isEmpty := c.chooseWay(set, among)
	if !among.Holds(chosen) {
		panic(fmt.Sprintf("the replacement policy chose way %d, which is not among %+v", chosen, among.Ways))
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
		if way = bytes.IndexByte(c.partialTagsOf(set)[among.First:][:among.Count], 0); way >= 0 {
			return among.First + way, true
		}
	}
	return c.policy.Victim(int(set), among.Ways), false
}

// remove takes a tag out, and returns its line as it was, or nil.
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

// peek finds a tag without counting as a use of it.
func (c *cache) peek(t tag) *line {
	l, _ := c.find(c.sets.of(t.number, false), t)
	return l
}

// placeOfTag takes a tag that is there.
func (c *cache) indexOfTag(t tag) lineIndex {
	set := c.sets.of(t.number, false)
	_, way := c.find(set, t)
	return c.indexOf(set, way)
}

// all yields every line in use.
func (c *cache) allLines(yield func(*line) bool) {
	for set := range uint(len(c.headers)) {
		for way := range c.ways {
			if c.partialTagsOf(set)[way] != 0 && !yield(c.at(c.indexOf(set, way))) {
				return
			}
		}
	}
}
