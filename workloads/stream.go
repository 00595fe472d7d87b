package workloads

import (
	"context"
	"fmt"

	"github.com/spreadsim/spreadsim/internal/base/rng"
	"github.com/spreadsim/spreadsim/internal/base/taskmap"
	"github.com/spreadsim/spreadsim/internal/trace"
	"github.com/spreadsim/spreadsim/units"
)

// A source yields the accesses of one pass after another. It is a synthetic pattern or a trace's replay.
type source interface {
	start(pass int64) error
	// next returns the next accesses, or none at the end of the pass, at a stop or at a mark.
	next() ([]Access, error)
	// abandon ends the pass and drops so many unstarted ones. It returns how many loads and stores they had left.
	abandon(unstarted int64) (left int64, err error)
	// measureWork returns the work of so many passes, from the one that has just started.
	measureWork(passes int64) (int64, error)
	// instructionsPerWork is how many instructions make one unit of the work that stops are counted in.
	instructionsPerWork() units.Instructions
	close() error
}

// Stream is one task's accesses over its life. It belongs to the task, not to a
// core, so work resumes wherever the task runs next. It is for this module's
// own packages, and may change.
type Stream struct {
	source source
	repeat string
	replay *Replay // the source, if that is a trace
	chains Chains
	// Each job or quantum has passesPerRepeat passes, of which unstarted have not begun.
	passesPerRepeat, unstarted int64
	passes                     int64 // how many have been started or dropped in all
	inPass                     bool
	pending                    []Access // what the core had not issued at the end of the last quantum

	stops   stops
	stretch *stretchState // nil unless a stretch is measured
	toDrop  int64         // the work that the last checkpoint has asked to drop
	buffers *buffers      // nil unless buffers join the task to others
}

// NewStream returns a task's stream for a valid Spec. If opened is not nil, that trace
// stands in for the Spec's file. Close the stream after use.
func NewStream(
	ctx context.Context, s Spec, task taskmap.Task, opened *trace.Opened, line units.Bytes, seed uint64,
) *Stream {
	seeds := rng.New(seed, 'w', uint64(task.GroupSpace))
	m := Member{Index: task.Member, Of: task.Members, Line: line, Seed: seeds.Uint64()}
	stream := &Stream{repeat: s.Repeat, passesPerRepeat: max(1, s.Passes), buffers: newBuffers(s, task, line)}
	work := &stream.stops.workCounter
	work.limit = noStop
	if s.Kind == traceKind {
		stream.replay = newReplay(s, m, newTraceFile(ctx, s, task, opened), work)
		stream.source = stream.replay
	} else {
		stream.source = newSynthetic(s, m, work)
	}
	if s.Kind == "pointer-chase" {
		count := max(1, s.Chains)
		stream.chains = Chains{Count: count, Step: count}
		if s.Hot > 0 {
			stream.chains.Step *= 2 // A load of a hot line follows each access.
		}
	}
	return stream
}

// Replay returns the stream's source if that is a trace, and otherwise nil.
func (s *Stream) Replay() *Replay { return s.replay }

// Chains describes the linked lists that a pointer chase follows at once. It is zero for other
// workloads. It is for this module's own packages, and may change.
type Chains struct {
	Count int
	// Step is how many loads and stores lie from one access of a chain to the next.
	Step int
}

// IsChained reports whether an access must wait for the one before it in its chain. Hot lines are in no chain.
func (Chains) IsChained(a *Access) bool {
	return a.Op == DependentLoad && a.Addr/regionSize != hotRegion/regionSize
}

// Chains returns the chains of the stream's pointer chase.
func (s *Stream) Chains() Chains { return s.chains }

// Resume is called before each of the task's quanta. It reports whether the
// task carries on with a pass from before.
func (s *Stream) Resume() (carriesOn bool, err error) {
	if s.inPass {
		return true, nil
	}
	s.unstarted = s.passesPerRepeat
	if err := s.startPass(); err != nil {
		return false, err
	}
	return false, s.planStops()
}

