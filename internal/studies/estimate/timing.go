package estimate

import (
	"cmp"
	"context"
	"errors"
	"io"
	"slices"
	"strings"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/internal/base/infile"
	"github.com/spreadsim/spreadsim/internal/llclog"
	"github.com/spreadsim/spreadsim/memhier"
	"github.com/spreadsim/spreadsim/units"
	"github.com/spreadsim/spreadsim/workloads"
)

// A timedInterval is one interval of a span, on the machine that is estimated.
type timedInterval struct {
	*SpanInterval
	cycles units.Cycle
	change change
	// replayed is the interval's traffic by the log, and timed is what it had in the span.
	replayed, timed llclog.Traffic
}

// A spanTimer watches a replay of the spans, one after the other. Before each, it takes the log that far, and gives the
// replay's caches the contents that they would have there.
type spanTimer struct {
	log       *logReplay
	spans     []Span // those that have not started
	snapshots *llclog.Reader
	// dropsGaps is set for a synthetic workload, which must generate what lies between the spans. The excerpt of a
	// trace holds nothing else.
	dropsGaps bool
	cancel    context.CancelFunc

	caches *memhier.Hierarchy
	err    error
	// intervals holds those of all spans that have started, of which the first few have started themselves.
	intervals      []timedInterval
	started        int
	isRunning      bool
	startCycle     units.Cycle
	trafficAtStart llclog.Traffic
}

// timeSpans runs a full run's spans on a machine, and replays the whole log on the way.
func (m *measurement) timeSpans(ctx context.Context, spec arch.ReplaySpec, spans []Span, files Files) error {
	snapshots, closeSnapshots, err := openSection(files.Snapshots())
	if err != nil {
		return err
	}
	defer closeSnapshots()
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	timer := &spanTimer{log: m.log, spans: spans, snapshots: llclog.NewReader(snapshots), cancel: cancel}
	timer.dropsGaps = !isTrace(&spec.Programs[0])
	result, err := arch.WatchReplay(ctx, spansOnly(spec, spans, files), timer)
	isExcerptBad := err != nil && strings.Contains(err.Error(), files.Excerpt())
	if isExcerptBad || err == nil && (len(timer.spans) > 0 || timer.isRunning) {
		err = ErrDamaged
	}
	if err := cmp.Or(timer.err, err); err != nil {
		return err
	}
	m.intervals = timer.intervals
	m.warnings = slices.DeleteFunc(result.Warnings, func(w string) bool { return strings.Contains(w, files.Excerpt()) })
	return m.log.finish()
}

func isTrace(program *arch.Program) bool { return program.Workload.Kind == "trace" }

// spansOnly returns the replay that runs the spans.
func spansOnly(spec arch.ReplaySpec, spans []Span, files Files) arch.ReplaySpec {
	program := spec.Programs[0]
	if isTrace(&program) {
		excerpt := workloads.Default("trace")
		excerpt.File = files.Excerpt()
		infile.Except(excerpt.File)
		excerpt.Dependent = program.Workload.Dependent
		program = arch.Program{Name: program.Name, Workload: excerpt}
	} else {
		program.Instructions.Warmup = 0
		program.Instructions.Measure = spans[len(spans)-1].end()
	}
	spec.Programs = []arch.Program{program}
	return spec
}

func (t *spanTimer) Start(caches *memhier.Hierarchy, _ *workloads.Stream) { t.caches = caches }

// StretchStop ends the last interval of a synthetic workload, whose stretch ends with it.
func (t *spanTimer) StretchStop(stop int, passed units.Instructions, now units.Cycle) error {
	if stop == workloads.EndOfMeasurement && t.dropsGaps {
		t.Checkpoint(passed, now)
	}
	return nil
}

func (t *spanTimer) Checkpoint(passed units.Instructions, now units.Cycle) (drop, run units.Instructions) {
	traffic := t.caches.TimedTraffic()
	if t.isRunning {
		ended := &t.intervals[t.started-1]
		ended.cycles = now - t.startCycle
		ended.timed = traffic.Minus(t.trafficAtStart)
	}
	if t.started == len(t.intervals) && len(t.spans) > 0 && t.err == nil {
		if t.dropsGaps {
			drop = t.spans[0].Start - passed
		}
		t.err = t.startSpan()
	}
	if t.err != nil {
		t.cancel()
	}
	t.isRunning = t.started < len(t.intervals)
	if !t.isRunning {
		return 0, intervalLength
	}
	t.startCycle = now
	t.trafficAtStart = traffic
	t.started++
	return drop, t.intervals[t.started-1].Instructions
}

func (t *spanTimer) startSpan() error {
	span := &t.spans[0]
	t.spans = t.spans[1:]
	private, err := t.snapshots.NextSnapshot()
	if err := cmp.Or(err, t.log.advanceTo(span.First)); err != nil {
		return damagedIfShort(err)
	}
	t.log.llc.StartSpan(t.caches, private)
	defer t.log.llc.EndSpan()
	for i := range span.Intervals {
		traffic, changed, err := t.log.next()
		if err != nil {
			return damagedIfShort(err)
		}
		interval := timedInterval{SpanInterval: &span.Intervals[i], change: changed, replayed: traffic}
		t.intervals = append(t.intervals, interval)
	}
	return nil
}

func damagedIfShort(err error) error {
	if errors.Is(err, io.EOF) {
		return ErrDamaged
	}
	return err
}
