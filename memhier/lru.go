package memhier

import "math/bits"

const everyNibble = 0x1111111111111111

// packedLRU keeps each set's ways in one word, a nibble each, with the most
// recently used at the bottom. The word lies beside the set's prints, so that one
// host cache miss fetches both.
type packedLRU struct {
	headers     []setHeader
	oldestShift uint // where the least recently used way's nibble starts
}

func newPackedLRU(headers []setHeader, ways int) *packedLRU {
	for i := range headers {
		headers[i].lruOrder = 0x0123456789abcdef >> (4 * (headerWays - ways)) // way 0 is the oldest
	}
	return &packedLRU{headers: headers, oldestShift: uint(4 * (ways - 1))}
}

// replace is Victim among all ways, and then Fill.
func (l *packedLRU) replace(set *setHeader) uint {
	way := set.lruOrder >> (l.oldestShift & 63) % headerWays
	set.lruOrder = set.lruOrder<<4 | way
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
	l.headers[set].lruOrder = promoted(l.headers[set].lruOrder, uint(way))
}

func (l *packedLRU) Fill(set, way int) { l.Hit(set, way) }

func (l *packedLRU) Victim(set int, among Ways) int {
	order := bits.RotateLeft64(l.headers[set].lruOrder, -int(l.oldestShift))
	for !among.Holds(int(order & 15)) {
		order = bits.RotateLeft64(order, 4)
	}
	return int(order & 15)
}

func (l *packedLRU) victimAmong(set int, mask WayMask) int {
	order := bits.RotateLeft64(l.headers[set].lruOrder, -int(l.oldestShift))
	for !mask.holds(int(order & 15)) {
		order = bits.RotateLeft64(order, 4)
	}
	return int(order & 15)
}

// wideLRU serves more than headWays ways: a queue in which a hit counts as
// a new arrival.
type wideLRU struct{ *fifo }

func (l wideLRU) Hit(set, way int) { l.Fill(set, way) }
