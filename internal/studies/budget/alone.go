package budget

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/kernel/sched"
	"github.com/spreadsim/spreadsim/memhier"
	"github.com/spreadsim/spreadsim/units"
	"github.com/spreadsim/spreadsim/workloads"
)

// This file builds the experiments in which a part runs alone, or beside thrashers.

// In a small set the other tasks stay in the experiment and never arrive, so that the part keeps its addresses and
// its seeds. In a set of more than maxTasksKept they are taken out, or the time would grow with their number squared.
const maxTasksKept = 32

const lowestPriority = 1_000_000_000

// withCopiesApart gives each task an entry of its own, so that one copy can run without the others.
func withCopiesApart(spec arch.Spec) arch.Spec {
	resolved := spec.SchedulerConfig().Tasks
	partitions := slices.Clone(spec.Machine.Shared().Partitions)
	isNamed := map[string]bool{}
	for _, p := range partitions {
		for _, name := range p.Tasks {
			isNamed[name] = true
		}
	}
	var tasks []arch.Task
	// standsFor has the tasks that a name in a partition stands for. A copy's own partition wins over its entry's.
	standsFor := map[string][]string{}
	for _, entry := range spec.Tasks {
		for range max(1, entry.Count) {
			t := entry
			t.Count = 0
			t.Name = resolved[len(tasks)].Name
			t.After = resolved[len(tasks)].After
			tasks = append(tasks, t)
			name := entry.Name
			if isNamed[t.Name] {
				name = t.Name
			}
			standsFor[name] = append(standsFor[name], t.Name)
		}
	}
	for i, p := range partitions {
		partitions[i].Tasks = nil
		for _, name := range p.Tasks {
			partitions[i].Tasks = append(partitions[i].Tasks, standsFor[name]...)
		}
	}
	spec.Tasks = tasks
	spec.Machine = withPartitions(spec.Machine, partitions)
	return spec
}

// alone returns an experiment in which only a part's tasks arrive, with their sections. The set must have its copies
// apart.
func (f *finder) alone(set arch.Spec, p part) arch.Spec {
	spec := set
	spec.Quanta = f.isolatedQuanta(p)
	spec.Warmup = arch.Warmup{}
	spec.Flows = nil
	spec.Scheduler.Options = f.optionsAlone(set, p)
	spec.Tasks = nil
	firstArrival := set.Tasks[p.tasks[0]].Offset
	groups := map[string]bool{}
	for _, i := range p.tasks {
		firstArrival = min(firstArrival, set.Tasks[i].Offset)
		groups[set.Tasks[i].Group] = true
	}
	for i, t := range set.Tasks {
		// The rest of a group always stays, since a member's share of the work depends on it.
		isKept := len(set.Tasks) <= maxTasksKept || t.Group != "" && groups[t.Group]
		switch {
		case p.has(i):
			t.Offset -= firstArrival
			t.Task = f.timingAlone(t.Task, &f.Tasks[i], p, &spec)
		case isKept:
			t.Task = neverArriving(t.Name, t.Group, &spec, p)
		default:
			continue
		}
		spec.Tasks = append(spec.Tasks, t)
	}
	if len(p.tasks) == 1 {
		// The task will run on core 0.
		spec.Machine = withCoresSwapped(spec.Machine, 0, f.Tasks[p.tasks[0]].longestJobCore)
	}
	return withValidPartitions(spec, p)
}

// optionsAlone chooses fixed priorities, and keeps a program's threads on their cores if the set does. Only sections
// under zones need another policy.
func (f *finder) optionsAlone(set arch.Spec, p part) sched.Options {
	options := sched.DefaultOptions()
	options.Policy = "fp"
	options.Spread = false
	options.Execution = "simulated"
	options.Overload = true
	hasSections := slices.ContainsFunc(p.tasks, func(i int) bool { return len(set.Tasks[i].Sections) > 0 })
	switch {
	case hasSections && hasZones(&set):
		options.Policy = "pd2"
		options.Locking = "zones"
	case p.hasThreads && f.Tasks[p.tasks[0]].Core != nil:
		options.Policy = "pfp"
	default:
		options.NodeOrder = set.Scheduler.NodeOrder
	}
	return options
}

// isGraph reports whether the part has several tasks, and none is a program's thread.
func (p part) isGraph() bool { return len(p.tasks) > 1 && !p.hasThreads }

// placed gives a task a priority and a core, where the policy takes them. A graph's nodes get no priority, so that
// their order holds. Thrashers then come first, with the shortest period, and leave the graph one core.
func placed(t sched.Task, priority, core int, spec *arch.Spec, p part) sched.Task {
	traits := sched.TraitsOf(spec.Scheduler.Policy)
	if traits.FixedPriority && !p.isGraph() {
		t.Priority = priority
	}
	if traits.Partitioned {
		t.Core = &core
	}
	return t
}

