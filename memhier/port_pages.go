package memhier

import (
	"github.com/spreadsim/spreadsim/internal/base/rng"
	"github.com/spreadsim/spreadsim/internal/base/taskmap"
	"github.com/spreadsim/spreadsim/units"
)

// defaultPage is the size of a page unless the machine gives another.
const defaultPage = 4 * units.KiB

// A pageMap places an address space's pages in physical memory: in some colours only, at random, or both.
// Pages of different colours never share a set of the LLC. The zero value leaves every line where it is.
type pageMap struct {
	lineBits   uint   // log2 of the lines in a page
	colours    uint64 // how many there are in all; 0 if pages are not placed
	ownColours span
	random     bool
	key        uint64 // of the random permutation
}

// frameBits bounds the physical pages of one colour, so that no line's number overflows.
const frameBits = 40

// translate returns the physical line number of a virtual one.
func (m *pageMap) translate(number uint64) uint64 {
	if m.colours == 0 {
		return number
	}
	page := number >> (m.lineBits & 63)
	lineInPage := number & (1<<(m.lineBits&63) - 1)
	// Virtual pages that lie further apart than the size of physical memory are hashed into it.
	page = (page + page>>frameBits*goldenRatio) % (1 << frameBits)
	if m.random {
		page = shuffle(page, m.key)
	}
	own := uint64(m.ownColours.Count)
	frame := page/own*m.colours + uint64(m.ownColours.First) + page%own
	return frame<<(m.lineBits&63) | lineInPage
}

// shuffle is a keyed permutation of the pages.
func shuffle(page, key uint64) uint64 {
	for _, odd := range [...]uint64{0xbf58476d1ce4e5b9, 0x94d049bb133111eb, 0x9e3779b97f4a7c15} {
		page = (page + key) * odd % (1 << frameBits)
		page ^= page >> (frameBits / 2)
	}
	return page
}

// mayPrefetch reports whether an access to one line may prefetch another. Where pages are placed, a
// prefetcher stays within the page, since the next physical page belongs to someone else.
func (m *pageMap) mayPrefetch(from, to uint64) bool {
	return m.colours == 0 || (from^to)>>(m.lineBits&63) == 0
}

func (h *Hierarchy) pageMapOf(task taskmap.Task) pageMap {
	m := pageMap{lineBits: h.pageLineBits, random: h.randomPages}
	if h.partitions.colours.total > 0 {
		m.colours = uint64(h.partitions.colours.total)
		m.ownColours = h.partitions.colours.of(task, noCore)
	} else if m.random {
		m.colours = 1
		m.ownColours = contiguous(0, 1)
	}
	if m.random {
		keySource := rng.New(h.seed, 'p', uint64(task.Space))
		m.key = keySource.Uint64()
	}
	return m
}
