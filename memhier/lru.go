package memhier

import "math/bits"

const (
	packedWays  = 16
	everyNibble = 0x1111111111111111
)

// packedLRU keeps each set's ways in one word, a nibble each, with the most
// recently used at the bottom. The word lies beside the set's prints, so that one
// host cache miss fetches both.
type packedLRU struct {
	blocks []block
	perSet int
	oldest uint // where the least recently used way's nibble starts
}

func newPackedLRU(blocks []block, ways int) *packedLRU {
	for i := range blocks {
		blocks[i].order = 0x0123456789abcdef >> (4 * (packedWays - ways)) // way 0 is the oldest
	}
	return &packedLRU{blocks: blocks, perSet: blocksPerSet(ways), oldest: uint(4 * (ways - 1))}
}

// oldestOf is Victim for a whole set of one block.
func (l *packedLRU) oldestOf(set *block) int { return int(set.order >> (l.oldest & 63) % blockWays) }

// promoted moves a way to the bottom. Nibbles above the oldest do not matter.
func promoted(order uint64, way int) uint64 {
	difference := order ^ uint64(way)*everyNibble
	match := (difference - everyNibble) &^ difference & (everyNibble << 3)
	newer := match ^ (match - 1) // the nibbles up to and including the way's
	return order&^newer | order<<4&newer | uint64(way)
}

func (l *packedLRU) Hit(set, way int) {
	first := &l.blocks[set*l.perSet]
	first.order = promoted(first.order, way)
}

func (l *packedLRU) Fill(set, way int) { l.Hit(set, way) }

func (l *packedLRU) Victim(set int, among Ways) int {
	order := bits.RotateLeft64(l.blocks[set*l.perSet].order, -int(l.oldest))
	for !among.Holds(int(order & 15)) {
		order = bits.RotateLeft64(order, 4)
	}
	return int(order & 15)
}

// wideLRU serves more than packedWays ways: a queue in which a hit counts as
// a new arrival.
type wideLRU struct{ *fifo }

func (l wideLRU) Hit(set, way int) { l.Fill(set, way) }
