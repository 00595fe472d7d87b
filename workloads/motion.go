package workloads

import "github.com/spreadsim/spreadsim/units"

// motionSearch is the parallel motion search of a video encoder, a frame a
// pass. Members take blocks in turn, so all need all of the frames, and each
// starts in another part. For a block it reads the block from the current frame
// and the search area from the frame before, each row's lines once, and writes
// a motion vector.
type motionSearch struct {
	Member
	width, height, block, reach int
	across, blocks              int // blocks in a row, and this member's in all
	accesses                    int64

	reference, current units.Addr
	next               int
	pending            []Access // of the block being searched
	taken              int
}

// An area is a rectangle of pixels, without its right and bottom edges.
type area struct{ left, top, right, bottom int }

const vectorSize = 4

func newMotionSearch(s Spec, m Member) *motionSearch {
	ms := &motionSearch{Member: m, width: s.FrameWidth, height: s.FrameHeight, block: s.Block, reach: s.SearchRange}
	ms.across = (ms.width + ms.block - 1) / ms.block
	return ms
}

// measure waits for the first pass, since it takes long for a huge frame.
func (m *motionSearch) measure() {
	for b := m.Index; b < m.across*((m.height+m.block-1)/m.block); b += m.Of {
		m.blocks++
		m.accesses += m.count(m.around(b, 0)) + m.count(m.around(b, m.reach)) + 1
	}
}

func (m *motionSearch) around(block, margin int) area {
	x, y := block%m.across*m.block, block/m.across*m.block
	return area{max(0, x-margin), max(0, y-margin), min(m.width, x+m.block+margin), min(m.height, y+m.block+margin)}
}

// pitch is the distance between rows; as in real encoders, each starts a line.
func (m *motionSearch) pitch() int { return (m.width + int(m.Line) - 1) / int(m.Line) * int(m.Line) }

func (m *motionSearch) count(a area) int64 {
	return int64(a.bottom-a.top) * int64((a.right-1)/int(m.Line)-a.left/int(m.Line)+1)
}

func (m *motionSearch) Start(pass int64) int64 {
	if m.blocks == 0 {
		m.measure()
	}
	frame := units.Addr(m.pitch() * m.height)
	m.reference = units.Addr(pass) * frame % (regionSize / 4)
	m.current = m.reference + frame
	m.next, m.pending, m.taken = int(m.share(uint64(m.blocks))), m.pending[:0], 0
	return m.accesses
}

func (m *motionSearch) Fill(batch []Access) {
	for len(batch) > 0 {
		if m.taken == len(m.pending) {
			m.search(m.Index + m.next*m.Of)
			m.next = (m.next + 1) % m.blocks
		}
		n := copy(batch, m.pending[m.taken:])
		batch, m.taken = batch[n:], m.taken+n
	}
}

func (m *motionSearch) search(block int) {
	m.pending, m.taken = m.pending[:0], 0
	m.read(m.current, m.around(block, 0))
	m.read(m.reference, m.around(block, m.reach))
	m.pending = append(m.pending, store(regionSize/2+units.Addr(block*vectorSize)))
}

func (m *motionSearch) read(frame units.Addr, a area) {
	line, pitch := int(m.Line), m.pitch()
	for y := a.top; y < a.bottom; y++ {
		for x := a.left / line * line; x < a.right; x += line {
			m.pending = append(m.pending, load(frame+units.Addr(y*pitch+x)))
		}
	}
}
