package memhier

import (
	"github.com/spreadsim/spreadsim/internal/base/taskmap"
	"github.com/spreadsim/spreadsim/units"
)

// PartitionSize returns how much of a valid last-level cache a task may fill while it runs on a core. It is for
// package arch, and may change.
func (c *Config) PartitionSize(task taskmap.Task, core int) units.Bytes {
	llc := c.Shared()
	divided := llc.partitions(c.PageSize())
	size := llc.Size / units.Bytes(llc.Ways) * units.Bytes(divided.ways.of(task, core).size())
	if colours := divided.colours; colours.total > 0 {
		size = size / units.Bytes(colours.total) * units.Bytes(colours.of(task, noCore).Count)
	}
	return size
}
