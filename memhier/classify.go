package memhier

// A classifier finds the cause of each miss of one cache. It follows the same
// accesses with an infinite cache and a fully associative LRU one of equal size.
type classifier struct {
	// The infinite cache is a history for each block of lines that has been used.
	// The latest are at hand in nearby.
	seen   map[tag]*blockHistory
	recent [1 << recentBits]*blockHistory

	associative fullyAssociative
}

const (
	blockLines = 64
	recentBits = 9
)

// A history has a bit for each line of a block.
type blockHistory struct {
	block                   tag
	everFilled, invalidated uint64
	held                    uint64        // by the fully associative cache
	positions               *logPositions // nil while none is held
}

func newClassifier(lines int) *classifier {
	return &classifier{seen: map[tag]*blockHistory{}, associative: fullyAssociative{capacity: lines}}
}

// historyOf returns that of a line's block.
func (c *classifier) historyOf(t tag) *blockHistory {
	block := tag{t.number / blockLines, t.space}
	slot := &c.recent[block.number*0x9e3779b97f4a7c15>>(64-recentBits)]
	if h := *slot; h != nil && h.block == block {
		return h
	}
	return c.lookUp(block, slot)
}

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

// miss counts the cause, unless the line comes without an access.
func (c *classifier) noteMiss(t tag, kinds *MissKinds, isUnasked bool) {
	h, line := c.historyOf(t), uint8(t.number%blockLines)
	fits := c.associative.touch(h, line)
	bit, cause := uint64(1)<<line, &kinds.Capacity
	switch {
	case h.everFilled&bit == 0:
		h.everFilled |= bit
		cause = &kinds.Compulsory
	case h.invalidated&bit != 0:
		h.invalidated &^= bit
		cause = &kinds.Coherence
	case fits:
		cause = &kinds.Conflict
	}
	if !isUnasked {
		*cause++
	}
}

func (c *classifier) noteInvalidation(t tag) {
	c.historyOf(t).invalidated |= 1 << (t.number % blockLines)
}

// brought notes a line that entered without an access. It is safe on nil.
func (c *classifier) noteFill(t tag) {
	if c != nil {
		c.noteMiss(t, &MissKinds{}, true)
	}
}
