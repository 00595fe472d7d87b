package budget

import (
	"context"
	"errors"
	"slices"
	"strings"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/internal/base/parallel"
	"github.com/spreadsim/spreadsim/kernel/sched"
	"github.com/spreadsim/spreadsim/memhier"
	"github.com/spreadsim/spreadsim/units"
	"github.com/spreadsim/spreadsim/workloads"
)

// only is a policy that runs one task and any thrashers. The other tasks stay in
// the set, so that the one keeps its addresses, its seed and its share of its group's work.
type only struct {
	task, thrashers string
}

func (o only) Rank(q sched.Quantum) sched.Rank {
	switch {
	case q.Task.Name == o.task:
		return sched.Rank{}
	case strings.HasPrefix(q.Task.Name, o.thrashers):
		return sched.Rank{Priority: 1}
	}
	return sched.Rank{Release: 1 << 40}
}

var errEnough = errors.New("enough jobs have ended")

// measureApart runs each task alone and under stress, on all host cores.
func (m *meter) measureApart() error {
	return parallel.Each(m.ctx, len(m.Tasks), func(ctx context.Context, i int) error { return m.measure(ctx, &m.Tasks[i]) })
}

func (m *meter) measure(ctx context.Context, t *Task) (err error) {
	t.Alone, t.Stressed = t.Shared, t.Shared
	if t.Measured {
		alone := m.alone(t)
		t.Alone, err = longestJob(ctx, alone, t)
		if err == nil {
			t.Stressed, err = longestJob(ctx, withThrashers(alone, t), t)
		}
	}
	m.step()
	m.step()
	t.Slowdown = float64(t.Shared) / float64(max(1, t.Alone))
	t.StressedSlowdown = float64(t.Stressed) / float64(max(1, t.Alone))
	return err
}

// longestJob runs until the task has ended as many jobs as it began in the set.
func longestJob(ctx context.Context, spec arch.Spec, t *Task) (longest units.Cycle, err error) {
	_, err = arch.RunWith(ctx, spec, arch.Options{Jobs: func(job arch.Job) error {
		if job.Task != t.Name {
			return nil
		}
		longest = max(longest, job.Execution)
		if job.Number >= t.jobs {
			return errEnough
		}
		return nil
	}})
	if errors.Is(err, errEnough) {
		err = nil
	}
	return longest, err
}

// alone gives the task core 0 to itself, from slot 0 on.
func (m *meter) alone(t *Task) arch.Spec {
	spec := m.base
	spec.Quanta, spec.Warmup = longestRun(spec), arch.Warmup{}
	spec.Scheduler.Spread, spec.Scheduler.CacheAware, spec.Scheduler.Shift = false, false, sched.Auto
	spec.Scheduler.Custom = only{task: t.Name, thrashers: m.unusedName()}
	spec.Tasks = slices.Clone(spec.Tasks)
	for i := range spec.Tasks {
		old := &spec.Tasks[i].Task
		*old = sched.Task{Name: old.Name, Group: old.Group, Cost: old.Cost, Period: old.Period}
	}
	spec.Machine = withCoresSwapped(spec.Machine, 0, t.core)
	return spec
}

func (m *meter) unusedName() string {
	name := "thrasher"
	for slices.ContainsFunc(m.Tasks, func(t Task) bool { return strings.HasPrefix(t.Name, name) }) {
		name = "_" + name
	}
	return name
}

// withCoresSwapped exchanges whatever the machine sets aside for two cores.
func withCoresSwapped(machine arch.Machine, a, b int) arch.Machine {
	swap := func(cores []int) (swapped []int) {
		for _, core := range cores {
			if core == a || core == b {
				core = a + b - core
			}
			swapped = append(swapped, core)
		}
		return swapped
	}
	partitions := slices.Clone(machine.Shared().Partitions)
	for i := range partitions {
		partitions[i].Cores = swap(partitions[i].Cores)
	}
	if machine.Regulator != nil {
		machine.Regulator = &memhier.Regulator{Period: machine.Regulator.Period, Budgets: slices.Clone(machine.Regulator.Budgets)}
		for i, b := range machine.Regulator.Budgets {
			machine.Regulator.Budgets[i].Cores = swap(b.Cores)
		}
	}
	return withPartitions(machine, partitions)
}

// withPartitions leaves the machine that it is given unchanged.
func withPartitions(machine arch.Machine, partitions []memhier.Partition) arch.Machine {
	if machine.L3 != nil {
		machine.L3 = new(*machine.L3)
	}
	machine.Shared().Partitions = partitions
	return machine
}

// withThrashers has every other core write new lines as fast as it can. Writes
// take the bus twice, to read a line and to write it back.
func withThrashers(spec arch.Spec, t *Task) arch.Spec {
	if spec.Machine.Cores == 1 {
		return spec
	}
	work := workloads.Default("sliding-window")
	work.Repeat, work.Writes, work.Code = "loop", 1, 0
	name := spec.Scheduler.Custom.(only).thrashers
	spec.Tasks = append(slices.Clip(spec.Tasks), arch.Task{Task: sched.Task{Name: name, Cost: 1, Period: 1}, Count: spec.Machine.Cores - 1, Workload: &work})
	// Where partitions leave them no room, they take another task's.
	if partitions := slices.Clone(spec.Machine.Shared().Partitions); len(partitions) > 0 && spec.Validate() != nil {
		entry := spec.Tasks[t.entry]
		other := slices.IndexFunc(partitions, func(p memhier.Partition) bool {
			return !slices.Contains(p.Tasks, t.Name) && !slices.Contains(p.Tasks, entry.Name) && !slices.Contains(p.Groups, entry.Group)
		})
		shared := &partitions[max(0, other)]
		shared.Tasks = append(slices.Clip(shared.Tasks), name)
		spec.Machine = withPartitions(spec.Machine, partitions)
	}
	return spec
}
