package workloads

import "github.com/spreadsim/spreadsim/units"

// A window is the group's working set. Its place follows the task's own count
// of passes, so members meet the same lines however far apart they run.
type window struct {
	Member
	lines, slide uint64
	base         units.Addr
}

func (w *window) moveTo(pass int64) {
	// Wrapping at half the region leaves room for the window itself.
	w.base = units.Addr(uint64(pass)*w.slide*uint64(w.Line)) % (regionSize / 2)
}

func (w *window) line(n uint64) units.Addr { return w.base + units.Addr(n*uint64(w.Line)) }

// share returns where this member starts among n steps, so that members do not
// wait for the same line in lock step.
func (m Member) share(n uint64) uint64 { return n * uint64(m.Index) / uint64(m.Of) }

// sweep passes once over the window at a fixed stride, and wraps. With a stride
// of one line it is the paper's sliding window.
type sweep struct {
	window
	stride      units.Addr
	steps, next uint64
}

func newSweep(w window, stride units.Bytes) *sweep {
	return &sweep{window: w, stride: units.Addr(stride), steps: (w.lines*uint64(w.Line)-1)/uint64(stride) + 1}
}

func (s *sweep) Start(pass int64) int64 {
	s.moveTo(pass)
	s.next = s.share(s.steps)
	return int64(s.steps)
}

func (s *sweep) Fill(batch []Access) {
	for len(batch) > 0 {
		run := batch[:min(uint64(len(batch)), s.steps-s.next)]
		addr, stride := s.base+units.Addr(s.next)*s.stride, s.stride
		for i := range run {
			run[i] = load(addr)
			addr += stride
		}
		batch, s.next = batch[len(run):], (s.next+uint64(len(run)))%s.steps
	}
}
