package arch

import (
	"cmp"
	"slices"
	"strconv"

	"github.com/spreadsim/spreadsim/internal/assembly"
	"github.com/spreadsim/spreadsim/internal/base/taskmap"
	"github.com/spreadsim/spreadsim/internal/trace"
	"github.com/spreadsim/spreadsim/kernel/sched"
	"github.com/spreadsim/spreadsim/workloads"
)

// A taskSet is a Spec's tasks one by one, with every count expanded. Its slices are by task.
type taskSet struct {
	sched.Config
	// entries says where in Spec.Tasks each task comes from, or in a replay from which program.
	entries   []int
	workloads []workloads.Spec
	taskMap   taskmap.Map
	rounded   []Rounding
	// openTraces is nil unless this is a replay, which opens its files itself.
	openTraces   []*trace.Opened
	ignoresWaits bool
	// stretches is nil unless this is a replay that measures each program over its own instructions.
	stretches []workloads.Stretch
}

func (set *taskSet) isReplay() bool { return set.openTraces != nil }

func (s Spec) expand() taskSet {
	set := taskSet{
		Config: sched.Config{Options: s.Scheduler.Options, Cores: s.Machine.Cores, Seed: s.Seed, Flows: s.Flows},
		taskMap: taskmap.Map{
			Cores:      s.Machine.Cores,
			Seed:       s.Seed,
			Hertz:      int64(s.Machine.Clock),
			OutOfOrder: s.Machine.Window > 0 && !s.Machine.InOrder,
		},
	}
	set.rounded = s.Rounded
	set.HasRoundedTiming = slices.ContainsFunc(s.Rounded, Rounding.movesJobs)
	set.Cache = sched.Cache{Size: s.Machine.Shared().Size, Line: s.Machine.Line}
	counts := s.counts()
	for entry, t := range s.Tasks {
		task := t.Task
		task.After = nil
		for _, name := range t.After {
			task.After = append(task.After, copiesOf(name, counts[name])...)
		}
		for _, task.Name = range copiesOf(t.Name, t.Count) {
			set.Tasks = append(set.Tasks, task)
			set.entries = append(set.entries, entry)
			set.workloads = append(set.workloads, *cmp.Or(t.Workload, &s.Workload))
		}
	}
	set.Config = set.Resolved()
	set.assignSpaces(s.Tasks)
	set.joinByBuffers(s.Tasks)
	if s.Scheduler.CacheAware {
		set.Parts = s.Machine.Parts(set.taskMap.Tasks)
	}
	return set
}

// counts has, by name, the count of each entry that gives one.
func (s Spec) counts() map[string]int {
	counts := map[string]int{}
	for i := range s.Tasks {
		if t := &s.Tasks[i]; t.Count > 0 {
			counts[t.Name] = t.Count
		}
	}
	return counts
}

func copiesOf(name string, count int) []string {
	names := slices.Repeat([]string{name}, max(1, count))
	for k := range count {
		if name != "" {
			names[k] += "." + strconv.Itoa(k)
		}
	}
	return names
}

func (set *taskSet) simulatesExecution() bool { return set.Options.Execution == "simulated" }

// hasTimedJobs reports whether the caches decide when some job ends.
func (set *taskSet) hasTimedJobs() bool {
	repeatsByJob := func(w workloads.Spec) bool { return w.Repeat == "job" }
	return set.simulatesExecution() && slices.ContainsFunc(set.workloads, repeatsByJob)
}

// ending says when a task's jobs end. Work that does not repeat by job has no end of its own.
func (set *taskSet) ending(task int) assembly.Ending {
	switch {
	case !set.simulatesExecution() || set.workloads[task].Repeat != "job":
		return assembly.WithCost
	case cmp.Or(set.Tasks[task].Overrun, set.Options.Overrun) == "abort":
		return assembly.WithWorkOrAbort
	}
	return assembly.WithWork
}

// timeSections leaves it to the cores to say when a job comes to its sections, wherever they say when it ends.
func (set *taskSet) timeSections() {
	for task := range set.Tasks {
		set.TimedByCores = append(set.TimedByCores, set.ending(task) != assembly.WithCost)
	}
}

func (set *taskSet) hasTimedSections(task int) bool {
	return len(set.Tasks[task].Sections) > 0 && set.TimedByCores[task]
}

// assignSpaces gives each group, and each task on its own, an address space.
func (set *taskSet) assignSpaces(entries []Task) {
	var members []int // by space
	groupSpace := map[string]int{}
	for i, task := range set.Tasks {
		space, shared := groupSpace[task.Group]
		if !shared || task.Group == "" {
			space = len(members)
			groupSpace[task.Group] = space
			members = append(members, 0)
		}
		set.taskMap.Tasks = append(set.taskMap.Tasks, taskmap.Task{
			RunsTrace:  set.workloads[i].Kind == "trace",
			Name:       task.Name,
			Group:      task.Group,
			Entry:      entries[set.entries[i]].Name,
			Space:      space,
			GroupSpace: space,
			Member:     members[space],
		})
		members[space]++
	}
	for i, task := range set.taskMap.Tasks {
		set.taskMap.Tasks[i].Members = members[task.Space]
	}
}

// joinByBuffers makes one address space of those whose tasks share a buffer.
func (set *taskSet) joinByBuffers(entries []Task) {
	tasks := set.taskMap.Tasks
	writers := map[string]*taskmap.Task{}
	for i := range tasks {
		if size := entries[set.entries[i]].Output; size > 0 {
			tasks[i].Output = taskmap.Buffer{Writer: i, Bytes: int64(size)}
			writers[tasks[i].Name] = &tasks[i]
		}
	}
	if len(writers) == 0 {
		return
	}
	joined := newUnionFind(len(tasks))
	for i := range tasks {
		for _, name := range set.Tasks[i].After {
			if writer := writers[name]; writer != nil {
				tasks[i].Inputs = append(tasks[i].Inputs, writer.Output)
				joined.join(tasks[i].GroupSpace, writer.GroupSpace)
			}
		}
	}
	for i := range tasks {
		tasks[i].Space = joined.root(tasks[i].GroupSpace)
	}
}

// unionFind holds disjoint sets of numbers. Each number points to a lower one of its set, or to itself.
type unionFind []int

func newUnionFind(n int) unionFind {
	u := make(unionFind, n)
	for i := range u {
		u[i] = i
	}
	return u
}

func (u unionFind) root(i int) int {
	for u[i] != i {
		u[i] = u[u[i]]
		i = u[i]
	}
	return i
}

func (u unionFind) join(a, b int) {
	a, b = u.root(a), u.root(b)
	u[max(a, b)] = min(a, b)
}
