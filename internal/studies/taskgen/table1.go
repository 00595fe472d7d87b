// Package taskgen draws seeded random task sets with groups.
package taskgen

import (
	"math/big"
	"strconv"

	"github.com/spreadsim/spreadsim/internal/base/fault"
	"github.com/spreadsim/spreadsim/internal/base/rng"
	"github.com/spreadsim/spreadsim/kernel/sched"
)

// Group is Size tasks of one cost and period.
type Group struct {
	Size         int
	Cost, Period sched.Slot
}

// Tasks expands groups into named tasks. A group of one is a lone task.
func Tasks(groups []Group) (tasks []sched.Task) {
	for i, g := range groups {
		task := g.Task(i)
		for k, name := 0, task.Name; k < g.Size; k++ {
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

// Table1Slots is a multiple of every period that Table1 draws.
const Table1Slots = 3600

// table1Periods are the divisors of Table1Slots from 2 to 50.
var table1Periods = []sched.Slot{2, 3, 4, 5, 6, 8, 9, 10, 12, 15, 16, 18, 20, 24, 25, 30, 36, 40, 45, 48, 50}

// mostAttempts ends a search for a set that the limits all but rule out.
const mostAttempts = 100_000

// Limits bound the sets that a generator draws.
type Limits struct {
	Cores     int
	MaxGroup  int
	MaxWeight *big.Rat
}

// maxCost is the largest cost within the weight limit.
func (l Limits) maxCost(period sched.Slot) sched.Slot {
	cost := new(big.Int).Mul(l.MaxWeight.Num(), big.NewInt(int64(period)))
	return sched.Slot(cost.Quo(cost, l.MaxWeight.Denom()).Int64())
}

// Table1 draws groups until they fill the cores exactly. With unitCost every
// cost is 1, as in the paper's EDF rows.
func Table1(limits Limits, unitCost bool, random rng.Source) ([]Group, error) {
	const drawsPerCore = 75
	maxCosts := make([]sched.Slot, len(table1Periods))
	for i, period := range table1Periods {
		if maxCosts[i] = limits.maxCost(period); unitCost {
			maxCosts[i] = min(maxCosts[i], 1)
		}
	}
	var groups []Group
	for range mostAttempts {
		groups = groups[:0]
		room := sched.Slot(limits.Cores) * Table1Slots
		for range drawsPerCore * limits.Cores {
			i := random.Below(uint64(len(table1Periods)))
			if maxCosts[i] == 0 {
				continue
			}
			g := Group{
				Period: table1Periods[i],
				Cost:   1 + sched.Slot(random.Below(uint64(maxCosts[i]))),
				Size:   1 + int(random.Below(uint64(limits.MaxGroup))),
			}
			if need := sched.Slot(g.Size) * g.Cost * Table1Slots / g.Period; need <= room {
				groups = append(groups, g)
				if room -= need; room == 0 {
					return groups, nil
				}
			}
		}
	}
	return nil, fault.At("", "no set with weights up to %s filled the cores exactly; raise the largest weight", limits.MaxWeight.RatString())
}
