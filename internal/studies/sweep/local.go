package sweep

import (
	"cmp"
	"context"

	"golang.org/x/sync/errgroup"

	"github.com/spreadsim/spreadsim/internal/studies/study"
)

// RunLocal runs points of the planned study on this host, and calls done after each.
func (f *Folder) RunLocal(ctx context.Context, s *study.Study, points []int, workers int, done func()) error {
	f.removeDrafts()
	group, inner := errgroup.WithContext(ctx)
	group.SetLimit(workers)
	for _, point := range points {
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
