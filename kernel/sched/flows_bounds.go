package sched

import (
	"slices"

	"github.com/spreadsim/spreadsim/internal/base/fault"
	"github.com/spreadsim/spreadsim/kernel/sched/internal/rta"
)

// davareBound sums each task's longest gap between arrivals and the bound on its response time. If there is no such
// sum, it says why.
func (s *Scheduler) davareBound(f *flowState, responses []Slot) (bound *Slot, whyNone string) {
	// A shorter period or deadline is the safe side for a response, but not for a latency.
	var sum, roundedAway Slot
	if s.config.HasRoundedTiming {
		roundedAway = 1
	}
	for _, state := range f.tasks {
		t := &s.config.Tasks[state.index]
		response := responses[state.index]
		if len(t.Arrivals) > 0 || t.isIntraSporadic() {
			return nil, t.Name + " has listed arrivals or subtask delays"
		}
		if f.isLET {
			// A job writes at its deadline, or at its end if it is late.
			response = max(response, t.relativeDeadline()+roundedAway)
		}
		sum += t.Period + roundedAway + t.MaxDelay + response
		if sum >= never {
			return nil, "no analysis bounds the response of " + t.Name
		}
	}
	return &sum, ""
}

// responseBounds returns, by task, a bound on the response time at any offsets, or never. If a premise of all the
// analyses fails, it returns nil and says which.
func (s *Scheduler) responseBounds(tasks []TaskSummary) (bounds []Slot, whyNone string) {
	c := s.config
	switch overruns := describeOverruns(tasks); {
	case overruns != "":
		return nil, overruns
	case c.Suspends:
		return nil, "recorded threads wait for each other"
	case hasTimedSections(c):
		return nil, "simulated sections may take longer than they say"
	case c.hasSections() && c.Options.usesZones() && !newLockModel(c).spinningFitsCosts():
		return nil, "spinning may leave a job too little of its cost"
	}
	bounds = slices.Repeat([]Slot{never}, len(c.Tasks))
	if lateness, isBounded := s.latenessBound(); isBounded {
		for i := range c.Tasks {
			bounds[i] = c.Tasks[i].relativeDeadline() + lateness
		}
	}
	found := Analyze(c)
	if found.PassedTest != "" {
		for i := range c.Tasks {
			bounds[i] = c.Tasks[i].relativeDeadline()
		}
	}
	for i, a := range found.Analyses {
		if a.Bound != nil {
			bounds[i] = min(bounds[i], *a.Bound)
		}
	}
	for _, dag := range boundGraphs(c) {
		for _, task := range dag.nodes {
			if dag.bound < rta.Unbounded {
				bounds[task] = ceilDiv(Slot(dag.bound), Slot(c.Cores))
			}
		}
	}
	return bounds, ""
}

// latenessBound returns the most by which a job can pass its unshifted deadline, by the paper's bounds on tardiness.
func (s *Scheduler) latenessBound() (lateness Slot, isBounded bool) {
	g := s.Guarantees()
	if g.TardinessBound == nil || s.graphs != nil {
		return 0, false
	}
	return g.Shift + *g.TardinessBound, true
}

// describeOverruns says which tasks have broken the premise that no job takes more than its cost, or returns "".
func describeOverruns(tasks []TaskSummary) string {
	var names []string
	for i := range tasks {
		if tasks[i].Overruns > 0 {
			names = append(names, tasks[i].Name)
		}
	}
	if names == nil {
		return ""
	}
	return "jobs of " + fault.SomeOf(names) + " needed more than their cost"
}
