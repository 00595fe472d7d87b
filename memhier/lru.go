package memhier

import "math/bits"

const everyNibble = 0x1111111111111111

// packedLRU keeps each set's ways in one word, a nibble each, with the most
// recently used at the bottom. The word lies beside the set's prints, so that one
// host cache miss fetches both.
type packedLRU struct {
	heads  []head
	oldest uint // where the least recently used way's nibble starts
}

func newPackedLRU(heads []head, ways int) *packedLRU {
	for i := range heads {
		heads[i].order = 0x0123456789abcdef >> (4 * (headWays - ways)) // way 0 is the oldest
	}
	return &packedLRU{heads: heads, oldest: uint(4 * (ways - 1))}
}

// replace is Victim among all ways, and then Fill.
func (l *packedLRU) replace(set *head) uint {
	way := set.order >> (l.oldest & 63) % headWays
	set.order = set.order<<4 | way
	return uint(way)
}

// promoted moves a way to the bottom. Nibbles above the oldest do not matter.
func promoted(order uint64, way uint) uint64 {
	difference := order ^ uint64(way)*everyNibble
	match := (difference - everyNibble) &^ difference & (everyNibble << 3)
	newer := match ^ (match - 1) // the nibbles up to and including the way's
	return order&^newer | order<<4&newer | uint64(way)
}

func (l *packedLRU) Hit(set, way int) {
	l.heads[set].order = promoted(l.heads[set].order, uint(way))
}

func (l *packedLRU) Fill(set, way int) { l.Hit(set, way) }

func (l *packedLRU) Victim(set int, among Ways) int {
	order := bits.RotateLeft64(l.heads[set].order, -int(l.oldest))
	for !among.Holds(int(order & 15)) {
		order = bits.RotateLeft64(order, 4)
	}
	return int(order & 15)
}

func (l *packedLRU) victimAmong(set int, mask WayMask) int {
	order := bits.RotateLeft64(l.heads[set].order, -int(l.oldest))
	for !mask.holds(int(order & 15)) {
		order = bits.RotateLeft64(order, 4)
	}
	return int(order & 15)
}

// wideLRU serves more than headWays ways: a queue in which a hit counts as
// a new arrival.
type wideLRU struct{ *fifo }

func (l wideLRU) Hit(set, way int) { l.Fill(set, way) }
