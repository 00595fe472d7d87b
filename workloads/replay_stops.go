package workloads

import "github.com/spreadsim/spreadsim/internal/recording"

// measureWork runs a second replay of the trace one job ahead, since calls differ in length. A trace
// without calls is measured only once.
func (r *Replay) measureWork(passes int64) (int64, error) {
	if r.lookahead == nil {
		r.lookahead = &Replay{file: r.file.clone(), work: &workCounter{limit: noStop}}
	}
	lookahead := r.lookahead
	if !lookahead.hasCalls && lookahead.work.done > 0 {
		return lookahead.work.done, nil
	}
	lookahead.work.done = 0
	for range passes {
		if err := lookahead.countPass(); err != nil {
			return 0, err
		}
	}
	return lookahead.work.done, nil
}

// countPass reads the next pass, and only counts its work as done.
func (r *Replay) countPass() error {
	if err := r.start(0); err != nil {
		return err
	}
	for {
		hasBlock, err := r.advance()
		if !hasBlock {
			return err
		}
		block, _, _ := r.Cursor.Take()
		r.work.done += workOf(block)
	}
}

// workOf returns a block's instructions. In a trace that has no fetches, each access counts as one.
func workOf(block *recording.Block) (work int64) {
	if block.Instructions > 0 {
		return int64(block.Instructions)
	}
	for i := range block.Steps {
		if step := &block.Steps[i]; step.Op == recording.Compute {
			work += int64(step.Size)
		} else {
			work++
		}
	}
	return work
}

// limitToNextStop ends the cursor after the block that reaches the next stop, and counts the blocks up to
// there as done. A core that takes blocks from the cursor itself then needs no check of its own.
func (r *Replay) limitToNextStop() {
	ahead := r.Cursor
	for ahead.HasBlock() && !r.work.isAtLimit() {
		block, _, _ := ahead.Take()
		r.work.done += workOf(block)
	}
	r.Cursor.Words = r.Cursor.Words[:len(r.Cursor.Words)-len(ahead.Words)]
	r.beyondLimit = ahead.Words
	r.isLimited = true
}
