package recording

// A Mark is a synchronisation event: a thread locks, unlocks, signals or waits. It packs an action, a site and a
// sequence number into one word.
type Mark uint64

// Action is what a thread does to a site's object. Each object has a count, which starts at 0.
type Action uint8

// The actions.
const (
	// Acquire takes a lock, and adds one to its count. If the lock is ordered, the count must first be one below
	// the sequence number.
	Acquire Action = iota + 1
	// Share is Acquire for a reader of a readers-writer lock, which other readers may hold too.
	Share
	// Release gives up a lock.
	Release
	// Post adds one to the count. Its sequence number is the count that this gave when it was recorded.
	Post
	// Await waits until the count is at least the sequence number.
	Await
)

// Counts reports whether the action adds to its object's count.
func (a Action) Counts() bool { return a == Acquire || a == Share || a == Post }

// From the top bit down, a mark is markBit, an unused bit, the sequence number, the site and the action.
const (
	markBit      = 1 << 63
	actionBits   = 3
	siteBits     = 20
	sequenceBits = 39
)

// The limits of a mark.
const (
	MostSites    = 1 << siteBits
	LastSequence = 1<<sequenceBits - 1
)

// MarkOf returns a mark. The site must be below MostSites, and the sequence number at most LastSequence.
func MarkOf(action Action, site int, sequence uint64) Mark {
	return Mark(markBit | sequence<<(siteBits+actionBits) | uint64(site)<<actionBits | uint64(action))
}

// Action returns what the thread does to the site's object.
func (m Mark) Action() Action { return Action(m % (1 << actionBits)) }

// Site returns an index into Waits.Sites.
func (m Mark) Site() int { return int(m >> actionBits % MostSites) }

// Sequence returns the mark's sequence number, which each Action compares with its object's count.
func (m Mark) Sequence() uint64 { return uint64(m) >> (siteBits + actionBits) & LastSequence }
