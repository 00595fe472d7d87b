package memhier

import "math/bits"

// everyNibble is a variable, since the compiler would load so long a constant in every round of a core's hot loop,
// whether or not the round promotes a line.
var everyNibble uint64 = 0x1111111111111111

// packedLRU keeps the LRU order of each set in one word: a nibble for each way's number, with the most
// recently used way in the lowest. The word lies in the set header, so that one miss in the host's cache
// fetches it along with the partial tags.
type packedLRU struct {
	headers     []setHeader
	oldestShift uint // the bit at which the least recently used way's nibble starts
}

func newPackedLRU(headers []setHeader, ways int) *packedLRU {
	for i := range headers {
		headers[i].lruOrder = 0x0123456789abcdef >> (4 * (headerWays - ways)) // way 0 is the oldest
	}
	return &packedLRU{headers: headers, oldestShift: uint(4 * (ways - 1))}
}

// promoted returns an LRU order with a way moved to the lowest nibble. Nibbles above that of the least
// recently used way do not matter.
func promoted(order uint64, way uint) uint64 {
	difference := order ^ uint64(way)*everyNibble
	match := (difference - everyNibble) &^ difference & (everyNibble << 3) // lowest bit: the first zero nibble
	newer := match ^ (match - 1)                                           // the nibbles up to and including it
	return order ^ (order^order<<4)&newer | uint64(way)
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

// replace is the fast path of Victim among all ways followed by Fill, and must equal them.
func (l *packedLRU) replace(set *setHeader) uint {
	way := set.lruOrder >> (l.oldestShift & 63) % headerWays
	set.lruOrder = set.lruOrder<<4 | way
	return uint(way)
}

func (l *packedLRU) victimAmong(set int, mask WayMask) int {
	order := bits.RotateLeft64(l.headers[set].lruOrder, -int(l.oldestShift))
	for !mask.holds(int(order & 15)) {
		order = bits.RotateLeft64(order, 4)
	}
	return int(order & 15)
}

// wideLRU is LRU for more than headerWays ways: a FIFO in which a hit counts as a new fill.
type wideLRU struct{ *fifo }

func (l wideLRU) Hit(set, way int) { l.Fill(set, way) }
