package memhier

// associative is a classifier's fully associative LRU cache. It is a log of uses, in
// which a line's last use strikes out the one before. So the first use that still
// stands is the line to evict, and nothing is ever searched for.
type associative struct {
	log            []use  // a ring, a power of two long
	first, next    uint32 // modulo its length
	held, capacity int
	spare          []*logPlaces
}

type use struct {
	of   *history // nil if struck out
	line uint8
}

// logPlaces says where in the log each held line of a block was last used.
type logPlaces [blockLines]uint32

func (a *associative) at(place uint32) *use { return &a.log[place&uint32(len(a.log)-1)] }

// use makes a line the newest, and reports whether it was there.
func (a *associative) use(h *history, line uint8) (wasHeld bool) {
	line %= blockLines
	wasHeld = h.held>>line&1 != 0
	switch {
	case wasHeld:
		a.at(h.places[line]).of = nil
	case a.held < a.capacity:
		a.held++
	default:
		a.evict()
	}
	if h.places == nil {
		h.places = a.takePlaces()
	}
	if a.next-a.first == uint32(len(a.log)) {
		a.compact()
	}
	h.held |= 1 << line
	h.places[line] = a.next
	*a.at(a.next) = use{h, line}
	a.next++
	return wasHeld
}

func (a *associative) evict() {
	for a.at(a.first).of == nil {
		a.first++
	}
	oldest := a.at(a.first)
	a.first++
	h := oldest.of
	h.held &^= 1 << (oldest.line % blockLines)
	if h.held == 0 {
		a.spare = append(a.spare, h.places)
		h.places = nil
	}
}

func (a *associative) takePlaces() *logPlaces {
	last := len(a.spare) - 1
	if last < 0 {
		return new(logPlaces)
	}
	places := a.spare[last]
	a.spare = a.spare[:last]
	return places
}

// compact drops what is struck out of a full log, and leaves half of it free.
func (a *associative) compact() {
	const shortest = 1024
	old := *a
	if 2*a.held > len(a.log) {
		a.log = make([]use, max(shortest, 2*len(a.log)))
	}
	a.next = a.first
	for place := old.first; place != old.next; place++ {
		if u := *old.at(place); u.of != nil {
			u.of.places[u.line%blockLines] = a.next
			*a.at(a.next) = u
			a.next++
		}
	}
}
