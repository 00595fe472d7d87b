package memhier

import (
	"slices"

	"github.com/spreadsim/spreadsim/internal/llclog"
)

// PrivateCaches is a copy of core 0's private tag arrays. It is quick to take, so that a logged run can take one at
// every interval and keep few. It is for this module's own packages, and may change.
type PrivateCaches struct{ levels [len(llclog.Snapshot{})]cache }

// CopyPrivateCaches overwrites a copy, and reuses its memory.
func (g *Log) CopyPrivateCaches(into *PrivateCaches) {
	for role, c := range g.port.privateLevels() {
		copied := &into.levels[role]
		if copied.lines == nil {
			*copied = c.cache
			copied.headers = slices.Clone(c.headers)
			copied.lines = slices.Clone(c.lines)
			copied.wideTags = slices.Clone(c.wideTags)
		}
		c.copyTagsTo(copied)
	}
}

// copyTagsTo gives a cache of the same shape the lines of this one, and the order of LRU.
func (c *cache) copyTagsTo(to *cache) {
	copy(to.headers, c.headers)
	copy(to.lines, c.lines)
	copy(to.wideTags, c.wideTags)
	to.validLines = c.validLines
}

// privateLevels returns the L1I, the L1D and any private L2, by role.
func (p *Port) privateLevels() []*level { return p.levels[:p.h.llc.role] }

// A snapshot's entry has the flags dirty, exclusive and prefetched where a state has them, and then that for code.
const (
	snapshotFlags = dirty | exclusive | prefetched
	snapshotCode  = 1 << 3
)

// List overwrites a snapshot with the lines of the copy. It keeps the order of LRU, and that of no other policy.
func (s *PrivateCaches) List(snapshot *llclog.Snapshot) {
	for role := range s.levels {
		c := &s.levels[role]
		entries := snapshot[role][:0]
		for set := range uint(len(c.headers)) {
			for position := range c.ways {
				way := position
				if c.isLRU {
					way = uint(c.headers[set].lruOrder >> (4 * (c.ways - 1 - position)) % headerWays)
				}
				if c.partialTagsOf(set)[way] != 0 {
					entries = append(entries, snapshotEntry(c.at(c.indexOf(set, way))))
				}
			}
		}
		snapshot[role] = entries
	}
}

func snapshotEntry(l *line) llclog.Record {
	flags := l.state & snapshotFlags
	if l.state&code != 0 {
		flags |= snapshotCode
	}
	return llclog.NewRecord(l.number, llclog.Kind(flags))
}

// restorePrivateCaches replaces the lines of the port's private caches. It leaves out those that an inclusive level
// below lacks, since evicting them there would have removed them here.
func (p *Port) restorePrivateCaches(snapshot *llclog.Snapshot) {
	p.fetchBytes = 0
	for role, c := range slices.Backward(p.privateLevels()) {
		c.removeAll()
		for i, entry := range snapshot[role] {
			if llc := p.h.llc; llc.isInclusive && i%hostBatch == 0 {
				llc.loadIntoHostCache(snapshot[role][i:min(i+hostBatch, len(snapshot[role]))])
			}
			restored := line{number: entry.Line(), state: state(entry.Kind()) & snapshotFlags}
			if entry.Kind()&snapshotCode != 0 {
				restored.state |= code
			}
			if p.enterInLevelsBelow(c, &restored) {
				p.restoreLine(c, restored)
			}
		}
	}
}

func (c *cache) removeAll() {
	for set := range uint(len(c.headers)) {
		clear(c.partialTagsOf(set))
		c.headers[set].emptyWays = uint64(c.ways)
	}
	// An L0 filter's entry is checked against the line.
	for i := range c.lines {
		c.lines[i].state = vacant
	}
	c.validLines = 0
}

// enterInLevelsBelow enters a line of c in the directory of each level that must include it, and reports whether they
// all have it.
func (p *Port) enterInLevelsBelow(c *level, l *line) (isIncluded bool) {
	isCode := c.role == roleL1I
	for below := c.below; below != nil; below = below.below {
		if !below.isInclusive || isCode && below.dataOnly {
			continue
		}
		set := below.sets.of(l.number, false)
		copied, way := below.find(set, l.tag())
		if copied == nil {
			return false
		}
		if below == c.below {
			l.taskOrParent = below.indexOf(set, way)
		}
		if isCode {
			copied.state |= code
		} else {
			copied.sharers |= p.coreBit
		}
	}
	return true
}

func (p *Port) restoreLine(c *level, restored line) {
	set := c.sets.of(restored.number, false)
	if c.registered != nil {
		c.registered.request = Request{Line: Line(restored.number)}
	}
	// The set has an empty way, since the snapshot comes from a cache of the same shape.
	way := c.allocate(set, p.ways[c.role], partialTagOf(restored.number))
	*c.at(c.indexOf(set, way)) = restored
}
