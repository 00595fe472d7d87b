package sweep

import (
	"cmp"
	"context"

	"golang.org/x/sync/errgroup"

	"github.com/spreadsim/spreadsim/internal/studies/study"
)

// RunLocal runs points of the planned study on this host, after the full runs that they need. It calls done after each
// point.
func (f *Folder) RunLocal(ctx context.Context, s *study.Study, points []int, workers int, done func()) error {
	f.removeOldDrafts()
	fullRuns, err := f.FullRuns(ctx, s, points)
	if err != nil {
		return err
	}
	group, inner := errgroup.WithContext(ctx)
	group.SetLimit(workers)
	for _, job := range fullRuns {
		group.Go(func() error { return f.Run(inner, job) })
	}
	for _, point := range f.estimatesLast(points) {
		if inner.Err() != nil {
			break
		}
		group.Go(func() error {
			job, err := f.Job(s, point)
			if err == nil {
				err = f.Run(inner, job)
			}
			if err == nil {
				done()
			}
			return err
		})
	}
	return cmp.Or(group.Wait(), ctx.Err())
}

// estimatesLast puts the runs that wait for no full run first, so that they keep the other workers busy meanwhile.
func (f *Folder) estimatesLast(runs []int) []int {
	var first, last []int
	for _, run := range runs {
		if f.manifest.Obstacles[run] != "" {
			first = append(first, run)
		} else {
			last = append(last, run)
		}
	}
	return append(first, last...)
}
