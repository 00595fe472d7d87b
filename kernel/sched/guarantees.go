package sched

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/spreadsim/spreadsim/internal/base/fault"
	"github.com/spreadsim/spreadsim/kernel/sched/internal/rta"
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
func targetSpread(c Config) Slot {
	isPfair := c.Options.traits().Pfair
	x := Slot(3)
	for i := range c.Tasks {
		switch e, p := c.Tasks[i].Cost, c.Tasks[i].Period; {
		case !isPfair:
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

// Guarantees returns the bounds that hold for this scheduler's task set. With
// simulated execution they take account of the slots so far.
func (s *Scheduler) Guarantees() Guarantees {
	c := s.config
	plain := c.plainTasks()
	weight := rta.TotalWeight(plain)
	g := Guarantees{
		Policy:         s.policy.name,
		Spread:         s.usesSpreadRules,
		CacheAware:     s.choice != nil,
		EarlyRelease:   s.earlyRelease,
		Shift:          s.shift,
		TotalWeight:    weight.Float(),
		FailedPremises: []string{},
	}
	if g.Policy != "pd2" && g.Policy != "edf" {
		g.NoTardinessBound = "the paper proves bounds for pd2 and edf only"
		g.failPremise("%s", g.NoTardinessBound)
		return g
	}
	g.X = new(targetSpread(c))
	g.NoTardinessBound = whyOutsideTaskModel(c, weight)
	if g.NoTardinessBound != "" {
		g.failPremise("%s", g.NoTardinessBound)
	} else {
		g.TardinessBound = new(s.earlyRelease - s.shift)
	}
	if g.Policy == "pd2" {
		s.checkTheorem1(&g)
	} else if g.TardinessBound != nil {
		s.checkTheorem2(&g, Slot(rta.DeviAndersonExcess(plain, weight, c.Cores)))
	}
	s.checkSpreadRules(&g)
	s.checkExecution(&g)
	if len(g.FailedPremises) == 0 {
		g.SpreadBound = g.X
	}
	return g
}

func (g *Guarantees) failPremise(format string, args ...any) {
	g.FailedPremises = append(g.FailedPremises, fmt.Sprintf(format, args...))
}

// whyOutsideTaskModel names the first assumption of all the paper's bounds that fails, or returns "".
func whyOutsideTaskModel(c Config, weight rta.Fraction) string {
	graphs, _ := newTaskGraphs(c)
	switch {
	case weight.Exceeds(c.Cores):
		return fmt.Sprintf("the total weight, %v, is above the number of cores, %d", weight, c.Cores)
	case c.Suspends:
		return "recorded threads wait for each other"
	case c.hasSections() && !c.Options.usesZones():
		return "tasks wait for locks"
	case graphs != nil && slices.ContainsFunc(graphs.all, func(g graph) bool { return !g.isPipelined }):
		return "the nodes of a graph share their job's priority"
	}
	isNode := nodeNames(c.Tasks)
	for i := range c.Tasks {
		if t := &c.Tasks[i]; t.relativeDeadline() != t.Period && !isNode[t.Name] {
			return fmt.Sprintf("task %q has a deadline other than its period", t.Name)
		}
	}
	for i := range c.Tasks {
		if t := &c.Tasks[i]; rta.HasJitterOrBlocks(t.plain()) {
			return fmt.Sprintf("task %q has jitter or is not preemptive", t.Name)
		}
	}
	return ""
}

// checkTheorem1 checks the premise of the spread bound for PD².
func (s *Scheduler) checkTheorem1(g *Guarantees) {
	tasks := s.config.Tasks
	if i := slices.IndexFunc(tasks, func(t Task) bool { return t.Cost == t.Period }); i >= 0 {
		g.X = nil
		g.failPremise("task %q has a weight of 1, for which equation 2 has no value", tasks[i].Name)
	}
}

// checkTheorem2 adds EDF's tardiness to the bound, and checks the premises of the spread bound for EDF. A task's
// tardiness Δ is at most its cost plus excess.
func (s *Scheduler) checkTheorem2(g *Guarantees, excess Slot) {
	tasks := s.config.Tasks
	largestCost := (*g.X - 1) / 2
	g.DeviAnderson = new(largestCost + excess)
	*g.TardinessBound += *g.DeviAnderson
	for i := range tasks {
		t := &tasks[i]
		if tardiness := t.Cost + excess; t.Period < t.Cost+1+tardiness {
			g.failPremise("task %q has a period of %d, below cost + 1 + Δ = %d + 1 + %d",
				t.Name, t.Period, t.Cost, tardiness)
			break
		}
	}
	if s.policy.tiesByArrival {
		g.failPremise("ties go by arrival, not by weight and urgency")
	}
	for _, group := range s.groups {
		period := group.members[0].Task.Period
		if slices.ContainsFunc(group.members, func(t *taskState) bool { return t.Task.Period != period }) {
			g.failPremise("the members of group %q differ in cost and period", group.name)
			break
		}
	}
}

// checkSpreadRules checks the premises that both theorems share.
func (s *Scheduler) checkSpreadRules(g *Guarantees) {
	switch {
	case g.CacheAware:
		g.failPremise("the spread bound is not claimed for a cache-aware schedule")
	case !s.usesSpreadRules:
		g.failPremise("the spread rules are off")
	case g.X != nil && s.earlyRelease < *g.X-1:
		g.failPremise("the early release, %d, is below X-1 = %d", s.earlyRelease, *g.X-1)
	}
	for _, group := range s.groups {
		if len(group.members) > s.config.Cores {
			g.failPremise("group %q has %d members, more than the number of cores, %d",
				group.name, len(group.members), s.config.Cores)
			break
		}
	}
}

// checkExecution finds the premises that jobs have broken by taking other than
// their cost. Less work harms no deadline: PD² stays optimal when subtasks are
// absent, and EDF's bound takes costs as upper limits. Nor does more work that
// stays within budgets.
func (s *Scheduler) checkExecution(g *Guarantees) {
	var ranOn, endedEarly, driftedApart []string
	for i := range s.tasks {
		t := &s.tasks[i]
		if t.stats.endedEarly {
			endedEarly = append(endedEarly, t.Task.Name)
		}
		if t.stats.Overruns == 0 {
			continue
		}
		if t.execution.rule == runOn {
			ranOn = append(ranOn, t.Task.Name)
			continue
		}
		g.Uncovered = append(g.Uncovered, t.Task.Name)
		if t.execution.rule == throttle && t.group != nil && (!t.Task.isPeriodic() || t.isPipelined()) {
			driftedApart = append(driftedApart, t.Task.Name)
		}
	}
	if len(ranOn) > 0 {
		broken := "no job may run beyond its cost, and jobs of " + fault.SomeOf(ranOn) + " overran and ran on"
		g.TardinessBound = nil
		g.DeviAnderson = nil
		g.NoTardinessBound = cmp.Or(g.NoTardinessBound, broken)
		g.failPremise("%s", broken)
	}
	if len(endedEarly) > 0 {
		g.failPremise("every job must use its whole cost, and jobs of %s ended early", fault.SomeOf(endedEarly))
	}
	if len(driftedApart) > 0 {
		g.failPremise("a group's budgets must arrive together, and those of %s were throttled",
			fault.SomeOf(driftedApart))
	}
	if g.TardinessBound == nil {
		g.Uncovered = nil
	}
}
