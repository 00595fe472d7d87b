package arch

import (
	"fmt"
	"slices"
	"strings"

	"github.com/spreadsim/spreadsim/coresim"
	"github.com/spreadsim/spreadsim/internal/base/fault"
	"github.com/spreadsim/spreadsim/internal/base/keys"
	"github.com/spreadsim/spreadsim/internal/base/limits"
	"github.com/spreadsim/spreadsim/internal/base/taskmap"
	"github.com/spreadsim/spreadsim/kernel/sched"
	"github.com/spreadsim/spreadsim/memhier"
	"github.com/spreadsim/spreadsim/units"
)

const (
	longestRun = limits.LongestRun * units.Second
	// mostListed bounds arrivals and delays once counts have multiplied them.
	mostListed = 50_000_000
	mostEdges  = 5_000_000
	// mostNameBytes is more than any valid name and group take.
	mostNameBytes = 2000
)

// Validate reports everything that is wrong with the experiment. The error
// matches ErrInput.
func (s Spec) Validate() error {
	s.Machine = s.Machine.forValidation()
	problems := keys.Check(s)
	problems.Merge("scheduler", keys.Check(s.Scheduler).Err())
	problems.Merge("machine", coresim.Validate(s.Machine.Processor))
	problems.Merge("warmup", s.Warmup.check().Err())
	problems.Merge("machine", s.Machine.refuseOPT())
	if len(problems) == 0 {
		problems = s.checkTimes()
	}
	problems.Merge("workload", s.Workload.Validate())

	// A set that is too large must be refused before it is expanded.
	entryProblems, canExpand := s.checkEntries()
	problems = append(problems, entryProblems...)
	if !canExpand {
		return unique(problems)
	}
	set := s.expand()
	set.timeSections()
	problems.Merge("machine", s.Machine.validate(set.taskMap))
	return unique(slices.Concat(problems, set.validate(), s.checkThreads(set), set.checkBuffers()))
}

// checkEntries checks the entries of Tasks, and what their counts would multiply.
func (s Spec) checkEntries() (problems fault.List, canExpand bool) {
	var tasks, listed, edges int
	counts := s.counts()
	for i, t := range s.Tasks {
		key := fault.Index("tasks", i)
		if t.Count < 0 || t.Count > sched.MaxTasks {
			problems.Merge(key, keys.Check(t).Err())
			return problems, false
		}
		if bytes := len(t.Name) + len(t.Group); bytes > mostNameBytes {
			problems.Add(key, "its name and group take %d bytes; each must be one line of at most 200 characters",
				bytes)
			return problems, false
		}
		copies := max(1, t.Count)
		tasks += copies
		listed += copies * (len(t.Arrivals) + len(t.SubtaskDelays))
		for _, name := range t.After {
			edges += copies * min(max(1, counts[name]), sched.MaxTasks)
		}
		if t.Workload != nil {
			problems.Merge(key+".workload", t.Workload.Validate())
		}
		if t.Output != 0 {
			problems.Merge(key, keys.Check(t).Err())
		}
	}
	switch {
	case edges > mostEdges:
		problems.Add("tasks", "the graphs have %d edges, above the limit of %d; put one task between two wide stages",
			edges, mostEdges)
	case tasks > sched.MaxTasks || listed > mostListed:
		problems.Add("tasks", "there are %d tasks with %d listed arrivals and delays; the limits are %d and %d",
			tasks, listed, sched.MaxTasks, mostListed)
	default:
		canExpand = true
	}
	return problems, canExpand
}

func (m Machine) validate(tasks taskmap.Map) error {
	m = m.forValidation()
	problems := fault.Of(coresim.Validate(m.Processor))
	if len(problems) > 0 {
		// Without a sound number of cores, only the geometry can be judged.
		tasks.Cores = 1
		m.L2.Partitions = nil
		m.Regulator = nil
		if m.L3 != nil {
			m.L3 = new(*m.L3)
			m.L3.Partitions = nil
		}
	}
	problems.Merge("", memhier.Validate(m.Hierarchy, tasks))
	return problems.Err()
}

// refuseOPT keeps the policy opt out of any run, since only the log of an earlier one can tell it the future.
func (m *Machine) refuseOPT() error {
	var problems fault.List
	if m.Shared().NeedsFuture() {
		problems.Add(strings.ToLower(m.SharedName())+".policy", "the policy opt needs to know the future, "+
			"so only `sweep --estimate` and the `curve` of one program can use it")
	}
	return problems.Err()
}

func (s Spec) checkTimes() (problems fault.List) {
	switch cycles := s.quantumCycles(); {
	case cycles < 1:
		problems.Add("scheduler.quantum", "%v is less than a cycle at %v", s.Scheduler.Quantum, s.Machine.Clock)
	case units.Duration(s.Quanta) > longestRun/s.Scheduler.Quantum:
		problems.Add("quanta", "%d quanta of %v pass the limit of %v of simulated time",
			s.Quanta, s.Scheduler.Quantum, longestRun)
	}
	if s.Warmup.Quanta >= s.Quanta {
		problems.Add("warmup.quanta", "a warm-up of %d leaves nothing of the run's %d quanta", s.Warmup.Quanta,
			s.Quanta)
	}
	return problems
}

// validate files the scheduler's problems under the entries that the tasks came from.
func (set taskSet) validate() fault.List {
	problems := fault.Of(set.Validate())
	for i, p := range problems {
		var task int
		if _, err := fmt.Sscanf(p.Key, "tasks[%d]", &task); err == nil {
			_, rest, _ := strings.Cut(p.Key, "]")
			problems[i].Key = fault.Index("tasks", set.entries[task]) + rest
		}
	}
	return problems
}

// unique keeps the first problem of each key, since a count repeats a mistake.
func unique(problems fault.List) error {
	var kept fault.List
	seen := map[string]bool{}
	for _, p := range problems {
		if !seen[p.Key] {
			kept = append(kept, p)
			seen[p.Key] = true
		}
	}
	return kept.Err()
}

// checkThreads wants a thread for each member of a group that chooses any.
func (s Spec) checkThreads(set taskSet) (problems fault.List) {
	for i, task := range set.taskMap.Tasks {
		chosen := len(set.workloads[i].Threads)
		if chosen == 0 || chosen == task.Members || set.workloads[i].Kind != "trace" {
			continue
		}
		key := "workload.threads"
		if s.Tasks[set.entries[i]].Workload != nil {
			key = fault.Index("tasks", set.entries[i]) + "." + key
		}
		problems.Add(key, "give one thread for each member of the group of task %q: %d, not %d",
			task.Name, task.Members, chosen)
	}
	return problems
}

func (set taskSet) checkBuffers() (problems fault.List) {
	for i, task := range set.taskMap.Tasks {
		usesBuffer := task.Output.Bytes > 0 || len(task.Inputs) > 0 || task.Space != task.GroupSpace
		if set.workloads[i].Kind == "trace" && usesBuffer {
			problems.Add(fault.Index("tasks", set.entries[i]), "task %q runs a trace, whose accesses are all its own, "+
				"so it can neither write an output nor read one", task.Name)
		}
	}
	return problems
}
