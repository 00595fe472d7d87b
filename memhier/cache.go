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
const headWays = 16

// A head indexes a set by a one-byte print of each tag, so that a lookup compares
// eight ways at once and a miss seldom reads a line. An empty way's print is 0.
type head struct {
	prints [headWays]uint8
	order  uint64 // packedLRU's
	empty  uint64 // how many ways hold no line
}

const (
	everyByte = 0x0101010101010101
	topBits   = everyByte << 7
)

func printOf(number uint64) uint64 { return number*0x9e3779b97f4a7c15>>56 | 0x80 }

// matchesIn sets the top bit of each of eight prints that is the given one, and
// seldom that of another that is in use.
func matchesIn(prints *[8]uint8, fingerprint uint64) uint64 {
	difference := binary.LittleEndian.Uint64(prints[:]) ^ fingerprint*everyByte
	return (difference - everyByte) &^ difference & topBits
}

// matches returns a bit for each way that may hold the line. The two words are
// laid over each other, since a branch between them could not be predicted.
func (h *head) matches(fingerprint uint64, ways uint) uint64 {
	all := matchesIn((*[8]uint8)(h.prints[:8]), fingerprint)
	if ways > 8 {
		all |= matchesIn((*[8]uint8)(h.prints[8:]), fingerprint) >> 4
	}
	return all
}

// firstOf returns the way of the lowest bit of some matches.
func firstOf(matches uint64) uint {
	bit := uint(bits.TrailingZeros64(matches))
	return bit/8 | ^bit&4*2
}

// A cache is a tag array and its replacement policy.
type cache struct {
	heads []head
	// lines is way by way, not set by set: a stream then walks through it in
	// order, which the host prefetches.
	lines []line
	sets  modulus
	// stride is the sets and a gap, which keeps the ways out of each other's sets in the
	// host's cache. It and ways are unsigned to make the hot path's arithmetic cheap.
	stride, ways uint
	vast         []uint8 // the prints, set by set, if there are too many ways for a head

	policy Replacement
	// The usual policies are also known by type, to spare the interface call.
	lru             packedLRU
	random          *random
	isLRU, isCustom bool
	// asksPolicy says that a victim is chosen through the interface.
	asksPolicy bool
	turn       int // see chooseAmong

	held, mostHeld units.Lines
}

func newCache(c CacheConfig, lineSize units.Bytes, seed uint64) cache {
	made := newTagless(c, lineSize, seed)
	made.lines = make([]line, made.places())
	return made
}

// newTagless returns a cache without its lines.
func newTagless(c CacheConfig, lineSize units.Bytes, seed uint64) cache {
	sets := int(c.Size/lineSize) / c.Ways
	made := cache{
		heads: make([]head, sets), sets: newModulus(sets),
		stride: uint(sets + min(6, sets/32)), ways: uint(c.Ways), isCustom: c.Custom != nil,
	}
	for i := range made.heads {
		made.heads[i].empty = uint64(c.Ways)
	}
	if c.Ways > headWays {
		made.vast = make([]uint8, sets*c.Ways)
	}
	made.policy = c.newReplacement(made.heads, seed)
	if lru, ok := made.policy.(*packedLRU); ok {
		made.lru, made.isLRU = *lru, true
	}
	made.random, _ = made.policy.(*random)
	made.asksPolicy = !made.isLRU && made.random == nil || made.vast != nil
	return made
}

// A place is an index into a cache's lines.
type place = uint32

func (c *cache) placeOf(set, way uint) place { return place(way*c.stride + set) }

func (c *cache) places() uint { return c.ways * c.stride }

// at and headOf skip the bounds checks, which would be a tenth of an access. A set
// always comes from the modulus, and a way from a print, the order or a checked victim.
func (c *cache) at(i place) *line {
	return (*line)(unsafe.Add(unsafe.Pointer(unsafe.SliceData(c.lines)), uintptr(i)*unsafe.Sizeof(line{})))
}

func (c *cache) headOf(set uint) *head {
	return (*head)(unsafe.Add(unsafe.Pointer(unsafe.SliceData(c.heads)), uintptr(set)*unsafe.Sizeof(head{})))
}

func (c *cache) printsOf(set uint) []uint8 {
	if c.vast != nil {
		return c.vast[set*c.ways:][:c.ways]
	}
	return c.heads[set].prints[:c.ways]
}

// find returns the line and its way, or nil.
func (c *cache) find(set uint, t tag) (*line, uint) {
	if c.vast != nil {
		return c.findInVast(set, t)
	}
	for matches := c.headOf(set).matches(printOf(t.number), c.ways); matches != 0; matches &= matches - 1 {
		way := firstOf(matches)
		if l := c.at(c.placeOf(set, way)); l.is(t) {
			return l, way
		}
	}
	return nil, 0
}

func (c *cache) findInVast(set uint, t tag) (*line, uint) {
	prints, fingerprint := c.printsOf(set), uint8(printOf(t.number))
	for way := 0; ; way++ {
		next := bytes.IndexByte(prints[way:], fingerprint)
		if next < 0 {
			return nil, 0
		}
		way += next
		if l := c.at(c.placeOf(set, uint(way))); l.is(t) {
			return l, uint(way)
		}
	}
}

// claim gives one of the ways to a new line, the lowest empty one if there is
// one. The line is then vacant, or still describes the one to evict.
func (c *cache) claim(set uint, among span, fingerprint uint64) uint {
	chosen, isEmpty := c.choose(set, among)
	if !among.Holds(chosen) {
		panic(fmt.Sprintf("the replacement policy chose way %d, which is not among %+v", chosen, among.Ways))
	}
	if isEmpty {
		c.heads[set].empty--
		c.held++
		c.mostHeld = max(c.mostHeld, c.held)
		c.at(c.placeOf(set, uint(chosen))).state = vacant
	}
	c.policy.Fill(int(set), chosen)
	c.printsOf(set)[chosen] = uint8(fingerprint)
	return uint(chosen)
}

func (c *cache) choose(set uint, among span) (way int, isEmpty bool) {
	if among.gapped != 0 {
		return c.chooseAmong(set, among.gapped)
	}
	if c.heads[set].empty > 0 {
		if way = bytes.IndexByte(c.printsOf(set)[among.First:][:among.Count], 0); way >= 0 {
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
		c.printsOf(set)[way] = 0
		c.heads[set].empty++
		c.held--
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
func (c *cache) placeOfTag(t tag) place {
	set := c.sets.of(t.number, false)
	_, way := c.find(set, t)
	return c.placeOf(set, way)
}

// all yields every line in use.
func (c *cache) all(yield func(*line) bool) {
	for set := range uint(len(c.heads)) {
		for way := range c.ways {
			if c.printsOf(set)[way] != 0 && !yield(c.at(c.placeOf(set, way))) {
				return
			}
		}
	}
}
