package memhier

import (
	"math"
	"math/bits"

	"github.com/spreadsim/spreadsim/units"
)

// A tag names a line of one address space.
type tag struct {
	number uint64 // address / line size, plus the space's offset
	space  uint16
}

// state holds a line's flags. In a private level, MESI's M is exclusive and dirty, E is
// exclusive alone, and S is neither.
type state uint8

const (
	dirty      state = 1 << iota
	exclusive        // no other core has the line
	prefetched       // and not yet used
	uncounted        // prefetched during the warm-up
	code             // an L1I may have the line
	vacant           // the line has left, or the way was empty when it was claimed
)

type line struct {
	number  uint64
	ready   units.Cycle // when the data arrives
	sharers uint64      // in an inclusive level: a bit per core that has the line above it
	// link is the task that brought the line in or, above an inclusive level,
	// the line's place there.
	taskOrParent uint32
	space        uint16
	state        state
	core         uint8 // in the shared level: the one that brought the line in
}

func (l *line) tag() tag { return tag{l.number, l.space} }

func (l *line) is(t tag) bool { return l.number == t.number && l.space == t.space }

// needsCare reports whether evicting the line takes more than its level's routine.
func (l *line) needsFullEviction(routine state) bool { return l.sharers|uint64(l.state&^routine) != 0 }

// A mask is all ones or zero. It makes a step of timing count or not, without a branch.
type predicate = units.Cycle

const always predicate = -1

func (l *line) ifDirty() predicate { return -predicate(l.state & dirty) }

// A modulus avoids a division: by a mask for a power of two, and otherwise by a multiplication.
type modulus struct{ mask, n, reciprocal uint64 }

func newModulus(n int) modulus {
	if n&(n-1) == 0 {
		return modulus{mask: uint64(n - 1)}
	}
	return modulus{n: uint64(n), reciprocal: math.MaxUint64 / uint64(n)}
}

// of takes plain where the modulus is known to be a power of two.
func (m *modulus) of(x uint64, plain bool) uint {
	if plain || m.n == 0 {
		return uint(x & m.mask)
	}
	// The quotient is right, or one too small.
	quotient, _ := bits.Mul64(x, m.reciprocal)
	rest := x - quotient*m.n
	return uint(min(rest, rest-m.n))
}
