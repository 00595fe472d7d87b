package estimate

import (
	"cmp"
	"context"
	"errors"
	"io"
	"io/fs"
	"path/filepath"
	"slices"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/internal/base/atomicfile"
	"github.com/spreadsim/spreadsim/internal/base/infile"
	"github.com/spreadsim/spreadsim/internal/base/registry"
	"github.com/spreadsim/spreadsim/internal/base/tempfile"
	"github.com/spreadsim/spreadsim/internal/llclog"
	"github.com/spreadsim/spreadsim/internal/recording"
	"github.com/spreadsim/spreadsim/workloads"
)

// Files is the folder in which a full run leaves its files.
type Files string

// Log returns the path of the log of the LLC.
func (f Files) Log() string { return filepath.Join(string(f), "requests.log") }

// Snapshots returns the path of the private caches' lines at the start of each span.
func (f Files) Snapshots() string { return filepath.Join(string(f), "private-caches.log") }

// Excerpt returns the path of the recording of the spans. A synthetic workload has none.
func (f Files) Excerpt() string { return filepath.Join(string(f), "spans.rec") }

// A FullRun is what the estimates of one program share, besides its Files.
type FullRun struct {
	Result *arch.ReplayResult `json:"result"`
	// Records counts those of the log.
	Records int64  `json:"records"`
	Spans   []Span `json:"spans"`
	// SpanWarnings are those that the spans give on the full run's machine. Any other is about the LLC of a point.
	SpanWarnings []string `json:"span_warnings,omitempty"`
}

// ErrDamaged says that one of a full run's files is missing, or not as it was written.
var ErrDamaged = llclog.ErrDamaged

// IsValid reports whether a full run that has been read from a file has all its parts. It is safe on nil.
func (f *FullRun) IsValid() bool {
	isBadInterval := func(i SpanInterval) bool { return i.Instructions <= 0 || i.Weight != 0 && i.Weight < 1 }
	isBadSpan := func(s Span) bool { return len(s.Intervals) == 0 || slices.ContainsFunc(s.Intervals, isBadInterval) }
	return f != nil && f.Result != nil && len(f.Result.Traces) == 1 &&
		len(f.Spans) > 0 && !slices.ContainsFunc(f.Spans, isBadSpan)
}

// RunInFull runs one program on a machine from FullRunMachine, and writes the files. Each is written whole or not at
// all. It fails with an Obstacle if no point of the program can be estimated.
func RunInFull(ctx context.Context, spec arch.ReplaySpec, files Files) (*FullRun, error) {
	full := &FullRun{}
	scratch, err := tempfile.New()
	if err != nil {
		return nil, err
	}
	defer scratch.Discard()
	err = atomicfile.Write(files.Log(), func(out io.Writer) (err error) {
		l := newLogger(out)
		l.sampler = newSampler(spec.Seed, scratch)
		l.atEnd = func(stream *workloads.Stream) error { return full.keepSpans(l.sampler, scratch, stream, files) }
		full.Result, err = l.run(ctx, spec)
		full.Records = l.records
		return err
	})
	if err != nil {
		return nil, err
	}
	measured, err := full.measure(ctx, withoutInclusion(spec), files)
	if err != nil {
		return nil, err
	}
	full.SpanWarnings = measured.warnings
	for _, interval := range measured.intervals {
		interval.Cycles = interval.cycles
		interval.Excess = interval.excess()
	}
	return full, checkFaithful(full.Result, new(measured.log.llc.Counts()))
}

// keepSpans writes what is needed to run the spans again.
func (f *FullRun) keepSpans(s *sampler, scratch io.ReaderAt, stream *workloads.Stream, files Files) error {
	var snapshots []extent
	f.Spans, snapshots = s.spans()
	err := atomicfile.Write(files.Snapshots(), func(out io.Writer) error {
		for _, snapshot := range snapshots {
			if _, err := io.Copy(out, io.NewSectionReader(scratch, snapshot.offset, snapshot.size)); err != nil {
				return err
			}
		}
		return nil
	})
	if err != nil || stream.Replay() == nil {
		return err
	}
	var parts []workloads.Span
	for i := range f.Spans {
		parts = append(parts, workloads.Span{Start: f.Spans[i].Start, End: f.Spans[i].end()})
	}
	return atomicfile.Write(files.Excerpt(), func(out io.Writer) error {
		excerpt := recording.NewExcerpt(out)
		return cmp.Or(stream.CopySpans(parts, excerpt), excerpt.Close())
	})
}

// A measurement is what the log and the spans show of one machine.
type measurement struct {
	log       *logReplay
	intervals []timedInterval
	warnings  []string
}

func (f *FullRun) measure(ctx context.Context, spec arch.ReplaySpec, files Files) (m measurement, err error) {
	defer registry.Recover(&err)
	log, closeLog, err := openSection(files.Log())
	if err != nil {
		return m, err
	}
	defer closeLog()
	m.log, err = newLogReplay(ctx, &spec, log, f.Records)
	if err != nil {
		return m, err
	}
	defer func() { err = cmp.Or(err, m.log.close()) }()
	err = m.timeSpans(ctx, spec, f.Spans, files)
	return m, err
}

// openSection opens one of the full run's own files, which are no inputs of the user's.
func openSection(path string) (_ *io.SectionReader, closeFile func(), err error) {
	infile.Except(path)
	file, err := infile.Open(path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil, ErrDamaged
	} else if err != nil {
		return nil, nil, err
	}
	info, err := file.Stat()
	if err != nil {
		file.Close()
		return nil, nil, err
	}
	return io.NewSectionReader(file, 0, info.Size()), func() { file.Close() }, nil
}
