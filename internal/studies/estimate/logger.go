package estimate

import (
	"cmp"
	"context"
	"errors"
	"io"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/internal/llclog"
	"github.com/spreadsim/spreadsim/memhier"
	"github.com/spreadsim/spreadsim/units"
	"github.com/spreadsim/spreadsim/workloads"
)

// A logger watches the full run, and writes its log.
type logger struct {
	out     *llclog.Writer
	sampler *sampler // nil if no windows are wanted
	// atEnd, if it is set, is called when the measurement is over and the program's file is still open.
	atEnd  func(*workloads.Stream) error
	cancel context.CancelFunc

	serves *memhier.L2Config
	stream *workloads.Stream
	log    *memhier.Log
	err    error

	intervals, records int64 // written so far
	// These are the current interval's.
	isMeasured bool
	start      units.Instructions
	startCycle units.Cycle
}

func newLogger(out io.Writer) *logger { return &logger{out: llclog.NewWriter(out)} }

// run makes the full run. It fails with an Obstacle if the program has no log that can be replayed.
func (l *logger) run(ctx context.Context, spec arch.ReplaySpec) (*arch.ReplayResult, error) {
	ctx, l.cancel = context.WithCancel(ctx)
	defer l.cancel()
	l.serves = spec.Machine.Shared()
	result, err := arch.WatchReplay(ctx, withoutInclusion(spec), l)
	if errors.Is(err, arch.ErrThreads) {
		return nil, Threads
	}
	return result, cmp.Or(l.err, err)
}

// withoutInclusion returns the replay that a full run really makes. Under inclusion the core would ask again for the
// lines that the LLC took from it. In any larger LLC those requests would be hits that keep the lines, and so hide
// that it takes them too.
func withoutInclusion(spec arch.ReplaySpec) arch.ReplaySpec {
	llc := *spec.Machine.Shared()
	llc.Inclusive = false
	spec.Machine = WithLLC(spec.Machine, llc)
	return spec
}

func (l *logger) Start(caches *memhier.Hierarchy, stream *workloads.Stream) {
	l.stream = stream
	l.log = caches.StartLog(l.serves)
}

func (l *logger) Checkpoint(passed units.Instructions, now units.Cycle) (drop, run units.Instructions) {
	if passed > l.start {
		l.endInterval(passed, now, false)
		l.startInterval()
	}
	return 0, intervalLength
}

func (l *logger) StretchStop(stop int, passed units.Instructions, now units.Cycle) error {
	l.endInterval(passed, now, true)
	l.isMeasured = stop == workloads.EndOfWarmup
	l.startInterval()
	if stop == workloads.EndOfMeasurement && l.err == nil && l.atEnd != nil {
		return l.atEnd(l.stream)
	}
	return l.err
}

func (l *logger) startInterval() {
	if l.isMeasured && l.sampler != nil {
		l.sampler.startInterval(l.intervals, l.start, l.log)
	}
}

// endInterval writes the current interval, unless it is empty. isStop says that the core's counters are about to be
// reset.
func (l *logger) endInterval(passed units.Instructions, now units.Cycle, isStop bool) {
	interval := l.log.EndInterval(isStop)
	interval.Instructions = passed - l.start
	interval.Start = l.startCycle
	interval.End = now
	interval.IsMeasured = l.isMeasured
	l.start = passed
	l.startCycle = now
	if interval.Instructions == 0 {
		return
	}
	l.intervals++
	l.records += int64(len(interval.Records))
	if l.isMeasured && l.sampler != nil {
		l.err = cmp.Or(l.err, l.sampler.endInterval(&interval.Summary))
	}
	l.err = cmp.Or(l.err, l.out.Write(&interval))
	if l.log.HasCommands {
		l.err = cacheCommands
	}
	if l.err != nil {
		l.cancel()
	}
}
