package workloads

import "github.com/spreadsim/spreadsim/units"

// A Stretch is the part of a program that is measured, as a study of caches gives it. It is for this module's
// own packages, and may change.
//
// A trace is cut only between blocks, and a synthetic workload between accesses. So each length may come out a few
// instructions longer than it is given, but it comes out the same on every machine.
type Stretch struct {
	// Skip instructions are not run at all, and the Warmup after them is run and not counted.
	Skip, Warmup units.Instructions
	// Measure is 0 for all the rest of the program.
	Measure units.Instructions
	// Repeats starts the program again, from the end of the skip, when it ends too early or others still run.
	Repeats bool
}

// A stream with a stretch has these two stops.
const (
	EndOfWarmup = 1 + iota
	EndOfMeasurement
)

// stretchState follows a stream through its stretch.
type stretchState struct {
	Stretch
	// skipped is how many instructions the last skip has passed.
	skipped units.Instructions
	// rounds counts how often the program has started.
	rounds int64
}

// MeasureStretch makes the stream skip and stop as the stretch says. It must come before the first Resume, and
// takes the place of the Spec's Repeat.
func (s *Stream) MeasureStretch(stretch Stretch) {
	s.stretch = &stretchState{Stretch: stretch}
	s.repeat = ""
	s.stops.count = EndOfMeasurement
	s.stops.limit = s.workOf(stretch.Warmup)
}

// Progress says how far a stream with a stretch has come: the instructions that it skips, those that it has handed
// out since, and how often the program has started.
func (s *Stream) Progress() (skipped, ran units.Instructions, rounds int64) {
	return s.stretch.skipped, units.Instructions(s.stops.done) * s.source.instructionsPerWork(), s.stretch.rounds
}

// workOf rounds instructions up to the source's units of work.
func (s *Stream) workOf(instructions units.Instructions) int64 {
	each := s.source.instructionsPerWork()
	return int64((instructions + each - 1) / each)
}

// passStretchStop moves on from the warm-up to the measurement, or from that to running for the others' sake.
func (s *Stream) passStretchStop() {
	s.stops.passed++
	switch {
	case s.stops.passed == EndOfMeasurement:
		s.stops.limit = noStop
	case s.stretch.Measure > 0:
		s.stops.limit = s.stops.done + s.workOf(s.stretch.Measure)
	default:
		s.stops.limit = noStop - 1 // A trace counts its work only while it has a limit.
	}
}

// mayRepeat reports whether a program that has come to its end goes on.
func (s *Stream) mayRepeat() bool {
	switch {
	case s.stretch == nil:
		return s.repeat == "loop"
	case !s.stretch.Repeats:
		return false
	case s.stops.passed == EndOfMeasurement:
		return true
	}
	// A trace that ends within its warm-up is an error, which the stop there lets the chip report.
	return s.stretch.Measure > 0 && (s.stops.passed == EndOfWarmup || s.replay == nil)
}

// skipToStretch follows the start of each pass. Each pass of a trace is the program from its beginning, while a
// synthetic workload goes on from one pass to the next, and so skips only once.
func (s *Stream) skipToStretch() (err error) {
	if s.replay != nil {
		s.stretch.rounds++
		s.stretch.skipped, err = s.replay.skip(s.stretch.Skip)
		return err
	}
	if s.stretch.rounds > 0 {
		return nil
	}
	s.stretch.rounds = 1
	source := s.source.(*synthetic)
	work := s.workOf(s.stretch.Skip)
	wholePasses := work / max(1, source.passLength)
	if s.stretch.Measure == 0 {
		wholePasses = min(wholePasses, s.unstarted)
	}
	skipped := wholePasses * source.passLength
	s.passes += wholePasses
	s.unstarted -= wholePasses
	err = source.start(s.passes - 1)
	skipped += source.skip(work - skipped)
	s.stretch.skipped = units.Instructions(skipped) * source.instructionsPerWork()
	return err
}

// skip generates and drops up to so many accesses of the current pass, and returns how many.
func (s *synthetic) skip(accesses int64) (skipped int64) {
	counter := s.work
	s.work = &workCounter{limit: accesses}
	for s.left > 0 && !s.work.isAtLimit() {
		_, _ = s.next() // A synthetic source never fails.
	}
	skipped = s.work.done
	s.work = counter
	return skipped
}

func (s *synthetic) instructionsPerWork() units.Instructions {
	if s.hot != 0 {
		return 2 * units.Instructions(s.instructions)
	}
	return units.Instructions(s.instructions)
}

// skip passes events from the start of the trace, up to the block that completes so many instructions.
// It returns how many it passed, which is fewer if the trace ends first.
func (r *Replay) skip(instructions units.Instructions) (skipped units.Instructions, err error) {
	cursor := &r.Cursor
	for skipped < instructions {
		switch {
		case cursor.HasBlock():
			block, _, _ := cursor.Take()
			skipped += units.Instructions(block.Work())
		case len(cursor.Words) > 0:
			cursor.Words = cursor.Words[1:]
		default:
			passed, err := r.file.skip(int64(instructions - skipped))
			skipped += units.Instructions(passed)
			if err != nil {
				return skipped, err
			}
			err = r.file.read(cursor)
			if err != nil || len(cursor.Words) == 0 {
				return skipped, err
			}
		}
	}
	return skipped, nil
}

func (*Replay) instructionsPerWork() units.Instructions { return 1 }
