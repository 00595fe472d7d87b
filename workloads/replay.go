package workloads

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/spreadsim/spreadsim/internal/base/rng"
	"github.com/spreadsim/spreadsim/internal/recording"
	"github.com/spreadsim/spreadsim/units"
)

// replayBatch is how many accesses are expanded at once, few enough to stay in the host's cache.
const replayBatch = 512

// Replay is the source that plays a trace. A pass is the whole trace or, if the trace was recorded by job,
// one call of the job's function. It is for this module's own packages, and may change.
type Replay struct {
	// Cursor has the events that have been read and not yet run. A core may take blocks from it
	// itself, and then tells CountAccesses how many loads and stores they had.
	Cursor recording.Cursor
	// EndCall, if set, is called after each call. All calls together are then one pass.
	EndCall func()
	// CallsEnded counts the calls that have run or been dropped, in all passes.
	CallsEnded int64
	// With StopsAtMarks the replay pauses at each mark until Stream.Continue is called.
	// Dropped is then called for each mark in work that is abandoned.
	StopsAtMarks bool
	Dropped      func(recording.Mark)
	// Rounds counts how often the trace has been started from its beginning.
	Rounds uint64

	member    Member
	file      traceFile
	dependent probability
	random    rng.Source
	blockExpander
	branches int64 // those of earlier batches that TakeBranches has not yet returned

	hasCalls   bool // each pass is one call
	callOver   bool // the call of this pass has ended
	hadBlock   bool // some pass has had a block to run
	isDropping bool // abandon is skipping events
	// These count loads and stores: so far in this pass, and in a whole pass, which is -1 until it is known.
	accessCount, passLength int64

	work      *workCounter
	lookahead *Replay // see measureWork
	// While isLimited, the cursor ends at the next stop, and beyondLimit holds the rest of its events.
	isLimited   bool
	beyondLimit []uint64
}

func newReplay(s Spec, m Member, file traceFile, work *workCounter) *Replay {
	return &Replay{
		member:        m,
		file:          file,
		work:          work,
		dependent:     newProbability(s.Dependent),
		passLength:    -1,
		blockExpander: blockExpander{lineMask: units.Addr(m.Line - 1)},
	}
}

// start goes on with the next call if the trace has one left, and otherwise rewinds the trace.
func (r *Replay) start(pass int64) error {
	r.random = rng.New(r.member.Seed, 'd', uint64(r.member.Index), uint64(pass))
	r.dataInstructions = 1
	r.accessCount = 0
	r.callOver = false
	if r.hasCalls && len(r.Cursor.Words) == 0 {
		if err := r.file.read(&r.Cursor); err != nil {
			return err
		}
	}
	if r.hasCalls && len(r.Cursor.Words) > 0 {
		return nil
	}
	r.Cursor.Words = nil
	r.isLimited = false
	r.Rounds++
	return r.file.rewind()
}

// advance moves the cursor to the next block. It reports false at the end of the pass, at a stop or at a mark.
func (r *Replay) advance() (hasBlock bool, err error) {
	for !r.callOver {
		switch {
		case r.isLimited && len(r.Cursor.Words) == 0:
			r.Cursor.Words = r.beyondLimit
			r.isLimited = false
		case !r.isLimited && r.work.isAtLimit():
			return false, nil
		case !r.isLimited && r.work.isAtCheckpoint():
			r.work.passCheckpoint()
		case r.Cursor.HasBlock():
			if !r.isLimited && r.work.limit != noStop {
				r.limitToNextStop()
			}
			r.hadBlock = true
			return true, nil
		case r.Mark() != 0 && r.StopsAtMarks && !r.isDropping:
			return false, nil
		case r.Mark() != 0:
			r.dropMark()
		case len(r.Cursor.Words) > 0:
			r.endCall()
		default:
			if err := r.file.read(&r.Cursor); err != nil {
				return false, err
			}
			if len(r.Cursor.Words) == 0 {
				r.passLength = r.accessCount
				return false, nil
			}
		}
	}
	return false, nil
}

// Mark returns the pass's next event if that is a mark, and otherwise 0.
func (r *Replay) Mark() recording.Mark {
	words := r.Cursor.Words
	if len(words) == 0 || recording.IsBlock(words[0]) || words[0] == recording.EndOfCall || r.callOver {
		return 0
	}
	return recording.Mark(words[0])
}

func (r *Replay) dropMark() {
	if r.StopsAtMarks {
		r.Dropped(r.Mark())
	}
	r.Cursor.Words = r.Cursor.Words[1:]
}

func (r *Replay) endCall() {
	r.Cursor.Words = r.Cursor.Words[1:]
	r.CallsEnded++
	if r.EndCall != nil {
		r.EndCall()
	} else {
		r.hasCalls = true
		r.callOver = true
	}
}

