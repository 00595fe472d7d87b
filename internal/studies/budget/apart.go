package budget

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/internal/base/parallel"
	"github.com/spreadsim/spreadsim/kernel/sched"
	"github.com/spreadsim/spreadsim/memhier"
	"github.com/spreadsim/spreadsim/units"
	"github.com/spreadsim/spreadsim/workloads"
)

// only is a policy that runs one task and any thrashers. In a small set the other
// tasks stay, so that the one keeps its addresses, its seed and its share of its group's work.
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

const (
	// With more tasks than this, each is measured without the others, or the time would grow with the square of their number.
	mostCompany = 32
)

var errEnough = errors.New("enough jobs have ended")

// measureApart runs each task alone and under stress, on all host cores.
func (m *meter) measureApart() error {
	thrashers := m.unusedName()
	var parts [][]*Task
	isNode := make([]bool, len(m.Tasks))
	for _, g := range m.graphs {
		var nodes []*Task
		for _, name := range g.Tasks {
			nodes, isNode[m.index[name]] = append(nodes, &m.Tasks[m.index[name]]), true
		}
		parts = append(parts, nodes)
	}
	for i := range m.Tasks {
		if !isNode[i] {
			parts = append(parts, []*Task{&m.Tasks[i]})
		}
	}
	return parallel.Each(m.ctx, len(parts), func(ctx context.Context, i int) error { return m.measure(ctx, parts[i], thrashers) })
}

// measure takes one task, or the nodes of one graph.
func (m *meter) measure(ctx context.Context, part []*Task, thrashers string) (err error) {
	var alone, stressed map[string]units.Cycle
	if measured := slices.DeleteFunc(slices.Clone(part), func(t *Task) bool { return !t.Measured }); len(measured) > 0 {
		var spec arch.Spec
		if len(part) > 1 {
			spec = m.graphAlone(part)
		} else {
			spec = m.alone(part[0], thrashers)
		}
		if alone, err = longestJobs(ctx, spec, measured); err == nil {
			stressed, err = longestJobs(ctx, withThrashers(spec, thrashers, part[0].Name, m.base.Tasks[part[0].entry]), measured)
		}
	}
	for _, t := range part {
		if t.Alone, t.Stressed = t.Shared, t.Shared; t.Measured {
			t.Alone, t.Stressed = alone[t.Name], stressed[t.Name]
		}
		t.Slowdown = float64(t.Shared) / float64(max(1, t.Alone))
		t.StressedSlowdown = float64(t.Stressed) / float64(max(1, t.Alone))
		m.step()
		m.step()
	}
	return err
}

