package memhier

import (
	"slices"

	"github.com/spreadsim/spreadsim/units"
)

// Occupancy counts the LLC's lines by the task and by the core that brought them in.
// Like Port, it is for this module's own packages.
func (h *Hierarchy) Occupancy() (byTask, byCore []units.Lines) {
	byTask = make([]units.Lines, len(h.tasks))
	var byAnyCore [256]units.Lines // Any byte indexes it without a bounds check.
	c := h.llc
	for set := range uint(len(c.headers)) {
		if c.headers[set].emptyWays == uint64(c.ways) {
			continue
		}
		c.countLines(set, byTask, &byAnyCore)
	}
	return byTask, slices.Clone(byAnyCore[:len(h.ports)])
}

// countLines adds the lines of one set of the LLC to the counts.
func (c *cache) countLines(set uint, byTask []units.Lines, byCore *[256]units.Lines) {
	index, stride := c.indexOf(set, 0), lineIndex(c.wayStride)
	for _, partialTag := range c.partialTagsOf(set) {
		if partialTag != 0 {
			l := c.at(index)
			byTask[l.task()]++
			byCore[l.core]++
		}
		index += stride
	}
}

// PeakLines sums, over all caches, the most lines that each has held.
func (h *Hierarchy) PeakLines() (lines units.Lines) {
	for _, c := range h.allLevels {
		lines += c.peakLines
	}
	return lines
}
