// Package taskgen draws seeded random task sets with groups.
package taskgen

import (
	"math/big"
	"strconv"

	"github.com/spreadsim/spreadsim/kernel/sched"
)

// Group stands for Size tasks with the same cost and period.
type Group struct {
	Size         int
	Cost, Period sched.Slot
}

// Tasks expands groups into named tasks. A group of one is a lone task.
func Tasks(groups []Group) []sched.Task { return AppendTasks(nil, groups) }

// AppendTasks appends what Tasks returns.
func AppendTasks(tasks []sched.Task, groups []Group) []sched.Task {
	for i, g := range groups {
		task := g.Task(i)
		name := task.Name
		for k := range g.Size {
			if g.Size > 1 {
				task.Name = name + "." + strconv.Itoa(k)
			}
			tasks = append(tasks, task)
		}
	}
	return tasks
}

// Task returns what the members of the set's i-th group have in common.
func (g Group) Task(i int) sched.Task {
	task := sched.Task{Name: "t" + strconv.Itoa(i), Cost: g.Cost, Period: g.Period}
	if g.Size > 1 {
		task.Group = "g" + strconv.Itoa(i)
	}
	return task
}

// maxAttempts ends a search for a set that the limits all but rule out.
const maxAttempts = 100_000

// Limits bound the sets that a generator draws.
type Limits struct {
	Cores     int
	MaxGroup  int
	MaxWeight *big.Rat
}

// maxCost is the largest cost within the weight limit.
func (l Limits) maxCost(period sched.Slot) sched.Slot {
	// Periods are below 2^30, so the usual small fractions need no big product.
	if top, bottom := l.MaxWeight.Num(), l.MaxWeight.Denom(); top.BitLen() <= 32 && bottom.IsInt64() {
		return sched.Slot(top.Int64() * int64(period) / bottom.Int64())
	}
	cost := new(big.Int).Mul(l.MaxWeight.Num(), big.NewInt(int64(period)))
	return sched.Slot(cost.Quo(cost, l.MaxWeight.Denom()).Int64())
}
