package workloads

import (
	"cmp"
	"context"
	"io"
	"slices"

	"github.com/spreadsim/spreadsim/internal/base/fault"
	"github.com/spreadsim/spreadsim/internal/base/infile"
	"github.com/spreadsim/spreadsim/internal/base/taskmap"
	"github.com/spreadsim/spreadsim/internal/base/tempfile"
	"github.com/spreadsim/spreadsim/internal/recording"
	"github.com/spreadsim/spreadsim/internal/trace"
)

// A traceFile reads one task's events of a trace, as often as the task needs them.
type traceFile struct {
	ctx               context.Context
	path, givenFormat string
	opened            *trace.Opened // nil unless the replay command has opened the trace
	threadSelection

	// These are what reading the trace has shown.
	format   string
	warnings []string
	holds    recording.Holdings

	reader trace.Blocks // nil at the end, and while playing from the cache
	// recorded is the reader of a recording or of the spool. It is reused, so that definitions are decoded once.
	recorded *trace.Recorded
	// The events refer to this dictionary's blocks. When it or its generation changes, so does the
	// cursor's epoch.
	dictionary *recording.Dictionary
	generation int
	// A short trace is cached in memory, so that it loops without being reopened.
	cached              []uint64
	isCached, fitsCache bool
	hasPlayed           bool // the cached events have been handed out since the last rewind
	// A longer text trace that is needed again is converted to a temporary recording, the spool.
	spool      *tempfile.File
	triedSpool bool
}

const mostCachedWords = 1 << 13

func newTraceFile(ctx context.Context, s Spec, task taskmap.Task, opened *trace.Opened) traceFile {
	return traceFile{
		ctx:             ctx,
		path:            s.File,
		givenFormat:     trace.FormatOf(s.Format, s.Columns),
		opened:          opened,
		threadSelection: threadSelection{member: task.Member, members: max(1, task.Members), chosen: s.Threads},
	}
}

// clone returns a reader of the same events that has read nothing yet.
func (f *traceFile) clone() traceFile {
	return traceFile{
		ctx:             f.ctx,
		path:            f.path,
		givenFormat:     f.givenFormat,
		threadSelection: threadSelection{member: f.member, members: f.members, chosen: f.chosen},
	}
}

// rewind makes the next read start at the task's first event.
func (f *traceFile) rewind() error {
	if err := cmp.Or(f.survey(), f.closeReader()); err != nil {
		return err
	}
	f.hasPlayed = false
	if f.isCached {
		return nil
	}
	// The format is empty until the trace has been read, so a trace that runs once is never spooled.
	isText := !slices.Contains([]string{"", "native", "champsim", "cloudsuite"}, f.format)
	if isText && !f.triedSpool {
		f.triedSpool = true
		f.makeSpool()
	}
	f.cached = f.cached[:0]
	f.fitsCache = true
	return f.open()
}

func (f *traceFile) open() error {
	name, file, err := f.openFile()
	if err != nil {
		return err
	}
	isRecording := f.contents != nil && (f.givenFormat == "auto" || f.givenFormat == "native")
	if f.spool == nil && !isRecording {
		f.reader = trace.NewBlocks(f.ctx, name, f.givenFormat, file, f.runsThread)
		return nil
	}
	if f.recorded == nil {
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
	case f.opened != nil:
		return f.opened.Name, f.opened.Read(), nil
	}
	file, err = infile.Open(f.path)
	if err != nil {
		return f.path, nil, fault.File(f.path, err)
	}
	return f.path, file, nil
}

// makeSpool converts the task's events to a temporary recording. That only saves time, so if anything
// fails the text is parsed again.
func (f *traceFile) makeSpool() {
	spool, err := tempfile.New()
	if err != nil {
		return
	}
	out := recording.NewWriter(spool)
	err = f.open()
	for err == nil {
		var words []uint64
		words, err = f.reader.Next()
		if len(words) == 0 {
			f.noteMetadata()
			break
		}
		out.Copy(f.reader.Dictionary(), words)
	}
	err = cmp.Or(err, f.closeReader(), out.Close(""))
	if err != nil || len(out.Blocks) == 0 {
		spool.Discard()
		return
	}
	f.spool = spool
}

// read gives a cursor the task's next events, or none at the end.
func (f *traceFile) read(c *recording.Cursor) (err error) {
	c.Words = nil
	if f.isCached && !f.hasPlayed {
		c.Words = f.cached
		f.hasPlayed = true
	}
	if f.reader == nil {
		return nil
	}
	c.Words, err = f.reader.Next()
	if err != nil {
		return err
	}
	f.noteMetadata()
	f.updateDictionary(c, f.reader.Dictionary())
	f.fitsCache = f.fitsCache && len(f.cached)+len(c.Words) <= mostCachedWords
	if f.fitsCache {
		f.cached = append(f.cached, c.Words...)
	}
	if len(c.Words) > 0 {
		return nil
	}
	f.isCached = f.fitsCache
	f.hasPlayed = true
	return f.closeReader()
}

// skip passes the task's next events without decoding them, as far as the file allows that and they hold fewer than
// so many instructions. It returns how many they hold.
func (f *traceFile) skip(fewerThan int64) (passed int64, err error) {
	// A short skip is decoded, so that a short trace that goes round and round is still cached.
	if f.reader == nil || fewerThan <= mostCachedWords {
		return 0, nil
	}
	passed, err = f.reader.Skip(fewerThan)
	// The cache holds a trace whole or not at all.
	f.fitsCache = f.fitsCache && passed == 0
	return passed, err
}

// updateDictionary gives a cursor the blocks that its events refer to.
func (f *traceFile) updateDictionary(c *recording.Cursor, d *recording.Dictionary) {
	if d != f.dictionary || d.Generation != f.generation {
		f.dictionary = d
		f.generation = d.Generation
		// Any events in the cache refer to blocks that are gone.
		f.fitsCache = f.fitsCache && len(f.cached) == 0
		c.Epoch++
	}
	c.Blocks = d.Blocks
}

// noteMetadata keeps what the reader has learned about the trace. The spool says nothing about the original.
func (f *traceFile) noteMetadata() {
	if f.spool != nil {
		return
	}
	f.format = cmp.Or(f.reader.Format(), f.format)
	f.holds = f.reader.Dictionary().Holds
	if warnings := f.reader.Warnings(); len(warnings) > len(f.warnings) {
		f.warnings = warnings
	}
}

// closeReader closes the file until the next rewind.
func (f *traceFile) closeReader() error {
	if f.reader == nil {
		return nil
	}
	reader := f.reader
	f.reader = nil
	return reader.Close()
}

func (f *traceFile) close() error {
	defer f.spool.Discard()
	return f.closeReader()
}
