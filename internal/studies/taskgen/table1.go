package taskgen

import (
	"github.com/spreadsim/spreadsim/internal/base/fault"
	"github.com/spreadsim/spreadsim/internal/base/rng"
	"github.com/spreadsim/spreadsim/kernel/sched"
)

// Table1Slots is a multiple of every period that Table1 draws.
const Table1Slots = 3600

// table1Periods are the divisors of Table1Slots from 2 to 50.
var table1Periods = []sched.Slot{2, 3, 4, 5, 6, 8, 9, 10, 12, 15, 16, 18, 20, 24, 25, 30, 36, 40, 45, 48, 50}

// Table1 draws groups until they fill the cores exactly. With unitCost every
// cost is 1, as in the paper's EDF rows.
func Table1(limits Limits, unitCost bool, random rng.Source) ([]Group, error) {
	const drawsPerCore = 75
	maxCosts := make([]sched.Slot, len(table1Periods))
	for i, period := range table1Periods {
		maxCosts[i] = limits.maxCost(period)
		if unitCost {
			maxCosts[i] = min(maxCosts[i], 1)
		}
	}
	var groups []Group
	for range maxAttempts {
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
				room -= need
				if room == 0 {
					return groups, nil
				}
			}
		}
	}
	return nil, fault.At("", "no set with weights up to %s filled the cores exactly; raise the largest weight",
		limits.MaxWeight.RatString())
}
