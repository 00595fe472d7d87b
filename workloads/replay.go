package workloads

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/spreadsim/spreadsim/internal/base/rng"
	"github.com/spreadsim/spreadsim/internal/recording"
	"github.com/spreadsim/spreadsim/units"
)

// replayBatch is how many accesses are made at once, within the host's cache.
const replayBatch = 512

// Replay is the source that plays a trace. A pass is all of it, or one call if it was
// recorded by job. It is for this module's own packages, and may change.
type Replay struct {
	// Cursor has the events that are read and not yet run. A core may take blocks from it
	// itself, and then says with Ran how many loads and stores those had.
	Cursor recording.Cursor
	// EndCall, if set, is called after each call, and the calls together are one pass.
	EndCall func()
	// CallsEnded counts those that have run or been dropped, in all passes.
	CallsEnded int64
	// With StopsAtMarks the replay gives nothing beyond a mark until the stream is told to go on.
	// Dropped is then told of each mark in work that is dropped.
	StopsAtMarks bool
	Dropped      func(recording.Mark)
	// Rounds counts how often the trace has started.
	Rounds uint64

	member    Member
	file      traceFile
	dependent chance
	source    rng.Source
	unfolder
	branches int64 // that the core has passed, and not yet taken

	hasCalls, callOver   bool
	hadBlock, isDropping bool
	given, length        int64 // loads and stores: so far in this pass, and in any pass or -1

	meter *meter
	scout *Replay
	// If the cursor isRationed, the rest of its batch is withheld.
	isRationed bool
	withheld   []uint64
}

func newReplay(s Spec, m Member, file traceFile, work *meter) *Replay {
	return &Replay{member: m, file: file, meter: work, dependent: newChance(s.Dependent), length: -1, unfolder: unfolder{lineMask: units.Addr(m.Line - 1)}}
}

func (r *Replay) start(pass int64) (err error) {
	r.source = rng.New(r.member.Seed, 'd', uint64(r.member.Index), uint64(pass))
	r.dataInstructions, r.given, r.callOver = 1, 0, false
	if r.hasCalls && len(r.Cursor.Words) == 0 {
		err = r.file.read(&r.Cursor)
	}
	if err != nil || r.hasCalls && len(r.Cursor.Words) > 0 {
		return err
	}
	r.Cursor.Words, r.isRationed = nil, false
	r.Rounds++
	return r.file.rewind()
}

// ready brings the cursor to the next block, and reports whether the pass has one.
func (r *Replay) ready() (bool, error) {
	for !r.callOver {
		switch {
		case r.isRationed && len(r.Cursor.Words) == 0:
			r.Cursor.Words, r.isRationed = r.withheld, false
		case !r.isRationed && r.meter.isHeld():
			return false, nil
		case r.Cursor.HasBlock():
			if !r.isRationed && r.meter.until != noStop {
				r.ration()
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
				r.length = r.given
				return false, nil
			}
		}
	}
	return false, nil
}

// Mark returns the one that is the pass's next event, or 0.
func (r *Replay) Mark() recording.Mark {
	if words := r.Cursor.Words; len(words) > 0 && !recording.IsBlock(words[0]) && words[0] != recording.EndOfCall && !r.callOver {
		return recording.Mark(words[0])
	}
	return 0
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
		r.hasCalls, r.callOver = true, true
	}
}

func (r *Replay) next() ([]Access, error) {
	for {
		if ready, err := r.ready(); !ready {
			return nil, err
		}
		if batch := r.Unfold(replayBatch); len(batch) > 0 {
			return batch, nil
		}
	}
}

// Unfold takes blocks from the cursor until it has at least so many accesses, or the batch ends.
func (r *Replay) Unfold(least int) []Access {
	r.branches += int64(len(r.branchesAt))
	r.accesses, r.branchesAt = r.accesses[:0], r.branchesAt[:0]
	for len(r.accesses) < least && r.Cursor.HasBlock() {
		block, _, addresses := r.Cursor.Take()
		r.given += r.unfold(block, addresses)
	}
	markDependent(r.accesses, r.dependent, &r.source)
	return r.accesses
}

// Ran counts the loads and stores, by line, of the blocks that a core has taken itself.
func (r *Replay) Ran(data int64) { r.given += data }

// SawFetch tells that such a block had an instruction.
func (r *Replay) SawFetch() { r.dataInstructions = 0 }

// HasDependents reports whether the workload makes the core wait for a share of the loads.
func (r *Replay) HasDependents() bool { return r.dependent != 0 }

// IsDependent draws whether the next load is one of those.
func (r *Replay) IsDependent() bool { return r.dependent.covers(r.source.Uint64()) }

// TakeBranches returns how many unfolded branches have issued since the last call.
func (r *Replay) TakeBranches(unissued int) int64 {
	passed, _ := slices.BinarySearch(r.branchesAt, len(r.accesses)-unissued+1)
	taken := r.branches + int64(passed)
	r.branches, r.branchesAt = 0, slices.Delete(r.branchesAt, 0, passed)
	return taken
}

// report says what the trace was read as, and what the user should know of that.
func (r *Replay) report() (format string, warnings []string) {
	warnings = slices.Concat(r.file.warnings, r.file.leftOut())
	if r.length >= 0 && !r.hadBlock {
		warnings = append(warnings, fmt.Sprintf("%s: no core or thread in it falls to member %d of the group, which runs nothing", r.file.path, r.member.Index))
	}
	return r.file.format, warnings
}

// Holds says what the trace has told of its instructions, and whether it has had any.
func (r *Replay) Holds() (holds recording.Holdings, hasRun bool) { return r.file.holds, r.hadBlock }

// abandon reads to the end the first time, to learn the trace's length. Calls
// differ in length, and other threads wait for marks, so with either each pass is read.
func (r *Replay) abandon(unstarted int64) (left int64, err error) {
	defer func() { r.branches, r.branchesAt, r.isDropping = 0, r.branchesAt[:0], false }()
	given, readsAll := r.given, r.hasCalls || r.StopsAtMarks
	if r.isDropping = true; r.length < 0 || readsAll {
		err = r.skipPass()
	}
	if !r.hasCalls && !readsAll {
		return r.length - given + unstarted*r.length, cmp.Or(err, r.file.stop())
	}
	left = r.given - given
	for ; unstarted > 0 && err == nil; unstarted-- {
		if err = r.start(0); err == nil {
			err = r.skipPass()
		}
		left += r.given
	}
	return left, err
}

func (r *Replay) skipPass() error {
	for {
		if batch, err := r.next(); len(batch) == 0 {
			return err
		}
	}
}

func (r *Replay) close() error {
	if r.scout != nil {
		return cmp.Or(r.scout.close(), r.file.close())
	}
	return r.file.close()
}
