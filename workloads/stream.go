package workloads

import (
	"context"
	"fmt"

	"github.com/spreadsim/spreadsim/internal/base/rng"
	"github.com/spreadsim/spreadsim/internal/base/taskmap"
	"github.com/spreadsim/spreadsim/internal/trace"
	"github.com/spreadsim/spreadsim/units"
)

// A source yields the accesses of one pass after another.
type source interface {
	start(pass int64) error
	// next returns nothing at the end of the pass.
	next() ([]Access, error)
	// abandon ends the pass and drops some after it, and returns how many loads and stores they had left.
	abandon(unstarted int64) (left int64, err error)
	// measure follows a start, and returns the work of so many passes from there.
	measure(passes int64) (int64, error)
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
	// Each job or quantum has perTurn passes, of which toStart have not begun.
	perTurn, toStart int64
	passes           int64
	inPass           bool
	pending          []Access // handed back at the end of a quantum

	stops   stops
	buffers *buffers // nil unless the task shares its address space through any
}

// NewStream returns a task's stream for a valid Spec. A trace that is handed to
// it stands in for the Spec's file. Close the stream after use.
func NewStream(ctx context.Context, s Spec, task taskmap.Task, handed *trace.Opened, line units.Bytes, seed uint64) *Stream {
	seeds := rng.New(seed, 'w', uint64(task.Room))
	m := Member{Index: task.Member, Of: task.Members, Line: line, Seed: seeds.Uint64()}
	stream := &Stream{repeat: s.Repeat, perTurn: max(1, s.Passes), buffers: newBuffers(s, task, line)}
	stream.stops.until = noStop
	if s.Kind == traceKind {
		stream.replay = newReplay(s, m, newTraceFile(ctx, s, task, handed), &stream.stops.meter)
		stream.source = stream.replay
	} else {
		stream.source = newSynthetic(s, m, &stream.stops.meter)
	}
	if s.Kind == "pointer-chase" {
		stream.chains = Chains{Count: max(1, s.Chains), Step: max(1, s.Chains) * int(1+min(1, s.Hot))}
	}
	return stream
}

// Replay returns the stream's source if that is a trace, and otherwise nil.
func (s *Stream) Replay() *Replay { return s.replay }

// Chains says how the dependent loads of a pointer chase hang together. It is zero for other
// workloads. It is for this module's own packages, and may change.
type Chains struct {
	Count int
	// Step is how many loads and stores back a chain's last link is.
	Step int
}

// Links reports whether an access needs the last of its chain. Hot lines are part of none.
func (Chains) Links(a *Access) bool {
	return a.Op == DependentLoad && a.Addr/regionSize != hotRegion/regionSize
}

// Chains returns the stream's.
func (s *Stream) Chains() Chains { return s.chains }

// Resume is called before each of the task's quanta. It reports whether the
// task carries on with a pass from before.
func (s *Stream) Resume() (carriesOn bool, err error) {
	if s.inPass {
		return true, nil
	}
	s.toStart = s.perTurn
	if err := s.startPass(); err != nil {
		return false, err
	}
	return false, s.planStops()
}

func (s *Stream) startPass() error {
	s.inPass = true
	s.passes++
	s.toStart--
	return s.source.start(s.passes - 1)
}

// Next returns the next accesses, valid until the next call, or none when the
// task has nothing left to do in this quantum.
func (s *Stream) Next() (batch []Access, err error) {
	if batch, s.pending = s.pending, nil; len(batch) > 0 {
		return batch, nil
	}
	if s.buffers != nil {
		return s.nextWithBuffers()
	}
	return s.nextOwn()
}

func (s *Stream) nextOwn() (batch []Access, err error) {
	if batch, err = s.source.next(); len(batch) > 0 || err != nil || !s.mayStartPass() {
		return batch, err
	}
	if err = s.startPass(); err != nil {
		return nil, err
	}
	return s.source.next()
}

func (s *Stream) mayStartPass() bool {
	return (s.repeat == "loop" || s.toStart > 0) && !s.stops.isHeld() && s.Mark() == 0
}

// Ready is Next for a core that takes a trace's blocks itself. It reports whether the cursor has one.
func (s *Stream) Ready() (bool, error) {
	if ready, err := s.replay.ready(); ready || err != nil || !s.mayStartPass() {
		return ready, err
	}
	if err := s.startPass(); err != nil {
		return false, err
	}
	return s.replay.ready()
}

// IsDue reports whether the pass ends with a quantum, given whether its job does.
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
	s.stops.until = noStop
	left, err := s.source.abandon(s.toStart)
	// The passes that never began keep their numbers, so that a group stays in step.
	s.passes += s.toStart
	return true, undone + left, err
}

func countData(batch []Access) (n int64) {
	for i := range batch {
		if batch[i].Op <= Store {
			n++
		}
	}
	return n
}

// Site identifies where in a task an access comes from, for profiles: the
// instruction last fetched in a trace, or the region of a synthetic address.
func (s *Stream) Site(addr, lastFetch units.Addr) units.Addr {
	if s.replay != nil {
		return lastFetch
	}
	return addr / regionSize
}

// SiteName names what Site returned.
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

// Recording returns what the task's trace holds, or nil if that is no recording.
func (s *Stream) Recording() *trace.Contents {
	if r := s.replay; r != nil && r.file.survey() == nil {
		return r.file.contents
	}
	return nil
}

// Close releases the stream's file, if it has one.
func (s *Stream) Close() error { return s.source.close() }
