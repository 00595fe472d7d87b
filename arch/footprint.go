package arch

import (
	"context"
	"errors"

	"github.com/spreadsim/spreadsim/internal/assembly"
	"github.com/spreadsim/spreadsim/units"
	"github.com/spreadsim/spreadsim/workloads"
)

// PartitionFit compares a task's part of the shared level with what the task needs. Both are in bytes.
type PartitionFit struct {
	// Size is what the task may fill. If that depends on the core, it is the least where a job of the task has ended.
	Size int64 `json:"size"`
	// Footprint is the lines of data and code that the task's first job touches.
	Footprint int64 `json:"footprint"`
	// AtLeast says that the job was not followed to its end.
	AtLeast bool `json:"at_least,omitempty"`
}

// partitionFit returns nil unless a task's jobs have work of their own, and may fill only a part of the shared level.
func (c *collector) partitionFit(ctx context.Context, task int) (fit *PartitionFit, err error) {
	machine := &c.spec.Machine
	// A user's pattern is made once for each task, since it may keep state.
	hasOwnWork := c.set.ending(task) != assembly.WithCost && c.set.workloads[task].Custom == nil
	if c.ownChip != nil || len(machine.Shared().Partitions) == 0 || !hasOwnWork {
		return fit, nil
	}
	size := machine.Shared().Size
	for core := range machine.Cores {
		if c.jobs[task].cores>>core&1 != 0 {
			size = min(size, machine.PartitionSize(c.set.taskMap.Tasks[task], core))
		}
	}
	if size == machine.Shared().Size {
		return fit, nil
	}
	fit = &PartitionFit{Size: int64(size)}
	stream := workloads.NewStream(ctx, c.set.workloads[task], c.set.taskMap.Tasks[task], nil, machine.Line, c.set.Seed)
	err = c.measureFootprint(ctx, task, stream, fit)
	return fit, errors.Join(err, stream.Close())
}

// measureFootprint goes through a new stream's first job. So that it takes a small part of the run's time and memory,
// it gives up soon after the point that the run has reached, or far beyond the cache's size.
func (c *collector) measureFootprint(ctx context.Context, task int, stream *workloads.Stream, fit *PartitionFit) error {
	const mostCacheSizes, leastAccesses = 16, 1 << 20
	machine := &c.spec.Machine
	accessesLeft := leastAccesses + l1Accesses(&c.tasks[task]) + c.taskWarmups[task]
	// Each element has a bit for each of 64 neighbouring lines.
	touched := map[units.Addr]uint64{}
	if _, err := stream.Resume(); err != nil {
		return err
	}
	for ctx.Err() == nil {
		batch, err := stream.Next()
		if len(batch) == 0 {
			return err
		}
		if accessesLeft < 0 || fit.Footprint > mostCacheSizes*int64(machine.Shared().Size) {
			fit.AtLeast = true
			return nil
		}
		for _, access := range batch {
			if access.Op > workloads.Fetch {
				continue
			}
			accessesLeft--
			line := access.Addr / units.Addr(machine.Line)
			if bit := uint64(1) << (line % 64); touched[line/64]&bit == 0 {
				touched[line/64] |= bit
				fit.Footprint += int64(machine.Line)
			}
		}
	}
	return ctx.Err()
}
