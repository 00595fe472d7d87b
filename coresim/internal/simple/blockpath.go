package simple

import (
	"math/bits"

	"github.com/spreadsim/spreadsim/coresim/internal/cpu"
	"github.com/spreadsim/spreadsim/internal/recording"
	"github.com/spreadsim/spreadsim/memhier"
	"github.com/spreadsim/spreadsim/units"
)

// The block path is a fast path for traces, and must give the same results as the loop in issue.go.
//
// When only one core can run, nothing can come between its accesses. It can then take a trace's basic blocks whole,
// without expanding them into accesses: it checks each line of code once, checks each load and store against the L0
// filter (memhier.L0Filter), and advances the clock once for each block. When an access stalls the core, the rest of
// the block is expanded and left to issue.

// A blockCache holds a task's decoded blocks, by their numbers in the trace.
type blockCache struct {
	blocks []block
	epoch  int // the cursor's epoch, which changes when the trace numbers its blocks anew
}

// A block is a basic block in the form that the block path needs.
type block struct {
	isDecoded bool
	// accesses is empty if the block path cannot take the block.
	accesses []blockAccess
	// words is how many of the cursor's words each run of the block takes.
	words int
	// These are what each run of the block adds to the counters.
	instructions, fetches, loadsAndStores, branches int64
}

// A blockAccess is a load, a store, or the first fetch from a line of code. It takes 32 bytes, which is quick to index.
type blockAccess struct {
	codeLine   units.Addr // where the line of the latest fetch starts
	ipOffset   uint32     // the address of the instruction, from the start of that line
	permission memhier.Permission
	word       uint16 // which of the block's words holds the address of a load or store
	places     uint16 // how many offsets in a line the access fits at
	// These count what comes before the access in its block. The last counts as in the expanded block.
	instructionsBefore, fetchesBefore, accessesBefore uint32
}

func (a *blockAccess) ip() units.Addr { return a.codeLine + units.Addr(a.ipOffset) }

func mayTakeBlockPath(env *cpu.Env, c *cpu.Core) bool {
	replay := c.Stream.Replay()
	if replay == nil || replay.HasDependents() || env.IsWarming {
		return false
	}
	dataFilter, codeFilter := c.Port.L0Filters()
	return !dataFilter.IsOff() && !codeFilter.IsOff()
}

// suitsBlockPath reports whether a block starts with a fetch, and has only plain fetches, loads and stores.
func suitsBlockPath(recorded *recording.Block) bool {
	for i := range recorded.Steps {
		step := &recorded.Steps[i]
		wrapsAround := step.Addr+units.Addr(step.Size) < step.Addr
		if step.Guarded || step.Op > recording.Modify || wrapsAround || i == 0 && step.Op != recording.Fetch {
			return false
		}
	}
	return true
}

func decodeBlock(recorded *recording.Block, lineShift int) block {
	if !suitsBlockPath(recorded) {
		return block{isDecoded: true}
	}
	b := block{isDecoded: true, words: 1 + recorded.Addresses}
	next := blockAccess{codeLine: ^units.Addr(0), word: 1}
	var ip units.Addr
	add := func(permission memhier.Permission) {
		next.ipOffset = uint32(ip - next.codeLine)
		next.permission = permission
		b.accesses = append(b.accesses, next)
	}
	for i := range recorded.Steps {
		step := &recorded.Steps[i]
		lastByte := uint16(step.Size - 1)
		if step.Op == recording.Fetch {
			lastLine := (uint64(step.Addr) + uint64(lastByte)) >> lineShift
			// This is the address of the instruction's last fetch, as issue would leave it.
			ip = max(step.Addr, units.Addr(lastLine<<lineShift))
			for line := uint64(step.Addr) >> lineShift; line <= lastLine; line++ {
				if start := units.Addr(line << lineShift); start != next.codeLine {
					next.codeLine, next.places = start, 1
					add(memhier.ToFetch)
				}
				next.accessesBefore++
				next.fetchesBefore++
			}
			next.instructionsBefore++
			continue
		}
		next.places = uint16(max(0, 1<<lineShift-int(lastByte)))
		if step.Op != recording.Write {
			add(memhier.ToRead)
			next.accessesBefore++
		}
		if step.Op != recording.Read {
			add(memhier.ToWrite)
			next.accessesBefore++
		}
		next.word++
	}
	b.instructions = int64(next.instructionsBefore)
	b.fetches = int64(next.fetchesBefore)
	b.loadsAndStores = int64(next.accessesBefore - next.fetchesBefore)
	if recorded.Branch != recording.NoBranch {
		b.branches = 1
	}
	return b
}

// takeBlockPath runs blocks up to the first that it cannot finish. It reports whether it has set the core's batch,
// either to the rest of that block or, at the end of the work, to nothing.
func (m *model) takeBlockPath() (hasBatch bool) {
	c, run := m.core, m.env.Run
	replay := c.Stream.Replay()
	for c.Clock >= c.Port.FreeAt() {
		isReady, err := c.Stream.NextBlock()
		run.Fail(err)
		if !isReady || run.Err() != nil {
			c.Batch = nil
			c.Next = 0
			return true
		}
		done := m.runBlocks(&replay.Cursor)
		if done == betweenBlocks {
			if replay.Cursor.HasBlock() {
				return false
			}
			continue
		}
		c.Batch = replay.Expand(1)
		c.Next = int(done)
		if c.Next < len(c.Batch) {
			return true
		}
	}
	return false
}

