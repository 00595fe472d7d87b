package sched

import (
	"slices"

	"github.com/spreadsim/spreadsim/internal/base/fault"
	"github.com/spreadsim/spreadsim/internal/base/keys"
)

// Flow is a cause-effect chain: each task reads what the one before it wrote last.
type Flow struct {
	Name          string   `json:"name" required:"true" doc:"The flow's name."`
	Tasks         []string `json:"tasks" required:"true" doc:"The tasks that the data passes, in order."`
	Communication string   `json:"communication,omitempty" enum:"implicit let=logical-execution-time" doc:"A job reads when it starts and writes when it ends or, with let, at its arrival and its deadline."`
}

// FlowSummary is the worst that was observed of a flow, in quanta, or nil before any data has passed it.
type FlowSummary struct {
	Name string `json:"name"`
	// Reaction is from just after one read by the first task to the first output that reflects a later one.
	Reaction *Slot `json:"reaction"`
	// Age is from a read until the last output based on it is replaced, and ReducedAge until that output is written.
	Age        *Slot `json:"age"`
	ReducedAge *Slot `json:"reduced_age"`
	// Bound is Davare's, on all three. If IsObserved, it rests on the responses of this run and not on bounds.
	Bound      *Slot `json:"bound"`
	IsObserved bool  `json:"bound_is_observed,omitempty"`
}

func (c Config) checkFlows() (problems fault.List) {
	index, names := c.indexByName(), map[string]bool{}
	for i, f := range c.Flows {
		own, passed := keys.Check(f), map[string]bool{}
		if f.Name == "" || !isOneLine(f.Name) || names[f.Name] {
			own.Add("name", "each flow needs a name of its own, of one line")
		}
		if names[f.Name] = true; len(f.Tasks) == 0 {
			own.Add("tasks", "a flow needs at least one task")
		}
		for _, name := range f.Tasks {
			if _, isKnown := index[name]; !isKnown {
				own.Add("tasks", "%s", unknownTask(name, index))
				break
			}
			if passed[name] {
				own.Add("tasks", "the flow passes %q twice", name)
			}
			passed[name] = true
		}
		problems.Merge(fault.Index("flows", i), own.Err())
	}
	return problems
}

// A datum is an output, and when the first task read what it is based on.
type datum struct{ written, sensed Slot }

type flowState struct {
	isLET bool
	tasks []int
	// outputs has, for each task, those that the next may yet read.
	outputs      [][]datum
	hasOutput    bool
	age, reduced Slot
}

type flowStage struct {
	*flowState
	place int
}

type jobTimes struct{ arrival, start, end, deadline Slot }

func (s *Scheduler) linkFlows() {
	index := s.config.indexByName()
	for _, f := range s.config.Flows {
		state := &flowState{isLET: f.Communication == "let", outputs: make([][]datum, len(f.Tasks))}
		for place, name := range f.Tasks {
			c := s.byDeclared[index[name]].coupling
			state.tasks, c.flows = append(state.tasks, index[name]), append(c.flows, flowStage{state, place})
		}
		s.flows = append(s.flows, state)
	}
}

// endJob passes a job's input on. Whatever was written by the time it read is known by the time it ends.
func (f flowStage) endJob(job jobTimes) {
	read, out := job.start, datum{written: job.end}
	if f.isLET {
		read, out.written = job.arrival, max(job.deadline, job.end)
	}
	if out.sensed = read; f.place > 0 {
		inputs := &f.outputs[f.place-1]
		for len(*inputs) > 1 && (*inputs)[1].written <= read {
			*inputs = (*inputs)[1:]
		}
		if len(*inputs) == 0 || (*inputs)[0].written > read {
			return // the start-up
		}
		out.sensed = (*inputs)[0].sensed
	}
	own := &f.outputs[f.place]
	if f.place < len(f.tasks)-1 {
		*own = append(*own, out)
		return
	}
	if f.hasOutput {
		f.age = max(f.age, out.written-(*own)[0].sensed)
	}
	f.hasOutput, f.reduced, *own = true, max(f.reduced, out.written-out.sensed), append((*own)[:0], out)
}

func (s *Scheduler) summarizeFlows(tasks []TaskSummary) (all []FlowSummary) {
	responses := s.config.responseBounds()
	for i, f := range s.flows {
		summary := FlowSummary{Name: s.config.Flows[i].Name}
		// The worst reaction is to a change just after the read whose output lasts longest, so it equals the age.
		if f.age > 0 {
			age := max(f.age, s.now-f.outputs[len(f.tasks)-1][0].sensed)
			summary.Reaction, summary.Age, summary.ReducedAge = &age, &age, new(f.reduced)
		}
		summary.Bound, summary.IsObserved = s.davare(f, tasks, responses)
		all = append(all, summary)
	}
	return all
}

// davare sums each task's longest gap between arrivals and its worst response.
func (s *Scheduler) davare(f *flowState, tasks []TaskSummary, responses []Slot) (bound *Slot, isObserved bool) {
	var sum Slot
	for _, task := range f.tasks {
		t, seen := &s.config.Tasks[task], &tasks[task]
		if len(t.Arrivals) > 0 || t.intraSporadic() || seen.Jobs == 0 || seen.AbortedJobs+seen.OverdueJobs > 0 {
			return nil, false
		}
		response := responses[task]
		if f.isLET {
			response = t.relativeDeadline()
		}
		if response == never || response < seen.Response.Max {
			response, isObserved = max(seen.Response.Max, s.now-s.byDeclared[task].served().jobStart), true
		}
		sum += t.Period + t.MaxDelay + response
	}
	return &sum, isObserved
}

// responseBounds has one for each task, or never.
func (c Config) responseBounds() []Slot {
	bounds := slices.Repeat([]Slot{never}, len(c.Tasks))
	for i, a := range c.analyze() {
		if a.Bound != nil && !c.Suspends {
			bounds[i] = *a.Bound
		}
	}
	for _, u := range c.boundGraphs() {
		for _, task := range u.tasks {
			if u.bound < never {
				bounds[task] = ceilDiv(u.bound, Slot(c.Cores))
			}
		}
	}
	return bounds
}
