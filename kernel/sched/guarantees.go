package sched

import (
	"cmp"
	"fmt"
	"math/big"
	"slices"

	"github.com/spreadsim/spreadsim/internal/base/fault"
)

// Guarantees are what the paper proves of a configuration. A nil bound means
// that none is claimed, and the matching premises say why.
type Guarantees struct {
	Policy       string  `json:"policy"`
	Spread       bool    `json:"spread"` // whether the rules are in force
	CacheAware   bool    `json:"cache_aware,omitempty"`
	EarlyRelease Slot    `json:"early_release"`
	Shift        Slot    `json:"shift"`
	TotalWeight  float64 `json:"total_weight"`
	// X is the spread of equation 2 or Theorem 2, whether or not the premises hold.
	X              *Slot    `json:"x"`
	SpreadBound    *Slot    `json:"spread_bound"`
	FailedPremises []string `json:"failed_premises"`
	// DeviAnderson is global EDF's tardiness bound, the largest of any task.
	DeviAnderson *Slot `json:"devi_anderson"`
	// TardinessBound is measured from the shifted deadlines.
	TardinessBound   *Slot  `json:"tardiness_bound"`
	NoTardinessBound string `json:"no_tardiness_bound,omitempty"`
	// Uncovered names the tasks that were throttled or aborted. The tardiness bound
	// holds for their budgets, and says nothing of their jobs.
	Uncovered []string `json:"uncovered_tasks,omitempty"`
}

// targetSpread is X: equation 2 for Pfair policies and Theorem 2 for the rest.
// Equation 2 has no value at weight 1, so such tasks are passed over.
func (c Config) targetSpread() Slot {
	x, pfair := Slot(3), c.Options.traits().pfair
	for i := range c.Tasks {
		switch e, p := c.Tasks[i].Cost, c.Tasks[i].Period; {
		case !pfair:
			x = max(x, 2*e+1)
		case e >= p:
		case 2*e > p:
			x = max(x, 2*ceilDiv(p, p-e)-1)
		case 3*e > p:
			x = max(x, 4)
		}
	}
	return x
}

// leads resolves the early release K and the shift S.
func (c Config) leads() (early, shift Slot) {
	if !c.Options.rulesApply() && !c.Options.choosesByCache() {
		return 0, 0
	}
	if early = Slot(c.Options.EarlyRelease); c.Options.EarlyRelease == Auto {
		early = c.targetSpread() - 1
	}
	if c.Options.Shift == Auto {
		return early, early
	}
	return early, Slot(c.Options.Shift)
}

// deviAndersonExcess is the x in the Devi-Anderson bound, cost + x. The total
// weight must not exceed the cores.
func (c Config) deviAndersonExcess(weight fraction) Slot {
	lambda := int(weight.ceil()) - 1
	costs := make([]Slot, len(c.Tasks))
	for i := range c.Tasks {
		costs[i] = c.Tasks[i].Cost
	}
	slices.Sort(costs)
	work := -costs[0]
	for _, cost := range costs[len(costs)-lambda:] {
		work += cost
	}
	if work <= 0 {
		return 0
	}
	heavy := totalWeight(slices.SortedFunc(slices.Values(c.Tasks), heavierFirst)[:lambda-1])
	spare := new(big.Int).Mul(big.NewInt(int64(c.Cores)), heavy.den)
	return Slot(fraction{new(big.Int).Mul(big.NewInt(int64(work)), heavy.den), spare.Sub(spare, heavy.num)}.ceil())
}

// Guarantees returns the bounds that hold for this scheduler's task set. With
// simulated execution they take account of the slots so far.
func (s *Scheduler) Guarantees() Guarantees {
	c, weight := s.config, totalWeight(s.config.Tasks)
	g := Guarantees{
		Policy: s.policy.name, Spread: s.rules, CacheAware: s.choosing != nil, EarlyRelease: s.early, Shift: s.shift,
		TotalWeight: weight.float(), FailedPremises: []string{},
	}
	if g.Policy != "pd2" && g.Policy != "edf" {
		g.NoTardinessBound = "the paper proves bounds for pd2 and edf only"
		g.FailedPremises = append(g.FailedPremises, g.NoTardinessBound)
		return g
	}
	g.X = new(c.targetSpread())
	if g.NoTardinessBound = c.outsideTaskModel(weight); g.NoTardinessBound != "" {
		g.FailedPremises = append(g.FailedPremises, g.NoTardinessBound)
	} else {
		g.TardinessBound = new(s.early - s.shift)
	}
	if g.Policy == "pd2" {
		c.checkTheorem1(&g)
	} else if g.TardinessBound != nil {
		c.checkTheorem2(&g, c.deviAndersonExcess(weight))
	}
	switch {
	case g.CacheAware:
		g.fails("the spread bound is not claimed for a cache-aware schedule")
	case !s.rules:
		g.fails("the spread rules are off")
	case g.X != nil && s.early < *g.X-1:
		g.fails("the early release, %d, is below X-1 = %d", s.early, *g.X-1)
	}
	for _, group := range s.groups {
		if len(group.members) > c.Cores {
			g.fails("group %q has %d members, more than the number of cores, %d", group.name, len(group.members), c.Cores)
			break
		}
	}
	s.checkExecution(&g)
	if len(g.FailedPremises) == 0 {
		g.SpreadBound = g.X
	}
	return g
}