// betweenBlocks is what runBlocks returns if it has not started on the block at the cursor.
const betweenBlocks = -1

// runBlocks runs the blocks that the cursor has at hand. If it stops within a block, it leaves the cursor at that
// block and returns how many of the block's accesses are done. It returns betweenBlocks if the cursor has no more
// blocks, or if the next one does not suit the block path or might cross the quantum's end.
func (m *model) runBlocks(cursor *recording.Cursor) (done int32) {
	c, cache := m.core, &m.blocks
	if cache.epoch != cursor.Epoch {
		*cache = blockCache{epoch: cursor.Epoch}
	}
	cache.blocks = append(cache.blocks, make([]block, len(cursor.Blocks)-len(cache.blocks))...)
	dataFilter, codeFilter := c.Port.L0Filters()
	words := cursor.Words
	quantumEnd := m.env.QuantumEnd

	var instructions, fetches, branches int64
	// The loads and stores of whole blocks, of the unfinished block, and of either kind that the port has counted.
	var inWholeBlocks, inLastBlock, sentToPort int64
	done = betweenBlocks
blocks:
	for len(words) > 0 && recording.IsBlock(words[0]) {
		b := &cache.blocks[recording.BlockOf(words[0])]
		if !b.isDecoded {
			*b = decodeBlock(&cursor.Blocks[recording.BlockOf(words[0])], bits.TrailingZeros64(uint64(m.line)))
		}
		if len(b.accesses) == 0 || c.Clock+units.Cycle(b.instructions) >= quantumEnd {
			break
		}
		for i := range b.accesses {
			a := &b.accesses[i]
			filter, addr := codeFilter, a.codeLine
			if a.permission != memhier.ToFetch {
				filter, addr = dataFilter, units.Addr(words[a.word])
			}
			// The clock is still that of the block's start. A line that has arrived by then is there later too.
			if entry := filter.Entry(addr); entry.Hits(addr, uint64(a.places), a.permission, c.Clock) {
				entry.Use()
				continue
			}
			issued, goesOn := false, false
			if fitsLine := addr&units.Addr(m.line-1) < units.Addr(a.places); fitsLine {
				issued, goesOn = m.handleFilterMiss(a, addr)
			}
			if issued {
				sentToPort++
			}
			if !goesOn {
				done, inLastBlock = m.stopWithinBlock(a, issued)
				instructions += int64(a.instructionsBefore)
				fetches += int64(a.fetchesBefore)
				break blocks
			}
		}
		occupy(c, c.UsedSlots+uint64(b.instructions))
		instructions += b.instructions
		fetches += b.fetches
		inWholeBlocks += b.loadsAndStores
		branches += b.branches
		words = words[b.words:]
	}
	cursor.Words = words
	c.Port.CountHits(inWholeBlocks+inLastBlock-sentToPort, fetches)
	c.Instructions += instructions
	c.Branches += branches
	if instructions > 0 {
		c.LastInstructions = 1
		c.Stream.Replay().NoteFetch()
	}
	c.Stream.Replay().CountAccesses(inWholeBlocks)
	return done
}

// handleFilterMiss handles an access that the L0 filter cannot settle, and reports whether the block path can go on.
// A load or store is issued to the port. A fetch is not: unless it turns out to be an L1I hit, it is left to issue.
func (m *model) handleFilterMiss(a *blockAccess, addr units.Addr) (issued, goesOn bool) {
	c := m.core
	now := c.Clock + units.Cycle((c.UsedSlots+uint64(a.instructionsBefore))*c.PerWidth>>32)
	_, codeFilter := c.Port.L0Filters()
	if a.permission == memhier.ToFetch {
		c.Port.ProbeAndFillFilter(addr, a.permission) // This fills the filter's entry.
		goesOn = codeFilter.Entry(addr).Hits(addr, 1, a.permission, now)
		if goesOn {
			codeFilter.Entry(addr).Use()
		}
		return false, goesOn
	}
	c.Port.SetIP(a.ip())
	c.Port.Access(addr, now, a.permission == memhier.ToWrite)
	c.Port.ProbeAndFillFilter(addr, a.permission) // This fills the filter's entry.
	// A miss may take the last MSHR, or evict the code that is running.
	return true, c.Port.FreeAt() <= now && codeFilter.Entry(a.codeLine).Hits(a.codeLine, 1, memhier.ToFetch, now)
}

// stopWithinBlock advances the clock to an access within a block. It returns how many of the block's accesses are
// done, and how many of those are loads and stores.
func (m *model) stopWithinBlock(a *blockAccess, issued bool) (done int32, loadsAndStores int64) {
	c := m.core
	occupy(c, c.UsedSlots+uint64(a.instructionsBefore))
	c.Port.SetIP(a.ip())
	done = int32(a.accessesBefore)
	if issued {
		done++
	}
	if free := c.Port.FreeAt(); free > c.Clock {
		c.Clock = free
		c.UsedSlots = 0
	}
	return done, int64(done) - int64(a.fetchesBefore)
}
