package arch

import (
	"context"
	"errors"

	"github.com/spreadsim/spreadsim/internal/assembly"
	"github.com/spreadsim/spreadsim/units"
)

// ErrThreads is what WatchReplay fails with if the replay has several threads. It is for this module's own packages,
// and may change.
var ErrThreads = errors.New("the program has several threads")

// WatchReplay is Replay for one program of one thread, which a watcher follows from checkpoint to checkpoint.
// It is for this module's own packages, and may change.
func WatchReplay(ctx context.Context, replay ReplaySpec, watcher assembly.Watcher) (*ReplayResult, error) {
	replay.Programs = replay.programs() // A program is always measured over a stretch, which may be all of it.
	replay.Traces = nil
	return runReplay(ctx, replay, Options{}, watcher)
}

// attachWatcher lets the watcher follow the chip's only task.
func (s *simulation) attachWatcher(chip *assembly.Chip) {
	stream := chip.Streams[0]
	s.watcher.Start(chip.Memory, stream)
	chip.Checkpoint = s.watcher.Checkpoint
	passStop := chip.StretchStop
	chip.StretchStop = func(task, stop int, now units.Cycle) error {
		if err := passStop(task, stop, now); err != nil {
			return err
		}
		_, ran, _ := stream.Progress()
		return s.watcher.StretchStop(stop, ran, now)
	}
}
