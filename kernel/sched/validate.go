package sched

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/spreadsim/spreadsim/internal/base/fault"
	"github.com/spreadsim/spreadsim/internal/base/keys"
	"github.com/spreadsim/spreadsim/internal/base/limits"
	"github.com/spreadsim/spreadsim/kernel/sched/internal/rta"
)

const (
	longestName  = 200
	overloadHint = "set scheduler.overload to run it anyway"
)

// Validate reports every reason why the set cannot be scheduled as configured,
// each under its key in an experiment file.
func (c Config) Validate() error {
	var problems fault.List
	problems.Merge("scheduler", keys.Check(c.Options).Err())
	problems.Merge("scheduler.parameters", c.Options.Parameters.Check(c.Options.Registered()...))
	if c.Cores < 1 || c.Cores > limits.MostCores {
		problems.Add("machine.cores", "%d is outside the limits, 1 to %d", c.Cores, limits.MostCores)
	}
	if len(c.Tasks) == 0 || len(c.Tasks) > MaxTasks {
		problems.Add("tasks", "there are %d tasks; an experiment needs 1 to %d", len(c.Tasks), MaxTasks)
		return problems
	}
	c, graphProblems := resolveGraphs(c)
	if len(graphProblems) > 0 {
		return append(problems, graphProblems...)
	}
	problems = append(problems, checkFlows(c)...)

	v := validator{Config: c, policy: c.Options.policyInfo(), isNode: nodeNames(c.Tasks)}
	taskProblems, tasksAreInRange := v.checkTasks()
	// The checks of the whole set do arithmetic on the options and tasks, so those must be within their ranges.
	if len(problems) == 0 && tasksAreInRange {
		taskProblems = append(taskProblems, v.checkSet()...)
	}
	problems = append(problems, taskProblems...)
	if len(problems) == 0 && c.hasSections() {
		problems.Merge("scheduler.locking", v.checkProtocol())
	}
	return problems.Err()
}

// A validator checks a Config whose graphs are resolved. Its checks of locks are in locks_validate.go.
type validator struct {
	Config
	policy policyInfo
	isNode map[string]bool // by the name of a task
}

// checkTasks checks each task, and reports whether all their keys and sections are within their ranges.
func (v *validator) checkTasks() (problems fault.List, inRange bool) {
	inRange = true
	usesSpreadRules := v.Options.usesSpreadRules()
	isTaken := make(map[string]bool, len(v.Tasks))
	leaders := map[string]*Task{} // by group
	for i := range v.Tasks {
		task := &v.Tasks[i]
		own := v.checkRanges(task)
		if len(own) > 0 {
			inRange = false
		} else {
			own = slices.Concat(v.checkCost(task), v.checkAgainstPolicy(task), checkArrivals(task))
			if task.Group != "" && usesSpreadRules {
				if leaders[task.Group] == nil {
					leaders[task.Group] = task
				}
				own = append(own, checkMember(task, leaders[task.Group])...)
			}
		}
		own = append(own, checkNames(task, isTaken)...)
		isTaken[task.Name] = true
		if len(own) > 0 {
			problems.Merge(fault.Index("tasks", i), own)
		}
	}
	return problems, inRange
}

func (v *validator) checkRanges(task *Task) fault.List {
	problems := keys.Check(*task)
	if task.Period == 0 {
		problems.Add("period", "task %q has no period; give one, or a weight", task.Name)
	}
	if len(problems) > 0 {
		return problems
	}
	return v.checkSections(task)
}

func checkNames(task *Task, isTaken map[string]bool) (problems fault.List) {
	if task.Name == "" {
		problems.Add("name", "a task needs a name")
	} else if isTaken[task.Name] {
		problems.Add("name", "two tasks are named %q", task.Name)
	}
	const notOneLine = "must be one line of at most %d characters"
	if !isOneLine(task.Name) {
		problems.Add("name", notOneLine, longestName)
	}
	if !isOneLine(task.Group) {
		problems.Add("group", notOneLine, longestName)
	}
	return problems
}

func isOneLine(name string) bool {
	return !strings.ContainsFunc(name, unicode.IsControl) && utf8.RuneCountInString(name) <= longestName
}

// describeUnknownTask says that no task has a name, and what may have been meant.
func describeUnknownTask(name string, indexByName map[string]int) string {
	if _, hasCopies := indexByName[name+".0"]; hasCopies {
		return fmt.Sprintf("%q has a count; name one of its copies, such as %q", name, name+".0")
	}
	if nearest := fault.Nearest(name, slices.Sorted(maps.Keys(indexByName))); nearest != "" {
		return fmt.Sprintf("no task is named %q; did you mean %q?", name, nearest)
	}
	return fmt.Sprintf("no task is named %q", name)
}

