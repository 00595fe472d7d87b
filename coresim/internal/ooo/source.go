package ooo

import (
	"github.com/spreadsim/spreadsim/coresim/internal/uop"
	"github.com/spreadsim/spreadsim/internal/base/unchecked"
	"github.com/spreadsim/spreadsim/internal/recording"
	"github.com/spreadsim/spreadsim/workloads"
)

// A uopSource supplies a task's uops, one block at a time. It decodes a trace, or converts a synthetic workload.
type uopSource struct {
	block *uop.Block
	// current is the uop of that block that executes next. It is nil if there is no more work.
	current *uop.Uop
	// words points to the first word of this run of the block. In a trace that is its event, and the addresses follow.
	words *uint64

	stream *workloads.Stream
	cursor *recording.Cursor // is always empty for a synthetic workload
	// The next two are nil for a synthetic workload.
	replay  *workloads.Replay
	decoder *uop.Decoder

	converter uop.Converter
}

func newUopSource(timings *uop.Timings, stream *workloads.Stream) uopSource {
	s := uopSource{stream: stream, replay: stream.Replay(), converter: uop.NewConverter(timings, stream.Chains())}
	s.cursor = &recording.Cursor{}
	if s.replay != nil {
		loadKind := uop.Load
		if s.replay.HasDependents() {
			loadKind = uop.MaybeDependentLoad
		}
		s.cursor = &s.replay.Cursor
		s.decoder = uop.NewDecoder(timings, loadKind)
	}
	return s
}

func (s *uopSource) addressOf(u *uop.Uop) uint64 {
	return *unchecked.After(s.words, int(u.AddressIndex))
}

// firstBlock starts on a pass, or on the work after a sync point. It asks the stream even if the cursor has blocks,
// since those may lie beyond a sync point or in the next call.
func (m *model) firstBlock() {
	if m.refill() {
		m.nextBlock()
	}
}

// nextBlock makes the first uop of the next block the current one, or nil if there is no more work.
func (m *model) nextBlock() {
	if !m.cursor.HasBlock() && !m.refill() {
		return
	}
	words := m.cursor.Words
	number := recording.BlockOf(words[0])
	block := &m.decoder.Cache[number]
	if block.First == nil {
		*block = m.decoder.Decode(&m.cursor.Blocks[number])
	}
	// Each statement that writes pointers checks the garbage collector's write barrier, so these are grouped.
	m.block, m.current = block, block.First
	m.words, m.cursor.Words = &words[0], words[block.WordCount:]
	m.rob.reserve()
}

// refill asks the stream for more work. For a trace, it reports whether the cursor now has a block to take. For a
// synthetic workload, it starts on the next block itself and returns false.
func (m *model) refill() (cursorHasBlock bool) {
	m.current = nil
	m.flushCounts() // The pass may end here.
	var err error
	if m.replay == nil {
		err = m.convertBlock()
	} else {
		cursorHasBlock, err = m.stream.NextBlock()
	}
	if cursorHasBlock {
		m.decoder.GrowCache(m.cursor)
	}
	m.env.Run.Fail(err)
	if m.current == nil && !cursorHasBlock {
		m.attributeLastStores()
	}
	return cursorHasBlock
}

// convertBlock starts on the next block of a synthetic workload, if there is one.
func (m *model) convertBlock() error {
	if len(m.converter.Pending) == 0 {
		batch, err := m.stream.Next()
		m.converter.Pending = batch
		if len(batch) == 0 {
			return err
		}
	}
	m.block, m.words = m.converter.NextBlock()
	m.current = m.block.First
	m.rob.reserve()
	return nil
}

// Release keeps the current block for the next quantum. If the pass ends, it drops the block and counts what is left.
func (m *model) Release(passEnds bool) (unissued []workloads.Access, dropped int64) {
	if !passEnds {
		return nil, 0
	}
	for u := m.current; u != nil; u = unchecked.After(u, 1) {
		dropped += m.linesLeft(u)
		if u.IsLast {
			break
		}
	}
	if m.replay != nil {
		m.replay.CountAccesses(dropped)
	}
	unissued = m.converter.Pending
	m.converter.Pending = nil
	m.current = nil
	return unissued, dropped
}

// linesLeft returns how many lines a uop of the current block has yet to load or store.
func (m *model) linesLeft(u *uop.Uop) int64 {
	if !u.Kind.IsAccess() || u.Kind >= uop.GuardedLoad && m.addressOf(u) == 0 {
		return 0
	}
	first := m.addressOf(u)
	last := first + max(uint64(u.Size), 1) - 1
	if u == m.current {
		first += m.progress.offset
	}
	shift := m.timings.LineShift
	// The mask keeps the difference right for an access that wraps around the end of the address space.
	return int64((last>>shift-first>>shift)&(^uint64(0)>>shift)) + 1
}
