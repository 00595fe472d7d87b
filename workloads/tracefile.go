package workloads

import (
	"cmp"
	"context"
	"errors"
	"io"
	"slices"

	"github.com/spreadsim/spreadsim/internal/base/roster"
	"github.com/spreadsim/spreadsim/internal/base/tempfile"
	"github.com/spreadsim/spreadsim/internal/recording"
	"github.com/spreadsim/spreadsim/internal/trace"
	"github.com/spreadsim/spreadsim/units"
)

// A traceFile gives one task its own records of a trace, again and again.
type traceFile struct {
	ctx     context.Context
	path    string
	options trace.Options
	handed  *trace.Opened // nil unless a replay has opened the trace

	member, members int
	chosen          []int // the threads that the user has given the members
	inOthersThread  bool

	surveyed  bool
	surveyErr error
	contents  *trace.Contents // nil unless the trace is a recording

	format         string
	warnings       []string
	hasDependences bool

	reader  *trace.Reader // nil at the end, and while playing from memory
	batches int           // read since the last rewind
	// A trace of one batch is kept, so that a tiny one loops without being reopened.
	first  []trace.Record
	isKept bool
	// A longer text that is needed again is kept as a recording.
	spool      *tempfile.File
	triedSpool bool
}

func newTraceFile(ctx context.Context, s Spec, line units.Bytes, task roster.Task, handed *trace.Opened) traceFile {
	return traceFile{
		ctx: ctx, path: s.File, handed: handed, member: task.Member, members: max(1, task.Members), chosen: s.Threads,
		options: trace.Options{
			Format:      trace.FormatOf(s.Format, s.Columns),
			Dependences: task.Waits != roster.ForNothing, InOrder: task.Waits == roster.ForEveryUse, Line: line,
		},
	}
}

func (f *traceFile) rewind() (err error) {
	if err := cmp.Or(f.survey(), f.stop()); err != nil {
		return err
	}
	f.batches, f.inOthersThread = 0, false
	if f.isKept {
		return nil
	}
	if isText := !slices.Contains([]string{"", "native", "champsim", "cloudsuite"}, f.format); isText && !f.triedSpool {
		f.triedSpool = true
		f.makeSpool()
		return f.rewind()
	}
	switch {
	case f.spool != nil:
		f.reader = trace.Options{}.NewReader(f.ctx, f.path, tempfile.FromStart(f.spool))
	case f.handed != nil:
		f.reader = f.options.NewReader(f.ctx, f.handed.Name, f.handed.Read())
	default:
		f.reader, err = f.options.Open(f.ctx, f.path)
	}
	return err
}

// makeSpool only saves time, so if anything fails the text is parsed again.
func (f *traceFile) makeSpool() {
	spool, err := tempfile.New()
	if err != nil {
		return
	}
	builder := recording.NewBuilder(spool)
	f.reader, err = f.options.Open(f.ctx, f.path)
	for err == nil && f.reader != nil {
		var records []trace.Record
		records, err = f.read()
		// Only the task's own are left, so the thread does not matter.
		trace.Build(builder, slices.DeleteFunc(records, func(r trace.Record) bool { return r.Op == trace.Thread }))
	}
	if cmp.Or(err, builder.Close("")) != nil || len(builder.Blocks) == 0 {
		spool.Discard()
		return
	}
	f.spool = spool
}

// read returns the task's next records, or none at the end.
func (f *traceFile) read() ([]trace.Record, error) {
	if f.isKept && f.batches == 0 {
		f.batches++
		return f.first, nil
	}
	if f.reader == nil {
		return nil, nil
	}
	records, err := f.reader.Next()
	if f.spool == nil {
		f.noteFindings()
	}
	if f.reader.HasThreads() {
		records = f.ownOf(records)
	}
	switch {
	case errors.Is(err, io.EOF):
		f.isKept = f.batches == 1
		return nil, f.stop()
	case f.batches == 0:
		f.first = append(f.first[:0], records...)
	}
	f.batches++
	return records, err
}

func (f *traceFile) noteFindings() {
	f.format = cmp.Or(f.reader.Format(), f.format)
	f.hasDependences = f.hasDependences || f.reader.HasDependences()
	if warnings := f.reader.Warnings(); len(warnings) > len(f.warnings) {
		f.warnings = warnings
	}
}

// stop closes the file until the next rewind.
func (f *traceFile) stop() error {
	if f.reader == nil {
		return nil
	}
	reader := f.reader
	f.reader = nil
	return reader.Close()
}

func (f *traceFile) close() error {
	defer f.spool.Discard()
	return f.stop()
}
