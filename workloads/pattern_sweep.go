package workloads

import "github.com/spreadsim/spreadsim/units"

// sweep passes once over the window at a fixed stride, and wraps. With a stride
// of one line it is the paper's sliding window.
type sweep struct {
	window
	stride      units.Addr
	steps, next uint64
}

func newSweep(w window, stride units.Bytes) *sweep {
	windowBytes := w.lines * uint64(w.Line)
	return &sweep{window: w, stride: units.Addr(stride), steps: (windowBytes-1)/uint64(stride) + 1}
}

func (s *sweep) Start(pass int64) int64 {
	s.moveTo(pass)
	s.next = s.startOffset(s.steps)
	return int64(s.steps)
}

func (s *sweep) Fill(batch []Access) {
	for len(batch) > 0 {
		untilWrap := batch[:min(uint64(len(batch)), s.steps-s.next)]
		stride := s.stride
		addr := s.base + units.Addr(s.next)*stride
		for i := range untilWrap {
			untilWrap[i] = load(addr)
			addr += stride
		}
		batch = batch[len(untilWrap):]
		s.next = (s.next + uint64(len(untilWrap))) % s.steps
	}
}
