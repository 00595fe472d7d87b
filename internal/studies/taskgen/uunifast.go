package taskgen

import (
	"math"

	"github.com/spreadsim/spreadsim/internal/base/fault"
	"github.com/spreadsim/spreadsim/internal/base/rng"
	"github.com/spreadsim/spreadsim/kernel/sched"
)

// Demand is what UUniFast is asked for.
type Demand struct {
	Tasks                int
	Utilization          float64
	MinPeriod, MaxPeriod sched.Slot
}

// UUniFast splits the utilization evenly at random among groups, and each
// group's share equally among its members. Periods are log-uniform. Costs are
// whole quanta, so the total ends up at most the utilization, and within
// 1/MinPeriod of it or, for a group, its size times that. A set that breaks a
// limit is discarded.
func UUniFast(limits Limits, demand Demand, random rng.Source) ([]Group, error) {
	for range max(100, maxAttempts*10/demand.Tasks) {
		if groups := drawUUniFast(limits, demand, &random); groups != nil {
			return groups, nil
		}
	}
	return nil, fault.At("", "found no set of %d tasks with a utilization of %g, weights up to %s and whole costs; "+
		"change the number of tasks, or lengthen the periods",
		demand.Tasks, demand.Utilization, limits.MaxWeight.RatString())
}

// drawUUniFast makes one attempt, and returns nil if the set breaks a limit.
func drawUUniFast(limits Limits, demand Demand, random *rng.Source) []Group {
	groups := make([]Group, 0, demand.Tasks)
	span := float64(demand.MaxPeriod+1) / float64(demand.MinPeriod)
	for left := demand.Tasks; left > 0; left -= groups[len(groups)-1].Size {
		groups = append(groups, Group{
			Size:   1 + int(random.Below(uint64(min(left, limits.MaxGroup)))),
			Period: min(demand.MaxPeriod, sched.Slot(float64(demand.MinPeriod)*math.Pow(span, random.Float()))),
		})
	}
	// What rounding takes from one group is carried to the next. The margin
	// keeps float error from lifting the exact total above the utilization.
	const margin = 1e-9
	unshared := demand.Utilization
	carried := -margin
	for i := range groups {
		g := &groups[i]
		rest := 0.0 // the utilization of the groups after this one
		if after := len(groups) - 1 - i; after > 0 {
			rest = unshared * math.Pow(random.Float(), 1/float64(after))
		}
		share := unshared - rest + carried
		g.Cost = max(1, sched.Slot(share*float64(g.Period)/float64(g.Size)))
		if g.Cost > limits.maxCost(g.Period) {
			return nil
		}
		unshared = rest
		carried = share - float64(g.Size)*float64(g.Cost)/float64(g.Period)
	}
	if carried < 0 {
		return nil
	}
	return groups
}
