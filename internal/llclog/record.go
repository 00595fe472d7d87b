// Package llclog is the log of what reached the last-level cache (LLC) in one run of one program. Replaying it through
// the tags of another LLC gives that cache's misses, at a small part of the cost of a run.
//
// The log is a sequence of intervals, each with the records of some thousands of instructions. Package memhier
// makes and replays the records, and this package keeps them in a file.
package llclog

import "github.com/spreadsim/spreadsim/units"

// Kind says what a record stands for.
type Kind uint8

// The kinds up to Overwrite are requests, which ask the LLC for a line.
const (
	Load Kind = iota
	Store
	Fetch
	// Prefetch and CodePrefetch come from the prefetcher of a private cache.
	Prefetch
	CodePrefetch
	// Overwrite is a store that will write its whole line, and so reads nothing from memory.
	Overwrite
	// WriteBack is a dirty victim of a private cache, and Spill is a clean one that an exclusive LLC takes.
	WriteBack
	Spill
	// A touch is a hit in a private cache. An inclusive LLC that had evicted the line would have made it a miss.
	DataTouch
	CodeTouch
)

// IsVictim reports whether a private cache gives the line up.
func (k Kind) IsVictim() bool { return k == WriteBack || k == Spill }

// IsTouch reports whether the kind is DataTouch or CodeTouch.
func (k Kind) IsTouch() bool { return k >= DataTouch }

// A Record is a line's number and a Kind. The number of any address fits, since a line has at least 16 bytes.
type Record uint64

const kindBits = 4

// NewRecord returns the record of a line.
func NewRecord(line uint64, kind Kind) Record { return Record(line<<kindBits | uint64(kind)) }

// Line returns the line's number.
func (r Record) Line() uint64 { return uint64(r >> kindBits) }

// Kind returns what happened to the line.
func (r Record) Kind() Kind { return Kind(r % (1 << kindBits)) }

// Traffic counts the transfers between an LLC and memory.
type Traffic struct {
	// DemandMisses are those of loads, stores and fetches. Others are all prefetches from memory, and write-backs.
	DemandMisses int64 `json:"demand_misses"`
	Others       int64 `json:"others"`
}

// Minus returns the traffic since an earlier count.
func (t Traffic) Minus(earlier Traffic) Traffic {
	return Traffic{t.DemandMisses - earlier.DemandMisses, t.Others - earlier.Others}
}

// Summary is what the logged run did in one interval.
type Summary struct {
	Instructions units.Instructions
	Start, End   units.Cycle
	// IsMeasured is false in the warm-up.
	IsMeasured bool
	// Requests counts the records of that kind, and DemandRequests those of them that are no prefetches.
	Requests, DemandRequests int64
	Traffic                  Traffic
}

// An Interval is one part of the log.
type Interval struct {
	Summary
	Records []Record
	// IPs has the address of the instruction behind each record. It is empty if the reader has not asked for it.
	IPs []units.Addr
}

// A Snapshot lists the lines of a core's private caches: the L1I, the L1D, and the L2 if that is private. Each list
// has a set's lines from the least to the most recently used. In place of a Kind, a record has the line's flags.
type Snapshot [3][]Record
