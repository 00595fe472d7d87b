package coresim

import (
	"github.com/spreadsim/spreadsim/internal/recording"
	"github.com/spreadsim/spreadsim/workloads"
)

// A feed gives a scoreboard one block after the other.
type feed struct {
	block *block
	op    *op // the next of it, or nil if there is no more work
	// addresses points to the first of the block's words.
	addresses *uint64
	taken     bool

	replay    *workloads.Replay // nil for a synthetic workload
	cursor    *recording.Cursor // likewise
	decoder   *decoder
	converter converter
}

func newFeed(c *costs, stream *workloads.Stream) feed {
	f := feed{replay: stream.Replay(), converter: converter{costs: c, chains: stream.Chains()}}
	if f.replay != nil {
		f.cursor = &f.replay.Cursor
		f.decoder = &decoder{costs: c, loadKind: load}
		if f.replay.HasDependents() {
			f.decoder.loadKind = chancyLoad
		}
	}
	return f
}

func (f *feed) addressOf(o *op) uint64 { return *after(f.addresses, int(o.word)) }

// firstBlock asks the stream even if the cursor has blocks, since those may lie beyond a stop or in the next call.
func (b *scoreboard) firstBlock() {
	if b.refill() {
		b.nextBlock()
	}
}

// nextBlock leaves no op if there is no more work.
func (b *scoreboard) nextBlock() {
	if (b.cursor == nil || !b.cursor.HasBlock()) && !b.refill() {
		return
	}
	words := b.cursor.Words
	number := recording.BlockOf(words[0])
	next := &b.decoder.blocks[number]
	if next.first == nil {
		*next = b.decoder.decode(&b.cursor.Blocks[number])
	}
	b.block, b.op, b.taken = next, next.first, recording.WasTaken(words[0])
	b.addresses, b.cursor.Words = &words[0], words[next.words:]
	b.makeRoom(next.instructions)
}

// refill asks the stream for more. It reports whether the cursor of a trace has a block to take.
func (b *scoreboard) refill() (isReady bool) {
	var err error
	b.op = nil
	b.settle() // the pass may end here
	if b.replay == nil {
		err = b.convertBlock()
	} else if isReady, err = b.stream.Ready(); isReady {
		b.decoder.follow(b.cursor)
	}
	b.ch.run.Fail(err)
	if b.op == nil && !isReady {
		b.drain()
	}
	return isReady
}

func (b *scoreboard) convertBlock() (err error) {
	v := &b.converter
	if len(v.accesses) == 0 {
		if v.accesses, err = b.stream.Next(); len(v.accesses) == 0 {
			return err
		}
	}
	v.convert()
	b.block, b.op, b.addresses = &v.block, v.block.first, &v.addresses[0]
	b.makeRoom(v.block.instructions)
	return nil
}

// release keeps the block under way for the next quantum, or counts what it had left.
func (b *scoreboard) release(isDue bool) (unissued []workloads.Access, held int64) {
	if !isDue {
		return nil, 0
	}
	for o := b.op; o != nil; o = after(o, 1) {
		held += b.linesLeft(o, o == b.op)
		if o.isLast {
			break
		}
	}
	if b.replay != nil {
		b.replay.Ran(held)
	}
	unissued, b.op, b.converter.accesses = b.converter.accesses, nil, nil
	return unissued, held
}

func (b *scoreboard) linesLeft(o *op, isNext bool) int64 {
	if !o.kind.isAccess() || o.kind >= guardedLoad && b.addressOf(o) == 0 {
		return 0
	}
	addr := b.addressOf(o)
	first, last := addr+bitOf(isNext)*b.slow.offset, addr+max(uint64(o.size), 1)-1
	return int64((last>>b.lineShift-first>>b.lineShift)&(^uint64(0)>>b.lineShift)) + 1
}
