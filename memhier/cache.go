package memhier

import (
	"encoding/binary"
	"fmt"
	"math/bits"

	"github.com/spreadsim/spreadsim/units"
)

const blockWays = 8

// A block indexes eight ways of a set by a one-byte print of each tag, so that a
// lookup compares all eight at once and a miss seldom reads a line. The top bit
// of a print says that the way is in use.
type block struct {
	prints [blockWays]uint8
	order  uint64 // packedLRU's, in a set's first block
}

const (
	everyByte = 0x0101010101010101
	topBits   = everyByte << 7
)

func printOf(number uint64) uint64 { return number*0x9e3779b97f4a7c15>>56 | 0x80 }

// matches sets the top bit of each byte whose print is the given one. After the
// first it may set others too, which their tags rule out.
func (b *block) matches(fingerprint uint64) uint64 {
	difference := binary.LittleEndian.Uint64(b.prints[:]) ^ fingerprint*everyByte
	return (difference - everyByte) &^ difference & topBits
}

// unused sets the top bit of each byte whose way holds no line.
func (b *block) unused() uint64 { return ^binary.LittleEndian.Uint64(b.prints[:]) & topBits }

// firstWay returns the lowest way that matches or unused has marked.
func firstWay(marks uint64) int { return bits.TrailingZeros64(marks) / 8 & (blockWays - 1) }

// A cache is a tag array and its replacement policy.
type cache struct {
	blocks []block
	// lines is way by way, not set by set: a stream then walks through it in
	// order, which the host prefetches.
	lines    []line
	wayLines int
	sets     modulus
	ways     int
	perSet   int    // blocks
	absent   uint64 // what unused returns for a full set of one block
	latency  units.Cycle

	policy Replacement
	// The default policies are also known by type, to spare the interface call.
	lru    packedLRU
	isLRU  bool
	random *random

	classifier *classifier // nil unless misses are being explained
}

func blocksPerSet(ways int) int { return (ways + blockWays - 1) / blockWays }

func newCache(c CacheConfig, lineSize units.Bytes, seed uint64, explain bool) cache {
	sets := int(c.Size/lineSize) / c.Ways
	made := cache{
		blocks: make([]block, sets*blocksPerSet(c.Ways)), lines: make([]line, sets*c.Ways), wayLines: sets, sets: newModulus(sets),
		ways: c.Ways, perSet: blocksPerSet(c.Ways), absent: uint64(topBits) << (8 * c.Ways), latency: c.Latency,
	}
	made.policy = c.newReplacement(made.blocks, seed)
	if lru, ok := made.policy.(*packedLRU); ok {
		made.lru, made.isLRU = *lru, true
	}
	made.random, _ = made.policy.(*random)
	if explain {
		made.classifier = newClassifier(sets * c.Ways)
	}
	return made
}

// A place is an index into a cache's lines.
type place = uint32

func (c *cache) placeOf(set, way int) place { return place(way*c.wayLines + set) }

func (c *cache) at(i place) *line { return &c.lines[i] }

func (c *cache) printAt(set, way int) *uint8 {
	return &c.blocks[set*c.perSet+way/blockWays].prints[way%blockWays]
}

// find returns the line and its way, or nil.
func (c *cache) find(set int, t tag) (*line, int) {
	fingerprint, blocks := printOf(t.number), c.blocks[set*c.perSet:][:c.perSet]
	for i := range blocks {
		for match := blocks[i].matches(fingerprint); match != 0; match &= match - 1 {
			way := i*blockWays + firstWay(match)
			if l := c.at(c.placeOf(set, way)); l.number == t.number && l.space == t.space {
				return l, way
			}
		}
	}
	return nil, 0
}

func (c *cache) touch(set, way int) {
	if c.isLRU {
		c.lru.Hit(set, way)
	} else if c.random == nil {
		c.policy.Hit(set, way)
	}
}

// claim gives one of the ways to a new tag, the lowest free one if there is
// one. The line still describes the evicted tag, for the caller to deal with.
func (c *cache) claim(set int, among Ways, t tag) (where place, evicts bool) {
	way := c.freeWay(set, among)
	switch evicts = way < 0; {
	case !evicts:
	case c.isLRU:
		way = c.lru.Victim(set, among)
	case c.random != nil:
		way = c.random.Victim(set, among)
	default:
		if way = c.policy.Victim(set, among); !among.Holds(way) {
			panic(fmt.Sprintf("the replacement policy chose way %d, which is not among %+v", way, among))
		}
	}
	if c.isLRU {
		c.lru.Fill(set, way)
	} else if c.random == nil {
		c.policy.Fill(set, way)
	}
	*c.printAt(set, way) = uint8(printOf(t.number))
	return c.placeOf(set, way), evicts
}

func (c *cache) freeWay(set int, among Ways) int {
	blocks := c.blocks[set*c.perSet:][:c.perSet]
	for i := range blocks {
		for free := blocks[i].unused() &^ c.absent; free != 0; free &= free - 1 {
			if way := i*blockWays + firstWay(free); among.Holds(way) {
				return way
			}
		}
	}
	return -1
}

// remove takes a tag out, and returns its line as it was, or nil.
func (c *cache) remove(t tag) *line {
	set := c.sets.of(t.number)
	l, way := c.find(set, t)
	if l != nil {
		*c.printAt(set, way) = 0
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
	for set := range c.wayLines {
		for way := range c.ways {
			if *c.printAt(set, way) != 0 && !yield(c.at(c.placeOf(set, way))) {
				return
			}
		}
	}
}
