package coresim

import (
	"math/bits"

	"github.com/spreadsim/spreadsim/internal/recording"
	"github.com/spreadsim/spreadsim/memhier"
	"github.com/spreadsim/spreadsim/units"
)

// When the paper's core has the machine to itself, nothing can come between its accesses. It then
// sprints through a trace block by block, with one look at each line of code, and the same results.

// sprints are a task's blocks in that form.
type sprints struct {
	blocks []sprintBlock
	epoch  int
}

type sprintBlock struct {
	isDecoded bool
	// strides is empty for a block that must be unfolded.
	strides                     []stride
	words                       int
	instructions, fetches, data int64
	branches                    int64
}

// A stride is a load, a store, or the first fetch from a line.
type stride struct {
	line uint64 // of the latest fetch
	want memhier.Permission
	word uint16 // that holds the address
	last uint16 // byte of the access
	// So many of the block's instructions, fetches and unfolded accesses come before it.
	instructions, fetches, accesses uint32
}

func (ch *chip) maySprint(c *core) bool {
	replay := c.stream.Replay()
	if replay == nil || replay.HasDependents() || ch.isWarming() {
		return false
	}
	data, code := c.port.Hints()
	return !data.AreOff() && !code.AreOff()
}

func decodeSprint(block *recording.Block, lineShift int) sprintBlock {
	b := sprintBlock{isDecoded: true, words: 1 + block.Addresses}
	at := stride{line: ^uint64(0), word: 1}
	add := func(want memhier.Permission, isNeeded bool) {
		if at.want = want; isNeeded {
			b.strides = append(b.strides, at)
		}
		at.accesses++
	}
	for i, step := range block.Steps {
		if step.Guarded || step.Op > recording.Modify || i == 0 && step.Op != recording.Fetch || step.Addr+units.Addr(step.Size) < step.Addr {
			return sprintBlock{isDecoded: true}
		}
		at.last = uint16(step.Size - 1)
		if step.Op == recording.Fetch {
			for line := uint64(step.Addr) >> lineShift; line <= (uint64(step.Addr)+uint64(at.last))>>lineShift; line++ {
				isNew := line != at.line
				at.line = line
				add(memhier.ToFetch, isNew)
				at.fetches++
			}
			at.instructions++
			continue
		}
		if step.Op != recording.Write {
			add(memhier.ToRead, true)
		}
		if step.Op != recording.Read {
			add(memhier.ToWrite, true)
		}
		at.word++
	}
	b.instructions, b.fetches, b.data = int64(at.instructions), int64(at.fetches), int64(at.accesses-at.fetches)
	if block.Branch != recording.NoBranch {
		b.branches = 1
	}
	return b
}

// sprint runs blocks up to the first that it cannot finish. It reports whether it has left the rest of that as the core's batch.
func (p *paper) sprint() (hasBatch bool) {
	c, replay := p.c, p.c.stream.Replay()
	for c.clock >= c.port.FreeAt() {
		ready, err := c.stream.Ready()
		if p.ch.run.Fail(err); !ready || p.ch.run.Err() != nil {
			c.batch, c.next = nil, 0
			return true
		}
		switch done := p.sprintBatch(&replay.Cursor); {
		case done > 0:
			c.batch, c.next = replay.Unfold(1), int(done)
		case done < 0 && !replay.Cursor.HasBlock():
			continue
		case done == 0:
			c.batch, c.next = replay.Unfold(1), 0
		default:
			return false
		}
		if c.next < len(c.batch) {
			return true
		}
	}
	return false
}

// sprintBatch returns how many accesses it has done of the block at which it has left the
// cursor, or -1 if there is none or it does not suit.
func (p *paper) sprintBatch(cursor *recording.Cursor) (done int32) {
	c, s := p.c, &p.sprints
	if s.epoch != cursor.Epoch {
		s.blocks, s.epoch = nil, cursor.Epoch
	}
	s.blocks = append(s.blocks, make([]sprintBlock, len(cursor.Blocks)-len(s.blocks))...)
	dataHints, codeHints := c.port.Hints()
	lineShift, lineMask := bits.TrailingZeros64(uint64(p.ch.Line))&63, uint64(p.ch.Line-1)
	words, horizon := cursor.Words, p.ch.dispatch.End
	var instructions, fetches, data, misses, branches, partData int64
	done = -1
blocks:
	for len(words) > 0 && recording.IsBlock(words[0]) {
		b := &s.blocks[recording.BlockOf(words[0])]
		if !b.isDecoded {
			*b = decodeSprint(&cursor.Blocks[recording.BlockOf(words[0])], lineShift)
		}
		if len(b.strides) == 0 || c.clock+units.Cycle(b.instructions) >= horizon {
			break
		}
		for i := range b.strides {
			// A line that is there at the block's start is there later too.
			at := &b.strides[i]
			hints, line := codeHints, at.line
			if at.want != memhier.ToFetch {
				hints, line = dataHints, words[at.word]>>lineShift
			}
			fits := at.want == memhier.ToFetch || words[at.word]&lineMask+uint64(at.last) <= lineMask
			if hint := hints.Of(line); hint.Hits(line, at.want, c.clock) && fits {
				hint.Use()
				continue
			}
			issued, goesOn := false, false
			if fits {
				issued, goesOn = p.stumble(at, line, lineShift, words)
			}
			if issued {
				misses++
			}
			if !goesOn {
				done, partData = p.leaveSprint(at, issued)
				instructions, fetches = instructions+int64(at.instructions), fetches+int64(at.fetches)
				break blocks
			}
		}
		c.occupy(c.slots + uint64(b.instructions))
		instructions, fetches, data, branches = instructions+b.instructions, fetches+b.fetches, data+b.data, branches+b.branches
		words = words[b.words:]
	}
	cursor.Words = words
	c.port.CountHits(data+partData-misses, fetches)
	c.instructions, c.branches = c.instructions+instructions, c.branches+branches
	if instructions > 0 {
		c.latest = 1
		c.stream.Replay().SawFetch()
	}
	c.stream.Replay().Ran(data)
	return done
}

// stumble deals with a stride that has no hint. A load or store issues, and a fetch that is no plain hit does not.
func (p *paper) stumble(at *stride, line uint64, lineShift int, words []uint64) (issued, goesOn bool) {
	c := p.c
	now := c.clock + units.Cycle((c.slots+uint64(at.instructions))*c.perWidth>>32)
	_, code := c.port.Hints()
	if at.want == memhier.ToFetch {
		c.port.Holds(units.Addr(line<<lineShift), at.want)
		goesOn = code.Of(line).Hits(line, at.want, now)
		if goesOn {
			code.Of(line).Use()
		}
		return false, goesOn
	}
	addr := units.Addr(words[at.word])
	c.port.Access(addr, now, at.want == memhier.ToWrite)
	c.port.Holds(addr, at.want)
	// A miss may take the last miss register, or evict the code that is running.
	return true, c.port.FreeAt() <= now && code.Of(at.line).Hits(at.line, memhier.ToFetch, now)
}

// leaveSprint sets the clock within a block. It returns how many of its accesses are done, and of its loads and stores.
func (p *paper) leaveSprint(at *stride, issued bool) (done int32, data int64) {
	c := p.c
	c.occupy(c.slots + uint64(at.instructions))
	done = int32(at.accesses)
	if issued {
		done++
	}
	if free := c.port.FreeAt(); free > c.clock {
		c.clock, c.slots = free, 0
	}
	return done, int64(done) - int64(at.fetches)
}
