package recorder

import (
	"fmt"

	"github.com/spreadsim/spreadsim/internal/base/fault"
	"github.com/spreadsim/spreadsim/units"
)

// A Stretch is a part of a program's run. Both counts are sums over all threads, of the instructions that a whole
// recording would hold, and both are rounded up to the end of a block.
type Stretch struct {
	// Skip is how many instructions come before the stretch.
	Skip units.Instructions
	// Length is how many it has, or 0 for all the rest. The program is killed after them.
	Length units.Instructions
}

// A stretchProgress says how far a program has come in its stretch. The tool counts the skipped instructions, since it
// sends nothing of them, and the transcriber counts the recorded ones.
type stretchProgress struct {
	stretch           Stretch
	isSkipping        bool
	skipped, recorded units.Instructions
}

func (p *stretchProgress) isStretchComplete() bool {
	return p.stretch.Length > 0 && p.recorded >= p.stretch.Length
}

// beginStretch makes each thread start with the locks that it holds. Awaits need no such care, since an await of a post
// that the recording lacks is left out.
func (t *transcriber) beginStretch(skipped units.Instructions) {
	t.isSkipping = false
	t.skipped = skipped
	t.unfollowed = nil
	for _, tr := range t.tracks {
		if !tr.thread.hasEnded {
			t.markAllAcquired(tr.thread)
		}
	}
}

// endStretch releases the locks that are held, since a replay may run the threads in another order.
func (t *transcriber) endStretch() {
	for _, tr := range t.tracks {
		t.markAllReleased(tr.thread)
	}
}

func (t *transcriber) noteStretch() {
	if t.stretch.Skip > 0 {
		t.note("the first %d instructions are left out", t.skipped)
	}
	if t.isStretchComplete() {
		t.note("the stretch is complete, so the program was not left to finish; its output may be incomplete")
	} else if t.stretch.Length > 0 {
		const endedEarly = "the program ended after %d of the %d instructions that were to be recorded"
		t.warn(endedEarly, t.recorded, t.stretch.Length)
	}
}

// skipError is for a program that has ended before its stretch began.
func (t *transcriber) skipError(program string) error {
	const nothingLeft = "after %d instructions, so nothing is left to record after the first %d"
	text := fmt.Sprintf(nothingLeft, t.skipped, t.stretch.Skip)
	switch {
	case t.Failure != "":
		return fmt.Errorf("%s: %s %s", program, t.Failure, text)
	case t.wasInterrupted:
		return fmt.Errorf("%s: it was interrupted %s", program, text)
	}
	return fault.At(program, "it ended %s; give a smaller --skip-instructions", text)
}
