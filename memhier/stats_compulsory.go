package memhier

// A lineSet remembers which lines have been read from memory, with a bit for each. It takes far less time and
// memory than a classifier, so that every replay can say whether it ran long enough to warm the LLC.
type lineSet struct {
	blocks map[tag]*lineBlock
	// recent is a direct-mapped cache in front of the map.
	recent [1 << recentBits]*lineBlock
}

type lineBlock struct {
	block tag
	bits  [setBlockLines / 64]uint64
}

const setBlockLines = 512

// add puts a line in the set, and reports whether it is new there.
func (s *lineSet) add(t tag) (isNew bool) {
	block := tag{t.number / setBlockLines, t.space}
	slot := &s.recent[block.number*goldenRatio>>(64-recentBits)]
	if *slot == nil || (*slot).block != block {
		if s.blocks[block] == nil {
			s.blocks[block] = &lineBlock{block: block}
		}
		*slot = s.blocks[block]
	}
	word := &(*slot).bits[t.number%setBlockLines/64]
	bit := uint64(1) << (t.number % 64)
	isNew = *word&bit == 0
	*word |= bit
	return isNew
}

// CountCompulsoryReads makes the ports count Tally.CompulsoryReads. It must come before the first access.
func (h *Hierarchy) CountCompulsoryReads() {
	h.llc.everRead = &lineSet{blocks: map[tag]*lineBlock{}}
}

func (p *Port) countIfCompulsory(number uint64) {
	if p.h.llc.everRead.add(tag{number, p.space}) {
		p.compulsoryReads++
	}
}
