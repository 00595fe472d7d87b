package workloads

import "github.com/spreadsim/spreadsim/units"

// A window is the group's working set. Its position follows the task's own count
// of passes, so members meet the same lines however far apart in time they run.
type window struct {
	Member
	lines, slide uint64
	base         units.Addr
}

func (w *window) moveTo(pass int64) {
	// Wrapping at half the region leaves room for the window itself.
	w.base = units.Addr(uint64(pass)*w.slide*uint64(w.Line)) % (regionSize / 2)
}

// line returns the address of the window's n-th line.
func (w *window) line(n uint64) units.Addr { return w.base + units.Addr(n*uint64(w.Line)) }
