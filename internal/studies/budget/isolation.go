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

// soloPolicy runs one task and any thrashers, and never releases the other tasks. In a small set those stay in the
// experiment, so that the one task keeps its addresses, its seed and its share of its group's work.
type soloPolicy struct {
	task           string
	thrasherPrefix string
}

func (p soloPolicy) Rank(q sched.Quantum) sched.Rank {
	const afterAnyRun = 1 << 40
	switch {
	case q.Task.Name == p.task:
		return sched.Rank{}
	case strings.HasPrefix(q.Task.Name, p.thrasherPrefix):
		return sched.Rank{Priority: 1}
	}
	return sched.Rank{Release: afterAnyRun}
}

// In a set of more than maxTasksKept tasks, each is measured in an experiment without the others. Otherwise the time
// would grow with the square of their number.
const maxTasksKept = 32

var errEnough = errors.New("enough jobs have ended")

// measureInIsolation runs each task or graph alone, and then beside thrashers. It uses all host cores.
func (f *finder) measureInIsolation() error {
	thrashers := f.unusedName()
	var parts [][]*Task
	isNode := make([]bool, len(f.Tasks))
	for _, g := range f.graphs {
		var nodes []*Task
		for _, name := range g.Tasks {
			nodes = append(nodes, &f.Tasks[f.indexOf[name]])
			isNode[f.indexOf[name]] = true
		}
		parts = append(parts, nodes)
	}
	for i := range f.Tasks {
		if !isNode[i] {
			parts = append(parts, []*Task{&f.Tasks[i]})
		}
	}
	return parallel.Each(f.ctx, len(parts), func(ctx context.Context, i int) error {
		return f.measure(ctx, parts[i], thrashers)
	})
}

// measure fills in the isolated and stressed figures of one task, or of the nodes of one graph.
func (f *finder) measure(ctx context.Context, part []*Task, thrashers string) (err error) {
	var alone, stressed map[string]units.Cycle
	measured := slices.DeleteFunc(slices.Clone(part), func(t *Task) bool { return !t.Measured })
	if len(measured) > 0 {
		var spec arch.Spec
		if len(part) > 1 {
			spec = f.graphAlone(part)
		} else {
			spec = f.taskAlone(part[0], thrashers)
		}
		alone, err = longestJobs(ctx, spec, measured)
		if err == nil {
			spec = withThrashers(spec, thrashers, part[0].Name, f.base.Tasks[part[0].entry])
			stressed, err = longestJobs(ctx, spec, measured)
		}
	}
	for _, t := range part {
		t.Alone, t.Stressed = t.Shared, t.Shared
		if t.Measured {
			t.Alone, t.Stressed = alone[t.Name], stressed[t.Name]
		}
		t.Slowdown = float64(t.Shared) / float64(max(1, t.Alone))
		t.StressedSlowdown = float64(t.Stressed) / float64(max(1, t.Alone))
		// Steps counts two simulations for each task.
		f.step()
		f.step()
	}
	return err
}

