package memhier

import (
	"fmt"
	"math/bits"

	"github.com/spreadsim/spreadsim/units"
)

// A tag names a line of one address space.
type tag struct {
	number uint64 // address / line size, plus the space's offset
	space  uint16
}

// state holds a line's flags. In an L1D, MESI's M is exclusive and dirty, E is
// exclusive alone, and S is neither.
type state uint8

const (
	dirty      state = 1 << iota
	exclusive        // no other L1D has the line
	prefetched       // and not yet used
	uncounted        // prefetched during the warm-up
	code             // in the L2: an L1I may have the line
)

type line struct {
	number  uint64
	ready   units.Cycle // when the data arrives
	sharers uint64      // in an inclusive L2: a bit per L1D that has the line
	space   uint16
	owner   uint16 // in the L2: the task that brought the line in
	home    uint16 // in an L1 under an inclusive L2: the line's way there
	state   state
}

func (l *line) tag() tag { return tag{l.number, l.space} }

// A modulus avoids a division where it is a power of two.
type modulus struct{ n, mask uint64 }

func newModulus(n int) modulus {
	if n&(n-1) == 0 {
		return modulus{mask: uint64(n - 1)}
	}
	return modulus{n: uint64(n)}
}

func (m modulus) of(x uint64) int {
	if m.n != 0 {
		return int(x % m.n)
	}
	return int(x & m.mask)
}

// A cache is a tag array and its replacement policy. Each way also has a
// one-byte print of its tag, packed eight to a word, so that a lookup compares
// eight ways at once and a miss seldom touches a line.
type cache struct {
	prints []uint64 // words per set; the top bit of a byte says that the way is in use
	lines  []line
	sets   modulus
	ways   int
	words  int

	latency units.Cycle
	policy  Replacement
	// The default policies are also held by type, to spare the interface call.
	lru    *packedLRU
	random *random

	classifier *classifier // nil unless misses are being explained
}

const (
	everyByte = 0x0101010101010101
	topBits   = everyByte << 7
)

func newCache(c CacheConfig, lineSize units.Bytes, seed uint64, explain bool) cache {
	lines := int(c.Size / lineSize)
	sets, words := lines/c.Ways, (c.Ways+7)/8
	made := cache{
		prints: make([]uint64, sets*words), lines: make([]line, lines),
		sets: newModulus(sets), ways: c.Ways, words: words,
		latency: c.Latency, policy: c.newReplacement(sets, seed),
	}
	made.lru, _ = made.policy.(*packedLRU)
	made.random, _ = made.policy.(*random)
	if explain {
		made.classifier = newClassifier(lines)
	}
	return made
}

func printOf(number uint64) uint64 { return number*0x9e3779b97f4a7c15>>56 | 0x80 }

func (c *cache) at(set, way int) *line { return &c.lines[set*c.ways+way] }

// find returns the line and its way, or nil.
func (c *cache) find(set int, t tag) (*line, int) {
	wanted := printOf(t.number) * everyByte
	for word := range c.words {
		prints := c.prints[set*c.words+word]
		// This marks every equal byte, and perhaps others that the tag rules out.
		for match := (prints ^ wanted - everyByte) &^ (prints ^ wanted) & topBits; match != 0; match &= match - 1 {
			way := word*8 + bits.TrailingZeros64(match)/8
			if l := c.at(set, way); l.number == t.number && l.space == t.space {
				return l, way
			}
		}
	}
	return nil, 0
}

func (c *cache) touch(set, way int) {
	if c.lru != nil {
		c.lru.Hit(set, way)
	} else if c.random == nil {
		c.policy.Hit(set, way)
	}
}

func (c *cache) inUse(set, way int) bool {
	return c.prints[set*c.words+way/8]>>(way%8*8)&0x80 != 0
}

// claim gives one of the ways to a new tag, the lowest free one if there is
// one. The line still describes the evicted tag, for the caller to deal with.
func (c *cache) claim(set int, among Ways, t tag) (l *line, way int, evicts bool) {
	way = c.freeWay(set, among)
	switch evicts = way < 0; {
	case !evicts:
	case c.lru != nil:
		way = c.lru.Victim(set, among)
	case c.random != nil:
		way = c.random.Victim(set, among)
	default:
		if way = c.policy.Victim(set, among); !among.Holds(way) {
			panic(fmt.Sprintf("the replacement policy chose way %d, which is not among %+v", way, among))
		}
	}
	if c.lru != nil {
		c.lru.Fill(set, way)
	} else if c.random == nil {
		c.policy.Fill(set, way)
	}
	c.setPrint(set, way, printOf(t.number))
	return c.at(set, way), way, evicts
}

func (c *cache) freeWay(set int, among Ways) int {
	for word := range c.words {
		for free := ^c.prints[set*c.words+word] & topBits; free != 0; free &= free - 1 {
			if way := word*8 + bits.TrailingZeros64(free)/8; among.Holds(way) {
				return way
			} else if way >= c.ways {
				break
			}
		}
	}
	return -1
}

func (c *cache) setPrint(set, way int, value uint64) {
	word, shift := &c.prints[set*c.words+way>>3], uint(way&7*8)
	*word = *word&^(0xff<<shift) | value<<shift
}

// remove takes a tag out, and returns its line as it was, or nil.
func (c *cache) remove(t tag) *line {
	set := c.sets.of(t.number)
	l, way := c.find(set, t)
	if l != nil {
		c.setPrint(set, way, 0)
	}
	return l
}

// peek finds a tag without counting as a use of it.
func (c *cache) peek(t tag) *line {
	l, _ := c.find(c.sets.of(t.number), t)
	return l
}

// all yields every line in use.
func (c *cache) all(yield func(*line) bool) {
	for i := range c.lines {
		if c.inUse(i/c.ways, i%c.ways) && !yield(&c.lines[i]) {
			return
		}
	}
}
