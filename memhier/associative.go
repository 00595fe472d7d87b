package memhier

// associative is a classifier's fully associative LRU cache. It is a log of uses, in
// which a line's last use strikes out the one before. So the first use that still
// stands is the line to evict, and nothing is ever searched for.
type fullyAssociative struct {
	log            []logEntry // a ring, a power of two long
	first, next    uint32     // modulo its length
	held, capacity int
	spare          []*logPositions
}

type logEntry struct {
	block *blockHistory // nil if struck out
	line  uint8
}

// logPlaces says where in the log each held line of a block was last used.
type logPositions [blockLines]uint32

func (a *fullyAssociative) at(position uint32) *logEntry {
	return &a.log[position&uint32(len(a.log)-1)]
}

// use makes a line the newest, and reports whether it was there.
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

// compact drops what is struck out of a full log, and leaves half of it free.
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
