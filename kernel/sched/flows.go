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

// FlowSummary holds the worst end-to-end latencies that were observed of a flow, in quanta. They are nil before any
// data has passed it.
type FlowSummary struct {
	Name string `json:"name"`
	// Reaction is from just after one read by the first task to the first output that reflects a later read.
	Reaction *Slot `json:"reaction"`
	// Age is from a read until the last output based on it is replaced, and ReducedAge until that output is written.
	Age        *Slot `json:"age"`
	ReducedAge *Slot `json:"reduced_age"`
	// Bound is Davare's bound on all three. It holds at any offsets, if no job takes more than its cost. If it is nil,
	// NoBound says which of its premises fails.
	Bound   *Slot  `json:"bound"`
	NoBound string `json:"no_bound,omitempty"`
	// IsObserved marks, in a result that release 0.3.0 stored, a Bound that rests on the response times of that run.
	IsObserved bool `json:"bound_is_observed,omitempty"`
}

func checkFlows(c Config) (problems fault.List) {
	index := c.indexByName()
	isTaken := map[string]bool{}
	for i, f := range c.Flows {
		own := keys.Check(f)
		if f.Name == "" || !isOneLine(f.Name) || isTaken[f.Name] {
			own.Add("name", "each flow needs a name of its own, of one line")
		}
		isTaken[f.Name] = true
		if len(f.Tasks) == 0 {
			own.Add("tasks", "a flow needs at least one task")
		}
		isPassed := map[string]bool{}
		for _, name := range f.Tasks {
			if _, isKnown := index[name]; !isKnown {
				own.Add("tasks", "%s", describeUnknownTask(name, index))
				break
			}
			if isPassed[name] {
				own.Add("tasks", "the flow passes %q twice", name)
			}
			isPassed[name] = true
		}
		problems.Merge(fault.Index("flows", i), own.Err())
	}
	return problems
}

// An output is what a job of a flow wrote.
type output struct {
	writtenAt Slot
	// sampledAt is when the flow's first task read the input that this output is based on.
	sampledAt Slot
}

// A flowState follows data through one flow.
type flowState struct {
	isLET bool // logical execution time
	tasks []*taskState
	// outputs has, for each task, the outputs that the next task may yet read. The last task keeps only its latest.
	outputs [][]output
	// pruneAt has, for each task, the number of outputs at which those that no job will read are dropped.
	pruneAt               []int
	maxAge, maxReducedAge Slot
}

// A flowStage is one task's place in a flow.
type flowStage struct {
	*flowState
	place int
}

type jobTimes struct{ arrival, start, end, deadline Slot }

func (s *Scheduler) initFlows() {
	index := s.config.indexByName()
	for _, f := range s.config.Flows {
		state := &flowState{
			isLET:   f.Communication == "let",
			outputs: make([][]output, len(f.Tasks)),
			pruneAt: make([]int, len(f.Tasks)),
		}
		for place, name := range f.Tasks {
			t := s.byIndex[index[name]]
			state.tasks = append(state.tasks, t)
			t.deps.flows = append(t.deps.flows, flowStage{state, place})
		}
		s.flows = append(s.flows, state)
	}
}

// endJob passes a job's input on as its output. That can wait until the job ends, because everything that was written
// before the job read is known by then.
func (f flowStage) endJob(job jobTimes, policy Policy) {
	readAt, writtenAt := job.start, job.end
	if f.isLET {
		readAt, writtenAt = job.arrival, max(job.deadline, job.end)
	}
	out := output{writtenAt: writtenAt, sampledAt: readAt}
	if f.place > 0 {
		// The job reads the latest output that was written in time. No later job will read an older one.
		inputs := &f.outputs[f.place-1]
		for len(*inputs) > 1 && (*inputs)[1].writtenAt <= readAt {
			*inputs = (*inputs)[1:]
		}
		if len(*inputs) == 0 || (*inputs)[0].writtenAt > readAt {
			return // no data has come this far yet
		}
		out.sampledAt = (*inputs)[0].sampledAt
	}
	own := &f.outputs[f.place]
	if f.place < len(f.tasks)-1 {
		*own = append(*own, out)
		if len(*own) >= f.pruneAt[f.place] {
			f.pruneOutputs(job.end-1, policy)
		}
		return
	}
	if len(*own) > 0 {
		replaced := (*own)[0]
		f.maxAge = max(f.maxAge, out.writtenAt-replaced.sampledAt)
	}
	f.maxReducedAge = max(f.maxReducedAge, out.writtenAt-out.sampledAt)
	*own = append((*own)[:0], out)
}

// pruneOutputs drops the outputs that were replaced before the next task read them. They would otherwise pile up for
// as long as that task ends no job.
func (f flowStage) pruneOutputs(now Slot, policy Policy) {
	const leastGrowth = 64
	outputs := f.outputs[f.place]
	reads := f.unfinishedReads(f.tasks[f.place+1], now, policy)
	kept := outputs[:0]
	for i, out := range outputs {
		replacedAt := never
		if i+1 < len(outputs) {
			replacedAt = outputs[i+1].writtenAt
		}
		firstRead, _ := slices.BinarySearch(reads, out.writtenAt)
		wasRead := firstRead < len(reads) && reads[firstRead] < replacedAt
		if wasRead || replacedAt > now {
			kept = append(kept, out)
		}
	}
	f.outputs[f.place] = kept
	f.pruneAt[f.place] = 2*max(len(kept), len(reads)) + leastGrowth
}

// unfinishedReads lists, in order, the slots before now in which a task's unfinished jobs read their inputs.
func (f *flowState) unfinishedReads(t *taskState, now Slot, policy Policy) (reads []Slot) {
	if f.isLET {
		for job := *t.currentJob(); job.jobArrival < now; job.nextJob(policy) {
			reads = append(reads, job.jobArrival)
		}
	} else if t.midJob {
		reads = append(reads, t.deps.startedAt)
	}
	return reads
}

// hasListedArrivals reports whether some task of the flow has a last job, after which the flow's data only ages.
func (f *flowState) hasListedArrivals() bool {
	return slices.ContainsFunc(f.tasks, func(t *taskState) bool { return len(t.currentJob().Task.Arrivals) > 0 })
}

func (s *Scheduler) summarizeFlows(tasks []TaskSummary) (all []FlowSummary) {
	responses, noResponses := s.responseBounds(tasks)
	for i, f := range s.flows {
		summary := FlowSummary{Name: s.config.Flows[i].Name, NoBound: noResponses}
		if f.maxAge > 0 {
			latest := f.outputs[len(f.tasks)-1][0]
			age := max(f.maxAge, s.now-latest.sampledAt)
			summary.Age = &age
			// The worst reaction is to a change just after the read whose output lasts longest, so it equals the age.
			summary.Reaction = &age
			summary.ReducedAge = new(f.maxReducedAge)
		}
		if responses != nil {
			summary.Bound, summary.NoBound = s.davareBound(f, responses)
		}
		all = append(all, summary)
	}
	return all
}