// longestJobs runs until each task has ended as many jobs as it needs for a steady state.
func longestJobs(ctx context.Context, spec arch.Spec, tasks []*Task) (map[string]units.Cycle, error) {
	longest, needed := map[string]units.Cycle{}, map[string]int64{}
	for _, t := range tasks {
		needed[t.Name] = t.jobs
	}
	_, err := arch.RunWith(ctx, spec, arch.Options{Jobs: func(job arch.Job) error {
		longest[job.Task] = max(longest[job.Task], job.Execution)
		if job.Number >= needed[job.Task] {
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
	return longest, err
}

// alone gives the task core 0 to itself, from slot 0 on.
func (m *meter) alone(t *Task, thrashers string) arch.Spec {
	spec := m.final
	spec.Quanta, spec.Warmup, spec.Flows = longestRun(spec), arch.Warmup{}, nil
	spec.Scheduler.Spread, spec.Scheduler.CacheAware, spec.Scheduler.Shift = false, false, sched.Auto
	spec.Scheduler.Custom = only{task: t.Name, thrashers: thrashers}
	spec.Tasks = slices.Clone(spec.Tasks)
	if len(m.Tasks) > mostCompany {
		spec = m.withFewTasks(spec, t)
	}
	for i := range spec.Tasks {
		old := &spec.Tasks[i].Task
		*old = sched.Task{Name: old.Name, Group: old.Group, Cost: old.Cost, Period: min(old.Period, old.Cost+m.longestPause())}
	}
	spec.Machine = withCoresSwapped(spec.Machine, 0, t.core)
	return spec
}

// graphAlone keeps the other tasks from arriving. A node needs its predecessors, for what they leave in the caches.
// Thrashers have the shortest period, and so leave the graph one core.
func (m *meter) graphAlone(nodes []*Task) arch.Spec {
	spec := m.final
	spec.Quanta, spec.Warmup, spec.Flows = longestRun(spec), arch.Warmup{}, nil
	options := sched.DefaultOptions()
	options.Policy, options.Execution, options.Overload, options.NodeOrder = "fp", "simulated", true, spec.Scheduler.NodeOrder
	spec.Scheduler.Options, spec.Tasks = options, slices.Clone(spec.Tasks)
	for i, t := range m.final.Tasks {
		spec.Tasks[i].Task = sched.Task{Name: t.Name, Group: t.Group, Cost: 1, Period: 2, Offset: spec.Quanta}
	}
	for _, node := range nodes {
		t, own := &spec.Tasks[node.entry], &m.final.Tasks[node.entry]
		t.Cost, t.Period, t.Offset, t.After = own.Cost, max(2, own.Period), 0, own.After
	}
	return spec
}

// longestPause is the time in which thrashers replace the whole cache several times. More between two jobs would change nothing.
func (m *meter) longestPause() sched.Slot {
	const cyclesPerLine = 1000
	machine := &m.base.Machine
	return 1 + sched.Slot(units.Cycle(machine.Shared().Size/machine.Line)*cyclesPerLine/m.QuantumCycles)
}

// withFewTasks keeps the task's group. A task that does nothing stands in for each name in a partition.
func (m *meter) withFewTasks(spec arch.Spec, t *Task) arch.Spec {
	all, own := spec.Tasks, spec.Tasks[t.entry]
	renamed := own
	renamed.Name, renamed.Count = t.Name, 0
	if spec.Tasks = []arch.Task{renamed}; own.Group != "" {
		spec.Tasks = slices.DeleteFunc(all, func(other arch.Task) bool { return other.Group != own.Group })
	}
	partitions := slices.Clone(spec.Machine.Shared().Partitions)
	names := spec.SchedulerConfig().Tasks
	isKept := func(name string) bool {
		return slices.ContainsFunc(names, func(kept sched.Task) bool { return kept.Name == name }) || slices.ContainsFunc(spec.Tasks, func(kept arch.Task) bool { return kept.Name == name })
	}
	hasOwn := slices.ContainsFunc(partitions, func(p memhier.Partition) bool { return slices.Contains(p.Tasks, t.Name) })
	for i := range partitions {
		p := &partitions[i]
		if slices.Contains(p.Tasks, own.Name) && !hasOwn && !isKept(own.Name) {
			p.Tasks = append(slices.Clip(p.Tasks), t.Name)
		}
		for _, name := range slices.DeleteFunc(slices.Clone(p.Tasks), isKept) {
			spec.Tasks = append(spec.Tasks, arch.Task{Task: sched.Task{Name: name, Cost: 1, Period: 1}})
		}
		for _, group := range p.Groups {
			if group != own.Group {
				spec.Tasks = append(spec.Tasks, arch.Task{Task: sched.Task{Name: fmt.Sprint("member ", len(spec.Tasks)), Group: group, Cost: 1, Period: 1}})
			}
		}
	}
	spec.Machine = withPartitions(spec.Machine, partitions)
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
func withThrashers(spec arch.Spec, name, task string, entry arch.Task) arch.Spec {
	if spec.Machine.Cores == 1 {
		return spec
	}
	work := workloads.Default("sliding-window")
	work.Repeat, work.Writes, work.Code = "loop", 1, 0
	spec.Tasks = append(slices.Clip(spec.Tasks), arch.Task{Task: sched.Task{Name: name, Cost: 1, Period: 1}, Count: spec.Machine.Cores - 1, Workload: &work})
	// Where partitions leave them no room, they take another task's.
	if partitions := slices.Clone(spec.Machine.Shared().Partitions); len(partitions) > 0 && spec.Validate() != nil {
		other := slices.IndexFunc(partitions, func(p memhier.Partition) bool {
			return !slices.Contains(p.Tasks, task) && !slices.Contains(p.Tasks, entry.Name) && !slices.Contains(p.Groups, entry.Group)
		})
		shared := &partitions[max(0, other)]
		shared.Tasks = append(slices.Clip(shared.Tasks), name)
		spec.Machine = withPartitions(spec.Machine, partitions)
	}
	return spec
}
