package workloads

import "github.com/spreadsim/spreadsim/internal/recording"

// Thread returns which of a recording's threads is the task's, if it has one.
func (r *Replay) Thread() (thread uint64, exists bool) {
	threads := len(r.file.contents.Threads)
	return r.file.thread, threads == 1 || r.file.member < max(threads, len(r.file.chosen))
}

// CountCalls reads the task's thread once more, after which the replay cannot go on.
func (r *Replay) CountCalls() (calls int64, err error) {
	if r.length >= 0 && !r.hasCalls {
		return 0, nil // it has run whole, and had none
	}
	cursor := recording.Cursor{Blocks: r.Cursor.Blocks}
	for err = r.file.rewind(); err == nil; {
		if err = r.file.read(&cursor); len(cursor.Words) == 0 {
			break
		}
		calls += cursor.CountCalls()
	}
	return calls, err
}
