package arch

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/sarchlab/akita/v5/sim"
	"github.com/sarchlab/akita/v5/sim/messaging/direct"

	"github.com/spreadsim/spreadsim/internal/assembly"
	"github.com/spreadsim/spreadsim/internal/base/fault"
	"github.com/spreadsim/spreadsim/kernel"
	"github.com/spreadsim/spreadsim/kernel/sched"
	"github.com/spreadsim/spreadsim/memhier"
	"github.com/spreadsim/spreadsim/units"
	"github.com/spreadsim/spreadsim/workloads"
)

// A simulation is a validated experiment on its way to being assembled.
type simulation struct {
	spec      Spec
	set       taskSet
	options   Options
	quantum   units.Cycle
	scheduler *sched.Scheduler
}

func (s simulation) run(ctx context.Context, config sched.Config) (_ *ledger, err error) {
	if err := s.spec.Machine.CheckSizes(s.options.Sizes); err != nil {
		return nil, err
	}
	cast := s.set.newCast(ctx, s.spec.Machine.Line)
	config.Suspends, s.set.Suspends = cast.threads != nil, cast.threads != nil
	if s.scheduler, err = sched.New(config); err != nil {
		return nil, err
	}
	if s.options.Timeline {
		s.scheduler.KeepEpisodes()
	}
	books := newLedger(s)
	books.warnings = cast.warnings
	chip := assembly.Chip{
		Memory:  memhier.New(s.spec.Machine.Hierarchy, s.set.users, s.options.Explain),
		Streams: cast.streams, Threads: cast.threads,
		EventEngine:  s.options.EventEngine,
		WarmupCycles: units.Cycle(s.spec.Warmup.Quanta) * s.quantum, WarmupAccesses: s.spec.Warmup.Accesses,
		WarmupPerCore: s.spec.Warmup.AccessesPerCore, Warmed: books.endWarmup,
		Line: s.spec.Machine.Line, Page: s.spec.Machine.PageSize(),
	}
	books.memory = chip.Memory
	if s.set.handed != nil {
		chip.CallEnded = books.endCall
	}
	if len(s.options.Sizes) > 0 {
		chip.Memory.Shadow(s.spec.Machine.Hierarchy, s.options.Sizes)
	}
	for task, stream := range chip.Streams {
		chip.Endings = append(chip.Endings, s.set.ending(task))
		if len(s.set.Tasks[task].Sections) > 0 && s.set.Timed[task] {
			stream.StopAt(s.set.Stops(task))
		}
	}
	books.watchWaits(chip.Threads)
	isRecorded := func(stream *workloads.Stream) bool { return stream.Recording() != nil }
	if s.options.MissSites || s.options.Explain && slices.ContainsFunc(chip.Streams, isRecorded) {
		chip.Sites = map[assembly.Site]*assembly.SiteCounts{}
	}
	err = withAkita(s.options.AkitaTrace, func(akita *sim.Simulation) error {
		return s.assembleAndRun(assembly.NewRun(ctx, akita, s.spec.Machine.Clock), chip, books)
	})
	if err == nil {
		err = books.noteCoverage(chip.Streams)
	}
	for _, stream := range chip.Streams {
		err = errors.Join(err, stream.Close())
	}
	books.sum()
	warmupKey, warmupAccesses := s.spec.Warmup.inAccesses()
	switch {
	case err != nil:
		return nil, err
	case books.slots < s.spec.Quanta:
		// Akita's Run returns nil when a message is stranded.
		return nil, fmt.Errorf("the simulation stopped after %d of %d quanta", books.slots, s.spec.Quanta)
	case warmupAccesses > 0 && l1Accesses(&books.total) == 0:
		return nil, fault.List{{Key: warmupKey, Cause: fmt.Sprintf("the run ended within the warm-up of %d accesses", warmupAccesses)}}
	}
	books.close(chip)
	return books, nil
}

func (s simulation) assembleAndRun(run *assembly.Run, chip assembly.Chip, books *ledger) error {
	names := make([]string, len(s.set.Tasks))
	for i := range names {
		names[i] = s.set.Tasks[i].Name
	}
	chipPort := attachBuiltInChip(run, &s.spec.Machine, chip)
	kernelPort, boot := kernel.Attach(run, assembly.Kernel{
		Quantum: s.quantum, Quanta: s.spec.Quanta, Names: names, Scheduler: s.scheduler, Log: books,
		Shared: s.spec.Machine.SharedCounts,
	}, chipPort)
	// One connection for both ways: a second could strand an immediate answer.
	connection := direct.NewConnection("Connection", run.Simulation, assembly.ConnectionRate)
	connection.BindPort(chipPort)
	connection.BindPort(kernelPort)
	if err := run.Initialize(); err != nil {
		return err
	}
	boot()
	if err := run.Run(); err != nil {
		return err
	}
	return run.Err()
}
