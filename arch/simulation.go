package arch

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/sarchlab/akita/v5/sim"
	"github.com/sarchlab/akita/v5/sim/messaging"
	"github.com/sarchlab/akita/v5/sim/messaging/direct"

	"github.com/spreadsim/spreadsim/internal/assembly"
	"github.com/spreadsim/spreadsim/internal/base/fault"
	"github.com/spreadsim/spreadsim/internal/base/registry"
	"github.com/spreadsim/spreadsim/kernel"
	"github.com/spreadsim/spreadsim/kernel/protocol"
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
	// ownChip is a user's chip, or nil for the built-in one.
	ownChip protocol.Chip
	watcher assembly.Watcher // nil unless a replay is watched
}

// run builds the scheduler, the tasks' streams and the chip, runs them, and returns what they have counted.
func (s simulation) run(ctx context.Context, config sched.Config) (_ *collector, err error) {
	defer registry.Recover(&err)
	if err := s.spec.Machine.CheckSizes(s.options.Sizes); err != nil {
		return nil, err
	}
	tasks, err := s.set.openStreams(ctx, s.spec.Machine.Line)
	if err != nil {
		return nil, err
	}
	defer func() { _ = tasks.close() }() // Only a fault in a user's code leaves them open.
	s.set.Suspends = tasks.threads != nil
	config.Suspends = s.set.Suspends
	if s.ownChip != nil {
		if err := s.checkOwnChip(); err != nil {
			return nil, errors.Join(err, tasks.close())
		}
	}
	s.scheduler, err = sched.New(config)
	if err != nil {
		return nil, errors.Join(err, tasks.close())
	}
	if s.options.Timeline {
		s.scheduler.KeepEpisodes()
	}

	collected := newCollector(s)
	collected.warnings = tasks.warnings
	collected.droppedWaits = tasks.droppedWaits
	chip := s.chipParts(tasks, collected)
	collected.memory = chip.Memory
	collected.watchWaits(chip.Threads)
	if s.options.Explain && !s.set.isReplay() {
		collected.watchGroups(chip.Threads)
	}
	err = withAkita(s.options.AkitaTrace, func(akita *sim.Simulation) error {
		return s.assembleAndRun(assembly.NewRun(ctx, akita, s.spec.Machine.Clock), chip, collected)
	})
	if err == nil {
		err = collected.noteCoverage(chip.Streams)
	}
	if err := errors.Join(err, tasks.close()); err != nil {
		return nil, err
	}
	collected.sum()
	if err := collected.checkComplete(); err != nil {
		return nil, err
	}
	collected.finish(chip)
	return collected, nil
}

// chipParts returns what the chip is built from. A user's chip has caches of its own, and gets only the streams.
func (s *simulation) chipParts(tasks taskStreams, collected *collector) assembly.Chip {
	machine := &s.spec.Machine
	chip := assembly.Chip{
		Streams:        tasks.streams,
		Threads:        tasks.threads,
		EventEngine:    s.options.EventEngine,
		WarmupCycles:   units.Cycle(s.spec.Warmup.Quanta) * s.quantum,
		WarmupAccesses: s.spec.Warmup.Accesses,
		WarmupPerCore:  s.spec.Warmup.AccessesPerCore,
		Warmed:         collected.endWarmup,
		Line:           machine.Line,
		Page:           machine.PageSize(),
	}
	for task, stream := range chip.Streams {
		chip.Endings = append(chip.Endings, s.set.ending(task))
		if s.set.hasTimedSections(task) {
			stream.StopAt(s.set.LockPoints(task))
		}
	}
	if s.ownChip != nil {
		return chip
	}
	chip.Memory = memhier.New(machine.Hierarchy, s.set.taskMap, s.options.Explain)
	if len(s.options.Sizes) > 0 {
		chip.Memory.AddShadowTags(machine.Hierarchy, s.options.Sizes)
	}
	if s.set.isReplay() {
		chip.CallEnded = collected.endCall
		chip.Memory.CountCompulsoryReads()
	}
	for task, stretch := range s.set.stretches {
		chip.Streams[task].MeasureStretch(stretch)
	}
	if s.set.stretches != nil {
		chip.StretchStop = func(task, stop int, _ units.Cycle) error {
			return collected.passStretchStop(tasks.streams[task], task, stop)
		}
		// A stretch may cut a call or repeat it, so no call is timed.
		chip.CallEnded = func(int, units.Cycle) {}
	}
	if s.watcher != nil {
		s.attachWatcher(&chip)
	}
	if s.options.MissSites || s.options.Explain && slices.ContainsFunc(chip.Streams, runsRecording) {
		chip.Sites = map[assembly.Site]*assembly.SiteCounts{}
	}
	return chip
}

func runsRecording(stream *workloads.Stream) bool { return stream.Recording() != nil }

func (s *simulation) attachChip(run *assembly.Run, parts assembly.Chip) (messaging.Port, error) {
	if s.ownChip != nil {
		return s.attachOwnChip(run, parts)
	}
	return attachBuiltInChip(run, &s.spec.Machine, parts), nil
}

func (s *simulation) assembleAndRun(run *assembly.Run, chip assembly.Chip, collected *collector) error {
	chipPort, err := s.attachChip(run, chip)
	if err != nil {
		return err
	}
	parts := assembly.Kernel{
		Scheduler:    s.scheduler,
		Quantum:      s.quantum,
		Quanta:       s.spec.Quanta,
		Observer:     collected,
		Threads:      chip.Threads,
		SharedCounts: s.spec.Machine.SharedCounts,
	}
	for i := range s.set.Tasks {
		parts.TaskNames = append(parts.TaskNames, s.set.Tasks[i].Name)
	}
	kernelPort, boot := kernel.Attach(run, parts, chipPort)
	// One connection serves both ways, since a second could strand an immediate answer.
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

// checkComplete reports a run that has ended without its results.
func (c *collector) checkComplete() error {
	// Akita's Run returns nil when a message is stranded.
	if c.slots < c.spec.Quanta {
		return fmt.Errorf("the simulation stopped after %d of %d quanta", c.slots, c.spec.Quanta)
	}
	key, accesses := c.spec.Warmup.inAccesses()
	if accesses > 0 && l1Accesses(&c.total) == 0 {
		return fault.List{{Key: key, Cause: fmt.Sprintf("the run ended within the warm-up of %d accesses", accesses)}}
	}
	return nil
}
