// Package tlb models a core's two levels of data TLB, which all tasks on the core share. The first level is fully
// associative, with clock (second-chance) replacement. The second is set-associative, with LRU replacement.
//
// A TLB only says which levels missed; the core adds the latencies of the second level and of the page walk.
// The core also mixes the task's address space into each page number, so that entries need no ASID.
package tlb

import "github.com/spreadsim/spreadsim/coresim"

// A TLB holds the pages of both levels.
type TLB struct {
	// Pages fall into buckets by their low bits. For each bucket, guesses has the first-level entry that was used
	// last, and inBucket counts the first level's pages. Together they spare nearly every search of that level.
	guesses  [buckets]*Entry
	inBucket [buckets]uint16
	first    []Entry
	hand     int // the clock's hand: the entry that is considered next for replacement

	second     []uint64 // the pages, set by set, with the most recently used of each set first
	sets, ways uint64
}

const buckets = 512

// An Entry is a page in the first level.
type Entry struct {
	Page uint64
	// IsReferenced spares the entry once when the clock's hand comes by.
	IsReferenced bool
}

// noPage marks an empty entry. No address space has a page of that number.
const noPage = ^uint64(0)

// New returns an empty TLB. For a nil config it returns a tiny one, so that a core without a TLB needs no other code.
func New(config *coresim.TLB) TLB {
	if config == nil {
		config = &coresim.TLB{FirstEntries: 2, SecondEntries: 1, SecondWays: 1}
	}
	t := TLB{
		first:  make([]Entry, config.FirstEntries),
		second: make([]uint64, config.SecondEntries),
		sets:   uint64(config.SecondEntries / config.SecondWays),
		ways:   uint64(config.SecondWays),
	}
	for i := range t.guesses {
		t.guesses[i] = &t.first[0]
	}
	t.Flush()
	return t
}

// Flush empties both levels.
func (t *TLB) Flush() {
	for i := range t.first {
		t.first[i] = Entry{Page: noPage}
	}
	for i := range t.second {
		t.second[i] = noPage
	}
	clear(t.inBucket[:])
	t.inBucket[noPage%buckets] = uint16(len(t.first))
}

// Guess is the fast path for Translate. It returns the first-level entry that probably holds a page. If the entry
// does, setting its IsReferenced equals calling Translate. If not, the caller must call Translate.
func (t *TLB) Guess(page uint64) *Entry { return t.guesses[page%buckets] }

// Translate looks a page up and fills the levels that miss. It returns how many levels missed: 0, 1 or 2.
func (t *TLB) Translate(page uint64) (missed int) {
	entry := t.Guess(page)
	for i := 0; entry.Page != page && t.inBucket[page%buckets] > 0 && i < len(t.first); i++ {
		entry = &t.first[i]
	}
	if entry.Page != page {
		entry = t.chooseVictim()
		missed = 2
		if hit := t.accessSecondLevel(page); hit {
			missed = 1
		}
		t.inBucket[entry.Page%buckets]--
		t.inBucket[page%buckets]++
		entry.Page = page
	}
	entry.IsReferenced = true
	if t.Guess(page) != entry {
		t.guesses[page%buckets] = entry
	}
	return missed
}

// chooseVictim turns the clock's hand to the first entry that has not been referenced since the hand last came by.
func (t *TLB) chooseVictim() *Entry {
	for {
		entry := &t.first[t.hand]
		t.hand++
		if t.hand == len(t.first) {
			t.hand = 0
		}
		if !entry.IsReferenced {
			return entry
		}
		entry.IsReferenced = false
	}
}

// accessSecondLevel moves a page to the front of its set, and reports whether the set already held it.
func (t *TLB) accessSecondLevel(page uint64) (hit bool) {
	set := t.second[page%t.sets*t.ways:][:t.ways]
	displaced := page
	for way := range set {
		set[way], displaced = displaced, set[way]
		if displaced == page {
			return true
		}
	}
	return false
}
