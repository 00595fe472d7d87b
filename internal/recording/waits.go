package recording

import (
	"encoding/binary"
	"math"
)

// A Mark is an event at which a thread meets the others. It holds an action, a site and a sequence number.
type Mark uint64

// Action is what a thread does to a site's object. Each object has a count, which starts at 0.
type Action uint8

// The actions.
const (
	// Acquire takes a lock, and adds one to its count. If the lock is ordered, the count must first be one below the sequence number.
	Acquire Action = iota + 1
	// Share does so for a lock that other readers may hold too.
	Share
	Release
	// Post adds one to the count, which made it the sequence number when it was recorded.
	Post
	// Await waits until the count is at least the sequence number.
	Await
)

// Counts reports whether the action adds to its object's count.
func (a Action) Counts() bool { return a == Acquire || a == Share || a == Post }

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

// IsBlock tells an event's first word from a Mark and from EndOfCall.
func IsBlock(event uint64) bool { return event < markBit }

// MarkOf takes a site and a sequence number within their limits.
func MarkOf(action Action, site int, sequence uint64) Mark {
	return Mark(markBit | sequence<<(siteBits+actionBits) | uint64(site)<<actionBits | uint64(action))
}

// Action returns the mark's.
func (m Mark) Action() Action { return Action(m % (1 << actionBits)) }

// Site returns an index into Waits.Sites.
func (m Mark) Site() int { return int(m >> actionBits % MostSites) }

// Sequence returns the mark's number.
func (m Mark) Sequence() uint64 { return uint64(m) >> (siteBits + actionBits) & LastSequence }

// Waits are what a recording's marks refer to.
type Waits struct {
	Objects []Object
	Sites   []Site
}

// Object is a lock, or anything else that threads wait for.
type Object struct {
	Name string
	// IsOrdered says that a lock is taken in the recorded order.
	IsOrdered bool
	// Total is its count at the recording's end.
	Total uint64
}

// Site is an object and a function that uses it.
type Site struct {
	Object   int
	Function string
}

// What the entries of a chunk of waits start with.
const (
	plainObject = iota
	orderedObject
	siteEntry
)

const longestLabel = 4096

func appendEntry(b []byte, kind byte, number uint64, label string) []byte {
	label = label[:min(len(label), longestLabel)]
	b = binary.AppendUvarint(append(b, kind), number)
	return append(binary.AppendUvarint(b, uint64(len(label))), label...)
}

// WriteWaits comes once, before Close.
func (w *Writer) WriteWaits(waits *Waits) {
	var content []byte
	add := func(kind byte, number uint64, label string) {
		if content = appendEntry(content, kind, number, label); len(content) > largestChunk/4 {
			w.writeChunk(waitsChunk, 0, content)
			content = content[:0]
		}
	}
	for _, o := range waits.Objects {
		add(map[bool]byte{false: plainObject, true: orderedObject}[o.IsOrdered], o.Total, o.Name)
	}
	for _, s := range waits.Sites {
		add(siteEntry, uint64(s.Object), s.Function)
	}
	if len(content) > 0 {
		w.writeChunk(waitsChunk, 0, content)
	}
}

func (r *Reader) takeWaits() error {
	if r.Waits == nil {
		return nil
	}
	if err := r.unpack(); err != nil {
		return err
	}
	r.waitBytes += len(r.content)
	for s, w := (&scanner{rest: r.content}), r.Waits; len(s.rest) > 0; {
		kind, number := s.byte(), s.number(math.MaxUint64)
		label := string(s.take(s.number(longestLabel)))
		switch {
		case s.failed || r.waitBytes > 2*mostNameBytes:
			return errMalformed
		case kind <= orderedObject && number <= LastSequence && len(w.Objects) < MostSites:
			w.Objects = append(w.Objects, Object{label, kind == orderedObject, number})
		case kind == siteEntry && number < uint64(len(w.Objects)) && len(w.Sites) < MostSites:
			w.Sites = append(w.Sites, Site{int(number), label})
		default:
			return errMalformed
		}
	}
	return nil
}
