package budget

import (
	"slices"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/internal/base/fault"
	"github.com/spreadsim/spreadsim/internal/base/infile"
	"github.com/spreadsim/spreadsim/internal/trace"
)

// A part is a set of tasks that can only be measured together: one task, the nodes of a graph, which need what their
// predecessors leave in the caches, or the threads of a recorded program, which wait for each other.
type part struct {
	tasks      []int // indices into Result.Tasks, in rising order
	hasThreads bool
}

func (p part) has(task int) bool {
	_, isFound := slices.BinarySearch(p.tasks, task)
	return isFound
}

// findParts divides the tasks into parts, and keeps those that have a task to measure.
func (f *finder) findParts() error {
	// Each task points to a lower one of its part, or to itself.
	leaders := make([]int, len(f.Tasks))
	for i := range leaders {
		leaders[i] = i
	}
	leaderOf := func(i int) int {
		for leaders[i] != i {
			leaders[i] = leaders[leaders[i]]
			i = leaders[i]
		}
		return i
	}
	join := func(a, b int) {
		a, b = leaderOf(a), leaderOf(b)
		leaders[max(a, b)] = min(a, b)
	}
	for i, t := range f.base.SchedulerConfig().Tasks {
		for _, predecessor := range t.After {
			join(i, f.indexOf[predecessor])
		}
	}
	for task, other := range f.groupedUnderZones() {
		join(task, other)
	}
	programs, err := f.threadedPrograms()
	if err != nil {
		return err
	}
	isThread := make([]bool, len(f.Tasks))
	for _, threads := range programs {
		for _, thread := range threads {
			join(thread, threads[0])
			isThread[thread] = true
		}
	}
	byLeader := make([]part, len(f.Tasks))
	for i := range f.Tasks {
		p := &byLeader[leaderOf(i)]
		p.tasks = append(p.tasks, i)
		p.hasThreads = p.hasThreads || isThread[i]
	}
	f.parts = slices.DeleteFunc(byLeader, func(p part) bool { return len(f.measuredOf(p)) == 0 })
	return nil
}

func (f *finder) measuredOf(p part) (tasks []*Task) {
	for _, i := range p.tasks {
		if f.Tasks[i].Measured {
			tasks = append(tasks, &f.Tasks[i])
		}
	}
	return tasks
}

// groupedUnderZones maps each member of a group that has sections under zones to one such member. Zones need pd2, under
// which a group's members must arrive together.
func (f *finder) groupedUnderZones() map[int]int {
	withSections := map[string]int{} // by group
	for i, t := range f.Tasks {
		if entry := &f.base.Tasks[t.entry]; hasZones(&f.base) && entry.Group != "" && len(entry.Sections) > 0 {
			withSections[entry.Group] = i
		}
	}
	members := map[int]int{}
	for i, t := range f.Tasks {
		if other, exists := withSections[f.base.Tasks[t.entry].Group]; exists {
			members[i] = other
		}
	}
	return members
}

// threadedPrograms lists the members of each group that run one recording whose threads wait for each other.
func (f *finder) threadedPrograms() (programs [][]int, err error) {
	type program struct{ group, file string }
	var inOrder []program
	members := map[program][]int{}
	for i, t := range f.Tasks {
		entry := &f.base.Tasks[t.entry]
		own := program{entry.Group, traceOf(&f.base, entry)}
		if own.group == "" || own.file == "" {
			continue
		}
		members[own] = append(members[own], i)
		if len(members[own]) == 2 {
			inOrder = append(inOrder, own)
		}
	}
	for _, p := range inOrder {
		waits, err := hasWaitingThreads(p.file)
		if err != nil {
			return nil, err
		}
		if waits {
			programs = append(programs, members[p])
		}
	}
	return programs, nil
}

// traceOf returns the file that a task runs, or "".
func traceOf(spec *arch.Spec, t *arch.Task) string {
	if t.Workload != nil {
		return t.Workload.File
	}
	return spec.Workload.File
}

func hasWaitingThreads(path string) (bool, error) {
	file, err := infile.Open(path)
	if err != nil {
		return false, fault.File(path, err)
	}
	defer file.Close()
	contents, err := trace.Survey(path, file)
	return contents != nil && len(contents.Threads) > 1 && len(contents.Waits.Sites) > 0, err
}