func neverArriving(name, group string, spec *arch.Spec, p part) sched.Task {
	t := sched.Task{Name: name, Group: group, Cost: 1, Period: 2, Offset: spec.Quanta}
	return placed(t, lowestPriority, 0, spec, p)
}

// timingAlone returns the periodic task that stands for one of a part's tasks.
func (f *finder) timingAlone(inSet sched.Task, found *Task, p part, spec *arch.Spec) sched.Task {
	t := sched.Task{
		Name: inSet.Name, Group: inSet.Group, Cost: inSet.Cost, Period: f.periodAlone(found, p),
		Offset: inSet.Offset, Sections: inSet.Sections, After: inSet.After,
	}
	if len(p.tasks) == 1 && sched.TraitsOf(spec.Scheduler.Policy).Pfair {
		// Only at a weight of 1 does a job run without gaps.
		for job := range sched.Slot(found.steadyJobs) {
			t.Arrivals = append(t.Arrivals, job*t.Period)
		}
		t.Period = t.Cost
	}
	priority := min(cmp.Or(inSet.Priority, int(inSet.Period)), lowestPriority-1)
	return placed(t, priority, *cmp.Or(found.Core, new(0)), spec, p)
}

// periodAlone shortens the pause between the jobs of a task on its own. Tasks that depend on each other keep theirs.
func (f *finder) periodAlone(t *Task, p part) sched.Slot {
	switch {
	case p.isGraph() && !hasZones(&f.base):
		return max(2, t.Period)
	case len(p.tasks) > 1:
		return t.Period
	}
	return min(t.Period, cmp.Or(t.Cost, t.DeclaredCost)+f.longestPause())
}

// longestPause is the time in which thrashers replace the whole cache several times. A longer pause between two jobs
// would change nothing.
func (f *finder) longestPause() sched.Slot {
	const cyclesPerLine = 1000
	machine := &f.base.Machine
	cycles := units.Cycle(machine.Shared().Size/machine.Line) * cyclesPerLine
	return 1 + sched.Slot(cycles/f.QuantumCycles)
}

// withValidPartitions takes the tasks and groups that are gone out of the cache's partitions. A partition that this
// leaves empty gets a task that does nothing, so that the others keep their ways.
func withValidPartitions(spec arch.Spec, p part) arch.Spec {
	tasks, groups := map[string]bool{}, map[string]bool{}
	for _, t := range spec.Tasks {
		tasks[t.Name] = true
		groups[t.Group] = true
	}
	existing := func(names []string, exists map[string]bool) []string {
		return slices.DeleteFunc(slices.Clone(names), func(name string) bool { return !exists[name] })
	}
	partitions := slices.Clone(spec.Machine.Shared().Partitions)
	for i := range partitions {
		own := &partitions[i]
		own.Tasks = existing(own.Tasks, tasks)
		own.Groups = existing(own.Groups, groups)
		if len(own.Tasks)+len(own.Groups)+len(own.Cores) > 0 {
			continue
		}
		name := fmt.Sprint("tenant ", i)
		for tasks[name] {
			name = "_" + name
		}
		own.Tasks = []string{name}
		idle := arch.Task{Task: neverArriving(name, "", &spec, p), Workload: new(workloads.Default("uniform"))}
		spec.Tasks = append(spec.Tasks, idle)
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

// withThrashers has every other core write new lines as fast as it can. Writes take the bus twice, to read a line and
// to write it back. Beside a program's threads, the thrashers take whichever cores the threads leave idle.
func (f *finder) withThrashers(spec arch.Spec, p part, prefix string) arch.Spec {
	work := workloads.Default("sliding-window")
	work.Repeat = "loop"
	work.Writes = 1
	work.Code = 0
	count := spec.Machine.Cores - 1
	if p.hasThreads && sched.TraitsOf(spec.Scheduler.Policy).FixedPriority {
		count++
	}
	var names []string
	spec.Tasks = slices.Clip(spec.Tasks)
	for core := range count {
		t := sched.Task{Name: fmt.Sprint(prefix, ".", core), Cost: 1, Period: 1}
		names = append(names, t.Name)
		spec.Tasks = append(spec.Tasks, arch.Task{Task: placed(t, lowestPriority, core, &spec, p), Workload: &work})
	}
	// Where the partitions leave the thrashers no room, they join one that the measured task is not in, if any.
	if partitions := slices.Clone(spec.Machine.Shared().Partitions); len(partitions) > 0 && spec.Validate() != nil {
		task := &f.Tasks[p.tasks[0]]
		group := f.base.Tasks[task.entry].Group
		other := slices.IndexFunc(partitions, func(p memhier.Partition) bool {
			return !slices.Contains(p.Tasks, task.Name) && !slices.Contains(p.Groups, group)
		})
		shared := &partitions[max(0, other)]
		shared.Tasks = slices.Concat(shared.Tasks, names)
		spec.Machine = withPartitions(spec.Machine, partitions)
	}
	return spec
}
