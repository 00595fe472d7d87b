package workloads

import (
	"cmp"
	"errors"

	"github.com/spreadsim/spreadsim/internal/recording"
	"github.com/spreadsim/spreadsim/units"
)

// A checkpoint is a place in a stretch at which the stream calls its owner, before it hands out more work. Unlike a
// stop it does not drain the core's pipeline, and so changes no result.

// A Checkpoint is called with the instructions that the stream has passed since its skip. It returns how many of the
// next to drop, and how many to hand out after those until the next checkpoint, which must be at least one. Only a
// synthetic workload can drop any. It is for this module's own packages, and may change.
type Checkpoint func(passed units.Instructions) (drop, run units.Instructions)

// SetCheckpoints puts the first checkpoint at the start of a stream's stretch.
func (s *Stream) SetCheckpoints(call Checkpoint) {
	work := &s.stops.workCounter
	work.passCheckpoint = func() {
		drop, run := call(units.Instructions(work.done) * s.source.instructionsPerWork())
		s.toDrop = s.workOf(drop)
		work.checkpoint = work.done + s.toDrop + s.workOf(run)
	}
}

// nextOfSource returns the source's next accesses, less those that a checkpoint has asked to drop.
func (s *Stream) nextOfSource() ([]Access, error) {
	if work := &s.stops.workCounter; s.replay == nil && work.isAtCheckpoint() && !work.isAtLimit() {
		work.passCheckpoint()
	}
	for s.toDrop > 0 {
		dropped := s.source.(*synthetic).skip(s.toDrop)
		s.stops.done += dropped
		s.toDrop -= dropped
		if s.toDrop == 0 {
			break
		}
		if err := s.startPass(); err != nil {
			return nil, err
		}
	}
	return s.source.next()
}

// A Span is a part of a stretch, counted from the end of its skip. Both of its ends were checkpoints.
// It is for this module's own packages, and may change.
type Span struct{ Start, End units.Instructions }

// CopySpans reads the stream's trace anew, and adds the blocks of some spans to an excerpt. The spans are in rising
// order and do not overlap. As in the stretch, a trace that ends starts again.
func (s *Stream) CopySpans(spans []Span, to *recording.Excerpt) (err error) {
	reader := spanReader{Replay: Replay{file: s.replay.file.clone()}, leadIn: s.stretch.Skip}
	reader.file.opened = s.replay.file.opened
	reader.file.triedSpool = true // Converting a text trace would cost more than it can save here.
	reader.work = &workCounter{limit: noStop}
	defer func() { err = cmp.Or(err, reader.close()) }()
	err = reader.restart()
	for _, span := range spans {
		if err == nil {
			err = reader.skipTo(span.Start)
		}
		if err == nil {
			err = reader.copyTo(span.End, to)
		}
	}
	return err
}

// A spanReader reads a trace from the end of its skip, round after round.
type spanReader struct {
	Replay
	leadIn units.Instructions
	// position counts the instructions of all rounds, and roundStart is where the current round began.
	position, roundStart units.Instructions
}

func (r *spanReader) restart() error {
	if r.Rounds > 0 && r.position == r.roundStart {
		return errors.New("the trace has changed since it was run")
	}
	r.roundStart = r.position
	r.EndCall = func() {} // All calls together are one round.
	if err := r.start(0); err != nil {
		return err
	}
	_, err := r.skip(r.leadIn)
	return err
}

func (r *spanReader) skipTo(end units.Instructions) error {
	for {
		skipped, err := r.skip(end - r.position)
		r.position += skipped
		if err != nil || r.position >= end {
			return err
		}
		if err := r.restart(); err != nil {
			return err
		}
	}
}

func (r *spanReader) copyTo(end units.Instructions, to *recording.Excerpt) error {
	for r.position < end {
		hasBlock, err := r.advance()
		if !hasBlock && err == nil {
			err = r.restart()
		}
		if err != nil {
			return err
		}
		for r.position < end && r.Cursor.HasBlock() {
			r.position += units.Instructions(to.Take(&r.Cursor).Work())
		}
	}
	return nil
}
