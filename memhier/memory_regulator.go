package memhier

import (
	"slices"

	"github.com/spreadsim/spreadsim/internal/base/fault"
	"github.com/spreadsim/spreadsim/internal/base/keys"
	"github.com/spreadsim/spreadsim/units"
)

// Regulator limits each core's traffic to memory, as MemGuard does.
type Regulator struct {
	Period  units.Duration `json:"period" range:"1us..10s" doc:"The time after which the budgets are renewed; nothing carries over."`
	Budgets []Budget       `json:"budgets" required:"true" doc:"The limits. A core that is not listed has none."`
}

// Budget is what each of some cores may use in a period. A core that has used up either its reads or its
// writes stalls until the next period.
type Budget struct {
	Cores  []int       `json:"cores" required:"true" range:"0..63" doc:"The cores, each of which has this budget."`
	Reads  units.Lines `json:"reads,omitempty" range:"1..1e12" doc:"Lines read from memory, prefetches included, or a rate such as 500MB/s; no limit if not given."`
	Writes units.Lines `json:"writes,omitempty" range:"1..1e12" doc:"Lines written back because of the core's accesses, or a rate; no limit if not given."`
}

func (r *Regulator) check(cores int) error {
	problems := keys.Check(*r)
	hasBudget := map[int]bool{}
	for i, b := range r.Budgets {
		own := keys.Check(b)
		if b.Reads == 0 && b.Writes == 0 {
			own.Add("", "a budget needs reads or writes")
		}
		for _, core := range b.Cores {
			if core >= cores {
				own.Add("cores", "there is no core %d; the cores are 0 to %d", core, cores-1)
			} else if hasBudget[core] {
				own.Add("cores", "core %d already has a budget", core)
			}
			hasBudget[core] = true
		}
		problems.Merge(fault.Index("budgets", i), own.Err())
	}
	return problems.Err()
}

// A coreRegulator enforces one core's budget.
type coreRegulator struct {
	period        units.Cycle // 0 if the core has no limit
	reads, writes quota
	renewal       units.Cycle // the end of the current period
	issued        units.Cycle // when the current access issued, which decides the period that it is charged to

	// The latest stall lasts from stalledFrom to stalledUntil. earlierStalls sums the cycles of those
	// before it that Throttled has not yet returned.
	stalledFrom, stalledUntil, earlierStalls units.Cycle
}

type quota struct{ limit, used units.Lines }

func (r *Regulator) forCore(core int, clock units.Hertz) coreRegulator {
	if r == nil {
		return coreRegulator{}
	}
	for _, b := range r.Budgets {
		if slices.Contains(b.Cores, core) {
			return coreRegulator{
				period: max(1, clock.Cycles(r.Period)),
				reads:  quota{limit: b.Reads},
				writes: quota{limit: b.Writes},
			}
		}
	}
	return coreRegulator{}
}

// charge counts one line against a quota, and stalls the core if that uses the quota up.
func (r *coreRegulator) charge(q *quota) {
	if r.issued >= r.renewal {
		r.renewal = (r.issued/r.period + 1) * r.period
		r.reads.used = 0
		r.writes.used = 0
	}
	q.used++
	if q.used == q.limit && r.stalledUntil < r.renewal {
		r.earlierStalls += max(0, r.stalledUntil-r.stalledFrom)
		r.stalledFrom = r.issued
		r.stalledUntil = r.renewal
	}
}

// TakeThrottledCycles returns for how many cycles up to end the regulator has stalled the core, and starts that
// count anew.
func (p *Port) TakeThrottledCycles(end units.Cycle) units.Cycle {
	r := &p.regulator
	cycles := r.earlierStalls + max(0, min(r.stalledUntil, end)-r.stalledFrom)
	r.earlierStalls = 0
	r.stalledFrom = max(r.stalledFrom, end)
	return cycles
}

// ThrottledUntil returns when the regulator lets the core go on.
func (p *Port) ThrottledUntil() units.Cycle { return p.regulator.stalledUntil }
