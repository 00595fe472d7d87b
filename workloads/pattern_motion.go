package workloads

import "github.com/spreadsim/spreadsim/units"

// motionSearch is the parallel motion search of a video encoder, with one frame in each pass. Members take
// blocks in turn, so each needs all of both frames, and each starts in another part of them. For a block,
// a member reads the block from the current frame and the search area from the reference frame, each
// row's lines once, and then writes a motion vector.
type motionSearch struct {
	Member
	width, height, block, searchRange int   // in pixels
	blocksAcross                      int   // in one row of the frame
	blocks                            int   // this member's, in one frame
	accesses                          int64 // this member's, in one frame

	reference, current units.Addr // the two frames
	next               int        // which of the member's blocks comes next
	pending            []Access   // the accesses of the block being searched
	taken              int        // how many of those Fill has handed out
}

// An area is a rectangle of pixels, without its right and bottom edges.
type area struct{ left, top, right, bottom int }

const vectorSize = 4

func newMotionSearch(s Spec, m Member) *motionSearch {
	return &motionSearch{
		Member:       m,
		width:        s.FrameWidth,
		height:       s.FrameHeight,
		block:        s.Block,
		searchRange:  s.SearchRange,
		blocksAcross: (s.FrameWidth + s.Block - 1) / s.Block,
	}
}

// countAccesses sets blocks and accesses. It is put off until the first pass, since it takes long for a
// huge frame.
func (m *motionSearch) countAccesses() {
	blocksDown := (m.height + m.block - 1) / m.block
	for b := m.Index; b < m.blocksAcross*blocksDown; b += m.Of {
		m.blocks++
		m.accesses += m.linesIn(m.around(b, 0)) + m.linesIn(m.around(b, m.searchRange)) + 1
	}
}

// around returns a block with a margin on every side, clipped to the frame.
func (m *motionSearch) around(block, margin int) area {
	x := block % m.blocksAcross * m.block
	y := block / m.blocksAcross * m.block
	return area{
		left:   max(0, x-margin),
		top:    max(0, y-margin),
		right:  min(m.width, x+m.block+margin),
		bottom: min(m.height, y+m.block+margin),
	}
}

// pitch returns the bytes from one row to the next. As in real encoders, each row starts a cache line.
func (m *motionSearch) pitch() int { return (m.width + int(m.Line) - 1) / int(m.Line) * int(m.Line) }

func (m *motionSearch) linesIn(a area) int64 {
	return int64(a.bottom-a.top) * int64((a.right-1)/int(m.Line)-a.left/int(m.Line)+1)
}

func (m *motionSearch) Start(pass int64) int64 {
	if m.blocks == 0 {
		m.countAccesses()
	}
	frameBytes := units.Addr(m.pitch() * m.height)
	m.reference = units.Addr(pass) * frameBytes % (regionSize / 4)
	m.current = m.reference + frameBytes
	m.next = int(m.startOffset(uint64(m.blocks)))
	m.pending = m.pending[:0]
	m.taken = 0
	return m.accesses
}

func (m *motionSearch) Fill(batch []Access) {
	for len(batch) > 0 {
		if m.taken == len(m.pending) {
			m.search(m.Index + m.next*m.Of)
			m.next = (m.next + 1) % m.blocks
		}
		n := copy(batch, m.pending[m.taken:])
		batch = batch[n:]
		m.taken += n
	}
}

// search makes a block's accesses the pending ones.
func (m *motionSearch) search(block int) {
	m.pending = m.pending[:0]
	m.taken = 0
	m.read(m.current, m.around(block, 0))
	m.read(m.reference, m.around(block, m.searchRange))
	m.pending = append(m.pending, store(regionSize/2+units.Addr(block*vectorSize)))
}

func (m *motionSearch) read(frame units.Addr, a area) {
	line := int(m.Line)
	pitch := m.pitch()
	for y := a.top; y < a.bottom; y++ {
		for x := a.left / line * line; x < a.right; x += line {
			m.pending = append(m.pending, load(frame+units.Addr(y*pitch+x)))
		}
	}
}
