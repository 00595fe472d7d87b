package budget

import (
	"context"
	"errors"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/internal/base/parallel"
	"github.com/spreadsim/spreadsim/kernel/sched"
	"github.com/spreadsim/spreadsim/units"
)

// measureInIsolation runs each part alone and beside thrashers, and finds the evictors meanwhile. It uses all host
// cores.
func (f *finder) measureInIsolation() error {
	f.expect(0)
	for i := range f.Tasks {
		t := &f.Tasks[i]
		t.Alone, t.Stressed = t.Shared, t.Shared // for the tasks that are not measured
	}
	set := withCopiesApart(f.final)
	thrashers := f.unusedName()
	err := parallel.Each(f.ctx, 1+len(f.parts), func(ctx context.Context, i int) error {
		if i == 0 {
			return f.findEvictors(ctx)
		}
		return f.measure(ctx, set, f.parts[i-1], thrashers)
	})
	for i := range f.Tasks {
		t := &f.Tasks[i]
		t.Slowdown = float64(t.Shared) / float64(max(1, t.Alone))
		t.StressedSlowdown = float64(t.Stressed) / float64(max(1, t.Alone))
	}
	return err
}

// measure fills in the isolated and stressed figures of one part's tasks.
func (f *finder) measure(ctx context.Context, set arch.Spec, p part, thrashers string) error {
	measured := f.measuredOf(p)
	spec := f.alone(set, p)
	// A run alone is mostly idle, and takes too little time to count towards the progress.
	alone, err := longestJobs(ctx, spec, measured, nil)
	stressed := alone
	if err == nil && spec.Machine.Cores > 1 {
		stressed, err = longestJobs(ctx, f.withThrashers(spec, p, thrashers), measured, f.options.Step)
	}
	for _, t := range measured {
		t.Alone, t.AloneAtLeast = alone[t.Name].cycles, alone[t.Name].isCutShort
		t.Stressed, t.StressedAtLeast = stressed[t.Name].cycles, stressed[t.Name].isCutShort
	}
	return err
}

type longestJob struct {
	cycles units.Cycle
	// isCutShort says that the run ended before the task had ended the jobs that it needs.
	isCutShort bool
}

var errEnough = errors.New("enough jobs have ended")

// longestJobs runs until each task has ended as many jobs as it needs for a steady state, and returns each task's
// longest job, by name.
func longestJobs(ctx context.Context, spec arch.Spec, tasks []*Task, step func()) (map[string]longestJob, error) {
	cycles, needed := map[string]units.Cycle{}, map[string]int64{}
	for _, t := range tasks {
		needed[t.Name] = t.steadyJobs
	}
	_, err := arch.RunWith(ctx, spec, arch.Options{Progress: step, Jobs: func(job arch.Job) error {
		cycles[job.Task] = max(cycles[job.Task], job.Execution)
		if job.Outcome == "completed" && job.Number >= needed[job.Task] {
			delete(needed, job.Task)
		}
		if len(needed) == 0 {
			return errEnough
		}
		return nil
	}})
	if errors.Is(err, errEnough) {
		err = nil
	}
	longest := map[string]longestJob{}
	for _, t := range tasks {
		longest[t.Name] = longestJob{cycles[t.Name], needed[t.Name] > 0}
	}
	return longest, err
}

// isolatedQuanta returns the length after which a part's run is given up. A job that has ended in the set may take
// many times as long. One that has not may never end, and gets no more time than it had there.
func (f *finder) isolatedQuanta(p part) sched.Slot {
	const mostSlowdown = 64
	quanta := f.final.Quanta
	for _, t := range f.measuredOf(p) {
		if !t.AtLeast {
			quanta = max(quanta, f.base.Quanta+sched.Slot(t.steadyJobs)*(t.Period+mostSlowdown*t.Cost))
		}
	}
	return min(quanta, longestRun(f.final))
}

// findEvictors finds which tasks evict each task's lines.
func (f *finder) findEvictors(ctx context.Context) error {
	spec := f.final
	spec.Quanta = min(spec.Quanta, f.evictorsQuanta())
	spec.Warmup = arch.Warmup{}
	result, err := arch.RunWith(ctx, spec, arch.Options{Explain: true, Progress: f.options.Step})
	if err != nil {
		return err
	}
	for i := range result.Tasks {
		f.Tasks[i].EvictedBy = result.Tasks[i].EvictedBy
	}
	return nil
}

// evictorsQuanta is short, because finding the evictors takes memory for each line.
func (f *finder) evictorsQuanta() sched.Slot {
	const shortRun = 20_000
	return min(f.base.Quanta, max(f.Experiment.Quanta, shortRun))
}
