package workloads

import (
	"math"
	"math/bits"

	"github.com/spreadsim/spreadsim/internal/recording"
)

// A meter counts a job's work, and holds its source at the next stop. Work is in a pattern's
// accesses, or in a trace's instructions.
type meter struct{ done, until int64 }

const noStop = math.MaxInt64

func (m *meter) isHeld() bool { return m.done >= m.until }

// stops are the places in each job at which a section starts or ends.
type stops struct {
	meter
	parts  []int64
	whole  int64
	work   int64 // of the job under way
	passed int
}

// StopAt makes each job stop after these parts of a whole, until GoOn is called. The work must repeat by job.
func (s *Stream) StopAt(parts []int64, whole int64) { s.stops.parts, s.stops.whole = parts, whole }

// HasStops reports whether the stream may have nothing to give before its work is done.
func (s *Stream) HasStops() bool {
	return len(s.stops.parts) > 0 || s.replay != nil && s.replay.StopsAtMarks
}

// Mark takes a stream that has nothing to give. It returns the mark of a recording that it is at, or 0.
func (s *Stream) Mark() recording.Mark {
	if s.replay == nil || s.stops.isHeld() {
		return 0
	}
	return s.replay.Mark()
}

// Stop takes one that is at no mark either. It returns the number of the stop that it is at, from 1, or 0 at the end.
func (s *Stream) Stop() int {
	if s.stops.passed < len(s.stops.parts) {
		return s.stops.passed + 1
	}
	return 0
}

// GoOn passes the mark or the stop.
func (s *Stream) GoOn() {
	if s.Mark() != 0 {
		s.replay.Cursor.Words = s.replay.Cursor.Words[1:]
	} else {
		s.stops.aim(s.stops.passed + 1)
	}
}

func (s *stops) aim(passed int) {
	s.passed, s.until = passed, noStop
	if passed < len(s.parts) {
		high, low := bits.Mul64(uint64(s.work), uint64(s.parts[passed]))
		share, _ := bits.Div64(high, low, uint64(s.whole))
		s.until = int64(share)
	}
}

// planStops follows the start of a job's first pass.
func (s *Stream) planStops() (err error) {
	if len(s.stops.parts) > 0 {
		s.stops.work, err = s.source.measure(s.perTurn)
		s.stops.done = 0
		s.stops.aim(0)
	}
	return err
}

func (s *synthetic) measure(passes int64) (int64, error) { return s.whole * passes, nil }

// measure has a second reader go a job ahead, since calls differ in length.
func (r *Replay) measure(passes int64) (int64, error) {
	if r.scout == nil {
		r.scout = &Replay{file: r.file.another(), meter: &meter{until: noStop}}
	}
	scout := r.scout
	if !scout.hasCalls && scout.meter.done > 0 {
		return scout.meter.done, nil
	}
	scout.meter.done = 0
	for range passes {
		err := scout.start(0)
		for ready := err == nil; ready; {
			if ready, err = scout.ready(); ready {
				block, _, _ := scout.Cursor.Take()
				scout.meter.done += workOf(block)
			}
		}
		if err != nil {
			return 0, err
		}
	}
	return scout.meter.done, nil
}

// workOf takes each access for an instruction in a trace that has no fetches.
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

// ration leaves the cursor only the blocks up to the next stop, and counts them as done.
func (r *Replay) ration() {
	ahead := r.Cursor
	for ahead.HasBlock() && !r.meter.isHeld() {
		block, _, _ := ahead.Take()
		r.meter.done += workOf(block)
	}
	r.Cursor.Words, r.withheld = r.Cursor.Words[:len(r.Cursor.Words)-len(ahead.Words)], ahead.Words
	r.isRationed = true
}
