package memhier

// A classifier finds the cause of each miss of one cache. It follows the same
// accesses with an infinite cache and a fully associative LRU one of equal size.
type classifier struct {
	// The infinite cache is a history for each block of lines that has been used.
	// The latest are at hand in nearby.
	seen   map[tag]*history
	nearby [1 << nearbyBits]*history

	associative associative
}

const (
	blockLines = 64
	nearbyBits = 9
)

// A history has a bit for each line of a block.
type history struct {
	block                tag
	brought, invalidated uint64
	held                 uint64     // by the fully associative cache
	places               *logPlaces // nil while none is held
}

func newClassifier(lines int) *classifier {
	return &classifier{seen: map[tag]*history{}, associative: associative{capacity: lines}}
}

// historyOf returns that of a line's block.
func (c *classifier) historyOf(t tag) *history {
	block := tag{t.number / blockLines, t.space}
	near := &c.nearby[block.number*0x9e3779b97f4a7c15>>(64-nearbyBits)]
	if h := *near; h != nil && h.block == block {
		return h
	}
	return c.lookUp(block, near)
}

func (c *classifier) lookUp(block tag, near **history) *history {
	h := c.seen[block]
	if h == nil {
		h = &history{block: block}
		c.seen[block] = h
	}
	*near = h
	return h
}

func (c *classifier) hit(t tag) { c.associative.use(c.historyOf(t), uint8(t.number%blockLines)) }

// miss counts the cause, unless the line comes without an access.
func (c *classifier) miss(t tag, kinds *MissKinds, isUnasked bool) {
	h, line := c.historyOf(t), uint8(t.number%blockLines)
	fits := c.associative.use(h, line)
	bit, cause := uint64(1)<<line, &kinds.Capacity
	switch {
	case h.brought&bit == 0:
		h.brought |= bit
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

func (c *classifier) invalidate(t tag) { c.historyOf(t).invalidated |= 1 << (t.number % blockLines) }

// brought notes a line that entered without an access. It is safe on nil.
func (c *classifier) brought(t tag) {
	if c != nil {
		c.miss(t, &MissKinds{}, true)
	}
}