// longestJobs runs until each task has ended as many jobs as it needs for a steady state, and returns the length of
// each task's longest job, by name.
func longestJobs(ctx context.Context, spec arch.Spec, tasks []*Task) (map[string]units.Cycle, error) {
	longest, needed := map[string]units.Cycle{}, map[string]int64{}
	for _, t := range tasks {
		needed[t.Name] = t.steadyJobs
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

// openEnded returns a copy of the final experiment that runs for as long as any may, with no warm-up and no flows.
func (f *finder) openEnded() arch.Spec {
	spec := f.final
	spec.Quanta = longestRun(spec)
	spec.Warmup = arch.Warmup{}
	spec.Flows = nil
	spec.Tasks = slices.Clone(spec.Tasks)
	return spec
}

// taskAlone returns an experiment in which a task has core 0 to itself, from slot 0 on.
func (f *finder) taskAlone(t *Task, thrashers string) arch.Spec {
	spec := f.openEnded()
	spec.Scheduler.Spread = false
	spec.Scheduler.CacheAware = false
	spec.Scheduler.Shift = sched.Auto
	spec.Scheduler.Custom = soloPolicy{task: t.Name, thrasherPrefix: thrashers}
	if len(f.Tasks) > maxTasksKept {
		spec = withoutOtherGroups(spec, t)
	}
	for i := range spec.Tasks {
		task := &spec.Tasks[i].Task
		period := min(task.Period, task.Cost+f.longestPause())
		*task = sched.Task{Name: task.Name, Group: task.Group, Cost: task.Cost, Period: period}
	}
	spec.Machine = withCoresSwapped(spec.Machine, 0, t.longestJobCore)
	return spec
}

// graphAlone returns an experiment in which only the nodes of one graph arrive. A node needs its predecessors, for
// what they leave in the caches. Thrashers have the shortest period, so under fp they leave the graph one core.
func (f *finder) graphAlone(nodes []*Task) arch.Spec {
	spec := f.openEnded()
	options := sched.DefaultOptions()
	options.Policy = "fp"
	options.Execution = "simulated"
	options.Overload = true
	options.NodeOrder = spec.Scheduler.NodeOrder
	spec.Scheduler.Options = options
	for i, t := range f.final.Tasks {
		spec.Tasks[i].Task = sched.Task{Name: t.Name, Group: t.Group, Cost: 1, Period: 2, Offset: spec.Quanta}
	}
	for _, node := range nodes {
		t, final := &spec.Tasks[node.entry], &f.final.Tasks[node.entry]
		t.Cost = final.Cost
		t.Period = max(2, final.Period)
		t.Offset = 0
		t.After = final.After
	}
	return spec
}

// longestPause is the time in which thrashers replace the whole cache several times. A longer pause between two jobs
// would change nothing.
func (f *finder) longestPause() sched.Slot {
	const cyclesPerLine = 1000
	machine := &f.base.Machine
	return 1 + sched.Slot(units.Cycle(machine.Shared().Size/machine.Line)*cyclesPerLine/f.QuantumCycles)
}

// withoutOtherGroups keeps only a task and the rest of its group. For each other task or group that a cache partition
// names, it adds a task that does nothing, so that the partitions stay valid.
func withoutOtherGroups(spec arch.Spec, t *Task) arch.Spec {
	entry := spec.Tasks[t.entry]
	if entry.Group != "" {
		spec.Tasks = slices.DeleteFunc(spec.Tasks, func(other arch.Task) bool { return other.Group != entry.Group })
	} else {
		oneCopy := entry
		oneCopy.Name = t.Name
		oneCopy.Count = 0
		spec.Tasks = []arch.Task{oneCopy}
	}
	copies := spec.SchedulerConfig().Tasks
	exists := func(name string) bool {
		return slices.ContainsFunc(copies, func(kept sched.Task) bool { return kept.Name == name }) ||
			slices.ContainsFunc(spec.Tasks, func(kept arch.Task) bool { return kept.Name == name })
	}
	addPlaceholder := func(name, group string) {
		spec.Tasks = append(spec.Tasks, arch.Task{Task: sched.Task{Name: name, Group: group, Cost: 1, Period: 1}})
	}
	partitions := slices.Clone(spec.Machine.Shared().Partitions)
	hasOwnPartition := slices.ContainsFunc(partitions, func(p memhier.Partition) bool {
		return slices.Contains(p.Tasks, t.Name)
	})
	for i := range partitions {
		p := &partitions[i]
		// A copy that has replaced its entry stays in the entry's partition.
		if slices.Contains(p.Tasks, entry.Name) && !hasOwnPartition && !exists(entry.Name) {
			p.Tasks = append(slices.Clip(p.Tasks), t.Name)
		}
		for _, name := range slices.DeleteFunc(slices.Clone(p.Tasks), exists) {
			addPlaceholder(name, "")
		}
		for _, group := range p.Groups {
			if group != entry.Group {
				addPlaceholder(fmt.Sprint("member ", len(spec.Tasks)), group)
			}
		}
	}
	spec.Machine = withPartitions(spec.Machine, partitions)
	return spec
}

// unusedName returns a name for the thrashers with which no task's name begins.
func (f *finder) unusedName() string {
	name := "thrasher"
	for slices.ContainsFunc(f.Tasks, func(t Task) bool { return strings.HasPrefix(t.Name, name) }) {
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
		budgets := slices.Clone(machine.Regulator.Budgets)
		for i := range budgets {
			budgets[i].Cores = swap(budgets[i].Cores)
		}
		machine.Regulator = &memhier.Regulator{Period: machine.Regulator.Period, Budgets: budgets}
	}
	return withPartitions(machine, partitions)
}

// withPartitions returns a copy of a machine with other partitions in its shared cache.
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
	work.Repeat = "loop"
	work.Writes = 1
	work.Code = 0
	spec.Tasks = append(slices.Clip(spec.Tasks), arch.Task{
		Task:     sched.Task{Name: name, Cost: 1, Period: 1},
		Count:    spec.Machine.Cores - 1,
		Workload: &work,
	})
	// Where the partitions leave the thrashers no room, they join one that the measured task is not in, if any.
	if partitions := slices.Clone(spec.Machine.Shared().Partitions); len(partitions) > 0 && spec.Validate() != nil {
		other := slices.IndexFunc(partitions, func(p memhier.Partition) bool {
			return !slices.Contains(p.Tasks, task) &&
				!slices.Contains(p.Tasks, entry.Name) &&
				!slices.Contains(p.Groups, entry.Group)
		})
		shared := &partitions[max(0, other)]
		shared.Tasks = append(slices.Clip(shared.Tasks), name)
		spec.Machine = withPartitions(spec.Machine, partitions)
	}
	return spec
}
