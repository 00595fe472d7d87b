package workloads

import (
	"math"
	"math/bits"

	"github.com/spreadsim/spreadsim/internal/recording"
)

// A stream can pause within a job in two ways. A stop is a point that the experiment gives as a fraction
// of the job's work, where a critical section starts or ends, or an end of a measured stretch.
// A mark is an event in a recording, where the
// thread synchronised with others.

// A workCounter counts the work that a job has done, and keeps the source from going beyond a limit. Work
// is counted in a pattern's accesses, or in a trace's instructions.
type workCounter struct {
	done, limit int64
	// passCheckpoint, if it is set, must be called when the work reaches checkpoint, and moves that on.
	checkpoint     int64
	passCheckpoint func()
}

// noStop is the limit when no stop lies ahead.
const noStop = math.MaxInt64

func (w *workCounter) isAtLimit() bool { return w.done >= w.limit }

func (w *workCounter) isAtCheckpoint() bool { return w.passCheckpoint != nil && w.done >= w.checkpoint }

// batchEnd returns the work at which a trace must end its batch: the next stop or checkpoint. A synthetic workload
// passes a checkpoint at the end of a whole batch, since its random numbers depend on where its batches end.
func (w *workCounter) batchEnd() int64 {
	if w.passCheckpoint != nil {
		return min(w.limit, w.checkpoint)
	}
	return w.limit
}

// stops are the stops of each job. The i-th lies at parts[i]/whole of the job's work.
type stops struct {
	workCounter
	count   int
	parts   []int64
	whole   int64
	jobWork int64 // of the current job
	passed  int   // how many stops the current job has passed
}

// StopAt makes each job stop after parts[i]/whole of its work, for each i, until Continue is called.
// The workload must repeat by job.
func (s *Stream) StopAt(parts []int64, whole int64) {
	s.stops.count = len(parts)
	s.stops.parts = parts
	s.stops.whole = whole
}

// HasStops reports whether the stream may pause, at a stop or a mark, before its work is done.
func (s *Stream) HasStops() bool {
	return s.stops.count > 0 || s.replay != nil && s.replay.StopsAtMarks
}

// Mark returns the mark at which the stream has paused, or 0. Call it when Next has returned nothing.
func (s *Stream) Mark() recording.Mark {
	if s.replay == nil || s.stops.isAtLimit() {
		return 0
	}
	return s.replay.Mark()
}

// StopNumber returns the number of the stop at which the stream has paused, counted from 1, or 0 if its work is
// done. Call it when Next has returned nothing and Mark has returned 0.
func (s *Stream) StopNumber() int {
	if s.stops.passed < s.stops.count {
		return s.stops.passed + 1
	}
	return 0
}

// Continue moves the stream past the mark or the stop at which it has paused.
func (s *Stream) Continue() {
	switch {
	case s.Mark() != 0:
		s.replay.Cursor.Words = s.replay.Cursor.Words[1:]
	case s.stretch != nil:
		s.passStretchStop()
	default:
		s.stops.setLimit(s.stops.passed + 1)
	}
}

// setLimit notes how many stops the job has passed, and limits its work to the next one.
func (s *stops) setLimit(passed int) {
	s.passed = passed
	s.limit = noStop
	if passed < len(s.parts) {
		// The product may need more than 64 bits.
		high, low := bits.Mul64(uint64(s.jobWork), uint64(s.parts[passed]))
		limit, _ := bits.Div64(high, low, uint64(s.whole))
		s.limit = int64(limit)
	}
}

// planStops measures a job whose first pass has just started, and limits it to its first stop.
func (s *Stream) planStops() (err error) {
	if len(s.stops.parts) > 0 {
		s.stops.jobWork, err = s.source.measureWork(s.passesPerRepeat)
		s.stops.done = 0
		s.stops.setLimit(0)
	}
	return err
}
