package workloads

import (
	"context"
	"fmt"

	"github.com/spreadsim/spreadsim/internal/base/rng"
	"github.com/spreadsim/spreadsim/internal/base/roster"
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
	close() error
}

// Stream is one task's accesses over its life. It belongs to the task, not to a
// core, so work resumes wherever the task runs next. It is for this module's
// own packages, and may change.
type Stream struct {
	source    source
	repeat    string
	isTrace   bool
	hasChains bool
	// Each job or quantum has perTurn passes, of which toStart have not begun.
	perTurn, toStart int64
	passes           int64
	inPass           bool
	pending          []Access // handed back at the end of a quantum
}

// NewStream returns a task's stream for a valid Spec. A trace that is handed to
// it stands in for the Spec's file. Close the stream after use.
func NewStream(ctx context.Context, s Spec, task roster.Task, handed *trace.Opened, line units.Bytes, seed uint64) *Stream {
	seeds := rng.New(seed, 'w', uint64(task.Space))
	m := Member{Index: task.Member, Of: task.Members, Line: line, Seed: seeds.Uint64()}
	stream := &Stream{repeat: s.Repeat, perTurn: max(1, s.Passes), isTrace: s.Kind == traceKind, hasChains: s.Chains > 1}
	if stream.isTrace {
		stream.source = newReplay(s, m, newTraceFile(ctx, s, line, task, handed))
	} else {
		stream.source = newSynthetic(s, m, task.Waits)
	}
	return stream
}

// HasChains reports whether the accesses need a core that follows dependences.
func (s *Stream) HasChains() bool { return s.hasChains }

// Resume is called before each of the task's quanta. It reports whether the
// task carries on with a pass from before.
func (s *Stream) Resume() (carriesOn bool, err error) {
	if s.inPass {
		return true, nil
	}
	s.toStart = s.perTurn
	return false, s.startPass()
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
	if batch, err = s.source.next(); len(batch) > 0 || err != nil || s.repeat != "loop" && s.toStart == 0 {
		return batch, err
	}
	if err = s.startPass(); err != nil {
		return nil, err
	}
	return s.source.next()
}

// Suspend is called after each quantum with what the core did not issue of the
// last batch. If the pass is due, it ends, and undone counts the loads and
// stores that it had left.
func (s *Stream) Suspend(unissued []Access, endsJob bool) (ended bool, undone int64, err error) {
	if s.repeat == "loop" || s.repeat == "job" && !endsJob {
		s.pending = unissued
		return false, 0, nil
	}
	s.inPass = false
	undone = countData(unissued) // before the source reuses the batch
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
	if s.isTrace {
		return lastFetch
	}
	return addr / regionSize
}

// SiteName names what Site returned.
func (s *Stream) SiteName(site units.Addr) string {
	switch {
	case !s.isTrace:
		return regionNames[min(int(site), len(regionNames)-1)]
	case site == 0:
		return "unknown instruction"
	}
	return fmt.Sprintf("%#x", uint64(site))
}

// Trace returns the format in which the task's trace was read, and any warnings
// about it. The format is empty if the task has not read one.
func (s *Stream) Trace() (format string, warnings []string) {
	if r, ok := s.source.(*replay); ok {
		return r.report()
	}
	return "", nil
}

// LacksDependences reports whether the task has run a trace without following any.
func (s *Stream) LacksDependences() bool {
	r, ok := s.source.(*replay)
	return ok && r.hadAccess && !r.file.hasDependences
}

// Recording returns what the task's trace holds, or nil if that is no recording.
func (s *Stream) Recording() *trace.Contents {
	if r, ok := s.source.(*replay); ok && r.file.survey() == nil {
		return r.file.contents
	}
	return nil
}

// Close releases the stream's file, if it has one.
func (s *Stream) Close() error { return s.source.close() }