// checkExecution finds the premises that jobs have broken by taking other than
// their cost. Less work harms no deadline: PD² stays optimal when subtasks are
// absent, and EDF's bound takes costs as upper limits. Nor does more work that
// stays within budgets.
func (s *Scheduler) checkExecution(g *Guarantees) {
	var ranOn, endedEarly, driftedApart []string
	for i := range s.tasks {
		t := &s.tasks[i]
		if t.tally.endedEarly {
			endedEarly = append(endedEarly, t.Task.Name)
		}
		switch {
		case t.tally.Overruns == 0:
		case t.work.rule == runOn:
			ranOn = append(ranOn, t.Task.Name)
		case t.work.rule == throttle && t.group != nil && (!t.Task.periodic() || t.isPipelined()):
			driftedApart = append(driftedApart, t.Task.Name)
			fallthrough
		default:
			g.Uncovered = append(g.Uncovered, t.Task.Name)
		}
	}
	if len(ranOn) > 0 {
		broken := "no job may run beyond its cost, and jobs of " + fault.SomeOf(ranOn) + " overran and ran on"
		g.TardinessBound, g.DeviAnderson, g.NoTardinessBound = nil, nil, cmp.Or(g.NoTardinessBound, broken)
		g.fails("%s", broken)
	}
	if len(endedEarly) > 0 {
		g.fails("every job must use its whole cost, and jobs of %s ended early", fault.SomeOf(endedEarly))
	}
	if len(driftedApart) > 0 {
		g.fails("a group's budgets must arrive together, and those of %s were throttled", fault.SomeOf(driftedApart))
	}
	if g.TardinessBound == nil {
		g.Uncovered = nil
	}
}

func (g *Guarantees) fails(format string, args ...any) {
	g.FailedPremises = append(g.FailedPremises, fmt.Sprintf(format, args...))
}

// outsideTaskModel says which assumption of all the paper's bounds fails, if any.
func (c Config) outsideTaskModel(weight fraction) string {
	if weight.exceeds(c.Cores) {
		return fmt.Sprintf("the total weight, %v, is above the number of cores, %d", weight, c.Cores)
	}
	if c.Suspends {
		return "recorded threads wait for each other"
	}
	if c.hasSections() && !c.hasZones() {
		return "tasks wait for locks"
	}
	if p, _ := c.precedence(); p != nil && slices.ContainsFunc(p.graphs, func(g graph) bool { return !g.isPipelined }) {
		return "the nodes of a graph share their job's priority"
	}
	isNode := c.nodes()
	if i := slices.IndexFunc(c.Tasks, func(t Task) bool { return t.relativeDeadline() != t.Period && !isNode[t.Name] }); i >= 0 {
		return fmt.Sprintf("task %q has a deadline other than its period", c.Tasks[i].Name)
	}
	if i := slices.IndexFunc(c.Tasks, isDelayedOrBlocks); i >= 0 {
		return fmt.Sprintf("task %q has jitter or is not preemptive", c.Tasks[i].Name)
	}
	return ""
}

func (c Config) checkTheorem1(g *Guarantees) {
	if i := slices.IndexFunc(c.Tasks, func(t Task) bool { return t.Cost == t.Period }); i >= 0 {
		g.X = nil
		g.fails("task %q has a weight of 1, for which equation 2 has no value", c.Tasks[i].Name)
	}
}

func (c Config) checkTheorem2(g *Guarantees, excess Slot) {
	largestCost := (*g.X - 1) / 2
	g.DeviAnderson = new(largestCost + excess)
	*g.TardinessBound += *g.DeviAnderson
	if i := slices.IndexFunc(c.Tasks, func(t Task) bool { return t.Period < t.Cost+1+t.Cost+excess }); i >= 0 {
		t := c.Tasks[i]
		g.fails("task %q has a period of %d, below cost + 1 + Δ = %d + 1 + %d", t.Name, t.Period, t.Cost, t.Cost+excess)
	}
	if c.Options.traits().firstCome {
		g.fails("ties go by arrival, not by weight and urgency")
	}
	for _, group := range c.groups() {
		leader := c.Tasks[group[0]]
		if slices.ContainsFunc(group, func(i int) bool { return c.Tasks[i].Period != leader.Period }) {
			g.fails("the members of group %q differ in cost and period", leader.Group)
			break
		}
	}
}
