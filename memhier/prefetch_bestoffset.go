package memhier

import (
	"slices"

	"github.com/spreadsim/spreadsim/units"
)

func init() {
	defaults := bestOffsetParameters{MaxOffset: 256, MaxScore: 31, MaxRounds: 100, BadScore: 1}
	RegisterPrefetcher("best-offset", defaults, newBestOffset)
}

type bestOffsetParameters struct {
	MaxOffset int `json:"max_offset" range:"1..4096" doc:"The largest offset that is tried, in lines."`
	MaxScore  int `json:"max_score" range:"1..1024" doc:"The score that ends a learning phase."`
	MaxRounds int `json:"max_rounds" range:"1..1024" doc:"The most rounds in a learning phase; a round tests each offset once."`
	BadScore  int `json:"bad_score" range:"0..1024" doc:"Prefetching stops for a phase if no offset has scored more than this."`
}

// bestOffset is the best-offset prefetcher (Michaud, 2016). On an access to line X it prefetches line X+D. It chooses
// the offset D by testing one candidate d at each access: d scores if a prefetch from line X-d would have arrived.
type bestOffset struct {
	bestOffsetParameters
	degree int
	offset Line // 0 while prefetching is off

	candidates []Line
	scores     []int // by candidate
	next       int   // the candidate that the next access tests
	rounds     int

	// recent is the recent requests table, which is direct-mapped.
	recent [256]bestOffsetRequest
	// base is the line of the last access, which has triggered any prefetch that Fill sees.
	base Line
	// latency is how long the last fill took.
	latency units.Cycle
}

// A bestOffsetRequest says when a line that was asked for on an access to the base line arrives.
type bestOffsetRequest struct {
	base    Line
	arrives units.Cycle
	isValid bool
}

func newBestOffset(c Cache, p bestOffsetParameters) Prefetcher {
	b := &bestOffset{bestOffsetParameters: p, degree: c.Degree, offset: 1}
	// The candidates are the numbers that have no prime factor above 5.
	for offset := 1; offset <= p.MaxOffset; offset++ {
		rest := offset
		for _, prime := range []int{2, 3, 5} {
			for rest%prime == 0 {
				rest /= prime
			}
		}
		if rest == 1 {
			b.candidates = append(b.candidates, Line(offset))
		}
	}
	b.scores = make([]int, len(b.candidates))
	return b
}

func (b *bestOffset) UsesIP() bool { return false }

// Access acts on the requests that would miss without this prefetcher, whatever their kind.
func (b *bestOffset) Access(r Request, outcome Outcome, lines []Line) []Line {
	if outcome == Hit {
		return lines
	}
	b.testNextCandidate(r)
	b.base = r.Line
	if b.offset == 0 {
		// An exclusive level fills nothing on a miss, and must still learn. Elsewhere Fill corrects this estimate.
		if outcome == Miss {
			b.noteArrival(r.Cycle + b.latency)
		}
		return lines
	}
	for i := range b.degree {
		lines = append(lines, r.Line+Line(i+1)*b.offset)
	}
	return lines
}

// Fill notes when a prefetch arrives. While prefetching is off, the misses stand in for the prefetches.
func (b *bestOffset) Fill(r Request, arrives units.Cycle) {
	b.latency = arrives - r.Cycle
	if r.Kind == OwnPrefetch || b.offset == 0 {
		b.noteArrival(arrives)
	}
}

func (b *bestOffset) noteArrival(arrives units.Cycle) {
	*b.entryOf(b.base) = bestOffsetRequest{base: b.base, arrives: arrives, isValid: true}
}

func (b *bestOffset) entryOf(base Line) *bestOffsetRequest { return &b.recent[uint8(base^base>>8)] }

func (b *bestOffset) testNextCandidate(r Request) {
	base := r.Line - b.candidates[b.next]
	if entry := b.entryOf(base); entry.isValid && entry.base == base && entry.arrives <= r.Cycle {
		b.scores[b.next]++
	}
	b.next++
	if b.next == len(b.candidates) {
		b.endRound()
	}
}

// endRound may also end the learning phase. The smallest of the best candidates is then the offset.
func (b *bestOffset) endRound() {
	b.next = 0
	b.rounds++
	best := slices.Max(b.scores)
	if best < b.MaxScore && b.rounds < b.MaxRounds {
		return
	}
	b.offset = 0
	if best > b.BadScore {
		b.offset = b.candidates[slices.Index(b.scores, best)]
	}
	b.rounds = 0
	clear(b.scores)
}