// checkCost checks that a job could meet its deadline on a core of its own.
func (v *validator) checkCost(task *Task) (problems fault.List) {
	switch {
	case task.Cost > task.Period:
		problems.Add("cost", "task %q has a cost of %d, above its period of %d (in quanta)",
			task.Name, task.Cost, task.Period)
	case v.Options.Overload:
	case task.Cost > task.relativeDeadline():
		problems.Add("deadline", "task %q has a cost of %d, above its deadline of %d (in quanta); "+overloadHint,
			task.Name, task.Cost, task.Deadline)
	case task.Jitter+task.Cost > task.relativeDeadline():
		problems.Add("jitter",
			"task %q has a jitter of %d and a cost of %d, above its deadline of %d (in quanta); "+overloadHint,
			task.Name, task.Jitter, task.Cost, task.relativeDeadline())
	}
	return problems
}

// checkAgainstPolicy checks that the policy supports what the task asks for.
func (v *validator) checkAgainstPolicy(task *Task) (problems fault.List) {
	policy := &v.policy
	if policy.Pfair && task.Jitter > 0 {
		problems.Add("jitter", "%s has no release jitter; the policies that rank whole jobs do, such as edf",
			policy.name)
	}
	if policy.Pfair && !task.isPreemptive() {
		problems.Add("preemptive",
			"%s may preempt after every quantum; the policies that rank whole jobs need not, such as edf", policy.name)
	}
	if policy.Pfair && task.relativeDeadline() != task.Period && !v.isNode[task.Name] {
		problems.Add("deadline", "%s needs deadlines equal to periods; the other policies do not", policy.name)
	}
	if !policy.Pfair && policy.Policy != nil && task.isIntraSporadic() {
		problems.Add("", "task %q is intra-sporadic, which needs pd2 or epdf", task.Name)
	}
	if policy.Partitioned && task.Core != nil && *task.Core >= v.Cores {
		problems.Add("core", "task %q is pinned to core %d, and the cores are 0 to %d",
			task.Name, *task.Core, v.Cores-1)
	}
	return problems
}

func checkArrivals(task *Task) (problems fault.List) {
	if len(task.Arrivals) > 0 && (task.Offset != 0 || task.MaxDelay != 0 || task.isIntraSporadic()) {
		problems.Add("arrivals", "listed arrivals leave no room for an offset or delays; give one or the other")
	}
	for i := 1; i < len(task.Arrivals); i++ {
		if task.Arrivals[i]-task.Arrivals[i-1] < task.Period {
			problems.Add(fault.Index("arrivals", i), "%d is less than a period (%d) after the arrival at %d",
				task.Arrivals[i], task.Period, task.Arrivals[i-1])
		}
	}
	return problems
}

// checkMember checks that a task's windows can coincide with those of its group's first member.
func checkMember(task, leader *Task) (problems fault.List) {
	switch {
	case rta.HeavierFirst(task.plain(), leader.plain()) != 0:
		problems.Add("group", "group %q has unequal weights: %q has %d/%d and %q has %d/%d; "+
			"that needs scheduler.spread: false, or cache_aware",
			task.Group, leader.Name, leader.Cost, leader.Period, task.Name, task.Cost, task.Period)
	case !slices.Equal(task.After, leader.After):
		problems.Add("group", "members of group %q must be ready together, "+
			"but %q and %q come after different tasks; that needs scheduler.spread: false",
			task.Group, leader.Name, task.Name)
	case !arriveTogether(task, leader):
		problems.Add("group", "members of group %q must arrive together, "+
			"but %q and %q differ in offset, arrivals, delays, jitter or period",
			task.Group, leader.Name, task.Name)
	}
	return problems
}

// arriveTogether reports whether two tasks of equal weight are delayed alike. Delays come job by job, so only
// periodic tasks may differ in period.
func arriveTogether(a, b *Task) bool {
	return a.Offset == b.Offset &&
		a.MaxDelay == b.MaxDelay &&
		a.MaxSubtaskDelay == b.MaxSubtaskDelay &&
		a.Jitter == b.Jitter &&
		slices.Equal(a.Arrivals, b.Arrivals) &&
		slices.Equal(a.SubtaskDelays, b.SubtaskDelays) &&
		(a.isPeriodic() || a.Period == b.Period)
}

// checkSet makes the checks that concern all tasks together.
func (v *validator) checkSet() (problems fault.List) {
	if weight := v.totalWeight(); weight.Exceeds(v.Cores) && !v.Options.Overload {
		problems.Merge("tasks",
			fault.Unplaced("the total weight, %v, is above the number of cores, %d; "+overloadHint, weight, v.Cores))
	} else if v.policy.Partitioned {
		_, err := partition(v.Config)
		problems.Merge("tasks", err)
	}
	if earlyRelease, shift := v.earlyReleaseAndShift(); shift > earlyRelease {
		problems.Add("scheduler.shift", "%d is above the early release of %d", shift, earlyRelease)
	}
	if v.policy.FixedPriority && v.anyTask(func(t *Task) bool { return t.Priority != 0 }) {
		if i := slices.IndexFunc(v.Tasks, func(t Task) bool { return t.Priority == 0 }); i >= 0 {
			problems.Add(fault.Index("tasks", i), "task %q has no priority; give one to every task or to none",
				v.Tasks[i].Name)
		}
	}
	return problems
}
