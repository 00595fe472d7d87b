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

// Budget is what each of some cores may use in a period. A core that has used
// either part up stalls until the next period.
type Budget struct {
	Cores  []int       `json:"cores" required:"true" range:"0..63" doc:"The cores, each of which has this budget."`
	Reads  units.Lines `json:"reads,omitempty" range:"1..1e12" doc:"Lines read from memory, prefetches included, or a rate such as 500MB/s; no limit if not given."`
	Writes units.Lines `json:"writes,omitempty" range:"1..1e12" doc:"Lines written back because of the core's accesses, or a rate; no limit if not given."`
}

func (r *Regulator) check(cores int) error {
	problems, listed := keys.Check(*r), map[int]bool{}
	for i, b := range r.Budgets {
		own := keys.Check(b)
		if b.Reads == 0 && b.Writes == 0 {
			own.Add("", "a budget needs reads or writes")
		}
		for _, core := range b.Cores {
			if core >= cores {
				own.Add("cores", "there is no core %d; the cores are 0 to %d", core, cores-1)
			} else if listed[core] {
				own.Add("cores", "core %d already has a budget", core)
			}
			listed[core] = true
		}
		problems.Merge(fault.Index("budgets", i), own.Err())
	}
	return problems.Err()
}

// A meter is one core's regulator.
type coreRegulator struct {
	period        units.Cycle // 0 if the core has no limit
	reads, writes quota
	renewal       units.Cycle
	issued        units.Cycle // the access under way, by which it is charged

	// The core stalls from from until until. Its earlier stalls since the last count are in before.
	stalledFrom, stalledUntil, earlierStalls units.Cycle
}

type quota struct{ limit, used units.Lines }

func (r *Regulator) forCore(core int, clock units.Hertz) coreRegulator {
	if r == nil {
		return coreRegulator{}
	}
	for _, b := range r.Budgets {
		if slices.Contains(b.Cores, core) {
			return coreRegulator{period: max(1, clock.Cycles(r.Period)), reads: quota{limit: b.Reads}, writes: quota{limit: b.Writes}}
		}
	}
	return coreRegulator{}
}

func (m *coreRegulator) charge(a *quota) {
	if m.issued >= m.renewal {
		m.renewal = (m.issued/m.period + 1) * m.period
		m.reads.used, m.writes.used = 0, 0
	}
	a.used++
	if a.used == a.limit && m.stalledUntil < m.renewal {
		m.earlierStalls += max(0, m.stalledUntil-m.stalledFrom)
		m.stalledFrom, m.stalledUntil = m.issued, m.renewal
	}
}

// Throttled returns for how many cycles up to end the regulator has stalled the
// core since the last call.
func (p *Port) Throttled(end units.Cycle) units.Cycle {
	m := &p.regulator
	cycles := m.earlierStalls + max(0, min(m.stalledUntil, end)-m.stalledFrom)
	m.earlierStalls, m.stalledFrom = 0, max(m.stalledFrom, end)
	return cycles
}

// ThrottledUntil returns when the regulator lets the core go on.
func (p *Port) ThrottledUntil() units.Cycle { return p.regulator.stalledUntil }
