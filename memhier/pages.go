package memhier

import (
	"github.com/spreadsim/spreadsim/internal/base/rng"
	"github.com/spreadsim/spreadsim/internal/base/taskmap"
	"github.com/spreadsim/spreadsim/units"
)

// defaultPage is the size of a page unless the machine gives another.
const defaultPage = 4 * units.KiB

// A pageMap places an address space's pages in physical memory: in some colours
// only, at random, or both. Pages of one colour share their sets of the shared
// level with no others. The zero value leaves every line in place.
type pageMap struct {
	lineBits   uint // of a line's place in its page
	colours    uint64
	ownColours span // of the colours
	random     bool
	key        uint64
}

// frameBits bounds the physical pages of one colour, so that no line's number overflows.
const frameBits = 40

func (m *pageMap) translate(number uint64) uint64 {
	if m.colours == 0 {
		return number
	}
	page, within := number>>(m.lineBits&63), number&(1<<(m.lineBits&63)-1)
	// Regions that lie further apart than physical memory is large are folded into it.
	page = (page + page>>frameBits*0x9e3779b97f4a7c15) % (1 << frameBits)
	if m.random {
		page = shuffle(page, m.key)
	}
	colours := uint64(m.ownColours.Count)
	frame := page/colours*m.colours + uint64(m.ownColours.First) + page%colours
	return frame<<(m.lineBits&63) | within
}

// shuffle is a keyed permutation of the pages.
func shuffle(page, key uint64) uint64 {
	for _, odd := range [...]uint64{0xbf58476d1ce4e5b9, 0x94d049bb133111eb, 0x9e3779b97f4a7c15} {
		page = (page + key) * odd % (1 << frameBits)
		page ^= page >> (frameBits / 2)
	}
	return page
}

// follows reports whether a prefetcher may go from one line to another. Where
// pages are placed, the next in physical memory is somebody else's.
func (m *pageMap) mayPrefetch(from, to uint64) bool {
	return m.colours == 0 || (from^to)>>(m.lineBits&63) == 0
}

func (h *Hierarchy) pageMapOf(task taskmap.Task) pageMap {
	m := pageMap{lineBits: h.pageLineBits, random: h.randomPages}
	if h.partitions.colours.total > 0 {
		m.colours, m.ownColours = uint64(h.partitions.colours.total), h.partitions.colours.of(task, noCore)
	} else if m.random {
		m.colours, m.ownColours = 1, contiguous(0, 1)
	}
	if m.random {
		key := rng.New(h.seed, 'p', uint64(task.Space))
		m.key = key.Uint64()
	}
	return m
}