func (r *Replay) next() ([]Access, error) {
	for {
		hasBlock, err := r.advance()
		if !hasBlock {
			return nil, err
		}
		batch := r.Expand(replayBatch)
		if len(batch) > 0 {
			return batch, nil
		}
	}
}

// Expand takes blocks from the cursor and expands them, until it has at least so many accesses or the
// cursor's next event is not a block.
func (r *Replay) Expand(least int) []Access {
	r.branches += int64(len(r.branchesAt))
	r.accesses = r.accesses[:0]
	r.branchesAt = r.branchesAt[:0]
	for len(r.accesses) < least && r.Cursor.HasBlock() {
		block, _, addresses := r.Cursor.Take()
		r.accessCount += r.expand(block, addresses)
	}
	markDependent(r.accesses, r.dependent, &r.random)
	return r.accesses
}

// CountAccesses counts the loads and stores of blocks that a core has taken from the cursor itself, one for each
// line that they touch.
func (r *Replay) CountAccesses(data int64) { r.accessCount += data }

// NoteFetch notes that a block that a core has taken itself had an instruction fetch.
func (r *Replay) NoteFetch() { r.dataInstructions = 0 }

// HasDependents reports whether the workload makes the core wait for a share of the loads.
func (r *Replay) HasDependents() bool { return r.dependent != 0 }

// DrawDependent draws a random number to decide whether the core must wait for the next load.
func (r *Replay) DrawDependent() bool { return r.dependent.happens(r.random.Uint64()) }

// TakeBranches returns how many of the expanded branches have issued since the last call. unissued is how
// many accesses of the last batch the core has not issued.
func (r *Replay) TakeBranches(unissued int) int64 {
	issued := len(r.accesses) - unissued
	inBatch, _ := slices.BinarySearch(r.branchesAt, issued+1)
	total := r.branches + int64(inBatch)
	r.branches = 0
	r.branchesAt = slices.Delete(r.branchesAt, 0, inBatch)
	return total
}

// HasIPs reports whether the trace, as far as it has been read, gives the addresses of its instructions.
func (r *Replay) HasIPs() bool {
	givesIP := func(s recording.Step) bool { return s.Op.IsFixed() && s.Addr != 0 }
	return slices.ContainsFunc(r.Cursor.Blocks, func(b recording.Block) bool {
		return slices.ContainsFunc(b.Steps, givesIP)
	})
}

// report returns the format in which the trace was read, and the warnings about it.
func (r *Replay) report() (format string, warnings []string) {
	warnings = slices.Concat(r.file.warnings, r.file.threadWarnings())
	if r.passLength >= 0 && !r.hadBlock {
		const idle = "%s: no core or thread in it falls to member %d of the group, which runs nothing"
		warnings = append(warnings, fmt.Sprintf(idle, r.file.path, r.member.Index))
	}
	return r.file.format, warnings
}

// Holdings returns which details of its instructions the trace has shown so far, and whether any block has run.
func (r *Replay) Holdings() (holds recording.Holdings, hasRun bool) { return r.file.holds, r.hadBlock }

// CountCalls returns how many calls the task's thread of a recording holds.
func (r *Replay) CountCalls() (calls int64, err error) {
	if r.passLength >= 0 && !r.hasCalls {
		return 0, nil // The trace has run to its end, and had no call.
	}
	return r.file.contents.Calls(r.file.ctx, r.file.thread)
}

// abandon reads the trace to its end the first time, to learn the length of a pass. Later it only
// calculates, with two exceptions for which it reads every pass: calls differ in length, and other threads
// wait for this one's marks.
func (r *Replay) abandon(unstarted int64) (left int64, err error) {
	r.isDropping = true
	defer func() {
		r.isDropping = false
		r.branches = 0
		r.branchesAt = r.branchesAt[:0]
	}()
	before := r.accessCount
	readsEveryPass := r.hasCalls || r.StopsAtMarks
	if r.passLength < 0 || readsEveryPass {
		err = r.skipPass()
	}
	// Skipping the pass may have found the trace's first call.
	if !r.hasCalls && !readsEveryPass {
		return r.passLength - before + unstarted*r.passLength, cmp.Or(err, r.file.closeReader())
	}
	left = r.accessCount - before
	for ; unstarted > 0 && err == nil; unstarted-- {
		err = r.start(0)
		if err == nil {
			err = r.skipPass()
		}
		left += r.accessCount
	}
	return left, err
}

func (r *Replay) skipPass() error {
	for {
		batch, err := r.next()
		if len(batch) == 0 {
			return err
		}
	}
}

func (r *Replay) close() error {
	if r.lookahead != nil {
		return cmp.Or(r.lookahead.close(), r.file.close())
	}
	return r.file.close()
}
