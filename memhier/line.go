package memhier

import "github.com/spreadsim/spreadsim/units"

// A tag names a line of one address space.
type tag struct {
	number uint64 // address / line size, plus the space's offset
	space  uint16
}

// state holds a line's flags. In an L1D, MESI's M is exclusive and dirty, E is
// exclusive alone, and S is neither.
type state uint8

const (
	dirty      state = 1 << iota
	exclusive        // no other L1D has the line
	prefetched       // and not yet used
	uncounted        // prefetched during the warm-up
	code             // in the L2: an L1I may have the line
)

type line struct {
	number  uint64
	ready   units.Cycle // when the data arrives
	sharers uint64      // in an inclusive L2: a bit per L1D that has the line
	// link is the task that brought the line in or, in an L1 under an inclusive
	// L2, the line's place there.
	link  uint32
	space uint16
	state state
}

func (l *line) tag() tag { return tag{l.number, l.space} }

func (l *line) hasArrived(t tag, now units.Cycle) bool {
	return l.number == t.number && l.space == t.space && l.ready <= now
}

// A modulus avoids a division where it is a power of two.
type modulus struct{ n, mask uint64 }

func newModulus(n int) modulus {
	if n&(n-1) == 0 {
		return modulus{mask: uint64(n - 1)}
	}
	return modulus{n: uint64(n)}
}

func (m modulus) of(x uint64) int {
	if m.n != 0 {
		return int(x % m.n)
	}
	return int(x & m.mask)
}
