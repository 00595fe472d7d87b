package workloads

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
		r.work.done += block.Work()
	}
}

// limitToNextStop ends the cursor after the block that reaches the next stop or checkpoint, and counts the
// blocks up to there as done. A core that takes blocks from the cursor itself then needs no check of its own.
func (r *Replay) limitToNextStop() {
	words, work := r.Cursor.Reach(r.work.batchEnd() - r.work.done)
	r.work.done += work
	r.Cursor.Words, r.beyondLimit = r.Cursor.Words[:words], r.Cursor.Words[words:]
	r.isLimited = true
}
