package sched

import (
	"fmt"
	"slices"

	"github.com/spreadsim/spreadsim/internal/base/fault"
	"github.com/spreadsim/spreadsim/kernel/sched/internal/binpack"
)

var fits = map[string]binpack.Fit{
	"":      binpack.WorstFit,
	"worst": binpack.WorstFit,
	"first": binpack.FirstFit,
	"best":  binpack.BestFit,
}

// pinned returns a valid set with each task pinned to the core that partition gives it, so that later calls of
// partition have nothing to search for. It leaves the caller's tasks unchanged.
func (c Config) pinned() Config {
	if !c.Options.traits().Partitioned {
		return c
	}
	coreOf, _ := partition(c)
	c.Tasks = slices.Clone(c.Tasks)
	for task := range coreOf {
		c.Tasks[task].Core = &coreOf[task]
	}
	return c
}

// partition returns each task's cluster. Under a partitioned policy that is the task's core, and under a global one
// it is 0. It cannot fail for a valid set.
func partition(c Config) (clusterOf []int, err error) {
	traits := c.Options.traits()
	if !traits.Partitioned {
		return make([]int, len(c.Tasks)), nil
	}
	pins := make([]int, len(c.Tasks))
	for i := range c.Tasks {
		pins[i] = binpack.None
		if core := c.Tasks[i].Core; core != nil {
			pins[i] = *core
		}
	}
	clusterOf, misfit := binpack.Partition(binpack.Problem{
		Tasks:      c.plainTasks(),
		Cores:      c.Cores,
		Pins:       pins,
		Groups:     c.groups(),
		PackGroups: c.Options.Placement == "pack",
		Fit:        fits[c.Options.Fit],
		Policy:     traits.onOneCore(),
	})
	if misfit == binpack.None || c.Options.Overload {
		return clusterOf, nil
	}
	task := &c.Tasks[misfit]
	room := "no core with room"
	if task.Core != nil {
		room = fmt.Sprintf("no room on core %d", *task.Core)
	}
	return nil, fault.Unplaced("%s found %s for task %q (weight %d/%d); "+overloadHint,
		c.Options.Policy, room, task.Name, task.Cost, task.Period)
}
