package ooo

import "github.com/spreadsim/spreadsim/internal/base/unchecked"

// A writerRing lists when the latest instructions that write an integer register retire. Each of them holds a
// physical register until then, and dispatch stops while none is free.
type writerRing struct {
	retireTimes []tick // is empty if there is no limit
	oldest      int
}

// add enters a writer, and returns when a register is free for the next one.
func (w *writerRing) add(retire tick) (free tick) {
	next := w.oldest + 1
	*unchecked.At(w.retireTimes, w.oldest) = retire
	if next == len(w.retireTimes) {
		next = 0
	}
	w.oldest = next
	return *unchecked.At(w.retireTimes, next)
}
