package memhier

import "github.com/spreadsim/spreadsim/units"

// Occupancy counts the LLC's lines by the task and by the core that brought them in.
// Like Port, it is for this module's own packages.
func (h *Hierarchy) Occupancy() (byTask, byCore []units.Lines) {
	byTask = make([]units.Lines, len(h.tasks))
	byCore = make([]units.Lines, len(h.ports))
	c := h.llc
	for set := range uint(len(c.headers)) {
		if c.headers[set].emptyWays == uint64(c.ways) {
			continue
		}
		for way, partialTag := range c.partialTagsOf(set) {
			if partialTag != 0 {
				l := c.at(c.indexOf(set, uint(way)))
				byTask[l.task()]++
				byCore[l.core]++
			}
		}
	}
	return byTask, byCore
}

// PeakLines sums, over all caches, the most lines that each has held.
func (h *Hierarchy) PeakLines() (lines units.Lines) {
	for _, c := range h.allLevels {
		lines += c.peakLines
	}
	return lines
}
