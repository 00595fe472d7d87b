package workloads

import (
	"cmp"
	"context"
	"io"
	"os"
	"slices"

	"github.com/spreadsim/spreadsim/internal/base/fault"
	"github.com/spreadsim/spreadsim/internal/base/taskmap"
	"github.com/spreadsim/spreadsim/internal/base/tempfile"
	"github.com/spreadsim/spreadsim/internal/recording"
	"github.com/spreadsim/spreadsim/internal/trace"
)

// A traceFile gives one task its own events of a trace, again and again.
type traceFile struct {
	ctx          context.Context
	path, readAs string
	handed       *trace.Opened // nil unless a replay has opened the trace
	portion

	format   string
	warnings []string
	holds    recording.Holdings

	reader trace.Blocks // nil at the end, and while playing from memory
	// recorded reads a recording, or the spool.
	recorded *trace.Recorded
	// The events go by these blocks, as the cursor's epoch says.
	dictionary *recording.Dictionary
	generation int
	// A short trace is kept, so that it loops without being reopened.
	kept            []uint64
	isKept, isShort bool
	hasPlayed       bool // from memory, since the last rewind
	// A longer text that is needed again is kept as a recording.
	spool      *tempfile.File
	triedSpool bool
}

const mostKeptWords = 1 << 13

func newTraceFile(ctx context.Context, s Spec, task taskmap.Task, handed *trace.Opened) traceFile {
	return traceFile{
		ctx: ctx, path: s.File, readAs: trace.FormatOf(s.Format, s.Columns), handed: handed,
		portion: portion{member: task.Member, members: max(1, task.Members), chosen: s.Threads},
	}
}

// another returns a reader of the same events that has read nothing yet.
func (f *traceFile) another() traceFile {
	return traceFile{ctx: f.ctx, path: f.path, readAs: f.readAs, portion: portion{member: f.member, members: f.members, chosen: f.chosen}}
}

func (f *traceFile) rewind() error {
	if err := cmp.Or(f.survey(), f.stop()); err != nil {
		return err
	}
	f.hasPlayed = false
	if f.isKept {
		return nil
	}
	if isText := !slices.Contains([]string{"", "native", "champsim", "cloudsuite"}, f.format); isText && !f.triedSpool {
		f.triedSpool = true
		f.makeSpool()
	}
	f.kept, f.isShort = f.kept[:0], true
	return f.open()
}

func (f *traceFile) open() error {
	name, file, err := f.openFile()
	switch {
	case err != nil:
		return err
	case f.spool == nil && (f.contents == nil || f.readAs != "auto" && f.readAs != "native"):
		f.reader = trace.NewBlocks(f.ctx, name, f.readAs, file, f.runs)
		return nil
	case f.recorded == nil:
		f.recorded = trace.NewRecorded(f.ctx, name, f.thread)
	}
	if err := f.recorded.Start(file); err != nil {
		return err
	}
	f.reader = f.recorded
	return nil
}

func (f *traceFile) openFile() (name string, file io.ReadCloser, err error) {
	switch {
	case f.spool != nil:
		return f.path, tempfile.FromStart(f.spool), nil
	case f.handed != nil:
		return f.handed.Name, f.handed.Read(), nil
	}
	if file, err = os.Open(f.path); err != nil {
		return f.path, nil, fault.File(f.path, err)
	}
	return f.path, file, nil
}

// makeSpool only saves time, so if anything fails the text is parsed again.
func (f *traceFile) makeSpool() {
	spool, err := tempfile.New()
	if err != nil {
		return
	}
	out := recording.NewWriter(spool)
	for err = f.open(); err == nil; {
		var words []uint64
		if words, err = f.reader.Next(); len(words) == 0 {
			f.noteFindings()
			break
		}
		out.Copy(f.reader.Dictionary(), words)
	}
	if cmp.Or(err, f.stop(), out.Close("")) != nil || len(out.Blocks) == 0 {
		spool.Discard()
		return
	}
	f.spool = spool
}

// read gives a cursor the task's next events, or none at the end.
func (f *traceFile) read(c *recording.Cursor) (err error) {
	c.Words = nil
	if f.isKept && !f.hasPlayed {
		c.Words, f.hasPlayed = f.kept, true
	}
	if f.reader == nil {
		return nil
	}
	if c.Words, err = f.reader.Next(); err != nil {
		return err
	}
	f.noteFindings()
	f.follow(c, f.reader.Dictionary())
	if f.isShort = f.isShort && len(f.kept)+len(c.Words) <= mostKeptWords; f.isShort {
		f.kept = append(f.kept, c.Words...)
	}
	if len(c.Words) > 0 {
		return nil
	}
	f.isKept, f.hasPlayed = f.isShort, true
	return f.stop()
}

func (f *traceFile) follow(c *recording.Cursor, d *recording.Dictionary) {
	if d != f.dictionary || d.Generation != f.generation {
		f.dictionary, f.generation = d, d.Generation
		f.isShort = f.isShort && len(f.kept) == 0
		c.Epoch++
	}
	c.Blocks = d.Blocks
}

func (f *traceFile) noteFindings() {
	if f.spool != nil {
		return
	}
	f.format = cmp.Or(f.reader.Format(), f.format)
	f.holds = f.reader.Dictionary().Holds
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
