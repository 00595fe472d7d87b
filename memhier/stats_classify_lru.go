package memhier

// fullyAssociative is a classifier's fully associative LRU cache. It is a log of uses, in which each use
// of a line cancels the one before. The oldest entry that is not cancelled is the line to evict, so
// nothing is ever searched for.
type fullyAssociative struct {
	log            []logEntry // a ring whose length is a power of two
	first, next    uint32     // the positions of the oldest entry and of the next, modulo that length
	held, capacity int        // in lines
	spare          []*logPositions
}

type logEntry struct {
	block *blockHistory // nil if the entry is cancelled
	line  uint8         // within the block
}

// logPositions holds the position of the last log entry of each line of a block that the cache has.
type logPositions [blockLines]uint32

func (a *fullyAssociative) at(position uint32) *logEntry {
	return &a.log[position&uint32(len(a.log)-1)]
}

// touch makes a line the most recently used, and reports whether the cache had it.
func (a *fullyAssociative) touch(h *blockHistory, line uint8) (wasHeld bool) {
	line %= blockLines
	wasHeld = h.held>>line&1 != 0
	switch {
	case wasHeld:
		a.at(h.positions[line]).block = nil
	case a.held < a.capacity:
		a.held++
	default:
		a.evict()
	}
	if h.positions == nil {
		h.positions = a.takePositions()
	}
	if a.next-a.first == uint32(len(a.log)) {
		a.compact()
	}
	h.held |= 1 << line
	h.positions[line] = a.next
	*a.at(a.next) = logEntry{h, line}
	a.next++
	return wasHeld
}

func (a *fullyAssociative) evict() {
	for a.at(a.first).block == nil {
		a.first++
	}
	oldest := a.at(a.first)
	a.first++
	h := oldest.block
	h.held &^= 1 << (oldest.line % blockLines)
	if h.held == 0 {
		a.spare = append(a.spare, h.positions)
		h.positions = nil
	}
}

func (a *fullyAssociative) takePositions() *logPositions {
	last := len(a.spare) - 1
	if last < 0 {
		return new(logPositions)
	}
	positions := a.spare[last]
	a.spare = a.spare[:last]
	return positions
}

// compact drops the cancelled entries of a full log, and grows the log if less than half would be free.
func (a *fullyAssociative) compact() {
	const shortest = 1024
	old := *a
	if 2*a.held > len(a.log) {
		a.log = make([]logEntry, max(shortest, 2*len(a.log)))
	}
	a.next = a.first
	for position := old.first; position != old.next; position++ {
		if u := *old.at(position); u.block != nil {
			u.block.positions[u.line%blockLines] = a.next
			*a.at(a.next) = u
			a.next++
		}
	}
}
