package commands

import (
	"context"
	"errors"

	"github.com/spf13/cobra"

	"github.com/spreadsim/spreadsim/internal/output/report"
	"github.com/spreadsim/spreadsim/internal/studies/slurm"
	"github.com/spreadsim/spreadsim/internal/studies/study"
	"github.com/spreadsim/spreadsim/internal/studies/sweep"
)

// runOnSlurm first lets an earlier job of the folder end, so that no point is submitted twice.
func (f *sweepFlags) runOnSlurm(ctx context.Context, folder *sweep.Folder, s *study.Study) error {
	queue, err := slurm.NewQueue(folder, warn)
	if err != nil {
		return err
	}
	active, err := queue.Active(ctx)
	if err != nil {
		return err
	}
	if active > 0 {
		warn("an earlier job of this folder still has %s", report.Plural(active, "task"))
		if f.noWait {
			return nil
		}
		if err := await(ctx, queue, active); err != nil {
			return err
		}
	}
	missing := announceMissing(folder)
	if len(missing) == 0 {
		return nil
	}
	if queue.HasSubmitted() {
		warn("%v", summarize(folder).summary.Problems())
	}
	job, tasks, err := queue.Submit(ctx, s, missing, f.Options)
	if err != nil {
		return err
	}
	warn("submitted job %s: %s in %s", job,
		report.Plural(len(missing), unitOf(folder)), report.Plural(tasks, "task"))
	if f.noWait {
		warn("when it has ended, run the sweep again, or gather what there is with --collect")
		return nil
	}
	return await(ctx, queue, tasks)
}

func await(ctx context.Context, queue *slurm.Queue, tasks int) error {
	bar := startProgress("tasks", int64(tasks))
	err := queue.Wait(ctx, func(left int) { bar.done.Store(int64(max(0, tasks-left))) })
	bar.finish()
	if errors.Is(err, context.Canceled) {
		warn("%s", queue.Advice())
	}
	return err
}

func sweepTaskCommand() *cobra.Command {
	return &cobra.Command{
		Use:    slurm.TaskCommand + " DIR LIST",
		Short:  "Run one task of a Slurm job array",
		Hidden: true,
		Args:   cobra.ExactArgs(2),
		RunE:   func(c *cobra.Command, args []string) error { return slurm.RunTask(c.Context(), args[0], args[1]) },
	}
}
