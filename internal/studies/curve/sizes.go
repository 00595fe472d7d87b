package curve

import (
	"context"
	"slices"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/internal/base/fault"
	"github.com/spreadsim/spreadsim/internal/base/header"
	"github.com/spreadsim/spreadsim/internal/base/parallel"
	"github.com/spreadsim/spreadsim/internal/studies/estimate"
	"github.com/spreadsim/spreadsim/memhier"
	"github.com/spreadsim/spreadsim/units"
)

// An outcome is what the curve needs from one size.
type outcome struct {
	clients  []client
	warnings []string
	// isExact says that the size was run. If it could not be estimated, obstacle says why.
	isExact  bool
	obstacle estimate.Obstacle
	// isMostlyCompulsory says that most reads from memory were of lines that had never been read.
	isMostlyCompulsory bool
}

// A client is a task or a trace, with its accesses to the shared cache at one size.
type client struct {
	name, group string
	counts      memhier.Counts
}

// A measureFunc returns the outcome on a machine. Several are called at once.
type measureFunc func(ctx context.Context, m arch.Machine) (*outcome, error)

// checkSizes refuses a size that the machine's shared cache cannot have.
func checkSizes(m arch.Machine, sizes []units.Bytes) error {
	m = withSize(m, m.Shared().Size)
	m.Shared().Partitions = nil // Each run checks its own.
	for _, size := range sizes {
		if err := m.CheckSizes([]units.Bytes{size}); err != nil {
			return err
		}
	}
	return nil
}

func withSize(m arch.Machine, size units.Bytes) arch.Machine {
	llc := *m.Shared()
	llc.Size = size
	return estimate.WithLLC(m, llc)
}

// measureSizes measures each size, on all host cores.
func measureSizes(ctx context.Context, m arch.Machine, sizes []units.Bytes, measure measureFunc) (*Result, error) {
	outcomes := make([]*outcome, len(sizes))
	err := parallel.Each(ctx, len(sizes), func(ctx context.Context, i int) (err error) {
		outcomes[i], err = measure(ctx, withSize(m, sizes[i]))
		return err
	})
	if err != nil {
		return nil, err
	}
	r := &Result{Header: header.New("curve"), Level: m.SharedName(), RunSize: int64(m.Shared().Size), Groups: []Part{}}
	var compulsory []string
	for i, o := range outcomes {
		if o.isExact && o.obstacle != estimate.IsFullRun {
			r.Runs++
		}
		if o.isMostlyCompulsory {
			compulsory = append(compulsory, sizes[i].String())
		}
		for _, warning := range o.warnings {
			if !slices.Contains(r.Warnings, warning) {
				r.Warnings = append(r.Warnings, warning)
			}
		}
	}
	if len(compulsory) > 0 {
		r.Warnings = append(r.Warnings, "at "+fault.SomeOf(compulsory)+", most reads from memory are compulsory, "+
			"so the curve may level off only because the run is short; "+
			"--set instructions.warmup=N warms the cache first")
	}
	r.addParts(sizes, outcomes)
	return r, nil
}
