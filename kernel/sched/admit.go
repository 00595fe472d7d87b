package sched

import (
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/spreadsim/spreadsim/internal/base/fault"
	"github.com/spreadsim/spreadsim/internal/base/keys"
	"github.com/spreadsim/spreadsim/internal/base/limits"
)

const longestName = 200

// Validate reports every reason why the set cannot be scheduled as configured,
// each under its key in an experiment file.
func (c Config) Validate() error {
	var problems fault.List
	problems.Merge("scheduler", keys.Check(c.Options).Err())
	if c.Cores < 1 || c.Cores > limits.MostCores {
		problems.Add("machine.cores", "%d is outside the limits, 1 to %d", c.Cores, limits.MostCores)
	}
	if len(c.Tasks) == 0 || len(c.Tasks) > MaxTasks {
		problems.Add("tasks", "there are %d tasks; an experiment needs 1 to %d", len(c.Tasks), MaxTasks)
		return problems
	}
	c, ofGraphs := c.resolve()
	if len(ofGraphs) > 0 {
		return append(problems, ofGraphs...)
	}
	problems = append(problems, c.checkFlows()...)
	isNode := c.nodes()
	names := make(map[string]bool, len(c.Tasks))
	leaders := map[string]*Task{}
	weighable := len(problems) == 0
	for i := range c.Tasks {
		task := &c.Tasks[i]
		own := keys.Check(*task)
		if task.Period == 0 {
			own.Add("period", "task %q has no period; give one, or a weight", task.Name)
		}
		if len(own) == 0 {
			own = c.checkSections(task)
		}
		if len(own) > 0 {
			weighable = false
		} else if own = c.checkTiming(task, isNode[task.Name]); task.Group != "" && c.Options.rulesApply() {
			if leaders[task.Group] == nil {
				leaders[task.Group] = task
			}
			own = append(own, checkMember(task, leaders[task.Group])...)
		}
		own = append(own, checkNames(task, names)...)
		if len(own) > 0 {
			problems.Merge(fault.Index("tasks", i), own)
		}
	}
	if weighable {
		problems = append(problems, c.checkSet()...)
	}
	if len(problems) == 0 && c.hasSections() {
		problems.Merge("scheduler.locking", c.checkProtocol())
	}
	return problems.Err()
}

func checkNames(task *Task, taken map[string]bool) (problems fault.List) {
	if task.Name == "" {
		problems.Add("name", "a task needs a name")
	} else if taken[task.Name] {
		problems.Add("name", "two tasks are named %q", task.Name)
	}
	taken[task.Name] = true
	for _, given := range [][2]string{{"name", task.Name}, {"group", task.Group}} {
		if !isOneLine(given[1]) {
			problems.Add(given[0], "must be one line of at most %d characters", longestName)
		}
	}
	return problems
}

func isOneLine(name string) bool {
	return !strings.ContainsFunc(name, unicode.IsControl) && utf8.RuneCountInString(name) <= longestName
}

func (c Config) checkTiming(task *Task, isNode bool) (problems fault.List) {
	policy := c.Options.traits()
	switch {
	case task.Cost > task.Period:
		problems.Add("cost", "task %q has a cost of %d, above its period of %d (in quanta)", task.Name, task.Cost, task.Period)
	case task.Cost > task.relativeDeadline() && !c.Options.Overload:
		problems.Add("deadline", "task %q has a cost of %d, above its deadline of %d (in quanta); set scheduler.overload to run it anyway",
			task.Name, task.Cost, task.Deadline)
	case task.Jitter+task.Cost > task.relativeDeadline() && !c.Options.Overload:
		problems.Add("jitter", "task %q has a jitter of %d and a cost of %d, above its deadline of %d (in quanta); set scheduler.overload to run it anyway",
			task.Name, task.Jitter, task.Cost, task.relativeDeadline())
	}
	if policy.pfair && task.Jitter > 0 {
		problems.Add("jitter", "%s has no release jitter; the policies that rank whole jobs do, such as edf", policy.name)
	}
	if policy.pfair && !task.isPreemptive() {
		problems.Add("preemptive", "%s may preempt after every quantum; the policies that rank whole jobs need not, such as edf", policy.name)
	}
	if policy.pfair && task.relativeDeadline() != task.Period && !isNode {
		problems.Add("deadline", "%s needs deadlines equal to periods; the other policies do not", policy.name)
	}
	if !policy.pfair && policy.Policy != nil && task.intraSporadic() {
		problems.Add("", "task %q is intra-sporadic, which needs pd2 or epdf", task.Name)
	}
	if policy.partitioned && task.Core != nil && *task.Core >= c.Cores {
		problems.Add("core", "task %q is pinned to core %d, and the cores are 0 to %d", task.Name, *task.Core, c.Cores-1)
	}
	if len(task.Arrivals) > 0 && (task.Offset != 0 || task.MaxDelay != 0 || task.intraSporadic()) {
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

// checkMember checks that a task's windows can coincide with its group's.
func checkMember(task, leader *Task) (problems fault.List) {
	switch {
	case heavierFirst(*task, *leader) != 0:
		problems.Add("group", "group %q has unequal weights: %q has %d/%d and %q has %d/%d; that needs scheduler.spread: false, or cache_aware",
			task.Group, leader.Name, leader.Cost, leader.Period, task.Name, task.Cost, task.Period)
	case !slices.Equal(task.After, leader.After):
		problems.Add("group", "members of group %q must be ready together, but %q and %q come after different tasks; that needs scheduler.spread: false",
			task.Group, leader.Name, task.Name)
	case task.Offset != leader.Offset || task.MaxDelay != leader.MaxDelay || task.MaxSubtaskDelay != leader.MaxSubtaskDelay || task.Jitter != leader.Jitter ||
		!slices.Equal(task.Arrivals, leader.Arrivals) || !slices.Equal(task.SubtaskDelays, leader.SubtaskDelays) ||
		!task.periodic() && task.Period != leader.Period:
		problems.Add("group", "members of group %q must arrive together, but %q and %q differ in offset, arrivals, delays, jitter or period",
			task.Group, leader.Name, task.Name)
	}
	return problems
}

func (c Config) checkSet() (problems fault.List) {
	policy := c.Options.traits()
	if weight := totalWeight(c.Tasks); weight.exceeds(c.Cores) && !c.Options.Overload {
		problems.Add("tasks", "the total weight, %v, is above the number of cores, %d; set scheduler.overload to run it anyway",
			weight, c.Cores)
	} else if policy.partitioned {
		_, err := c.partition()
		problems.Merge("tasks", err)
	}
	if early, shift := c.leads(); shift > early {
		problems.Add("scheduler.shift", "%d is above the early release of %d", shift, early)
	}
	unranked := slices.IndexFunc(c.Tasks, func(t Task) bool { return t.Priority == 0 })
	if policy.fixed && unranked >= 0 && slices.ContainsFunc(c.Tasks, func(t Task) bool { return t.Priority != 0 }) {
		problems.Add(fault.Index("tasks", unranked), "task %q has no priority; give one to every task or to none", c.Tasks[unranked].Name)
	}
	return problems
}

// groups lists each group's members, in the order of their first members. A
// task without a group stands alone.
func (c Config) groups() [][]int {
	groups := make([][]int, 0, len(c.Tasks))
	byName := map[string]int{}
	for i := range c.Tasks {
		name := c.Tasks[i].Group
		if g, ok := byName[name]; ok && name != "" {
			groups[g] = append(groups[g], i)
			continue
		}
		byName[name] = len(groups)
		groups = append(groups, []int{i})
	}
	return groups
}
