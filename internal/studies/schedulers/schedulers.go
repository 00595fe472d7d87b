// Package schedulers compares regular, spread and cache-aware PD² over random task sets.
package schedulers

import (
	"context"
	"fmt"
	"slices"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/internal/base/header"
	"github.com/spreadsim/spreadsim/internal/base/parallel"
	"github.com/spreadsim/spreadsim/internal/base/rng"
	"github.com/spreadsim/spreadsim/units"
)

// These index Names, and each set's outcomes.
const (
	regular = iota
	spread
	cacheAware
)

// Names are the schedulers' names in results.
var Names = [...]string{"regular", "spread", "cache-aware"}

// BinEdges are the edges of the bins in a histogram of differences in miss ratio.
var BinEdges = [...]float64{-0.2, -0.1, -0.05, -0.02, 0.02, 0.05}

// Result is the outcome of Compare.
type Result struct {
	arch.Header
	Seed        uint64       `json:"seed"`
	Totals      []Total      `json:"totals"`
	Differences []Difference `json:"differences"`
	// Sets has each scheduler's outcome for each set.
	Sets [][len(Names)]Outcome `json:"sets"`
}

// Outcome is what one scheduler did with one set.
type Outcome struct {
	// These come from a run with declared execution, in which every scheduler does the same loads.
	Loads     int64   `json:"loads"`
	Misses    int64   `json:"l2_misses"`
	MissRatio float64 `json:"l2_miss_ratio"`
	// These come from a run with simulated execution. Late goes by the declared deadlines, and
	// BeyondShift counts the jobs that are later than the early release alone can make them.
	Jobs        int64 `json:"jobs"`
	Overruns    int64 `json:"overruns"`
	Late        int64 `json:"late_jobs"`
	BeyondShift int64 `json:"late_beyond_shift"`
}

// Total sums one scheduler's outcomes. Its miss ratio is the mean over the sets.
type Total struct {
	Scheduler string `json:"scheduler"`
	Outcome
}

// Difference describes by how much one scheduler's miss ratio lies above another's.
type Difference struct {
	Scheduler string  `json:"scheduler"`
	Beside    string  `json:"beside"`
	Mean      float64 `json:"mean"`
	// Quantiles are the least, the 5th, 25th, 50th, 75th and 95th percentiles, and the most.
	Quantiles [7]float64 `json:"quantiles"`
	// Losses counts the sets on which Scheduler's ratio is more than 2 percentage points above Beside's.
	Losses int `json:"losses"`
	// Histogram counts the sets in each bin. Bounds gives the upper edge of every bin but the last.
	Histogram [len(BinEdges) + 1]int `json:"histogram"`
}

// Compare runs so many sets on all host cores, and calls step after each.
func Compare(ctx context.Context, sets int, seed uint64, step func()) (*Result, error) {
	r := &Result{Header: header.New("schedulers"), Seed: seed, Sets: make([][len(Names)]Outcome, sets)}
	err := parallel.Each(ctx, sets, func(ctx context.Context, i int) (err error) {
		defer step()
		spec := drawSet(rng.New(seed, uint64(i)))
		for scheduler := 0; scheduler < len(Names) && err == nil; scheduler++ {
			spec.Scheduler.Spread = scheduler == spread
			spec.Scheduler.CacheAware = scheduler == cacheAware
			r.Sets[i][scheduler], err = run(ctx, spec)
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	for scheduler := range Names {
		r.Totals = append(r.Totals, r.total(scheduler))
	}
	r.Differences = []Difference{
		r.difference(spread, regular),
		r.difference(cacheAware, regular),
		r.difference(cacheAware, spread),
	}
	return r, nil
}

// run simulates one set under one scheduler twice: with declared and with simulated execution.
func run(ctx context.Context, spec arch.Spec) (o Outcome, err error) {
	declared, err := arch.Run(ctx, spec)
	if err != nil {
		return o, err
	}
	if declared.DeadlineMisses > 0 || declared.CutOff > 0 {
		return o, fmt.Errorf("a set missed %d shifted deadlines, and had work cut off %d times",
			declared.DeadlineMisses, declared.CutOff)
	}
	o.Loads = declared.L1D.Accesses
	o.Misses = declared.L2.Misses
	o.MissRatio = declared.L2.MissRatio

	spec = withSimulatedExecution(spec)
	spec.Quanta++ // so that the last jobs reach their shifted deadlines too
	shift := units.Cycle(EarlyRelease) * spec.Machine.Clock.Cycles(spec.Scheduler.Quantum)
	simulated, err := arch.RunWith(ctx, spec, arch.Options{Jobs: func(job arch.Job) error {
		o.Jobs++
		if job.Outcome != "completed" || job.End > job.Deadline+shift {
			o.BeyondShift++
		}
		return nil
	}})
	if err == nil {
		o.Overruns = simulated.Overruns
		o.Late = simulated.LateJobs
	}
	return o, err
}

func (r *Result) total(scheduler int) Total {
	t := Total{Scheduler: Names[scheduler]}
	for _, set := range r.Sets {
		o := set[scheduler]
		t.Loads += o.Loads
		t.Misses += o.Misses
		t.MissRatio += o.MissRatio / float64(len(r.Sets))
		t.Jobs += o.Jobs
		t.Overruns += o.Overruns
		t.Late += o.Late
		t.BeyondShift += o.BeyondShift
	}
	return t
}

func (r *Result) difference(scheduler, beside int) Difference {
	const loss = 0.02
	d := Difference{Scheduler: Names[scheduler], Beside: Names[beside]}
	var all []float64
	for _, set := range r.Sets {
		above := set[scheduler].MissRatio - set[beside].MissRatio
		all = append(all, above)
		d.Mean += above / float64(len(r.Sets))
		bar, _ := slices.BinarySearch(BinEdges[:], above)
		d.Histogram[bar]++
		if above > loss {
			d.Losses++
		}
	}
	slices.Sort(all)
	for i, percent := range [...]int{0, 5, 25, 50, 75, 95, 100} {
		d.Quantiles[i] = all[percent*(len(all)-1)/100]
	}
	return d
}
