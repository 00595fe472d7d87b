package study

import (
	"context"
	"errors"
	"fmt"
	"io"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/internal/base/fault"
	"github.com/spreadsim/spreadsim/internal/trace"
	"github.com/spreadsim/spreadsim/units"
)

// mostProbed limits how many instructions of a file are decoded, before anything runs, to see if it is too short.
const mostProbed = 10_000_000

// inspectPrograms looks into each program's file for what would make all of its runs fail.
func (s *Study) inspectPrograms(ctx context.Context) (problems fault.List) {
	for i, program := range s.Suite.Programs {
		for j := range program.SimPoints {
			p := &program.SimPoints[j]
			err := s.inspect(ctx, p, s.Suite.RunAlone(0, i, j))
			if ctx.Err() != nil {
				return nil
			}
			for _, problem := range fault.Of(err) {
				if problem.Place == p.program.Name {
					problem.Place = ""
				}
				problems.AddAt(p.place, p.key, "%v", problem)
			}
		}
	}
	return problems
}

func (s *Study) inspect(ctx context.Context, p *SimPoint, run int) error {
	workload, lengths := p.program.Workload, p.program.Instructions
	leadIn := lengths.Skip + lengths.Warmup
	if workload.File == "" {
		if leadIn > 0 && lengths.Measure == 0 {
			return errors.New("a synthetic workload with a skip or a warm-up needs instructions.measure")
		}
		return nil
	}
	contents, err := survey(ctx, p.program)
	if err != nil {
		return err
	}
	p.threads = len(workload.Threads)
	if contents != nil && p.threads == 0 {
		p.threads = len(contents.Threads)
	}
	hasCounts := contents != nil && contents.Counts != nil
	if lengths.Measure > 0 {
		p.length = lengths.Warmup + lengths.Measure
	} else if hasCounts && len(contents.Threads) > 0 {
		p.length = units.Instructions(contents.Counts[contents.Threads[0]].Instructions) - lengths.Skip
	}
	if !hasCounts && lengths.Skip > 0 {
		s.warn("%s must be decoded for its skip of %v, at every point; `spreadsim convert` makes a "+
			"recording of it, in which a skip costs next to nothing", p.program.Name, lengths.Skip)
	}
	if lengths == (arch.Instructions{}) {
		return nil
	}
	if hasCounts && len(contents.Threads) == 1 && len(workload.Threads) == 0 {
		if has := contents.Counts[contents.Threads[0]].Instructions; has <= int64(leadIn) {
			return fmt.Errorf("the program has %d instructions, so a skip of %v and a warm-up of %v leave none to "+
				"measure; lower instructions.skip or instructions.warmup", has, lengths.Skip, lengths.Warmup)
		}
		return nil
	}
	replay, err := s.Replay(run)
	if err != nil {
		return err
	}
	if !hasCounts {
		leadIn = min(leadIn, mostProbed)
	}
	// Skipping is much faster than warming up. Only a program that fails so is tried with its own lengths, which
	// the error then names.
	if try(ctx, replay, arch.Instructions{Skip: leadIn, Measure: 1}) == nil {
		return nil
	}
	return try(ctx, replay, arch.Instructions{Skip: lengths.Skip, Warmup: lengths.Warmup, Measure: 1})
}

// try replays a program alone with other lengths.
func try(ctx context.Context, replay arch.ReplaySpec, lengths arch.Instructions) error {
	program := replay.Programs[0]
	program.Instructions = lengths
	replay.Programs = []arch.Program{program}
	if llc := replay.Machine.Shared(); llc.NeedsFuture() {
		llc.Policy = "lru"
	}
	_, err := arch.Replay(ctx, replay, arch.Options{})
	return err
}

// survey checks that a file starts as a trace. It returns the contents of a recording, and nil for any other format.
func survey(ctx context.Context, program arch.Program) (*trace.Contents, error) {
	workload := program.Workload
	reader, err := trace.Open(ctx, workload.File, trace.FormatOf(workload.Format, workload.Columns))
	if err != nil {
		return nil, err
	}
	defer reader.Close()
	if _, err := reader.Next(); err != nil && !errors.Is(err, io.EOF) {
		return nil, err
	}
	return trace.SurveyFile(workload.File)
}
