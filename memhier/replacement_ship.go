package memhier

import "slices"

func init() { RegisterPolicy("ship", shipParameters{SignatureBits: 14, CounterBits: 3}, newSHiP) }

type shipParameters struct {
	SignatureBits int `json:"signature_bits" range:"1..20" doc:"The width of a signature; each signature has one counter."`
	CounterBits   int `json:"counter_bits" range:"1..8" doc:"The width of a signature's counter."`
}

// ship is the signature-based hit predictor SHiP-PC (Wu and others, 2011) on top of SRRIP. It learns for each
// instruction whether the lines that it brings in are hit, and makes those of the others the next to leave.
type ship struct {
	ways  int
	lines []shipLine // by set and way
	// counters is the signature history counter table. A signature's counter is 0 if its lines leave without a hit.
	counters      []uint8
	maxCounter    uint8
	signatureBits int
}

type shipLine struct {
	signature uint32 // of the request that brought the line in
	interval  uint8  // the re-reference prediction value
	wasHit    bool
}

const (
	shipLong    = 2
	shipDistant = 3
)

func newSHiP(c Cache, p shipParameters) Policy {
	return &ship{
		ways:  c.Ways,
		lines: make([]shipLine, c.Sets*c.Ways),
		// The counters start at 1, so an instruction's lines are inserted as in SRRIP until one leaves without a hit.
		counters:      slices.Repeat([]uint8{1}, 1<<p.SignatureBits),
		maxCounter:    uint8(1<<p.CounterBits - 1),
		signatureBits: p.SignatureBits,
	}
}

func (s *ship) UsesIP() bool { return true }

func (s *ship) Hit(set, way int, _ Request) {
	l := &s.lines[set*s.ways+way]
	l.interval = 0
	l.wasHit = true
	if s.counters[l.signature] < s.maxCounter {
		s.counters[l.signature]++
	}
}

// Victim also trains the victim's counter. An invalidated line never comes here, and so teaches nothing.
func (s *ship) Victim(set int, among []int, _ Request) int {
	lines := s.lines[set*s.ways:]
	victim := among[0]
	for _, way := range among {
		if lines[way].interval > lines[victim].interval {
			victim = way
		}
		if lines[way].interval == shipDistant {
			break
		}
	}
	if ageing := shipDistant - lines[victim].interval; ageing > 0 {
		for _, way := range among {
			lines[way].interval += ageing
		}
	}
	if l := lines[victim]; !l.wasHit && s.counters[l.signature] > 0 {
		s.counters[l.signature]--
	}
	return victim
}

func (s *ship) Fill(set, way int, r Request) {
	filled := shipLine{signature: s.signatureOf(r), interval: shipLong}
	if s.counters[filled.signature] == 0 {
		filled.interval = shipDistant
	}
	s.lines[set*s.ways+way] = filled
}

// signatureOf hashes the instruction's address, the task and the kind of request. The task keeps programs with equal
// addresses apart. The kind lets prefetches and write-backs learn on their own, without misleading the loads.
func (s *ship) signatureOf(r Request) uint32 {
	const multiplier = 0x9e3779b97f4a7c15 // of Fibonacci hashing
	source := uint64(r.Task)<<8 | uint64(r.Kind)
	hash := (uint64(r.IP) ^ source*multiplier) * multiplier
	return uint32(hash >> (64 - s.signatureBits))
}
