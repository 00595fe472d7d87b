package memhier

import "math/bits"

const (
	packedWays  = 16
	everyNibble = 0x1111111111111111
)

// packedLRU keeps each set's ways in one word, a nibble each, with the most
// recently used at the bottom.
type packedLRU struct {
	order  []uint64
	oldest uint // where the least recently used way's nibble starts
}

func newPackedLRU(sets, ways int) *packedLRU {
	l := &packedLRU{order: make([]uint64, sets), oldest: uint(4 * (ways - 1))}
	for set := range l.order {
		l.order[set] = 0xfedcba9876543210
	}
	return l
}

func (l *packedLRU) Hit(set, way int) {
	order := l.order[set]
	difference := order ^ uint64(way)*everyNibble
	match := (difference - everyNibble) &^ difference & (everyNibble << 3)
	newer := match ^ (match - 1) // the nibbles up to and including the way's
	l.order[set] = order&^newer | order<<4&newer | uint64(way)
}

func (l *packedLRU) Fill(set, way int) { l.Hit(set, way) }

func (l *packedLRU) Victim(set int, among Ways) int {
	order := bits.RotateLeft64(l.order[set], -int(l.oldest))
	for !among.Holds(int(order & 15)) {
		order = bits.RotateLeft64(order, 4)
	}
	return int(order & 15)
}

// wideLRU serves more than packedWays ways: a queue in which a hit counts as
// a new arrival.
type wideLRU struct{ *fifo }

func (l wideLRU) Hit(set, way int) { l.Fill(set, way) }