func (s *Stream) startPass() error {
	s.inPass = true
	s.passes++
	s.unstarted--
	err := s.source.start(s.passes - 1)
	if err == nil && s.stretch != nil {
		err = s.skipToStretch()
	}
	return err
}

// Next returns the next accesses, valid until the next call, or none when the
// task has nothing left to do in this quantum.
func (s *Stream) Next() ([]Access, error) {
	pending := s.pending
	s.pending = nil
	if len(pending) > 0 {
		return pending, nil
	}
	if s.buffers != nil {
		return s.nextWithBuffers()
	}
	return s.nextOwn()
}

// nextOwn returns the next accesses of the source, and starts another pass if one is due.
func (s *Stream) nextOwn() ([]Access, error) {
	batch, err := s.nextOfSource()
	if len(batch) > 0 || err != nil || !s.mayStartPass() {
		return batch, err
	}
	if err := s.startPass(); err != nil {
		return nil, err
	}
	return s.source.next()
}

func (s *Stream) mayStartPass() bool {
	return (s.unstarted > 0 || s.mayRepeat()) && !s.stops.isAtLimit() && s.Mark() == 0
}

// NextBlock is Next for a core that takes a trace's blocks itself. It moves the replay's cursor to the next
// block, and reports whether there is one.
func (s *Stream) NextBlock() (bool, error) {
	hasBlock, err := s.replay.advance()
	if hasBlock || err != nil || !s.mayStartPass() {
		return hasBlock, err
	}
	if err := s.startPass(); err != nil {
		return false, err
	}
	return s.replay.advance()
}

// IsDue reports whether the current pass must end with this quantum. endsJob says whether the job does.
func (s *Stream) IsDue(endsJob bool) bool {
	return s.repeat == "quantum" || s.repeat == "job" && endsJob
}

// Suspend is called after each quantum with what the core did not issue of the
// last batch. If the pass is due, it ends, and undone counts the loads and
// stores that it had left.
func (s *Stream) Suspend(unissued []Access, endsJob bool) (ended bool, undone int64, err error) {
	if !s.IsDue(endsJob) {
		s.pending = unissued
		return false, 0, nil
	}
	s.inPass = false
	undone = countData(unissued) // before the source reuses the batch
	if s.buffers != nil {
		undone += s.buffers.abandon()
	}
	s.stops.limit = noStop
	left, err := s.source.abandon(s.unstarted)
	// The passes that never began keep their numbers, so that a group stays in step.
	s.passes += s.unstarted
	return true, undone + left, err
}

// Site identifies where in a task an access comes from, for profiles: the
// instruction last fetched in a trace, or the region of a synthetic address.
func (s *Stream) Site(addr, lastFetch units.Addr) units.Addr {
	if s.replay != nil {
		return lastFetch
	}
	return addr / regionSize
}

// SiteName returns the name of a site that Site returned.
func (s *Stream) SiteName(site units.Addr) string {
	switch {
	case s.replay == nil:
		return regionNames[min(int(site), len(regionNames)-1)]
	case site == 0:
		return "unknown instruction"
	}
	return fmt.Sprintf("%#x", uint64(site))
}

// Trace returns the format in which the task's trace was read, and any warnings
// about it. The format is empty if the task has not read one.
func (s *Stream) Trace() (format string, warnings []string) {
	if s.replay != nil {
		return s.replay.report()
	}
	return "", nil
}

// Recording returns what the task's trace holds, or nil if the trace is not a recording.
func (s *Stream) Recording() *trace.Contents {
	if s.replay == nil {
		return nil
	}
	if err := s.replay.file.survey(); err != nil {
		return nil // The first pass reports the error.
	}
	return s.replay.file.contents
}

// Close releases the stream's file, if it has one.
func (s *Stream) Close() error { return s.source.close() }
