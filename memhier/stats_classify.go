package memhier

// A classifier finds the cause of each miss of one cache: compulsory, capacity, conflict, coherence or inclusion.
// It runs the same accesses through an infinite cache and a fully associative LRU cache of equal size.
type classifier struct {
	// The infinite cache is a history for each block of lines that has been used. recent is a direct-mapped
	// cache in front of the map.
	seen   map[tag]*blockHistory
	recent [1 << recentBits]*blockHistory

	associative fullyAssociative
}

const (
	blockLines = 64
	recentBits = 9
)

// A blockHistory describes a block of consecutive lines, with a bit for each line.
type blockHistory struct {
	block           tag
	everFilled      uint64        // the line has been in the cache
	invalidated     uint64        // coherence has removed the line since its last miss
	backInvalidated uint64        // an inclusive level has removed the line since its last miss
	held            uint64        // the fully associative cache has the line
	positions       *logPositions // nil while held is 0
}

func newClassifier(lines int) *classifier {
	return &classifier{seen: map[tag]*blockHistory{}, associative: fullyAssociative{capacity: lines}}
}

// historyOf returns the history of a line's block.
func (c *classifier) historyOf(t tag) *blockHistory {
	block := tag{t.number / blockLines, t.space}
	slot := &c.recent[block.number*goldenRatio>>(64-recentBits)]
	if h := *slot; h != nil && h.block == block {
		return h
	}
	return c.lookUp(block, slot)
}

// lookUp finds or makes a block's history, and puts it in its slot of recent.
func (c *classifier) lookUp(block tag, slot **blockHistory) *blockHistory {
	h := c.seen[block]
	if h == nil {
		h = &blockHistory{block: block}
		c.seen[block] = h
	}
	*slot = h
	return h
}

func (c *classifier) noteHit(t tag) { c.associative.touch(c.historyOf(t), uint8(t.number%blockLines)) }

// noteMiss follows a fill, and counts its cause in kinds unless no demand access asked for the line.
func (c *classifier) noteMiss(t tag, kinds *MissKinds, isUnasked bool) {
	h := c.historyOf(t)
	line := uint8(t.number % blockLines)
	bit := uint64(1) << line
	hitsIfAssociative := c.associative.touch(h, line)
	cause := &kinds.Capacity
	switch {
	case h.everFilled&bit == 0:
		h.everFilled |= bit
		cause = &kinds.Compulsory
	case h.invalidated&bit != 0:
		h.invalidated &^= bit
		cause = &kinds.Coherence
	case hitsIfAssociative && h.backInvalidated&bit != 0:
		cause = &kinds.Inclusion
	case hitsIfAssociative:
		cause = &kinds.Conflict
	}
	h.backInvalidated &^= bit
	if !isUnasked {
		*cause++
	}
}

func (c *classifier) noteInvalidation(t tag) {
	c.historyOf(t).invalidated |= 1 << (t.number % blockLines)
}

// noteBackInvalidation follows a line that was removed to keep a level below inclusive. It is safe on nil.
func (c *classifier) noteBackInvalidation(t tag) {
	if c != nil {
		c.historyOf(t).backInvalidated |= 1 << (t.number % blockLines)
	}
}

// noteFill follows a line that entered the cache without an access. It is safe on nil.
func (c *classifier) noteFill(t tag) {
	if c != nil {
		c.noteMiss(t, &MissKinds{}, true)
	}
}

// explainHit shows a hit to the level's classifier and, in the LLC, counts whose line was hit.
func (p *Port) explainHit(c *level, l *line) {
	c.classifier.noteHit(l.tag())
	if c.isLLC && p.warmUp == 0 {
		p.h.relations.hits.add(l.task(), p.task)
	}
	if c.isLLC && p.h.uses != nil {
		p.h.uses.note(p, l.number, false)
	}
}
