package memhier

import "slices"

// fifo evicts the line that was filled longest ago.
type fifo struct {
	filled []uint64 // by set and way: the value of fills when the line came in
	ways   int
	fills  uint64
}

func newFIFO(sets, ways int) *fifo { return &fifo{filled: make([]uint64, sets*ways), ways: ways} }

func (*fifo) Hit(int, int) {}

func (f *fifo) Fill(set, way int) {
	f.fills++
	f.filled[set*f.ways+way] = f.fills
}

func (f *fifo) Victim(set int, among Ways) int {
	filled := f.filled[set*f.ways+among.First:][:among.Count]
	return among.First + slices.Index(filled, slices.Min(filled))
}

func (f *fifo) victimAmong(set int, mask WayMask) int {
	return mask.least(func(way int) uint64 { return f.filled[set*f.ways+way] })
}
