package memhier

import "github.com/spreadsim/spreadsim/units"

// Hints let a core settle most hits in a first level without a call. A hint says where a line
// was last found, and is checked against the line itself, so nothing has to keep it up to date.
// Like Port, this is for package coresim.
type Hints struct {
	entries    [filterEntries]Hint
	level      *level
	dummyOrder uint64
	// isOff is for levels that must see every hit.
	isOff, isUsed bool
}

// Hint is one line's.
type Hint struct {
	virtual, physical uint64
	line              *line
	// order is that of the line's set, or one that never changes if hits do not count there.
	lruOrder *uint64
	way      uint64
}

const filterEntries = 512

// Permission is what an access needs of its line.
type Permission = state

// The permissions.
const (
	ToRead  Permission = 0
	ToWrite            = dirty | exclusive
	ToFetch            = code
)

func newFilter(c *level) *Hints {
	_, isFIFO := c.policy.(*fifo)
	ignoresHits := !c.isCustom && (isFIFO || c.random != nil)
	h := &Hints{level: c, isOff: !c.isLRU && !ignoresHits || c.classifier != nil, isUsed: true}
	h.flush()
	return h
}

func (h *Hints) flush() {
	if h == nil || !h.isUsed {
		return
	}
	for i := range h.entries {
		h.entries[i].virtual = uint64(i) + 1 // which no line of this place has
	}
	h.isUsed = false
}

// AreOff reports whether no hint ever hits.
func (h *Hints) AreOff() bool { return h.isOff }

// Of returns the place of a line's hint. The line is given by its address over the line size.
func (h *Hints) Of(virtual uint64) *Hint { return &h.entries[virtual%filterEntries] }

// Holds reports whether the hint is that line's, and an access to it needs nothing but its data.
// A caller that takes it for a hit calls Use, and later Port.CountHits.
func (entry *Hint) Holds(virtual uint64, want Permission) bool {
	l := entry.line
	return entry.virtual == virtual && l.number == entry.physical && l.state&(want|prefetched|vacant) == want
}

// ReadyAt returns when the data of a line that is held arrives.
func (entry *Hint) ReadyAt() units.Cycle { return entry.line.ready }

// Hits is Holds for data that is there by a cycle.
func (entry *Hint) Hits(virtual uint64, want Permission, now units.Cycle) bool {
	return entry.Holds(virtual, want) && entry.ReadyAt() <= now
}

// Use makes a line the most recent of its set.
func (entry *Hint) Use() {
	if *entry.lruOrder%headerWays != entry.way {
		*entry.lruOrder = promoted(*entry.lruOrder, uint(entry.way))
	}
}

// Hints returns those of the port's two first levels.
func (p *Port) Hints() (data, instructions *Hints) {
	if p.dataFilter == nil {
		p.dataFilter, p.codeFilter = newFilter(&p.l1d), newFilter(&p.l1i)
	}
	// Another line may become the most recent without the port's knowing.
	p.fetchBytes = 0
	return p.dataFilter, p.codeFilter
}

// CountHits counts the hits that the core has settled itself.
func (p *Port) CountHits(data, instructions int64) {
	p.counts[roleL1D].Hits += data
	p.l1d.latencySum += units.Cycle(data) * p.l1d.latency
	p.counts[roleL1I].Hits += instructions
}

// CountMerged turns some of those into accesses that waited for their line, so much longer than a hit in all.
func (p *Port) CountMerged(accesses int64, wait units.Cycle) {
	p.counts[roleL1D].Hits -= accesses
	p.counts[roleL1D].Merged += accesses
	p.l1d.latencySum += wait
}

// Holds reports whether an access would concern its first level alone, and leaves a hint to the line.
func (p *Port) Holds(addr units.Addr, want Permission) bool {
	filter := p.dataFilter
	if want == ToFetch {
		filter = p.codeFilter
	}
	c, number := filter.level, p.pages.translate(p.lineOf(addr))
	set := c.sets.of(number, false)
	l, way := c.find(set, tag{number, p.space})
	if l == nil {
		return false
	}
	if virtual := uint64(addr) >> (p.lineShift & 63); !filter.isOff {
		entry := &filter.entries[virtual%filterEntries]
		*entry, filter.isUsed = Hint{virtual, number, l, &filter.dummyOrder, 0}, true
		if c.isLRU {
			entry.lruOrder, entry.way = &c.headerOf(set).lruOrder, uint64(way)
		}
	}
	return l.state&(want&exclusive|prefetched) == want&exclusive
}
