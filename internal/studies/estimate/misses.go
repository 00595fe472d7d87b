package estimate

import (
	"bufio"
	"cmp"
	"context"
	"io"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/internal/base/registry"
	"github.com/spreadsim/spreadsim/internal/base/tempfile"
	"github.com/spreadsim/spreadsim/memhier"
)

// A LoggedRun is a full run that has kept only its log, in a temporary file. It gives misses, and no cycles.
type LoggedRun struct {
	Result *arch.ReplayResult

	file    *tempfile.File
	log     *io.SectionReader
	records int64
}

// RunAndLog is RunInFull for a LoggedRun. Close that after use.
func RunAndLog(ctx context.Context, spec arch.ReplaySpec) (*LoggedRun, error) {
	file, err := tempfile.New()
	if err != nil {
		return nil, err
	}
	run := &LoggedRun{file: file}
	if err := run.fill(ctx, spec); err != nil {
		run.Close()
		return nil, err
	}
	return run, nil
}

func (r *LoggedRun) fill(ctx context.Context, spec arch.ReplaySpec) (err error) {
	out := bufio.NewWriterSize(r.file, 64<<10)
	l := newLogger(out)
	r.Result, err = l.run(ctx, spec)
	if err := cmp.Or(err, out.Flush()); err != nil {
		return err
	}
	size, err := r.file.Seek(0, io.SeekCurrent)
	if err != nil {
		return err
	}
	r.log = io.NewSectionReader(r.file, 0, size)
	r.records = l.records
	counts, err := r.Counts(ctx, withoutInclusion(spec))
	if err != nil {
		return err
	}
	return checkFaithful(r.Result, &counts)
}

// Counts replays the log on a machine that CheckWithoutWindows has passed. It fails with an Obstacle as Estimate
// does, and may be called by several goroutines at once.
func (r *LoggedRun) Counts(ctx context.Context, spec arch.ReplaySpec) (_ memhier.ReplayedCounts, err error) {
	defer registry.Recover(&err)
	replay, err := newLogReplay(ctx, &spec, r.log, r.records)
	if err != nil {
		return memhier.ReplayedCounts{}, err
	}
	err = cmp.Or(replay.finish(), replay.close())
	counts := replay.llc.Counts()
	if err == nil && !spec.Machine.Shared().NeedsFuture() && hasManyInclusionVictims(&counts, r.Result.Instructions) {
		err = inclusionVictims
	}
	return counts, err
}

// Close removes the log.
func (r *LoggedRun) Close() { r.file.Discard() }
