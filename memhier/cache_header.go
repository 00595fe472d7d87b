package memhier

import (
	"encoding/binary"
	"math/bits"
)

// headerWays is how many ways a set header has room for: two words of eight partial tags.
const headerWays = 16

// A setHeader holds a one-byte partial tag for each way of a set. A lookup compares eight of them at
// once, so a miss seldom reads a line. The partial tag of an empty way is 0.
type setHeader struct {
	partialTags [headerWays]uint8
	lruOrder    uint64 // see packedLRU
	emptyWays   uint64 // how many ways hold no line
}

const (
	everyByte = 0x0101010101010101
	topBits   = everyByte << 7
)

// goldenRatio is 2^64 divided by the golden ratio. Multiplying by it hashes a number into the top bits.
const goldenRatio = 0x9e3779b97f4a7c15

// partialTagOf hashes a line number to seven bits, and sets the eighth so that the result is never 0.
func partialTagOf(number uint64) uint64 { return number*goldenRatio>>56 | 0x80 }

// matchesIn compares eight partial tags with one, and sets the top bit of each byte that equals it.
// Rarely it also sets the bit of another way, but never that of an empty way.
func matchesIn(partialTags *[8]uint8, partialTag uint64) uint64 {
	difference := binary.LittleEndian.Uint64(partialTags[:]) ^ partialTag*everyByte
	return (difference - everyByte) &^ difference & topBits
}

// matches returns a bit for each way that may hold the line: bit 7 of a byte for ways 0 to 7, and bit 3
// for ways 8 to 15. The two words are merged because the host could not predict a branch between them.
func (h *setHeader) matches(partialTag uint64, ways uint) uint64 {
	all := matchesIn((*[8]uint8)(h.partialTags[:8]), partialTag)
	if ways > 8 {
		all |= matchesIn((*[8]uint8)(h.partialTags[8:]), partialTag) >> 4
	}
	return all
}

// firstMatch returns the way that the lowest bit of matches stands for.
func firstMatch(matches uint64) uint { return uint(wayOfBit[bits.TrailingZeros64(matches)]) }

// wayOfBit is indexed by a bit of matches. Its last entry, for no bit, is 0.
var wayOfBit = func() (ways [65]uint8) {
	for way := range uint8(8) {
		ways[8*way+7], ways[8*way+3] = way, 8+way
	}
	return ways
}()
