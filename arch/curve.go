package arch

import (
	"slices"

	"github.com/spreadsim/spreadsim/internal/base/fault"
	"github.com/spreadsim/spreadsim/internal/base/limits"
	"github.com/spreadsim/spreadsim/memhier"
	"github.com/spreadsim/spreadsim/units"
)

// Curve counts a task's accesses to the shared level, and how many of them
// would have missed at each of Options.Sizes.
type Curve struct {
	Accesses int64   `json:"accesses"`
	Misses   []int64 `json:"misses"`
}

// CheckSizes reports why Options.Sizes cannot be these. It is for this module's own packages, and may change.
func (m *Machine) CheckSizes(sizes []units.Bytes) error {
	const mostSizes, mostLines = 256, limits.MostLines
	if len(sizes) == 0 {
		return nil
	}
	if slices.ContainsFunc(m.Shared().Partitions, func(p memhier.Partition) bool { return p.Colors > 0 }) {
		return fault.At("", "page colours change with the cache's size, so this needs a sweep")
	}
	setSize := m.Line * units.Bytes(m.Shared().Ways)
	var lines units.Bytes
	for _, size := range sizes {
		if size <= 0 || size%setSize != 0 {
			next := (max(0, size)/setSize + 1) * setSize
			return fault.At("", "the size %v is not a whole number of sets of %v; the next that is would be %v",
				size, setSize, next)
		}
		lines += min(size/m.Line, mostLines+1)
	}
	if len(sizes) > mostSizes || lines > mostLines {
		return fault.At("", "the limits are %d sizes, and %d lines in all of them", mostSizes, mostLines)
	}
	return nil
}

func (c *collector) noteCurves() {
	if len(c.options.Sizes) == 0 {
		return
	}
	for task, counted := range c.memory.Curves() {
		c.curves[task] = new(Curve(counted))
	}
}
