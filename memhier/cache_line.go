package memhier

import "github.com/spreadsim/spreadsim/units"

// A tag names a line of one address space.
type tag struct {
	number uint64 // address / line size, plus the space's offset
	space  uint16
}

// state holds a line's flags. In a private level, MESI's M is exclusive and dirty, E is exclusive alone,
// and S is neither.
type state uint8

const (
	dirty      state = 1 << iota
	exclusive        // no other core has the line
	prefetched       // a prefetch brought the line in, and no access has used it yet
	uncounted        // the prefetch was in the warm-up, so it is neither useful nor useless
	code             // an L1I may have the line
	vacant           // the line has been removed, or its way was empty when it was allocated
)

type line struct {
	number uint64
	ready  units.Cycle // when the data arrives
	// sharers is the directory of an inclusive level: a bit for each core that has the data above it.
	sharers uint64
	// taskOrParent has one of two meanings, which keeps a line at 32 bytes. Directly above an inclusive
	// level it is the index of the line's copy there: see parentOf. Elsewhere it is a task: see task.
	taskOrParent uint32
	space        uint16
	state        state
	core         uint8 // in the LLC: the core that brought the line in
}

func (l *line) tag() tag { return tag{l.number, l.space} }

func (l *line) is(t tag) bool { return l.number == t.number && l.space == t.space }

// task returns the task that brought the line in. The line must not be directly above an inclusive level.
func (l *line) task() uint32 { return l.taskOrParent }

// A predicate is all ones or zero. Masking a number of cycles with it makes them count or not, without
// a branch.
type predicate = units.Cycle

const always predicate = -1

func (l *line) ifDirty() predicate { return -predicate(l.state & dirty) }
