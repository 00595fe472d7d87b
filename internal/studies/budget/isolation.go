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
	alone, err := f.longestJobs(ctx, spec, measured, false)
	stressed := alone
	if err == nil && spec.Machine.Cores > 1 {
		stressed, err = f.longestJobs(ctx, f.withThrashers(spec, p, thrashers), measured, true)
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
func (f *finder) longestJobs(
	ctx context.Context, spec arch.Spec, tasks []*Task, isStressed bool,
) (map[string]longestJob, error) {
	longest, awaited := map[string]longestJob{}, map[string]*Task{}
	for _, t := range tasks {
		longest[t.Name] = longestJob{isCutShort: true}
		awaited[t.Name] = t
	}
	options := arch.Options{Jobs: func(job arch.Job) error {
		own := longest[job.Task]
		own.cycles = max(own.cycles, job.Execution)
		if t := awaited[job.Task]; t != nil && job.Outcome == "completed" {
			own.isCutShort = job.Number < t.steadyJobs
			if !own.isCutShort || isStressed && f.isTooSlowToFollow(t, &job) {
				delete(awaited, job.Task)
			}
		}
		longest[job.Task] = own
		if len(awaited) == 0 {
			return errEnough
		}
		return nil
	}}
	// A run alone is mostly idle, and takes too little time to count towards the progress.
	if isStressed {
		options.Progress = f.options.Step
	}
	_, err := arch.RunWith(ctx, spec, options)
	if errors.Is(err, errEnough) {
		err = nil
	}
	return longest, err
}

// isTooSlowToFollow reports whether a job has outlasted its period, and another like it would end after the check's
// longest run. Thrashers are slow to simulate, and such a job has already shown that the task cannot bear them.
func (f *finder) isTooSlowToFollow(t *Task, job *arch.Job) bool {
	outlastsPeriod := job.Execution/f.QuantumCycles >= units.Cycle(t.Period)
	return outlastsPeriod && (job.End+job.Execution)/f.QuantumCycles > units.Cycle(f.checkLength(0))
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
